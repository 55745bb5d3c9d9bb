// Package core defines the reduced problem that search, bound and branching
// all work on: choose open sites, within limits, to minimise
//
//	Constant + sum of Fixed over open sites
//	         + sum over clients of Weight * min(Cap, cheapest open arc).
//
// Every rule folds into this form. A client's cap is its penalty, or the cost of
// a site that is open for certain, or the horizon of its row. In the last case
// the instance is a relaxation: its bounds hold for the real problem, and a plan's
// cost is exact as long as no client falls back on a horizon.
package core

import (
	"math/rand/v2"

	"siteplan/solvers/internal/near"
)

// Fate is what a restriction does with a site.
type Fate int8

// The fates.
const (
	Free Fate = iota
	Open
	Closed
)

// Sites is the part of an instance that does not depend on clients.
type Sites struct {
	Constant float64
	Fixed    []float64 // may be negative
	Limits
	// SiteOrigin gives each site's index in the instance this was restricted from.
	SiteOrigin []int32
}

// Instance is a reduced problem.
type Instance struct {
	Sites
	Rows   [][]near.Arc // each client's arcs, cheapest first
	Weight []float64
	Cap    []float64 // finite
	// ClientOrigin gives each client's index in the instance this was restricted from.
	ClientOrigin []int32
	// Arcs is the total length of Rows, in a restricted instance.
	Arcs int

	blocks   [][]near.Arc // the memory behind Rows
	renumber []int32
}

// Restrict returns the sites that fate leaves free, with the others accounted
// for in the constant and the limits.
func (s *Sites) Restrict(fate []Fate) Sites {
	var sub Sites
	s.restrictInto(&sub, fate)
	return sub
}

func (s *Sites) restrictInto(sub *Sites, fate []Fate) {
	*sub = Sites{
		Constant: s.Constant, Fixed: sub.Fixed[:0], SiteOrigin: sub.SiteOrigin[:0],
		Limits: Limits{MinOpen: s.MinOpen, MaxOpen: s.MaxOpen, MaxChanges: s.MaxChanges, Budget: s.Budget},
	}
	for i, f := range fate {
		if f == Free {
			sub.SiteOrigin = append(sub.SiteOrigin, int32(i))
			sub.Fixed = append(sub.Fixed, s.Fixed[i])
			continue
		}
		if s.Was != nil && s.Was[i] != (f == Open) {
			sub.MaxChanges--
		}
		if f == Open {
			sub.Constant += s.Fixed[i]
			sub.MinOpen--
			sub.MaxOpen--
			if s.Spend != nil {
				sub.Budget -= s.Spend[i]
			}
		}
	}
	sub.Was, sub.Spend = Gather(s.Was, sub.SiteOrigin), Gather(s.Spend, sub.SiteOrigin)
}

// Restrict returns the instance over the sites that fate leaves free. Clients
// that none of them can help go into the constant.
func (in *Instance) Restrict(fate []Fate) *Instance {
	sub := new(Instance)
	in.RestrictInto(sub, fate)
	return sub
}

// RestrictInto is Restrict into the memory of an instance no longer in use.
func (in *Instance) RestrictInto(sub *Instance, fate []Fate) {
	in.restrictInto(&sub.Sites, fate)
	const open, closed = -1, -2
	sub.renumber = sub.renumber[:0]
	next := int32(0)
	for _, f := range fate {
		switch f {
		case Free:
			sub.renumber = append(sub.renumber, next)
			next++
		case Open:
			sub.renumber = append(sub.renumber, open)
		case Closed:
			sub.renumber = append(sub.renumber, closed)
		}
	}
	n := len(in.Rows)
	sub.Rows, sub.Weight, sub.Cap = reuse(sub.Rows, n), reuse(sub.Weight, n), reuse(sub.Cap, n)
	sub.ClientOrigin, sub.Arcs = reuse(sub.ClientOrigin, n), 0
	var room []near.Arc
	renumber, used := sub.renumber, 0
	for j, row := range in.Rows {
		if in.Weight[j] == 0 {
			continue
		}
		for ; len(room) < len(row); used++ {
			if used == len(sub.blocks) {
				sub.blocks = append(sub.blocks, make([]near.Arc, max(len(row), min(1<<18, sub.Arcs+4*n))))
			}
			room = sub.blocks[used]
		}
		limit, kept := in.Cap[j], 0
		last := near.NewArc(-1, limit)
		for _, a := range row {
			to := renumber[a.Site()]
			if a > last {
				break
			}
			if to == open {
				limit = a.Cost()
				break
			}
			room[kept] = a.To(to)
			kept += int(uint32(^to) >> 31) // without a branch: whether the site is free
		}
		for kept > 0 && room[kept-1].Cost() >= limit {
			kept--
		}
		if kept == 0 {
			sub.Constant += in.Weight[j] * limit
			continue
		}
		sub.Rows, room = append(sub.Rows, room[:kept:kept]), room[kept:]
		sub.Weight, sub.Cap = append(sub.Weight, in.Weight[j]), append(sub.Cap, limit)
		sub.ClientOrigin = append(sub.ClientOrigin, int32(j))
		sub.Arcs += kept
	}
}

func reuse[T any](buffer []T, n int) []T {
	if cap(buffer) < n {
		return make([]T, 0, n)
	}
	return buffer[:0]
}

// Cost returns the cost of a plan.
func (in *Instance) Cost(open []bool) float64 {
	total := in.Constant
	for i, isOpen := range open {
		if isOpen {
			total += in.Fixed[i]
		}
	}
	for j := range in.Rows {
		_, cost := in.Nearest(j, open)
		total += in.Weight[j] * cost
	}
	return total
}

// Nearest returns the cheapest open site of a client and its cost per unit, or
// -1 and the client's cap.
func (in *Instance) Nearest(client int, open []bool) (site int32, cost float64) {
	for _, a := range in.Rows[client] {
		if open[a.Site()] {
			if a.Cost() <= in.Cap[client] {
				return a.Site(), a.Cost()
			}
			break
		}
	}
	return -1, in.Cap[client]
}

// Lift turns a plan for a restricted instance into one for its parent.
func (s *Sites) Lift(open []bool, fate []Fate) []bool {
	lifted := make([]bool, len(fate))
	for i, f := range fate {
		lifted[i] = f == Open
	}
	Scatter(lifted, s.SiteOrigin, open)
	return lifted
}

// Round draws a plan in which each site is open with about the probability of
// its share. With a nil rng it takes the shares above one half. It reports false
// if no plan is within the limits.
func (s *Sites) Round(share []float64, rng *rand.Rand) ([]bool, bool) {
	score := make([]float64, len(share))
	for i, y := range share {
		threshold := 0.5
		if rng != nil {
			threshold = 0.05 + 0.9*rng.Float64()
		}
		score[i] = y - threshold
		if y == 0 {
			score[i]--
		}
	}
	return s.Select(score)
}

// Gather returns the values at the given indexes, or nil if values is nil.
func Gather[T any](values []T, at []int32) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(at))
	for k, i := range at {
		picked[k] = values[i]
	}
	return picked
}

// Scatter writes values to the given indexes.
func Scatter[T any](into []T, at []int32, values []T) {
	for k, i := range at {
		into[i] = values[k]
	}
}

// Columns returns, for each site of a restricted instance, arcs to the clients
// that list it.
func (in *Instance) Columns() [][]near.Arc {
	length := make([]int, len(in.Fixed))
	for _, row := range in.Rows {
		for _, a := range row {
			length[a.Site()]++
		}
	}
	arena, columns := make([]near.Arc, in.Arcs), make([][]near.Arc, len(length))
	for i, n := range length {
		columns[i], arena = arena[:0:n], arena[n:]
	}
	for j, row := range in.Rows {
		for _, a := range row {
			columns[a.Site()] = append(columns[a.Site()], a.To(int32(j)))
		}
	}
	return columns
}

// Satisfiable reports whether any plan is within the limits.
func (s *Sites) Satisfiable() bool {
	if s.Was == nil && s.Spend == nil {
		return max(0, s.MinOpen) <= min(len(s.Fixed), s.MaxOpen)
	}
	_, ok := s.Select(make([]float64, len(s.Fixed)))
	return ok
}
