package priced

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/simplex"
	"siteplan/solvers/internal/ufl/instance"
)

// fewPairs is the number of pairs of a client and an open site up to which every one is a choice.
const fewPairs = 200_000

// choice is a way to serve a unit of a client, at its exact cost. Its site is model.None if it leaves it unserved.
type choice struct {
	site, kind   int32
	cost, length float64
}

// choicesOf returns each client's choices under a plan, cheapest first. They are the open sites on its list and its
// nearest ones, less any that another beats on every count. It works past the deadline.
func choicesOf(runner par.Runner, l *lists, p *prices, plan []bool) [][]choice {
	form := l.form
	var everySite []int32
	if instance.Count(plan)*len(l.clients) <= fewPairs {
		for i, open := range plan {
			if open {
				everySite = append(everySite, int32(i))
			}
		}
	}
	openIndex := sync.OnceValue(func() siteIndex { return form.index(plan) })
	choosers := make([]*chooser, runner.Threads)
	for thread := range choosers {
		open := sync.OnceValue(func() search { return openIndex().newSearch() })
		choosers[thread] = &chooser{finder: newFinder(form, p), open: open}
	}
	choices := make([][]choice, len(l.clients))
	runner.Untimed().For(len(choices), clientChunk, func(thread, lo, hi int) {
		own, block := choosers[thread], make([]choice, 0, 2*(hi-lo))
		for j := lo; j < hi; j++ {
			own.client = &l.clients[j]
			for _, site := range everySite {
				own.add(site)
			}
			for _, a := range l.of[j].arcs {
				if plan[a.site] {
					own.add(a.site)
				}
			}
			// Where distance is free a list says nothing of which site is the nearest, and that one should serve.
			if everySite == nil && (form.net.Problem.CostPerDistance == 0 || l.isShallow(p, j, plan, 2)) {
				own.aim(own.client)
				own.addNearest(own.open())
			}
			first := len(block)
			block = append(block, own.choices()...)
			choices[j] = block[first:len(block):len(block)]
		}
	})
	return choices
}

// chooser is what one thread needs to list choices.
type chooser struct {
	*finder
	open    func() search
	all     []choice
	entries []simplex.Entry
}

// choices returns those among the sites that were added, valid until the next call. Among equals it prefers the
// current supplier, and then the nearest site.
func (c *chooser) choices() []choice {
	sites, pairs := c.measurePairs()
	demand, s := c.client.demand, c.form.sides
	c.all = c.all[:0]
	for k, pair := range pairs {
		if pair.Allowed() {
			kind := s.kindOf(sites[k], demand, pair.Distance)
			c.all = append(c.all, choice{site: sites[k], kind: kind, cost: pair.Cost, length: lengthOf(pair)})
		}
	}
	rank := func(one choice) float64 {
		if c.form.net.Supplies(one.site, demand) {
			return -1
		}
		return one.length
	}
	slices.SortFunc(c.all, func(a, b choice) int {
		if a.cost != b.cost {
			return cmp.Compare(a.cost, b.cost)
		}
		return cmp.Compare(rank(a), rank(b))
	})
	if penalty := c.client.penalty; !math.IsInf(penalty, 1) {
		at := 0
		for at < len(c.all) && c.all[at].cost <= penalty {
			at++
		}
		c.all = slices.Insert(c.all, at, choice{site: model.None, kind: noKind, cost: penalty})
	}
	kept := c.all[:0]
	for _, one := range c.all {
		if !slices.ContainsFunc(kept, func(cheaper choice) bool { return !c.mayHelp(cheaper, one) }) {
			kept = append(kept, one)
		}
	}
	return kept
}

// mayHelp reports whether a move between two choices takes any row away from one of its limits.
func (c *chooser) mayHelp(from, to choice) bool {
	s := c.form.sides
	c.entries = s.difference(c.entries[:0], from, to, 1)
	return slices.ContainsFunc(c.entries, func(e simplex.Entry) bool {
		if e.Value > 0 {
			return !math.IsInf(s.rows[e.Index].least, -1)
		}
		return !math.IsInf(s.rows[e.Index].most, 1)
	})
}

func (s *sides) rowsOfChoice(c choice) []int32 {
	if c.kind == noKind {
		return nil
	}
	return s.rowsOf[c.kind]
}

// difference appends what moving some quantity between two choices adds to each row that it changes.
func (s *sides) difference(into []simplex.Entry, from, to choice, quantity float64) []simplex.Entry {
	left, entered := s.rowsOfChoice(from), s.rowsOfChoice(to)
	for len(left)+len(entered) > 0 {
		e := simplex.Entry{Index: math.MaxInt32}
		if len(left) > 0 {
			e.Index = left[0]
		}
		if len(entered) > 0 && entered[0] <= e.Index {
			e.Index, entered = entered[0], entered[1:]
			e.Value += s.coefficient(e.Index, to.length)
		}
		if len(left) > 0 && left[0] == e.Index {
			left = left[1:]
			e.Value -= s.coefficient(e.Index, from.length)
		}
		if e.Value *= quantity; e.Value != 0 {
			into = append(into, e)
		}
	}
	return into
}

// pricedCost returns the cost of a unit of a choice under some multipliers.
func (s *sides) pricedCost(c choice, multipliers []float64) float64 {
	cost := c.cost
	for _, r := range s.rowsOfChoice(c) {
		cost += multipliers[r] * s.coefficient(r, c.length)
	}
	return cost
}
