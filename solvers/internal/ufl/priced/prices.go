package priced

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
)

// roundoff is the share of a sum's magnitude that may be rounding error.
const roundoff = 1e-13

// prices is what one multiplier for each side row adds to the costs. A positive one prices the row's upper limit, and
// a negative one its lower limit. All units of a class of demands are surcharged alike, so that none costs less than
// nothing, and the constant takes that back. Nothing changes one.
type prices struct {
	multipliers []float64
	ofKind      []price
	// unserved is the surcharge of each class of demands.
	unserved []float64
	// beyond has, for each class of demands and each band, a price that no pair in that band or a later one is below.
	beyond [][]leastPrice
	// fixedCosts include the prices of the sites, and constant is what the bound gains beside all this.
	fixedCosts []float64
	constant   float64
	// magnitude is the sum of the amounts that cancel in the constant.
	magnitude float64
}

// price is what a unit pays, flat and for each unit of distance.
type price struct{ flat, rate float64 }

func (p price) at(length float64) float64 { return p.flat + p.rate*length }

// leastPrice is a lower bound on some kinds' prices, with the kind that has the least flat one.
type leastPrice struct {
	price
	kind int32
}

func (f *formulation) price(multipliers []float64) *prices {
	s := f.sides
	p := &prices{
		multipliers: slices.Clone(multipliers),
		ofKind:      make([]price, s.kinds()),
		unserved:    make([]float64, s.demand.count()),
		beyond:      make([][]leastPrice, s.demand.count()),
		fixedCosts:  slices.Clone(f.sites.FixedCosts),
	}
	for kind, rows := range s.rowsOf {
		for _, r := range rows {
			if s.rows[r].byLength {
				p.ofKind[kind].rate += multipliers[r]
			} else {
				p.ofKind[kind].flat += multipliers[r]
			}
		}
	}
	for class, quantity := range f.classQuantities {
		p.surcharge(s, int32(class))
		p.charge(p.unserved[class] * quantity)
	}
	for i, terms := range s.siteTerms {
		for _, term := range terms {
			p.fixedCosts[i] += multipliers[term.row] * term.value
		}
	}
	for r, multiplier := range multipliers {
		if multiplier > 0 {
			p.charge(multiplier * s.rows[r].most)
		} else if multiplier < 0 {
			p.charge(multiplier * s.rows[r].least)
		}
	}
	p.constant += f.sites.Constant - roundoff*p.magnitude
	return p
}

func (p *prices) charge(amount float64) {
	p.constant -= amount
	p.magnitude += math.Abs(amount)
}

// surcharge lifts the prices of a class of demands, and finds the least of them beyond each distance.
func (p *prices) surcharge(s *sides, class int32) {
	first, perBand := int(s.kind(0, class, 0)), s.sites.count()
	own := p.ofKind[first:][:perBand*s.bands()]
	for _, one := range own {
		p.unserved[class] = max(p.unserved[class], -one.flat)
	}
	p.beyond[class] = make([]leastPrice, s.bands())
	least := leastPrice{price: price{flat: math.Inf(1), rate: math.MaxFloat32}}
	for k := len(own) - 1; k >= 0; k-- {
		own[k].flat += p.unserved[class]
		if own[k].flat < least.flat {
			least.flat, least.kind = own[k].flat, int32(first+k)
		}
		least.rate = min(least.rate, own[k].rate)
		p.beyond[class][k/perBand] = least
	}
}

// of returns what a unit costs on an arc, with its price and rounded down.
func (p *prices) of(a *arc) float32 {
	return roundedDown(float64(a.cost) + p.ofKind[a.kind].at(float64(a.length)))
}

func roundedDown(x float64) float32 { return float32(distance.NewArc(0, x).Cost()) }
