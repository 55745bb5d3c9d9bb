package explain

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// loss is a cost, and a number of flows that would have no site to go to. Counting those
// apart lets a swap that gives them all one come out finite.
type loss struct {
	cost     float64
	stranded int
}

// lossOfMoving returns the loss when a quantity goes from one cost per unit to another, which
// may be +Inf.
func lossOfMoving(quantity, from, to float64) loss {
	if math.IsInf(to, 1) {
		return loss{cost: -quantity * from, stranded: 1}
	}
	return loss{cost: quantity * (to - from)}
}

func (l loss) plus(other loss) loss {
	return loss{cost: l.cost + other.cost, stranded: l.stranded + other.stranded}
}

func (l loss) minus(other loss) loss {
	return loss{cost: l.cost - other.cost, stranded: l.stranded - other.stranded}
}

func (l loss) value() float64 {
	if l.stranded > 0 {
		return math.Inf(1)
	}
	return l.cost
}

// replacement is an open site that closes, and a site that takes flows from it.
type replacement struct{ from, to int32 }

// inOrder returns the keys of a map in order of from, then to.
func inOrder[T loss | float64](amounts map[replacement]T) []replacement {
	return slices.SortedFunc(maps.Keys(amounts), func(a, b replacement) int {
		return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
}

// totals holds the sums in the package's formulas, over some demands.
type totals struct {
	gain    []float64
	loss    []loss
	avoided map[replacement]loss
	// takenOver is the quantity that would go to each open site, or unserved, if another closed.
	takenOver map[replacement]float64
}

func newTotals(sites int) *totals {
	return &totals{
		gain:      make([]float64, sites),
		loss:      make([]loss, sites),
		avoided:   map[replacement]loss{},
		takenOver: map[replacement]float64{},
	}
}

func (t *totals) add(other *totals) {
	for i := range t.gain {
		t.gain[i] += other.gain[i]
		t.loss[i] = t.loss[i].plus(other.loss[i])
	}
	for pair, amount := range other.avoided {
		t.avoided[pair] = t.avoided[pair].plus(amount)
	}
	for pair, quantity := range other.takenOver {
		t.takenOver[pair] += quantity
	}
}

func (t *totals) listTakeovers() (list []Takeover) {
	for _, pair := range inOrder(t.takenOver) {
		list = append(list, Takeover{From: pair.from, To: pair.to, Quantity: t.takenOver[pair]})
	}
	return list
}
