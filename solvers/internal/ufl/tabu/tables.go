package tabu

import (
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
)

// workPerClient is the work of updating a client's entries, apart from its arcs.
const workPerClient = 4

// move opens one site and closes another. Either may be model.None.
type move struct{ open, close int32 }

var noMove = move{open: model.None, close: model.None}

// client is a client's two cheapest open sites. model.None stands for its fallback.
type client struct {
	first, second         float64
	firstSite, secondSite int32
}

func (c *client) uses(site int32) bool { return c.firstSite == site || c.secondSite == site }

// tables hold a plan, and keep the change in cost of every move up to date (Resende and Werneck
// 2007). In the terms of package search,
//
//	delta[i] = f_i - gain(i)    for a closed site i
//	delta[r] = loss(r) - f_r    for an open site r,
//
// and a swap of the two adds delta[i] + delta[r] - extra[r][i] to the cost. A move takes time
// linear in the arcs of the clients whose two nearest sites it changes.
type tables struct {
	in      *instance.Instance
	reverse [][]distance.Arc
	clients []client
	// weights are the instance's, unless row weighting has raised them.
	weights []float64

	open      []bool
	openSites []int32
	activity  *constraint.Activity
	cost      float64

	delta []float64
	// extra is nil for a closed site. spareExtras holds the memory that such sites gave back.
	extra       [][]float64
	spareExtras [][]float64

	// affected is scratch space for the clients of a move.
	affected []int32
	work     int64
}

func newTables(in *instance.Instance, reverse [][]distance.Arc) tables {
	return tables{
		in:       in,
		reverse:  reverse,
		clients:  make([]client, in.Clients()),
		weights:  slices.Clone(in.Weights),
		open:     make([]bool, in.Sites()),
		activity: in.Rows.NewActivity(),
		delta:    make([]float64, in.Sites()),
		extra:    make([][]float64, in.Sites()),
	}
}

// reset computes everything afresh for a plan, under the instance's own weights. That also clears
// the rounding errors that updates leave behind.
func (t *tables) reset(plan []bool) {
	for len(t.openSites) > 0 {
		t.closeSite(t.openSites[0])
	}
	copy(t.weights, t.in.Weights)
	copy(t.delta, t.in.FixedCosts)
	t.activity.Reset(nil)
	t.cost = t.in.Constant
	for i, open := range plan {
		if open {
			t.openSite(int32(i))
		}
	}
	for j := range int32(len(t.clients)) {
		t.assign(j)
		t.book(j, t.weights[j])
	}
}

// apply makes a move, whether or not the rows allow it.
func (t *tables) apply(m move) {
	t.findAffected(m)
	for _, j := range t.affected {
		t.book(j, -t.weights[j])
	}
	if m.close != model.None {
		t.closeSite(m.close)
	}
	if m.open != model.None {
		t.openSite(m.open)
	}
	for _, j := range t.affected {
		t.assign(j)
		t.book(j, t.weights[j])
	}
}

// findAffected lists, once each, the clients whose two nearest sites a move changes.
func (t *tables) findAffected(m move) {
	affected := t.affected[:0]
	closes := m.close != model.None
	if closes {
		for _, arc := range t.reverse[m.close] {
			if t.clients[arc.Site()].uses(m.close) {
				affected = append(affected, arc.Site())
			}
		}
		t.work += int64(len(t.reverse[m.close]))
	}
	if m.open != model.None {
		for _, arc := range t.reverse[m.open] {
			c := &t.clients[arc.Site()]
			if arc.Cost() < c.second && (!closes || !c.uses(m.close)) {
				affected = append(affected, arc.Site())
			}
		}
		t.work += int64(len(t.reverse[m.open]))
	}
	t.affected = affected
}

// openSite gives a site the entries of an open one that has no clients.
func (t *tables) openSite(site int32) {
	t.open[site] = true
	t.openSites = append(t.openSites, site)
	t.activity.Apply(constraint.Open(site))
	t.cost += t.in.FixedCosts[site]
	t.delta[site] = -t.in.FixedCosts[site]

	last := len(t.spareExtras) - 1
	if last < 0 {
		t.extra[site] = make([]float64, len(t.open))
		return
	}
	t.extra[site] = t.spareExtras[last]
	t.spareExtras = t.spareExtras[:last]
	clear(t.extra[site])
}

// closeSite gives a site the entries of a closed one that no client would gain from.
func (t *tables) closeSite(site int32) {
	t.open[site] = false
	last := len(t.openSites) - 1
	t.openSites[slices.Index(t.openSites, site)] = t.openSites[last]
	t.openSites = t.openSites[:last]
	t.activity.Apply(constraint.Close(site))
	t.cost -= t.in.FixedCosts[site]
	t.delta[site] = t.in.FixedCosts[site]

	t.spareExtras = append(t.spareExtras, t.extra[site])
	t.extra[site] = nil
}

// assign finds a client's two nearest open sites.
func (t *tables) assign(j int32) {
	fallback := t.in.Fallbacks[j]
	c := client{first: fallback, second: fallback, firstSite: model.None, secondSite: model.None}
	for _, arc := range t.in.Lists[j] {
		if !t.open[arc.Site()] {
			continue
		}
		if c.firstSite != model.None {
			c.second, c.secondSite = arc.Cost(), arc.Site()
			break
		}
		c.first, c.firstSite = arc.Cost(), arc.Site()
	}
	t.clients[j] = c
}

// book adds a client's part of the cost, the gains, the losses and the extras at some weight.
// The negative of that weight takes it out again.
func (t *tables) book(j int32, weight float64) {
	c := t.clients[j]
	list := t.in.Lists[j]
	delta := t.delta
	t.cost += weight * c.first
	if c.firstSite == model.None {
		for _, arc := range list {
			delta[arc.Site()] -= weight * (c.first - arc.Cost())
		}
		t.work += int64(len(list))
		return
	}
	extra := t.extra[c.firstSite]
	loss := weight * (c.second - c.first)
	delta[c.firstSite] += loss
	k := 0
	for ; list[k].Cost() < c.first; k++ {
		delta[list[k].Site()] -= weight * (c.first - list[k].Cost())
		extra[list[k].Site()] += loss
	}
	for ; k < len(list) && list[k].Cost() < c.second; k++ {
		extra[list[k].Site()] += weight * (c.second - list[k].Cost())
	}
	t.work += int64(k) + workPerClient
}

// raiseWeight adds a client's weight in the instance to its weight here.
func (t *tables) raiseWeight(j int32) {
	t.book(j, -t.weights[j])
	t.weights[j] += t.in.Weights[j]
	t.book(j, t.weights[j])
}

func (t *tables) allowsSwap(opening, closing int32) bool {
	return t.activity.Allows(constraint.Open(opening), constraint.Close(closing))
}
