package published

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

var inf = math.Inf(1)

// blank returns a problem with no rules, n demands of one unit, and some free sites on each level.
func blank(n int, sitesByLevel ...int) *model.Problem {
	p := &model.Problem{Objective: model.Cost, Distance: model.Euclidean, CostPerDistance: 1, MaxOpen: model.NoLimit, Budget: inf, MaxSiteChanges: model.NoLimit}
	for l, count := range sitesByLevel {
		for range count {
			p.Facilities = append(p.Facilities, model.Facility{ID: fmt.Sprint("f", len(p.Facilities)), Capacity: inf, MaxCopies: 1, Status: model.Candidate, Level: l + 1})
		}
	}
	for j := range n {
		p.Demands = append(p.Demands, model.Demand{ID: fmt.Sprint("d", j), Quantity: 1, Penalty: inf, MaxDistance: inf, Redundancy: 1, PinnedTo: model.None})
	}
	return p
}

// listLanes gives every pair a lane of some length.
func listLanes(p *model.Problem, toDemand, toSite func(from, to int) float64) {
	p.Distance = model.LanesOnly
	lane := func(from, to int, length float64) model.Lane {
		return model.Lane{From: int32(from), To: int32(to), Distance: length, UnitCost: math.NaN()}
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

// randomMetric returns a problem on the plane or, two times in three, one whose lanes are
// about 1 or exactly 3 long. That is metric too, and has ties and fractional relaxations.
func randomMetric(random *rand.Rand, n int, sitesByLevel ...int) *model.Problem {
	p := blank(n, sitesByLevel...)
	point := func() model.Point { return model.Point{X: 4 * random.Float64(), Y: 4 * random.Float64()} }
	family, scale := random.IntN(3), math.Exp(3*random.Float64()-0.5)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		if f.At, f.FixedCost = point(), scale; family < 2 {
			f.FixedCost, f.UnitCost = scale*float64(min(4, random.IntN(9)))*(0.2+0.1*random.Float64()), 0.2*float64(random.IntN(2))
		}
	}
	for j := range p.Demands {
		if p.Demands[j].At = point(); family < 2 {
			p.Demands[j].Quantity = 0.1 + 3*random.Float64()
		}
	}
	if family > 0 {
		length := func(int, int) float64 {
			if random.IntN(5) < 2 {
				return 1 + 0.1*float64(2-family)*random.Float64()
			}
			return 3
		}
		listLanes(p, length, length)
	}
	return p
}

// grain is the unit of quantities and capacities where the oracle goes unit by unit.
const grain = 0.37

// randomFor returns a small metric problem that uses the rules which a variant takes.
func randomFor(v *variant, random *rand.Rand) *model.Problem {
	n, sites := 14, []int{8}
	capacitated := v.supports.Has(feature.SoftCapacity)
	switch {
	case capacitated && v.supports.Has(feature.Levels):
		n, sites = 4, []int{3, 2}
	case capacitated:
		n, sites = 6, []int{4}
	case v.supports.Has(feature.ManyLevels) && random.IntN(2) == 0:
		n, sites = 6, []int{3, 2, 2}
	case v.supports.Has(feature.Levels):
		n, sites = 8, []int{4, 3}
	case v.supports.Has(feature.MaxDistance):
		return randomTowns(random, 12)
	}
	p := randomMetric(random, n, sites...)
	if v.supports.Has(feature.MaxOpen) {
		p.MaxOpen = 1 + random.IntN(4)
	}
	if v.supports.Has(feature.ProfitObjective) {
		p.Objective = model.Profit
	}
	r, optional := 2+random.Int32N(2), random.IntN(3)
	for j := range p.Demands {
		d := &p.Demands[j]
		if d.Price = 5 * random.Float64(); capacitated {
			d.Quantity = grain * float64(1+random.IntN(2))
		}
		if v.supports.Has(feature.Penalty) && random.IntN(2) < optional {
			d.Penalty = 6 * random.Float64() * random.Float64()
		}
		if v.supports.Has(feature.UnequalRedundancy) {
			d.Redundancy = int32(1 + j%3)
		} else if v.supports.Has(feature.Redundancy) {
			d.Redundancy = r
		}
	}
	for i := range p.Facilities {
		if f := &p.Facilities[i]; !v.supports.Has(feature.FixedCost) {
			f.FixedCost = 0
		} else if capacitated {
			limit(f, v.supports.Has(feature.Sizes) && i > 0, random)
		}
	}
	return p
}

// limit gives a facility a soft capacity or, if it may be of any kind, perhaps a hard one or sizes.
func limit(f *model.Facility, anyKind bool, random *rand.Rand) {
	f.FixedCost, f.Capacity, f.MaxCopies = f.FixedCost*grain/2, grain*float64(1+random.IntN(5)), 100
	if !anyKind {
		return
	}
	f.MaxCopies = 1 + random.IntN(2)
	switch c := f.Capacity; random.IntN(3) {
	case 0: // steps
		f.Sizes = []model.Size{{Capacity: c, FixedCost: f.FixedCost, UnitCost: 0.5}, {Capacity: 3 * c, FixedCost: 2 * f.FixedCost}}
	case 1: // a convex curve
		f.Sizes = []model.Size{{Capacity: c, FixedCost: f.FixedCost}, {MinLoad: c, Capacity: inf, FixedCost: f.FixedCost - 2*c, UnitCost: 2}}
	}
}

// randomTowns returns a k-median problem with a site at each demand, and a max_distance of 1.
func randomTowns(random *rand.Rand, n int) *model.Problem {
	p, width := blank(n, n), 2+30*random.Float64()
	var town model.Point
	for j := range n {
		if j == 0 || random.IntN(3) == 0 {
			town = model.Point{X: width * random.Float64(), Y: 3 * random.Float64()}
		}
		at := model.Point{X: town.X + 1.5*random.Float64(), Y: town.Y + random.Float64()}
		p.Facilities[j].At, p.Demands[j].At, p.Demands[j].MaxDistance, p.Demands[j].Quantity = at, at, 1, math.Exp(4*random.Float64())
	}
	for p.MaxOpen = 1; math.IsInf(optimum(p), 1); {
		p.MaxOpen++
	}
	return p
}

// instanceOf returns a problem's instance, with transport costs alone.
func instanceOf(t *testing.T, p *model.Problem) *instance {
	t.Helper()
	return must(newInstance(job{t.Context(), "test", p, rand.New(rand.NewPCG(1, 1)), simplex}))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-7*(1+math.Abs(b)) }
