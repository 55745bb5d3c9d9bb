package gub

import (
	"math"

	"siteplan/solvers/internal/simplex/lu"
)

const (
	// window is the number of eligible columns among which the entering one is chosen.
	window = 8
	// smallestRate is the share of the largest rate in a direction below which another is rounding error.
	smallestRate = 1e-9
	// pivotsPerCheck is the number of pivots between calls of stop, which may read the clock.
	pivotsPerCheck = 256
	// Rounding can make the method cycle, so a solve gets basePivots, and pivotsPerColumn for each candidate and row.
	basePivots      = 1000
	pivotsPerColumn = 40
	// noisyPrice is the multiple of the usual cost from which a price leaves errors that a new factorisation must
	// clear.
	noisyPrice = 1e3

	pricingWork = 16
	pivotWork   = 100
)

// entering is a variable that is to move off its value.
type entering struct {
	// variable is as in a slot. A column rises, and a slack moves by way, which is 1 or -1.
	variable int32
	way      float64
	// reducedCost is for each unit that it rises.
	reducedCost float64
	// A slack moves along a segment, by up to room.
	segment segment
	room    float64
}

// Solve pivots until no column that was offered can improve the solution. It reports whether it got there before stop,
// which it calls now and then, returned true. The solution is a basic one either way.
func (p *Program) Solve(stop func() bool) (optimal bool) {
	defer func() { p.Work, p.factor.Work = p.Work+p.factor.Work, 0 }()
	if p.stale {
		p.arrange()
		p.refactor()
		if p.wakeViolated() {
			p.refactor()
		}
	}
	if len(p.keyRates) < len(p.sets) {
		p.keyRates = make([]float64, len(p.sets))
	}
	for pivots := 1; pivots < basePivots+pivotsPerColumn*(len(p.candidates)+len(p.awake)); pivots++ {
		if pivots%pivotsPerCheck == 0 && stop() {
			break
		}
		in, found := p.enteringSlack()
		if !found {
			in, found = p.enteringColumn()
		}
		switch {
		case found:
			p.pivot(in)
		case p.wakeViolated(), p.largestPrice > noisyPrice*p.costScale && p.factor.Updates() > 0:
			p.refactor()
		default:
			return true
		}
	}
	if p.wakeViolated() {
		p.refactor()
	}
	return false
}

// Refine works the solution out afresh, as precisely as it can be.
func (p *Program) Refine() {
	p.recount()
	p.arrange()
	p.refactor()
}

func (p *Program) enteringSlack() (in entering, found bool) {
	for len(p.repriced) > 0 {
		r := p.repriced[len(p.repriced)-1]
		p.repriced = p.repriced[:len(p.repriced)-1]
		own := &p.rows[r]
		if !own.tight {
			continue
		}
		tolerance := p.priceError / own.Unit
		up, down := own.rising(), own.falling()
		for _, in := range [...]entering{up, down} {
			in.variable, in.reducedCost = ^r, p.slope(own, in.segment)-p.Prices[r]
			if in.way*in.reducedCost < -tolerance {
				return in, true
			}
		}
	}
	return entering{}, false
}

func (r *row) rising() entering {
	switch {
	case r.value < r.Min:
		return entering{way: 1, segment: below, room: r.Min - r.value}
	case r.value < r.Max:
		return entering{way: 1, segment: inside, room: r.Max - r.value}
	default:
		return entering{way: 1, segment: above, room: math.Inf(1)}
	}
}

func (r *row) falling() entering {
	switch {
	case r.value > r.Max:
		return entering{way: -1, segment: above, room: r.value - r.Max}
	case r.value > r.Min:
		return entering{way: -1, segment: inside, room: r.value - r.Min}
	default:
		return entering{way: -1, segment: below, room: math.Inf(1)}
	}
}

// span returns the ends of a segment.
func (r *row) span(on segment) (least, most float64) {
	switch on {
	case below:
		return math.Inf(-1), r.Min
	case above:
		return r.Max, math.Inf(1)
	default:
		return r.Min, r.Max
	}
}

// gain returns a column's reduced cost if that is negative, and otherwise 0.
func (p *Program) gain(j int32) float64 {
	p.Work += pricingWork
	own, against := p.priced(j), 0.0
	size := p.columns[j].cost
	if s := p.columns[j].set; s != None {
		against = p.SetPrice(s)
		size = against
	}
	if own < against-p.Tolerance(size) {
		return own - against
	}
	return 0
}

// enteringColumn returns the best of a few columns that were eligible. Once none is, it prices all candidates.
func (p *Program) enteringColumn() (in entering, found bool) {
	for refilled := false; ; refilled = true {
		for seen := 0; seen < min(window, len(p.eligible)); {
			if p.cursor >= len(p.eligible) {
				p.cursor = 0
			}
			j := p.eligible[p.cursor]
			gain := p.gain(j)
			if gain == 0 {
				last := len(p.eligible) - 1
				p.eligible[p.cursor], p.eligible = p.eligible[last], p.eligible[:last]
				continue
			}
			if seen, p.cursor = seen+1, p.cursor+1; gain < in.reducedCost {
				in, found = entering{variable: j, way: 1, reducedCost: gain, room: math.Inf(1)}, true
			}
		}
		if found || refilled {
			return in, found
		}
		for _, j := range p.candidates {
			if p.gain(j) < 0 {
				p.eligible = append(p.eligible, j)
			}
		}
	}
}

// blocker is the variable that first reaches the end of its range.
type blocker struct {
	step, rate float64
	// Either slot or set is None, or both if the entering slack itself blocks. set stands for its key.
	slot, set int32
}

// meet takes a variable for the blocker if it has less room for its rate. Of two that tie, the faster is more stable.
func (b *blocker) meet(room, rate, dust float64, slot, set int32) {
	step := max(0, room) / rate
	tie := math.Abs(step-b.step)*max(rate, b.rate) <= dust
	if (tie && rate > b.rate) || (!tie && step < b.step) {
		*b = blocker{step: step, rate: rate, slot: slot, set: set}
	}
}

func (p *Program) pivot(in entering) {
	p.Pivots++
	p.findDirection(in)
	out := p.ratioTest(in)
	p.Work += pivotWork + 12*int64(len(p.direction))
	if math.IsInf(out.step, 1) {
		p.refactor() // only rounding error can make a ray look profitable
		return
	}
	p.move(in, out.step)
	switch {
	case out.slot != None:
		p.exchange(in, out.slot, out.step)
	case out.set == None:
		own := &p.rows[^in.variable]
		own.value = own.nearestEnd(in.segment)
		p.repriced = append(p.repriced, ^in.variable)
	case p.sets[out.set].others == 0:
		p.nominate(p.sets[out.set].key)
		p.makeKey(in.variable, p.sets[out.set].quantity)
	default:
		p.exchangeKey(in, out.set, out.step)
	}
}

func (r *row) nearestEnd(on segment) float64 {
	least, most := r.span(on)
	if math.Abs(r.value-least) < math.Abs(r.value-most) {
		return least
	}
	return most
}

// findDirection solves for the entering variable's column. As that rises by 1, each slot falls by its entry.
func (p *Program) findDirection(in entering) {
	if in.variable < 0 {
		p.factor.AddToRow(p.place[^in.variable], -1)
	} else {
		p.inRows = p.reduced(p.inRows[:0], in.variable)
		for _, e := range p.inRows {
			p.factor.AddToRow(e.Index, e.Value)
		}
	}
	p.direction = p.factor.Forward(p.direction, true)
}

func (p *Program) setOf(variable int32) int32 {
	if variable < 0 {
		return None
	}
	return p.columns[variable].set
}

func (p *Program) ratioTest(in entering) blocker {
	// tieShare is the share of Dust within which two variables reach their ends together.
	const tieShare = 0.01
	out, dust := blocker{step: in.room, rate: 1, slot: None, set: None}, tieShare*p.Dust()
	least := smallestRate
	if in.variable < 0 {
		least /= p.rows[^in.variable].Unit
	}
	for _, e := range p.direction {
		at := &p.slots[e.Index]
		rate := -in.way * e.Value * float64(at.sign)
		if at.variable >= 0 {
			if rate < -least {
				out.meet(at.value, -rate, dust, e.Index, None)
			}
			if s := p.columns[at.variable].set; s != None {
				p.keyRates[s] += rate
			}
			continue
		}
		own := &p.rows[^at.variable]
		low, high := own.span(own.segment)
		if rate /= own.Unit; rate > least {
			out.meet((high-own.value)/own.Unit, rate, dust, e.Index, None)
		} else if rate < -least {
			out.meet((own.value-low)/own.Unit, -rate, dust, e.Index, None)
		}
	}
	meetKey := func(s int32) {
		if s != None {
			if p.keyRates[s] > least {
				out.meet(p.sets[s].rest, p.keyRates[s], dust, None, s)
			}
			p.keyRates[s] = 0
		}
	}
	if s := p.setOf(in.variable); s != None {
		p.keyRates[s]++
		meetKey(s)
	}
	for _, e := range p.direction {
		meetKey(p.setOf(p.slots[e.Index].variable))
	}
	return out
}

// move takes a step along the direction.
func (p *Program) move(in entering, step float64) {
	if in.variable < 0 {
		p.rows[^in.variable].value += in.way * step
	} else if s := p.columns[in.variable].set; s != None {
		p.sets[s].rest -= step
	}
	for _, e := range p.direction {
		at := &p.slots[e.Index]
		change := -in.way * step * e.Value * float64(at.sign)
		if at.value += change; at.variable < 0 {
			p.rows[^at.variable].value += change
		} else if s := p.columns[at.variable].set; s != None {
			p.sets[s].rest -= change
		}
	}
}

// makeKey makes a column the key of its set, with some value.
func (p *Program) makeKey(j int32, value float64) {
	own := &p.sets[p.columns[j].set]
	p.addKeyed(own.key, -own.quantity)
	p.addKeyed(j, own.quantity)
	own.key, own.rest = j, value
}

// exchangeKey lets a key leave whose set has other basic columns. One of those becomes the key, and gives the old key
// its slot, which it then leaves as any column would.
func (p *Program) exchangeKey(in entering, s int32, step float64) {
	own := &p.sets[s]
	k := own.lastSlot
	for p.setOf(p.slots[k].variable) != s {
		k = (k + 1) % int32(len(p.slots))
	}
	at, old := &p.slots[k], own.key
	p.makeKey(at.variable, at.value)
	at.variable, at.sign = old, -at.sign
	if own.others > 1 {
		// The other columns of the set change with their key, which no update allows for.
		p.replace(in, k, step)
		p.refactor()
		return
	}
	p.findDirection(in)
	p.exchange(in, k, step)
}

// exchange puts the entering variable in a slot, and updates the prices and the factorisation.
func (p *Program) exchange(in entering, k int32, step float64) {
	var alpha float64
	for _, e := range p.direction {
		if e.Index == k {
			alpha = e.Value
		}
	}
	p.replace(in, k, step)
	if alpha == 0 || p.factor.Updates() >= lu.MostUpdates-1 {
		p.refactor()
		return
	}
	p.factor.AddToVariable(k, 1)
	p.inRows = p.factor.Backward(p.inRows)
	for _, e := range p.inRows {
		r := p.awake[e.Index]
		own := &p.rows[r]
		p.Prices[r] -= in.reducedCost / alpha * e.Value
		if size := math.Abs(p.Prices[r]) * own.Unit; size > p.largestPrice {
			p.largestPrice, p.priceError = size, largestPriceError*size+usualPriceError*p.costScale
		}
		if own.tight && !p.rests(r) {
			p.repriced = append(p.repriced, r)
		}
	}
	p.Work += 8 * int64(len(p.inRows))
	p.factor.Replace(k, k, alpha)
}

// rests is a quick test that a tight row's slack cannot enter. It may miss some that cannot.
func (p *Program) rests(r int32) bool {
	own := &p.rows[r]
	price := p.Prices[r] - own.Cost
	limited := (price >= 0 && own.value == own.Max) || (price <= 0 && own.value == own.Min)
	return limited && math.Abs(price) <= p.penalty(own)
}

// replace puts the entering variable in a slot, without a look at the prices or the factorisation.
func (p *Program) replace(in entering, k int32, step float64) {
	if leaving := p.slots[k].variable; leaving < 0 {
		own := &p.rows[^leaving]
		own.value, own.tight = own.nearestEnd(own.segment), true
	} else if p.nominate(leaving); p.columns[leaving].set != None {
		p.sets[p.columns[leaving].set].others--
	}
	p.slots[k] = slot{variable: in.variable, sign: 1, value: step}
	if in.variable < 0 {
		own := &p.rows[^in.variable]
		own.tight, own.segment = false, in.segment
	} else if s := p.columns[in.variable].set; s != None {
		p.sets[s].others++
		p.sets[s].lastSlot = k
	}
}
