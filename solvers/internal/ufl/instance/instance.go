// Package instance defines the uncapacitated facility location problem in the form that the
// searches, the bound and the tree all work on. With y_i = 1 if site i is open, it is
//
//	minimise   Constant + sum_i f_i y_i + sum_j w_j min(u_j, least c_ij with y_i = 1)
//	subject to the constraint rows on y.
//
// Client j has the weight w_j, a neighbour list of arcs c_ij, and a fallback u_j, which a unit
// costs if no site on the list does better. The fallback is the client's penalty, or the cost
// of a site that is fixed open, or the floor of its list. In the last case the instance is a
// relaxation: its bounds hold for the real problem, and the cost of a plan is exact as long as
// no client falls back on a floor.
//
// A plan is a []bool that marks the open sites.
package instance

import (
	"math/rand/v2"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// Instance is one such problem. The searches and the dual ascent need a restricted one (see
// Restrict), in which Arcs is known and no arc costs more than its client's fallback.
type Instance struct {
	Constant float64
	// FixedCosts may be negative.
	FixedCosts []float64
	// Rows count only openings, as those from constraint.Set.AtFixedCosts do.
	Rows *constraint.Set

	// Lists holds each client's neighbour list, cheapest arc first.
	Lists   [][]distance.Arc
	Weights []float64
	// Fallbacks are finite.
	Fallbacks []float64
	// Arcs is the total length of the lists.
	Arcs int

	// SiteOrigin and ClientOrigin give the index of each site and client in the parent, which
	// is the instance that this one was restricted from.
	SiteOrigin, ClientOrigin []int32
	// FixedOpen marks the parent's sites that the restriction fixed open.
	FixedOpen []bool

	// fallbackSites holds the site behind each fallback that Trim has lowered, or model.None.
	fallbackSites []int32
	// blocks and renumbered are the memory that RestrictInto uses again.
	blocks     [][]distance.Arc
	renumbered []int32
}

// Sites returns the number of sites.
func (in *Instance) Sites() int { return len(in.FixedCosts) }

// Clients returns the number of clients.
func (in *Instance) Clients() int { return len(in.Weights) }

// WithClients returns an instance with the same sites, constant and rows, and other clients.
func (in *Instance) WithClients(lists [][]distance.Arc, weights, fallbacks []float64) *Instance {
	return &Instance{
		Constant:   in.Constant,
		FixedCosts: in.FixedCosts,
		Rows:       in.Rows,
		Lists:      lists,
		Weights:    weights,
		Fallbacks:  fallbacks,
	}
}

// Cost returns the cost of a plan.
func (in *Instance) Cost(plan []bool) float64 {
	total := in.Constant
	for i, open := range plan {
		if open {
			total += in.FixedCosts[i]
		}
	}
	for j, weight := range in.Weights {
		_, cost := in.Nearest(j, plan)
		total += weight * cost
	}
	return total
}

// Nearest returns a client's cheapest open site and its cost per unit, or model.None and the
// client's fallback.
func (in *Instance) Nearest(client int, plan []bool) (site int32, cost float64) {
	for _, arc := range in.Lists[client] {
		if plan[arc.Site()] {
			if arc.Cost() <= in.Fallbacks[client] {
				return arc.Site(), arc.Cost()
			}
			break
		}
	}
	return model.None, in.Fallbacks[client]
}

// ReverseLists returns, for each site, an arc to every client that lists it. The Site of such
// an arc is the client.
func (in *Instance) ReverseLists() [][]distance.Arc {
	lengths := make([]int, in.Sites())
	for _, list := range in.Lists {
		for _, arc := range list {
			lengths[arc.Site()]++
		}
	}
	block := make([]distance.Arc, in.Arcs)
	reverse := make([][]distance.Arc, len(lengths))
	for i, length := range lengths {
		reverse[i] = block[:0:length]
		block = block[length:]
	}
	for j, list := range in.Lists {
		for _, arc := range list {
			reverse[arc.Site()] = append(reverse[arc.Site()], arc.To(int32(j)))
		}
	}
	return reverse
}

// Random thresholds stay clear of 0 and 1, so that a nearly integral opening is always rounded
// the way that it leans.
const (
	lowestThreshold = 0.05
	thresholdRange  = 0.9
)

// Round returns the plan that opens the sites with an opening above one half, repaired to meet
// the rows. It reports false if the repair fails.
func (in *Instance) Round(openings []float64) ([]bool, bool) {
	return in.roundAt(openings, func() float64 { return 0.5 })
}

// RoundRandomly is Round with a random threshold for each site, so that a site opens with a
// probability of about its opening.
func (in *Instance) RoundRandomly(openings []float64, rng *rand.Rand) ([]bool, bool) {
	return in.roundAt(openings, func() float64 { return lowestThreshold + thresholdRange*rng.Float64() })
}

func (in *Instance) roundAt(openings []float64, threshold func() float64) ([]bool, bool) {
	score := make([]float64, len(openings))
	for i, opening := range openings {
		score[i] = opening - threshold()
		if opening == 0 {
			score[i]-- // a repair takes these last
		}
	}
	plan, verdict := in.Rows.Repair(score, nil)
	return plan, verdict == constraint.Repaired
}
