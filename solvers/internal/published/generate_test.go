package published

import (
	"fmt"
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// grain is the unit of quantities and capacities where the oracle goes unit by unit. It is not
// exact in binary, so sums of it have rounding error.
const grain = 0.37

var inf = math.Inf(1)

// blank returns a problem with no rules, n demands of one unit, and some free sites on each level.
func blank(n int, sitesByLevel ...int) *model.Problem {
	p := &model.Problem{
		Objective:       model.Cost,
		Distance:        model.Euclidean,
		CostPerDistance: 1,
		MaxOpen:         model.NoLimit,
		Budget:          inf,
		MaxSiteChanges:  model.NoLimit,
	}
	for level, count := range sitesByLevel {
		for range count {
			p.Facilities = append(p.Facilities, model.Facility{
				ID:        fmt.Sprint("f", len(p.Facilities)),
				Capacity:  inf,
				MaxCopies: 1,
				Status:    model.Candidate,
				Level:     level + 1,
			})
		}
	}
	for j := range n {
		p.Demands = append(p.Demands, model.Demand{
			ID:          fmt.Sprint("d", j),
			Quantity:    1,
			Penalty:     inf,
			MaxDistance: inf,
			Redundancy:  1,
			PinnedTo:    model.None,
		})
	}
	return p
}

// listLanes gives every pair a lane of some distance.
func listLanes(p *model.Problem, toDemand, toSite func(from, to int) float64) {
	p.Distance = model.LanesOnly
	lane := func(from, to int, distance float64) model.Lane {
		return model.Lane{From: int32(from), To: int32(to), Distance: distance, UnitCost: math.NaN()}
	}
	for j := range p.Demands {
		for i, f := range p.Facilities {
			if f.Level == 1 {
				p.Lanes = append(p.Lanes, lane(i, j, toDemand(i, j)))
			}
		}
	}
	for i, f := range p.Facilities {
		for k, supplier := range p.Facilities {
			if supplier.Level == f.Level+1 {
				p.SupplyLanes = append(p.SupplyLanes, lane(k, i, toSite(k, i)))
			}
		}
	}
}

// triangle has three sites, each near two of three demands. Its relaxation opens half of each.
func triangle() *model.Problem {
	p := blank(3, 3)
	for i := range p.Facilities {
		p.Facilities[i].FixedCost = 2
	}
	distance := func(i, j int) float64 {
		if i == j {
			return 3
		}
		return 1
	}
	listLanes(p, distance, nil)
	return p
}

// The families of randomMetric. Lanes of length 1 to 3 are always metric, and bring out ties and
// fractional relaxations.
const (
	onThePlane   = iota
	unevenLanes  // of about 1 or exactly 3
	uniformLanes // of exactly 1 or 3, with equal fixed costs and quantities
	families
)

// randomMetric returns an uncapacitated problem with metric costs.
func randomMetric(random *rand.Rand, n int, sitesByLevel ...int) *model.Problem {
	p := blank(n, sitesByLevel...)
	point := func() model.Point { return model.Point{X: 4 * random.Float64(), Y: 4 * random.Float64()} }
	family := random.IntN(families)
	scale := math.Exp(3*random.Float64() - 0.5)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.At = point()
		f.FixedCost = scale
		if family != uniformLanes {
			f.FixedCost = scale * float64(min(4, random.IntN(9))) * (0.2 + 0.1*random.Float64())
			f.UnitCost = 0.2 * float64(random.IntN(2))
		}
	}
	for j := range p.Demands {
		p.Demands[j].At = point()
		if family != uniformLanes {
			p.Demands[j].Quantity = 0.1 + 3*random.Float64()
		}
	}
	if family == onThePlane {
		return p
	}
	var spread float64
	if family == unevenLanes {
		spread = 0.1
	}
	distance := func(int, int) float64 {
		if random.IntN(5) < 2 {
			return 1 + spread*random.Float64()
		}
		return 3
	}
	listLanes(p, distance, distance)
	return p
}

// randomFor returns a small metric problem that uses the features which a variant supports.
func randomFor(v *variant, random *rand.Rand) *model.Problem {
	var p *model.Problem
	capacitated := v.supports.Has(feature.BindingCapacity)
	switch { // each is as large as the oracle can solve quickly
	case capacitated && v.supports.Has(feature.Levels):
		p = randomMetric(random, 4, 3, 2)
	case capacitated:
		p = randomMetric(random, 6, 4)
	case v.supports.Has(feature.ManyLevels) && random.IntN(2) == 0:
		p = randomMetric(random, 6, 3, 2, 2)
	case v.supports.Has(feature.Levels):
		p = randomMetric(random, 8, 4, 3)
	case v.supports.Has(feature.MaxDistance):
		return randomTowns(random, 12)
	default:
		p = randomMetric(random, 14, 8)
	}
	if v.supports.Has(feature.MaxOpen) {
		p.MaxOpen = 1 + random.IntN(4)
	}
	if v.supports.Has(feature.ProfitObjective) {
		p.Objective = model.Profit
	}
	p.SingleSource = v.needs.Has(feature.SingleSource)
	addDemandRules(p, v.supports, random)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		if !v.supports.Has(feature.FixedCost) {
			f.FixedCost = 0
		}
		if capacitated {
			addSoftCapacity(f, random)
		}
		if capacitated && !v.supports.Has(feature.SoftCapacity) {
			f.Capacity, f.MaxCopies = max(3*grain, p.Facilities[0].Capacity), 1 // all equal, and enough
		}
		if v.supports.Has(feature.Sizes) && i > 0 { // the first site can always carry all the load
			addUniversalCurve(f, random)
		}
	}
	return p
}

func addDemandRules(p *model.Problem, features feature.Set, random *rand.Rand) {
	redundancy := 2 + random.Int32N(2)
	halvesWithPenalty := random.IntN(3) // none of the demands, about half, or all
	for j := range p.Demands {
		d := &p.Demands[j]
		d.Price = 5 * random.Float64()
		if features.Has(feature.BindingCapacity) {
			d.Quantity = grain * float64(1+random.IntN(2))
		}
		if features.Has(feature.Penalty) && random.IntN(2) < halvesWithPenalty {
			d.Penalty = 6 * random.Float64() * random.Float64()
		}
		if features.Has(feature.UnequalRedundancy) {
			d.Redundancy = int32(1 + j%3)
		} else if features.Has(feature.Redundancy) {
			d.Redundancy = redundancy
		}
	}
}

func addSoftCapacity(f *model.Facility, random *rand.Rand) {
	f.FixedCost = f.FixedCost * grain / 2
	f.Capacity = grain * float64(1+random.IntN(5))
	f.MaxCopies = 100
}

// addUniversalCurve turns a soft capacity into one or two copies, or into sizes.
func addUniversalCurve(f *model.Facility, random *rand.Rand) {
	f.MaxCopies = 1 + random.IntN(2)
	switch random.IntN(3) {
	case 0: // steps
		f.Sizes = []model.Size{
			{Capacity: f.Capacity, FixedCost: f.FixedCost, UnitCost: 0.5},
			{Capacity: 3 * f.Capacity, FixedCost: 2 * f.FixedCost},
		}
	case 1: // a convex curve
		f.Sizes = []model.Size{
			{Capacity: f.Capacity, FixedCost: f.FixedCost},
			{MinLoad: f.Capacity, Capacity: inf, FixedCost: f.FixedCost - 2*f.Capacity, UnitCost: 2},
		}
	}
}

// randomTowns returns a k-median problem with a site at each demand, a max_distance of 1, and the
// least k that is feasible.
func randomTowns(random *rand.Rand, n int) *model.Problem {
	p := blank(n, n)
	width := 2 + 30*random.Float64()
	var town model.Point
	for j := range n {
		if j == 0 || random.IntN(3) == 0 {
			town = model.Point{X: width * random.Float64(), Y: 3 * random.Float64()}
		}
		d := &p.Demands[j]
		d.At = model.Point{X: town.X + 1.5*random.Float64(), Y: town.Y + random.Float64()}
		d.MaxDistance = 1
		d.Quantity = math.Exp(4 * random.Float64())
		p.Facilities[j].At = d.At
	}
	p.MaxOpen = 1
	for math.IsInf(optimum(p), 1) {
		p.MaxOpen++
	}
	return p
}
