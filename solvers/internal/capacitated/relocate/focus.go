package relocate

import (
	"cmp"
	"math"
	"slices"
)

// This file chooses the neighbourhood to anneal, and how it starts.

const (
	// On several levels, a neighbourhood starts with a move on the upper ones with upperOdds. That move is the first of
	// upperDraws to cost less than a random threshold, whose mean is upperLoss of the plan's cost for each open site.
	upperOdds  = 0.4
	upperLoss  = 0.3
	upperDraws = 30

	// walksPerSite limits the random steps that gather a neighbourhood, for each open site in it.
	walksPerSite = 40
)

// followHint gives the neighbourhood the sizes of a hint, if that adds less than some cost.
func (a *annealer) followHint(hint []int32, threshold float64) {
	a.move = a.move[:0]
	for _, site := range a.focus {
		if hint[site] != a.flow.Sizes()[site] {
			a.move = append(a.move, step{site: site, size: hint[site]})
		}
	}
	a.try(a.move, threshold)
}

// moveUpperSites makes a move on the upper levels that adds less than some cost. Such a move pays only once the sites
// below have followed it, so it returns some open sites of level 0 whose prices it changed most, or nil for no move.
func (a *annealer) moveUpperSites(threshold float64, wanted int) []int32 {
	isOnLevel0 := func(site int32) bool { return a.in.Sites[site].Level == 0 }
	a.focus = slices.DeleteFunc(slices.Clone(a.core.Candidates()), isOnLevel0)
	before := a.flow.SitePrices()
	for range upperDraws {
		if !a.draw() || !a.try(a.move, threshold) {
			continue
		}
		after := a.flow.SitePrices()
		change := func(site int32) float64 { return math.Abs(after[site] - before[site]) }
		open := slices.DeleteFunc(slices.Clone(a.in.Levels[0]), func(site int32) bool { return !a.isOpen(site) })
		slices.SortFunc(open, func(x, y int32) int { return cmp.Compare(change(y), change(x)) })
		return open[:min(len(open), wanted)]
	}
	return nil
}

// gatherFocus walks at random from some open sites, or else from any one, until it has met as many open ones as are
// wanted, and returns their number. It then gathers the closed sites around those.
func (a *annealer) gatherFocus(opened []int32, wanted int) (open int) {
	if len(opened) == 0 {
		a.focus = a.core.Candidates()
		if opened = []int32{a.drawOpen()}; opened[0] == none {
			return 1
		}
	}
	a.focus = slices.Clone(opened)
	for walk := range walksPerSite * wanted {
		from := opened[walk%len(opened)]
		if len(opened) < wanted {
			from = a.focus[a.rng.IntN(len(a.focus))]
		}
		site := a.core.Neighbour(from, a.rng)
		if slices.Contains(a.focus, site) || (a.isOpen(site) && len(opened) == wanted) {
			continue
		}
		a.focus = append(a.focus, site)
		if a.isOpen(site) {
			opened = append(opened, site)
		}
	}
	a.work += int64(workPerDraw * walksPerSite * wanted)
	return len(opened)
}
