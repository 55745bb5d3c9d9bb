package search

import "siteplan/solvers/internal/network"

// Move gives some sites other sizes.
type Move struct {
	Steps []Step
	// Delta estimates what the move adds to the plan's penalised cost.
	Delta float64
	// Affected are the sites whose flows it would change most. Moves that have none of those in
	// common can be made together.
	Affected []int32
}

// Step gives one site a size number, which may be network.Closed.
type Step struct{ Site, Size int32 }

// Apply makes the move in the size numbers of all sites.
func (m *Move) Apply(sizes []int32) {
	for _, step := range m.Steps {
		sizes[step.Site] = step.Size
	}
}

// Operator is one kind of move. To add one, implement this and list it in allOperators. An operator
// need not look at the constraint rows or at total capacity, since the search filters its moves.
type Operator interface {
	// Supports reports whether the operator has moves for a site under the evaluator's plan.
	Supports(e *Evaluator, site int32) bool
	// Evaluate proposes those moves, each with its estimate. It changes no plan.
	Evaluate(e *Evaluator, site int32, propose func(Move))
}

// allOperators returns the operators of the local search.
func allOperators() []Operator {
	return []Operator{drop{}, resize{}, add{}, swap{}, consolidate{}}
}

// drop closes a site.
type drop struct{}

func (drop) Supports(e *Evaluator, site int32) bool { return e.MayClose(site) }

func (drop) Evaluate(e *Evaluator, site int32, propose func(Move)) {
	propose(Move{
		Steps:    []Step{{Site: site, Size: network.Closed}},
		Delta:    e.closing[site],
		Affected: e.openingOf(site).rivals,
	})
}

// resize gives an open site its best other size, which is to close it and open it again.
type resize struct{}

func (resize) Supports(e *Evaluator, site int32) bool {
	return e.plan.IsOpen(site) && e.in.Sites[site].Sizes.Count > 1
}

func (resize) Evaluate(e *Evaluator, site int32, propose func(Move)) {
	size, delta := e.bestSize(site, site)
	propose(Move{
		Steps:    []Step{{Site: site, Size: size}},
		Delta:    e.closing[site] + delta,
		Affected: e.openingOf(site).rivals,
	})
}

// add opens a site.
type add struct{}

func (add) Supports(e *Evaluator, site int32) bool { return e.MayOpen(site) }

func (add) Evaluate(e *Evaluator, site int32, propose func(Move)) {
	o := e.openingOf(site)
	propose(Move{Steps: []Step{{Site: site, Size: o.size}}, Delta: o.delta, Affected: o.rivals})
}

// swap opens a site and closes one of its partners.
type swap struct{}

func (swap) Supports(e *Evaluator, site int32) bool { return e.MayOpen(site) }

func (swap) Evaluate(e *Evaluator, site int32, propose func(Move)) {
	o := e.openingOf(site)
	for _, p := range o.partners {
		if o.delta+e.closing[p.site] >= p.extra {
			continue // it cannot pay even without the knapsack's limits
		}
		size, delta := e.bestSize(site, p.site)
		propose(Move{
			Steps:    []Step{{Site: site, Size: size}, {Site: p.site, Size: network.Closed}},
			Delta:    e.closing[p.site] + delta,
			Affected: append(o.rivals, p.site),
		})
	}
}

// consolidate opens a site and closes all of its partners that are then worth closing, if there
// are several.
type consolidate struct{}

func (consolidate) Supports(e *Evaluator, site int32) bool { return e.MayOpen(site) }

func (consolidate) Evaluate(e *Evaluator, site int32, propose func(Move)) {
	o := e.openingOf(site)
	var replaced []int32
	for _, p := range o.partners {
		if e.closing[p.site] < p.extra {
			replaced = append(replaced, p.site)
		}
	}
	if len(replaced) < 2 {
		return
	}
	size, delta := e.bestSize(site, replaced...)
	move := Move{Steps: []Step{{Site: site, Size: size}}, Delta: delta, Affected: o.rivals}
	for _, other := range replaced {
		move.Steps = append(move.Steps, Step{Site: other, Size: network.Closed})
		move.Delta += e.closing[other]
	}
	propose(move)
}
