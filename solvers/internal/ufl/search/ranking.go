package search

import (
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
)

// The classes of site. The rows often allow a move with a site that makes room in them (see
// constraint.Set.MakesRoom) when they forbid it with any other, so each class is ranked apart.
const (
	ordinary = iota
	makesRoom
	classes
)

// rankings holds a ranking for the closed and for the open sites of each class.
type rankings struct {
	closed, open [classes]ranking
	classOf      []uint8
	// anyMakesRoom says that some site is of that class.
	anyMakesRoom bool
}

func newRankings(sites int, rows *constraint.Set) rankings {
	r := rankings{classOf: make([]uint8, sites)}
	for class := range classes {
		r.closed[class] = newRanking(sites)
		r.open[class] = newRanking(sites)
	}
	for i := range r.classOf {
		if rows.MakesRoom(int32(i)) {
			r.classOf[i] = makesRoom
			r.anyMakesRoom = true
		}
	}
	return r
}

// of returns the ranking in which a site belongs when it is open, or when it is closed.
func (r *rankings) of(site int32, open bool) ranking {
	if open {
		return r.open[r.classOf[site]]
	}
	return r.closed[r.classOf[site]]
}

// ranking is a tournament tree that knows the site with the least value. A change takes O(log m)
// for m sites. The root is at 1, the children of k are at 2k and 2k+1, and the leaves are the
// second half.
type ranking []rankedSite

type rankedSite struct {
	value float64
	site  int32
}

func newRanking(sites int) ranking {
	r := make(ranking, 2*max(1, sites))
	for k := range r {
		r[k] = rankedSite{value: math.Inf(1), site: model.None}
	}
	return r
}

// set gives a site a value. With +Inf the site takes no part.
func (r ranking) set(site int32, value float64) {
	winner := rankedSite{value: value, site: site}
	if math.IsInf(value, 1) {
		winner.site = model.None
	}
	for at := len(r)/2 + int(site); at >= 1 && r[at] != winner; at /= 2 {
		r[at] = winner
		sibling := at ^ 1
		if at > 1 && r[sibling].value < winner.value {
			winner = r[sibling]
		}
	}
}

func (r ranking) remove(site int32) { r.set(site, math.Inf(1)) }

// best returns the site with the least value, or model.None.
func (r ranking) best() int32 { return r[1].site }
