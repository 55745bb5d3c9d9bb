package relocate

import (
	"slices"

	"siteplan/solvers/internal/network"
)

// none stands for an absent site.
const none = -1

// The draws for a site that give up.
const (
	mostFocusDraws     = 64
	mostNeighbourDraws = 8
)

// operator is one kind of move.
type operator struct {
	// weight is how often it is drawn.
	weight int
	// draw adds the steps of a move around an open site, and reports whether it could.
	draw func(a *annealer, site int32) bool
}

// operators lists the kinds of move. Those of several sites keep the capacity of a town about the same,
// which single steps seldom do.
var operators = []operator{
	{weight: 8, draw: (*annealer).drawSwap},
	{weight: 1, draw: (*annealer).close},
	{weight: 1, draw: (*annealer).openNear},
	{weight: 3, draw: (*annealer).drawDoubleSwap},
	{weight: 1, draw: (*annealer).drawTwoForOne},
	{weight: 1, draw: (*annealer).drawOneForTwo},
	{weight: 3, draw: (*annealer).drawFarSwap},
	{weight: 8, draw: (*annealer).drawResize},
}

// draw draws a move in the neighbourhood, and reports whether it found one. It changes no plan.
func (a *annealer) draw() bool {
	a.work += workPerDraw
	a.move = a.move[:0]
	if len(a.focus) == 0 {
		return false
	}
	site := a.drawOpen()
	if site == none {
		return a.open(a.focus[a.rng.IntN(len(a.focus))])
	}
	total := 0
	for _, o := range operators {
		total += o.weight
	}
	at := a.rng.IntN(total)
	for _, o := range operators {
		if at < o.weight {
			return o.draw(a, site)
		}
		at -= o.weight
	}
	return false
}

func (a *annealer) drawSwap(site int32) bool { return a.close(site) && a.openNear(site) }

func (a *annealer) drawDoubleSwap(site int32) bool {
	return a.drawSwap(site) && a.drawSwap(a.neighbour(site, true))
}

func (a *annealer) drawTwoForOne(site int32) bool {
	return a.drawSwap(site) && a.close(a.neighbour(site, true))
}

func (a *annealer) drawOneForTwo(site int32) bool { return a.drawSwap(site) && a.openNear(site) }

// drawFarSwap moves a site to anywhere in the neighbourhood. Under a count or a budget, it also moves sites
// from one end of the map to the other.
func (a *annealer) drawFarSwap(site int32) bool {
	among := a.focus
	if len(a.in.Net.Rows.Rows()) > 0 && a.rng.IntN(2) == 0 {
		among = a.core.Candidates()
	}
	other := among[a.rng.IntN(len(among))]
	return !a.isOpen(other) && a.close(site) && a.open(other)
}

// drawResize gives a site another size, alone or with a change to a neighbour that may make up for it.
func (a *annealer) drawResize(site int32) bool {
	if !a.open(site) {
		return false
	}
	grows := a.move[0].size > a.flow.Sizes()[site]
	const ways = 3
	switch way := a.rng.IntN(ways); {
	case way == 0:
		return true
	case way == 1:
		return a.open(a.neighbour(site, true))
	case grows:
		return a.close(a.neighbour(site, true))
	default:
		return a.openNear(site)
	}
}

func (a *annealer) openNear(site int32) bool { return a.open(a.neighbour(site, false)) }

// close adds a step that closes a site, if it may close.
func (a *annealer) close(site int32) bool {
	if site == none || a.in.Root.Lo[site] != network.Closed {
		return false
	}
	a.move = append(a.move, step{site: site, size: network.Closed})
	return true
}

// open adds a step that gives a site a size that it does not have. Of many sizes it takes one near to the
// present one, or else one that holds about as much as the first site of the move did.
func (a *annealer) open(site int32) bool {
	if site == none {
		return false
	}
	const fewSizes = 4
	now, largest := a.flow.Sizes()[site], a.in.Root.Hi[site]
	size := 1 + a.rng.Int32N(max(1, largest))
	if largest > fewSizes {
		near := now
		if now == network.Closed && len(a.move) > 0 {
			near = a.flow.Sizes()[a.move[0].site]
		}
		size = max(1, min(largest, near+a.rng.Int32N(3)-1))
	}
	if size == now || size > largest {
		return false
	}
	a.move = append(a.move, step{site: site, size: size})
	return true
}

// drawOpen returns a random open site of the neighbourhood, or none.
func (a *annealer) drawOpen() int32 {
	for draw := 0; draw < mostFocusDraws && len(a.focus) > 0; draw++ {
		if site := a.focus[a.rng.IntN(len(a.focus))]; a.isOpen(site) {
			return site
		}
	}
	return none
}

// neighbour returns an open or a closed site near another that is not yet in the move, or none.
func (a *annealer) neighbour(site int32, open bool) int32 {
	if site == none {
		return none
	}
	for range mostNeighbourDraws {
		other := a.core.Neighbour(site, a.rng)
		inMove := slices.ContainsFunc(a.move, func(s step) bool { return s.site == other })
		if other != site && !inMove && a.isOpen(other) == open {
			return other
		}
	}
	return none
}
