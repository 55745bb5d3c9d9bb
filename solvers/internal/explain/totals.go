package explain

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// sum is a compensated sum (Knuth's two-sum), which carries about twice the digits of a float64.
// So its value hardly depends on the order of its terms, and a term can be taken out again.
type sum struct{ high, low float64 }

func (s *sum) add(x float64) {
	high := s.high + x
	fromX := high - s.high
	s.low += (s.high - (high - fromX)) + (x - fromX)
	s.high = high
}

func (s sum) value() float64 { return s.high + s.low }

// tally is a sum of terms for flows, with their number.
type tally struct {
	amount sum
	flows  int
	// stranded counts those of them that would have no site to go to. Counting those
	// apart lets a swap that gives them all one come out finite.
	stranded int
}

// termOf returns the tally of one flow.
func termOf(amount float64) tally { return tally{amount: sum{high: amount}, flows: 1} }

func (t *tally) addTerm(amount float64) {
	t.amount.add(amount)
	t.flows++
}

// lossOfMoving returns the loss when a quantity goes from one cost per unit to another, which
// may be +Inf.
func lossOfMoving(quantity, from, to float64) tally {
	if math.IsInf(to, 1) {
		return tally{amount: sum{high: -quantity * from}, flows: 1, stranded: 1}
	}
	return termOf(quantity * (to - from))
}

// plus adds another tally times a sign, which is 1 or -1.
func (t tally) plus(sign int, other tally) tally {
	t.amount.add(float64(sign) * other.amount.high)
	t.amount.low += float64(sign) * other.amount.low
	t.flows += sign * other.flows
	t.stranded += sign * other.stranded
	return t
}

// times multiplies the amount, and leaves the counts. So a flow is stranded even in a period of no weight.
func (t tally) times(weight float64) tally {
	t.amount = sum{high: weight * t.amount.high, low: weight * t.amount.low}
	return t
}

// orZero clears what rounding has left of a tally whose flows have all been taken out.
func (t tally) orZero() tally {
	if t.flows == 0 {
		return tally{}
	}
	return t
}

func (t tally) value() float64 {
	if t.stranded > 0 {
		return math.Inf(1)
	}
	return t.amount.value()
}

// replacement is an open site that closes, and a site that takes flows from it.
type replacement struct{ from, to int32 }

// tallies holds a tally for each replacement that has any flow.
type tallies map[replacement]tally

func (t tallies) add(pair replacement, sign int, term tally) {
	if total := t[pair].plus(sign, term); total.flows != 0 {
		t[pair] = total
	} else {
		delete(t, pair)
	}
}

// inOrder returns the replacements in order of from, then to.
func (t tallies) inOrder() []replacement {
	return slices.SortedFunc(maps.Keys(t), func(a, b replacement) int {
		return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
}

// totals holds the sums in the package's formulas, over some demands.
type totals struct {
	gain, loss []tally
	avoided    tallies
	// takenOver is the quantity that would go to each open site, or unserved, if another closed.
	takenOver tallies

	// rounded says that some terms were summed in single precision, and crowded that avoided had no room for some.
	rounded, crowded bool
	// sampledLoss is nil unless gain and avoided are sums over a sample. It is then loss over the same sample.
	sampledLoss []tally
}

func (t *totals) approximate() bool { return t.crowded || t.sampledLoss != nil }

// reversible reports whether the terms of a demand can be taken out again.
func (t *totals) reversible() bool { return !t.rounded && !t.approximate() }

// remainingLoss returns the loss of closing a site in a swap that avoids some of it. Both parts are from the same
// flows, so that the errors of a sample cancel.
func (t *totals) remainingLoss(site int32, avoided tally) tally {
	if t.sampledLoss != nil {
		return t.sampledLoss[site].plus(-1, avoided)
	}
	return t.loss[site].plus(-1, avoided)
}

func newTotals(sites int) *totals {
	return &totals{gain: make([]tally, sites), loss: make([]tally, sites), avoided: tallies{}, takenOver: tallies{}}
}

// add adds other totals times a sign, which is 1 or -1.
func (t *totals) add(sign int, other *totals) {
	for i := range t.gain {
		t.gain[i] = t.gain[i].plus(sign, other.gain[i]).orZero()
		t.loss[i] = t.loss[i].plus(sign, other.loss[i]).orZero()
	}
	for pair, term := range other.avoided {
		t.avoided.add(pair, sign, term)
	}
	for pair, term := range other.takenOver {
		t.takenOver.add(pair, sign, term)
	}
	t.rounded, t.crowded = t.rounded || other.rounded, t.crowded || other.crowded
}

// addPeriod adds the totals of other flows, whose costs have some weight. It changes those totals.
func (t *totals) addPeriod(weight float64, other *totals) {
	if other.sampledLoss != nil && t.sampledLoss == nil {
		t.sampledLoss = slices.Clone(t.loss)
	}
	sampledLoss := other.sampledLoss
	if sampledLoss == nil {
		sampledLoss = other.loss
	}
	for i := range t.sampledLoss {
		t.sampledLoss[i] = t.sampledLoss[i].plus(1, sampledLoss[i].times(weight))
	}
	for i := range other.gain {
		other.gain[i], other.loss[i] = other.gain[i].times(weight), other.loss[i].times(weight)
	}
	for pair, term := range other.avoided {
		other.avoided[pair] = term.times(weight)
	}
	t.add(1, other)
}

// listTakeovers lists those from the marked sites.
func (t *totals) listTakeovers(from []bool) (list []Takeover) {
	for _, pair := range t.takenOver.inOrder() {
		if from[pair.from] {
			list = append(list, Takeover{From: pair.from, To: pair.to, Quantity: t.takenOver[pair].value()})
		}
	}
	return list
}
