package priced

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/simplex"
)

// mostWholePasses limits the passes that move whole clients.
const mostWholePasses = 8

// makeWhole sends each split client to its largest part. It then moves whole clients, least regret at the duals first,
// wherever that lessens the violation of the rows that must hold, or else saves something and adds none.
func (f *flows) makeWhole(multipliers []float64) {
	f.shares = nil
	f.add()
	type candidate struct {
		shift
		regret float64
	}
	s := f.form.sides
	var entries []simplex.Entry
	helps := func(one shift) bool {
		from, to := f.choices[one.client][f.taken[one.client]], f.choices[one.client][one.to]
		weight := f.form.clients[one.client].weight
		entries = s.difference(entries[:0], from, to, weight)
		violation, penalties := f.added(entries)
		saves := weight*(to.cost-from.cost)+penalties < -roundoff*math.Abs(f.cost)
		return violation < 0 || (violation == 0 && saves)
	}
	for range mostWholePasses {
		var candidates []candidate
		for _, j := range f.flexible {
			_, least := f.cheapest(j, multipliers, model.None)
			for k, c := range f.choices[j] {
				if one := (shift{client: j, to: k}); helps(one) {
					regret := f.form.clients[j].weight * (s.pricedCost(c, multipliers) - least)
					candidates = append(candidates, candidate{shift: one, regret: regret})
				}
			}
		}
		if len(candidates) == 0 {
			return
		}
		slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.regret, b.regret) })
		for _, c := range candidates {
			if helps(c.shift) {
				f.taken[c.client] = c.to
				for _, e := range entries {
					f.values[e.Index] += e.Value
				}
			}
		}
		f.add()
		f.work += workPerChoice * int64(len(f.choices))
	}
}

// added returns what some changes to the rows add to the violation of those that must hold, and to the penalties.
func (f *flows) added(changes []simplex.Entry) (violation, penalties float64) {
	for _, e := range changes {
		r, value := &f.form.sides.rows[e.Index], f.values[e.Index]
		if more := r.violation(value+e.Value) - r.violation(value); r.hard() {
			violation += more / math.Abs(e.Value)
		} else {
			penalties += more * r.penalty
		}
	}
	return violation, penalties
}
