package openings

import (
	"math"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/simplex/lu"
)

// Ledger holds the values of the rows under some sizes. Each goroutine needs its own.
type Ledger struct {
	// Penalties is what the soft rows charge.
	Penalties float64

	rules  *Rules
	sizes  supply.Sizes
	values []float64
	// pending holds the effect of the changes that Price is looking at, and is otherwise zero.
	pending []float64
	entries []lu.Entry
}

// NewLedger returns the ledger of some sizes, which must not change while it is in use.
func (r *Rules) NewLedger(sizes supply.Sizes) *Ledger {
	l := &Ledger{rules: r, sizes: sizes, values: make([]float64, len(r.rows)), pending: make([]float64, len(r.rows))}
	for t := range sizes {
		for i, number := range sizes[t] {
			l.entries = r.Entries(l.entries[:0], t, int32(i), number)
			for _, e := range l.entries {
				l.values[e.Index] += e.Value
			}
		}
	}
	for k, value := range l.values {
		if violation := l.violation(int32(k), value); violation > 0 {
			l.Penalties += violation * r.rows[k].Penalty
		}
	}
	return l
}

func (l *Ledger) violation(row int32, value float64) float64 {
	own := &l.rules.rows[row]
	return supply.Limits{Min: own.Min, Max: own.Max}.Violation(value)
}

// Price returns what some changes, each to a site of its own, add to the penalties. That is +Inf if they violate a hard
// row. A change whose site is model.None is none.
func (l *Ledger) Price(changes ...Change) (more float64) {
	l.entries = l.entries[:0]
	for _, c := range changes {
		for t := c.First; t < c.End && c.Site != model.None; t++ {
			first := len(l.entries)
			l.entries = l.rules.Entries(l.entries, t, c.Site, l.sizes[t][c.Site])
			for k := first; k < len(l.entries); k++ {
				l.entries[k].Value *= -1
			}
			l.entries = l.rules.Entries(l.entries, t, c.Site, c.Number)
		}
	}
	for _, e := range l.entries {
		l.pending[e.Index] += e.Value
	}
	for _, e := range l.entries {
		value, effect := l.values[e.Index], l.pending[e.Index]
		l.pending[e.Index] = 0
		if change := l.violation(e.Index, value+effect) - l.violation(e.Index, value); change != 0 {
			if penalty := l.rules.rows[e.Index].Penalty; change > 0 || !math.IsInf(penalty, 1) {
				more += change * penalty
			}
		}
	}
	return more
}
