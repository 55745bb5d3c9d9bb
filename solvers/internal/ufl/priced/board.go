package priced

import (
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
)

const (
	// offListFactor is how much dearer and further than the end of its list a client is taken to be served, if no site
	// on the list is open. What is left off a list must not look cheap, or a plan would rely on it.
	offListFactor = 1.5
	// blockArcs is the number of arcs that are allocated at a time.
	blockArcs = 1 << 15
)

// board is what the local searches under some prices share: the arcs of some sites, by client and by site. Each client
// takes its open site of least priced cost. Nothing changes one.
type board struct {
	form   *formulation
	prices *prices
	// movable lists the sites that may open and close, and isMovable marks them.
	movable   []int32
	isMovable []bool

	lists [][]arc
	// reverse has the arcs of each site, with the client in place of the site.
	reverse [][]arc
	// fallbacks has what each client does if no site on its list is open. Its site is model.None.
	fallbacks []arc
	arcs      int
}

func newBoard(r *relaxation, sites []bool) *board {
	form, l := r.form, r.lists
	b := &board{
		form:      form,
		prices:    r.prices,
		isMovable: make([]bool, len(sites)),
		lists:     make([][]arc, len(l.of)),
		reverse:   make([][]arc, len(sites)),
		fallbacks: make([]arc, len(l.of)),
	}
	for i, included := range sites {
		if b.isMovable[i] = included && form.fixings[i] == constraint.Free; b.isMovable[i] {
			b.movable = append(b.movable, int32(i))
		}
	}
	hasOthers := instance.Count(r.anchor) >= 2*depth
	counts := make([]int, len(sites))
	var block []arc
	for j := range l.of {
		if own := l.of[j].arcs; cap(block)-len(block) < len(own) {
			block = make([]arc, 0, max(len(own), min(blockArcs, l.full.Arcs)))
		}
		first := len(block)
		b.fallbacks[j] = l.fallback(r.prices, j, hasOthers)
		for _, a := range l.of[j].arcs {
			if a.priced >= b.fallbacks[j].priced {
				break
			}
			if b.isMovable[a.site] || form.fixings[a.site] == constraint.FixedOpen {
				block = append(block, a)
				counts[a.site]++
			}
		}
		b.lists[j], b.arcs = block[first:], b.arcs+len(block)-first
		b.breakTies(j)
	}
	for i, count := range counts {
		b.reverse[i] = make([]arc, 0, count)
	}
	for j, list := range b.lists {
		for _, a := range list {
			site := a.site
			a.site = int32(j)
			b.reverse[site] = append(b.reverse[site], a)
		}
	}
	return b
}

// breakTies raises the priced costs on a list, so that two are equal only if the arcs have the same effect. A move
// is then evaluated by the same choices as it is made.
func (b *board) breakTies(client int) {
	list := b.lists[client]
	for k := 1; k < len(list); k++ {
		a, before := &list[k], &list[k-1]
		if a.priced > before.priced {
			continue
		}
		a.priced = before.priced
		if a.kind != before.kind || a.cost != before.cost || (b.form.sides.byLength && a.length != before.length) {
			a.priced = math.Nextafter32(a.priced, math.MaxFloat32)
		}
	}
	b.fallbacks[client].priced = math.MaxFloat32
}

// fallback returns the cheapest of leaving a client unserved and of a site beyond its list, if the plan surely has
// such others that reach it. If neither is possible it costs a big M.
func (l *lists) fallback(p *prices, client int, hasOthers bool) arc {
	c, list := &l.clients[client], &l.of[client]
	penalty := min(c.penalty, l.bigM(p, client), math.MaxFloat32)
	best := arc{site: model.None, kind: noKind, cost: roundedDown(penalty)}
	best.priced = roundedDown(penalty + p.unserved[c.class])
	if !hasOthers || l.form.hasLimitedReach(c) || math.IsInf(list.horizon.cost, 1) || len(list.arcs) == 0 {
		return best
	}
	last := list.arcs[len(list.arcs)-1]
	length := offListFactor * max(list.horizon.length, float64(last.length))
	beyond := arc{
		site:   model.None,
		kind:   l.form.sides.kindOf(last.site, c.demand, length),
		cost:   roundedDown(offListFactor * max(list.horizon.cost, float64(last.cost))),
		length: roundedDown(length),
	}
	if beyond.priced = p.of(&beyond); beyond.priced < best.priced {
		return beyond
	}
	return best
}

// effect is what a change adds to the cost and to the rows' values.
type effect struct {
	cost float64
	// amounts is 0 for every row that is not listed in rows.
	amounts []float64
	rows    []int32
	listed  []bool
}

func newEffect(rows int) *effect {
	return &effect{amounts: make([]float64, rows), listed: make([]bool, rows)}
}

func (e *effect) clear() {
	for _, r := range e.rows {
		e.amounts[r], e.listed[r] = 0, false
	}
	e.cost, e.rows = 0, e.rows[:0]
}

func (e *effect) add(row int32, amount float64) {
	if !e.listed[row] {
		e.rows, e.listed[row] = append(e.rows, row), true
	}
	e.amounts[row] += amount
}

func (e *effect) addEffect(other *effect) {
	e.cost += other.cost
	for _, r := range other.rows {
		e.add(r, other.amounts[r])
	}
}

// addSite adds the opening of a site, or with the sign -1 its closing.
func (e *effect) addSite(form *formulation, site int32, sign float64) {
	e.cost += sign * form.sites.FixedCosts[site]
	for _, term := range form.sides.siteTerms[site] {
		e.add(term.row, sign*term.value)
	}
}

// addMove adds the move of some quantity from one arc to another.
func (e *effect) addMove(s *sides, from, to *arc, quantity float64) {
	e.cost += quantity * (float64(to.cost) - float64(from.cost))
	if from.kind != to.kind || s.byLength {
		e.addFlow(s, from, -quantity)
		e.addFlow(s, to, quantity)
	}
}

func (e *effect) addFlow(s *sides, a *arc, quantity float64) {
	if a.kind == noKind {
		return
	}
	for _, r := range s.rowsOf[a.kind] {
		e.add(r, quantity*s.coefficient(r, float64(a.length)))
	}
}
