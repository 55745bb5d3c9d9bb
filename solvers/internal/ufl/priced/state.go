package priced

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
)

const (
	// distantPartners is the number of the open sites that are worth least, with which any closed site may swap.
	distantPartners = 4
	// leastGain is the share of the amounts behind a move that it must save, so that rounding cannot make moves cycle.
	leastGain = 1e-10
	// The work of an arc in an evaluation, and of the rest of a swap.
	workPerEvaluatedArc = 3
	workPerSwap         = 20
)

// service is a client's two cheapest open sites, or its fallback in their place.
type service struct {
	first, second arc
	weight        float64
}

// state is a plan under change, whose moves are evaluated as in package search. But here a move has an effect on the
// rows as well as on the cost, and is judged by a convex function of their values (see hinge). Each goroutine needs
// its own.
type state struct {
	*board
	open     []bool
	activity *constraint.Activity
	services []service
	// total is the effect of the whole plan, and hinges say what its rows are charged.
	total  *effect
	hinges []hinge

	// closings has the effect of closing each open site alone, unless that is stale.
	closings []*effect
	stale    []bool
	// worth is what flipping each site would add at the prices, as last evaluated.
	worth []float64
	// partners are the distant ones, or nil if they are stale.
	partners []int32

	// opening is the effect of the site that was last evaluated. extras has what that changes in the closing of each of
	// its neighbours.
	opening, swap *effect
	extras        []*effect
	neighbours    []int32
	spare         []*effect

	pending   []int32
	isPending []bool
	// journal lists the sites that were flipped.
	journal []int32
	work    int64
}

// hinge charges steep for each unit by which a row is violated, and gentle for each unit of its value inside its
// limits. With both at the multiplier that is the Lagrangian, and with gentle at 0 it is an exact penalty.
type hinge struct{ steep, gentle float64 }

// move opens one site and closes another. Either may be model.None.
type move struct {
	open, close int32
	delta       float64
}

func newState(b *board) *state {
	sites, rows := len(b.isMovable), len(b.form.sides.rows)
	return &state{
		board:     b,
		open:      make([]bool, sites),
		activity:  b.form.sites.Rows.NewActivity(),
		services:  make([]service, len(b.lists)),
		total:     newEffect(rows),
		hinges:    make([]hinge, rows),
		closings:  make([]*effect, sites),
		stale:     make([]bool, sites),
		worth:     make([]float64, sites),
		opening:   newEffect(rows),
		swap:      newEffect(rows),
		extras:    make([]*effect, sites),
		isPending: make([]bool, sites),
	}
}

// reset replaces the plan by another, which must meet the network's rows.
func (s *state) reset(plan []bool) {
	copy(s.open, plan)
	s.activity.Reset(plan)
	s.total.clear()
	s.journal, s.partners = s.journal[:0], nil
	for i, open := range plan {
		if s.stale[i] = true; open {
			s.total.addSite(s.form, int32(i), 1)
		}
	}
	for j := range s.services {
		s.services[j] = service{first: arc{site: model.None, kind: noKind}, weight: s.form.clients[j].weight}
		s.serve(int32(j))
	}
}

// serve finds a client's two cheapest open sites, and queues every site up to the second.
func (s *state) serve(client int32) {
	c := &s.services[client]
	before := c.first
	c.first, c.second = s.fallbacks[client], s.fallbacks[client]
	for _, a := range s.lists[client] {
		s.work += workPerEvaluatedArc
		s.push(a.site)
		if !s.open[a.site] {
			continue
		}
		if c.first.site != model.None {
			c.second = a
			break
		}
		c.first, s.stale[a.site] = a, true
	}
	if before.site != model.None {
		s.stale[before.site] = true
	}
	s.total.addMove(s.form.sides, &before, &c.first, c.weight)
}

func (s *state) push(site int32) {
	if !s.isPending[site] && s.isMovable[site] {
		s.pending, s.isPending[site] = append(s.pending, site), true
	}
}

func (s *state) apply(m move) {
	for _, site := range []int32{m.open, m.close} {
		if site != model.None {
			s.flip(site)
		}
	}
}

// flip opens a closed site or closes an open one, whether or not the network's rows allow it.
func (s *state) flip(site int32) {
	change := constraint.Open(site)
	if s.open[site] {
		change = constraint.Close(site)
	}
	s.activity.Apply(change)
	s.total.addSite(s.form, site, change.Opening)
	s.open[site], s.stale[site], s.worth[site] = !s.open[site], true, -s.worth[site]
	s.journal, s.partners = append(s.journal, site), nil
	s.push(site)
	for _, a := range s.reverse[site] {
		if a.priced <= s.services[a.site].second.priced {
			s.serve(a.site)
		}
	}
	s.work += int64(len(s.reverse[site]))
}

// charge returns what a value of a row is charged.
func (s *state) charge(row int32, value float64) float64 {
	r, h := &s.form.sides.rows[row], s.hinges[row]
	inside := value
	if value > r.most {
		inside = r.most
	} else if value < r.least {
		inside = r.least
	}
	return h.steep*math.Abs(value-inside) + h.gentle*inside
}

// merit returns the cost of the plan with the charges of its rows.
func (s *state) merit() float64 {
	merit := s.total.cost
	for r, value := range s.total.amounts {
		merit += s.charge(int32(r), value)
	}
	return merit
}

// delta returns what an effect adds to the merit, with its possible rounding error.
func (s *state) delta(e *effect) float64 {
	delta, magnitude := e.cost, math.Abs(s.total.cost)
	for _, r := range e.rows {
		value := s.total.amounts[r]
		delta += s.charge(r, value+e.amounts[r]) - s.charge(r, value)
		magnitude += s.hinges[r].steep * (math.Abs(value) + math.Abs(e.amounts[r]))
	}
	return delta + leastGain*magnitude
}

func (s *state) pricedCost(e *effect) float64 {
	cost := e.cost
	for _, r := range e.rows {
		cost += s.prices.multipliers[r] * e.amounts[r]
	}
	return cost
}

// closing returns the effect of closing an open site alone.
func (s *state) closing(site int32) *effect {
	if s.closings[site] == nil {
		s.closings[site] = newEffect(len(s.hinges))
	}
	e := s.closings[site]
	if !s.stale[site] {
		return e
	}
	e.clear()
	e.addSite(s.form, site, -1)
	for _, a := range s.reverse[site] {
		if c := &s.services[a.site]; c.first.site == site {
			e.addMove(s.form.sides, &c.first, &c.second, c.weight)
		}
	}
	s.work += workPerEvaluatedArc * int64(len(s.reverse[site]))
	s.stale[site], s.worth[site] = false, s.pricedCost(e)
	return e
}

// evaluate returns the best move that the network's rows allow among those that flip a movable site.
func (s *state) evaluate(site int32) move {
	best := move{open: model.None, close: model.None, delta: math.Inf(1)}
	if s.open[site] {
		if s.activity.Allows(constraint.Close(site)) {
			best = move{open: model.None, close: site, delta: s.delta(s.closing(site))}
		}
		return best
	}
	s.evaluateOpening(site)
	if s.activity.Allows(constraint.Open(site)) {
		best = move{open: site, close: model.None, delta: s.delta(s.opening)}
	}
	trySwap := func(other int32) {
		if !s.open[other] || !s.isMovable[other] {
			return
		}
		closing := s.closing(other)
		s.swap.clear()
		s.swap.addEffect(s.opening)
		s.swap.addEffect(closing)
		if s.extras[other] != nil {
			s.swap.addEffect(s.extras[other])
		}
		s.work += workPerSwap
		delta := s.delta(s.swap) + roundoff*math.Abs(closing.cost)
		if delta < best.delta && s.activity.Allows(constraint.Open(site), constraint.Close(other)) {
			best = move{open: site, close: other, delta: delta}
		}
	}
	for _, other := range s.neighbours {
		trySwap(other)
	}
	for _, other := range s.distantPartners() {
		trySwap(other)
	}
	for _, rival := range s.activity.Rivals(site) {
		trySwap(rival.Site)
	}
	return best
}

// evaluateOpening sets the effect of opening a site and its extras, in one pass over its arcs.
func (s *state) evaluateOpening(site int32) {
	for _, other := range s.neighbours {
		s.extras[other].clear()
		s.spare, s.extras[other] = append(s.spare, s.extras[other]), nil
	}
	s.neighbours = s.neighbours[:0]
	s.opening.clear()
	s.opening.addSite(s.form, site, 1)
	sides, arcs := s.form.sides, s.reverse[site]
	for k := range arcs {
		kept, c := &arcs[k], &s.services[arcs[k].site]
		if kept.priced >= c.second.priced {
			continue
		}
		if kept.priced < c.first.priced {
			s.opening.addMove(sides, &c.first, kept, c.weight)
			kept = &c.first
		}
		if c.first.site != model.None {
			s.extra(c.first.site).addMove(sides, &c.second, kept, c.weight)
		}
	}
	s.work += workPerSwap + workPerEvaluatedArc*int64(len(arcs))
	s.worth[site] = s.pricedCost(s.opening)
}

func (s *state) extra(neighbour int32) *effect {
	if s.extras[neighbour] == nil {
		if len(s.spare) == 0 {
			s.spare = append(s.spare, newEffect(len(s.hinges)))
		}
		last := len(s.spare) - 1
		s.extras[neighbour], s.spare, s.neighbours = s.spare[last], s.spare[:last], append(s.neighbours, neighbour)
	}
	return s.extras[neighbour]
}

func (s *state) distantPartners() []int32 {
	if s.partners == nil {
		for _, site := range s.movable {
			if s.open[site] {
				s.closing(site)
			}
		}
		s.partners = s.mostPromising(true)
	}
	return s.partners
}

// mostPromising returns the few open or closed sites whose flips add least at the prices.
func (s *state) mostPromising(open bool) []int32 {
	few := make([]int32, 0, distantPartners+1)
	for _, site := range s.movable {
		if s.open[site] == open && (len(few) < distantPartners || s.worth[site] < s.worth[few[len(few)-1]]) {
			few = append(few, site)
			slices.SortFunc(few, func(a, b int32) int { return cmp.Compare(s.worth[a], s.worth[b]) })
			few = few[:min(len(few), distantPartners)]
		}
	}
	s.work += int64(len(s.movable))
	return few
}
