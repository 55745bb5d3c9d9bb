package gub

import (
	"math"
	"slices"

	"siteplan/solvers/internal/simplex/lu"
)

// basis is the factorisation of the rows that are awake. Its columns are those of the slots, less their sets' keys.
type basis struct {
	factor lu.Factor
	// stale says that the factorisation, the values and the prices are out of date.
	stale bool
	// awake lists the rows of the factorisation, and place has each row's index in that, or None.
	awake, place []int32
	// largestPrice is the largest since the factorisation, and priceError the rounding error that it may have left.
	largestPrice, priceError float64
	// repriced lists tight rows whose prices have changed since they were last looked at.
	repriced []int32

	matrix            [][]lu.Entry
	basic             []int32
	direction, inRows []lu.Entry
	// keyRates is by set, and zero between pivots.
	keyRates []float64
}

// The rounding error of a price is this share of the largest price, plus this share of the usual cost.
const (
	largestPriceError = 1e-13
	usualPriceError   = 1e-11
)

// clearBasis makes every slack basic, and nothing else but the keys.
func (p *Program) clearBasis() {
	p.slots = p.slots[:0]
	for r := range p.rows {
		p.rows[r].tight = false
	}
	p.stale = true
}

// arrange lets the lazy rows sleep that play no part.
func (p *Program) arrange() {
	p.awake = p.awake[:0]
	for r := range p.rows {
		p.place[r] = None
		if own := &p.rows[r]; !own.Lazy || own.tight || p.violation(own) > 0 {
			p.wake(int32(r))
		} else {
			p.Prices[r] = 0
		}
	}
	p.Work += 3 * int64(len(p.rows))
}

func (p *Program) wake(r int32) {
	p.place[r], p.awake = int32(len(p.awake)), append(p.awake, r)
}

// wakeViolated works out the values of the sleeping rows, wakes those that are violated, and reports whether any was.
func (p *Program) wakeViolated() (woken bool) {
	for r := range p.rows {
		if p.place[r] == None {
			p.rows[r].value = p.rows[r].keyed
		}
	}
	add := func(j int32, value float64) {
		for _, e := range p.entriesOf(j) {
			if p.place[e.Index] == None {
				p.rows[e.Index].value += value * e.Value
			}
		}
	}
	for _, at := range p.slots {
		if at.variable >= 0 {
			add(at.variable, at.value)
			if s := p.columns[at.variable].set; s != None {
				add(p.sets[s].key, -at.value)
			}
		}
	}
	for r := range p.rows {
		if p.place[r] == None && p.violation(&p.rows[r]) > 0 {
			p.wake(int32(r))
			woken = true
		}
	}
	p.Work += 5*int64(len(p.rows)) + 10*int64(len(p.slots))
	return woken
}

// refactor factorises the basis, and works out the values and the prices from it. If rounding has led to a basis with
// a negative column, it starts again from the keys.
func (p *Program) refactor() {
	p.factorise()
	if !p.solveValues() {
		p.clearBasis()
		p.factorise()
		p.solveValues()
	}
	p.solvePrices()
	p.stale = false
}

func (p *Program) factorise() {
	for {
		p.slots = slices.DeleteFunc(p.slots, func(at slot) bool { return at.variable < 0 })
		count := len(p.slots)
		p.matrix, p.basic = slices.Grow(p.matrix[:0], count)[:count], p.basic[:0]
		for k := range p.slots {
			p.slots[k].sign = 1
			p.matrix[k], p.basic = p.reduced(p.matrix[k][:0], p.slots[k].variable), append(p.basic, int32(k))
		}
		for k, r := range p.awake {
			if p.rows[r].tight {
				p.slots = append(p.slots, slot{variable: unused})
			} else {
				p.slots, p.basic = append(p.slots, slot{variable: ^r, sign: 1}), append(p.basic, int32(count+k))
			}
		}
		p.Work += 30 * int64(len(p.slots))
		drop, add := p.factor.Factorise(p.matrix, len(p.awake), p.basic)
		if drop == nil && add == nil {
			return
		}
		for _, k := range drop {
			p.slots[k].variable = unused
		}
		for _, k := range add {
			p.rows[p.awake[int(k)-count]].tight = false
		}
	}
}

// reduced appends a column less its key, by the places of the rows that are awake.
func (p *Program) reduced(into []lu.Entry, j int32) []lu.Entry {
	// cancelled is the share of a coefficient below which a difference is rounding error.
	const cancelled = 1e-12
	for _, e := range p.entriesOf(j) {
		if place := p.place[e.Index]; place != None {
			into = append(into, lu.Entry{Index: place, Value: e.Value})
		}
	}
	s := p.columns[j].set
	if s == None {
		return into
	}
	for _, e := range p.entriesOf(p.sets[s].key) {
		place := p.place[e.Index]
		if place == None {
			continue
		}
		k := 0
		for k < len(into) && into[k].Index != place {
			k++
		}
		if k == len(into) {
			into = append(into, lu.Entry{Index: place, Value: -e.Value})
		} else if into[k].Value -= e.Value; math.Abs(into[k].Value) <= cancelled*math.Abs(e.Value) {
			into[k], into = into[len(into)-1], into[:len(into)-1]
		}
	}
	return into
}

// solveValues reports false if a column's value is negative.
func (p *Program) solveValues() (feasible bool) {
	// negative is the multiple of Dust by which a value may be below zero.
	const negative = 1e3
	// The factorisation takes small numbers for zero, so values are solved for in units well above Dust.
	scale := max(p.quantityScale*1e-6, math.SmallestNonzeroFloat64)
	for k, r := range p.awake {
		own := &p.rows[r]
		if own.tight {
			p.factor.AddToRow(int32(k), (own.value-own.keyed)/scale)
		} else {
			p.factor.AddToRow(int32(k), -own.keyed/scale)
		}
	}
	for s := range p.sets {
		p.sets[s].rest, p.sets[s].others = p.sets[s].quantity, 0
	}
	for k := range p.slots {
		p.slots[k].value = 0
	}
	p.direction = p.factor.Forward(p.direction, false)
	for _, e := range p.direction {
		p.slots[e.Index].value = e.Value * scale
	}
	feasible = true
	for k, at := range p.slots {
		switch {
		case at.variable >= 0:
			feasible = feasible && at.value >= -negative*p.Dust()
			if s := p.columns[at.variable].set; s != None {
				own := &p.sets[s]
				own.rest, own.others, own.lastSlot = own.rest-at.value, own.others+1, int32(k)
				feasible = feasible && own.rest >= -negative*p.Dust()
			}
		case at.variable != unused:
			p.settle(&p.rows[^at.variable], at.value)
		}
	}
	p.Work += int64(len(p.sets) + 10*len(p.slots))
	return feasible
}

// settle gives a basic row its value. It keeps its segment if the value is on that, but for rounding error.
func (p *Program) settle(r *row, value float64) {
	r.value = value
	switch violated := p.violation(r) > 0; {
	case violated && value > r.Max:
		r.segment = above
	case violated:
		r.segment = below
	case r.segment == above && value < r.Max, r.segment == below && value > r.Min:
		r.segment = inside
	}
}

// slope returns the cost of a unit of a row's value on a segment.
func (p *Program) slope(r *row, on segment) float64 {
	if on == inside {
		return r.Cost
	}
	return r.Cost + float64(on)*p.penalty(r)
}

func (p *Program) solvePrices() {
	for k, at := range p.slots {
		var cost float64
		switch {
		case at.variable >= 0:
			cost = p.columns[at.variable].cost
			if s := p.columns[at.variable].set; s != None {
				cost -= p.columns[p.sets[s].key].cost
			}
		case at.variable != unused:
			own := &p.rows[^at.variable]
			cost = p.slope(own, own.segment)
		}
		if cost != 0 {
			p.factor.AddToVariable(int32(k), cost/p.costScale)
		}
	}
	p.repriced, p.largestPrice = p.repriced[:0], 0
	for _, r := range p.awake {
		if p.Prices[r] = 0; p.rows[r].tight {
			p.repriced = append(p.repriced, r)
		}
	}
	p.inRows = p.factor.Backward(p.inRows)
	for _, e := range p.inRows {
		r := p.awake[e.Index]
		p.Prices[r] = -e.Value * p.costScale
		p.largestPrice = max(p.largestPrice, math.Abs(p.Prices[r])*p.rows[r].Unit)
	}
	p.priceError = largestPriceError*p.largestPrice + usualPriceError*p.costScale
}
