package exact_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/model"
)

var inf = math.Inf(1)

// shape is the size of a random network.
type shape struct{ sites, demands, products, periods int }

// generator draws networks whose limits are tight, so that many are hard and some have no plan.
type generator struct {
	*rand.Rand
	shape
	p *model.Problem
	// load is the most that the demands want in any period.
	load float64
}

func (g *generator) oneIn(n int) bool                  { return g.IntN(n) == 0 }
func (g *generator) between(low, high float64) float64 { return low + (high-low)*g.Float64() }
func (g *generator) point() model.Point {
	return model.Point{X: g.between(0, 100), Y: g.between(0, 100)}
}

func tightNetwork(seed uint64, size shape) *model.Problem {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 5)), shape: size}
	g.p = &model.Problem{
		Objective: model.Cost, Distance: model.Euclidean, CostPerDistance: 1,
		MaxOpen: model.NoLimit, MaxSiteChanges: model.NoLimit, Budget: inf,
		SingleSource: g.oneIn(2), SameSites: g.oneIn(3),
	}
	g.addOrders()
	g.addSites()
	for range g.IntN(4) {
		g.addSideConstraint()
	}
	if g.oneIn(4) {
		g.p.MaxOpen = size.sites / 2
	}
	if g.oneIn(5) {
		g.p.MinSpacing = 50 / math.Sqrt(float64(size.sites))
	}
	return g.p
}

func (g *generator) addOrders() {
	p, penalties, redundant := g.p, g.oneIn(3), g.oneIn(4)
	for j := range g.demands {
		d := model.Demand{ID: fmt.Sprint("d", j), At: g.point(), MaxDistance: inf, PinnedTo: model.None, Redundancy: 1}
		if redundant && g.oneIn(4) {
			d.Redundancy = 2
		}
		p.Demands = append(p.Demands, d)
	}
	for k := range g.products {
		p.Products = append(p.Products, model.Product{Name: fmt.Sprint("p", k), Volume: g.between(0.5, 2)})
	}
	for t := range int32(g.periods) {
		p.Periods = append(p.Periods, model.Period{Name: fmt.Sprint("t", t), Weight: g.between(0.7, 1)})
		season, load := g.between(0.6, 1.2), 0.0
		for j := range int32(g.demands) {
			for k := range int32(g.products) {
				order := model.Order{Period: t, Demand: j, Product: k, Penalty: inf}
				order.Quantity = season * g.between(1, 20)
				if penalties && j%2 == 0 {
					order.Penalty = g.between(40, 200)
				}
				p.Orders = append(p.Orders, order)
				p.Demands[j].Quantity += order.Quantity
				load += order.Quantity * p.Products[k].Volume * float64(p.Demands[j].Redundancy)
			}
		}
		g.load = max(g.load, load)
	}
}

func (g *generator) addSites() {
	plants := g.IntN(3) * g.sites / 6
	room, dearness := g.between(1.4, 3.5), g.between(8, 40)
	sized, minimums, startups, specialised := g.oneIn(2), g.oneIn(2), !g.oneIn(4), g.oneIn(2)
	for i := range g.sites {
		f := model.Facility{ID: fmt.Sprint("f", i), At: g.point(), Level: 1, MaxCopies: 1, UnitCost: g.between(0, 3)}
		peers := g.sites - plants
		if i < plants {
			f.Level, f.ShipsDirect, f.CostFactor, peers = 2, g.oneIn(3), 0.4, plants
		}
		f.Capacity = g.between(0.7, 1.3) * room * g.load / float64(peers)
		f.FixedCost = g.between(0.7, 1.3) * dearness * f.Capacity / room
		if minimums && g.oneIn(2) {
			f.MinLoad = g.between(0.3, 0.8) * f.Capacity
		}
		if startups {
			f.Existing, f.StartupCost, f.ShutdownCost = g.oneIn(3), g.Float64()*f.FixedCost, g.Float64()*f.FixedCost/2
		}
		if sized {
			g.addSizes(&f)
		}
		if specialised && g.oneIn(3) {
			for k := range int32(g.products) {
				units := f.Capacity * g.between(0.6, 1.5) / float64(g.products)
				f.Products = append(f.Products, model.FacilityProduct{Product: k, Capacity: units})
			}
		}
		g.p.Facilities = append(g.p.Facilities, f)
	}
}

func (g *generator) addSizes(f *model.Facility) {
	switch g.IntN(3) {
	case 0:
		f.MaxCopies, f.Capacity, f.FixedCost = 3+g.IntN(2)*1_000_000, f.Capacity/3, f.FixedCost/2.5
	case 1:
		for k, scale := range []float64{0.4, 0.8, 1.3} {
			f.Sizes = append(f.Sizes, model.Size{
				Name: fmt.Sprint(k), MinLoad: scale * f.MinLoad, Capacity: scale * f.Capacity,
				FixedCost: math.Pow(scale, 0.7) * f.FixedCost, UnitCost: f.UnitCost / scale,
			})
		}
	}
}

func regions(n int) model.Grouping {
	g := model.Grouping{Names: []string{"east", "south", "west"}}
	for k := range n {
		g.Of = append(g.Of, int32(k%len(g.Names)))
	}
	return g
}

func (g *generator) addSideConstraint() {
	c := model.SideConstraint{
		ID: fmt.Sprint("c", len(g.p.SideConstraints)), Product: model.None, Period: model.None,
		Within: inf, AtLeast: -inf, AtMost: inf, Penalty: inf,
	}
	spacing, penalty := 100/math.Sqrt(float64(g.sites)), 30*g.load
	switch g.IntN(5) {
	case 0:
		c.Measure, c.Within, c.AtLeast = model.Share, 1.2*spacing, g.between(0.55, 0.85)
	case 1:
		c.Measure, c.AtMost, penalty = model.MeanDistance, g.between(0.9, 1.3)*spacing, 2*g.load
	case 2:
		c.Measure, c.Facilities, penalty = model.OpenCount, regions(g.sites), g.load
		c.AtLeast, c.AtMost = 1, float64(g.sites/4)
	case 3:
		c.Measure, c.Facilities, c.AtMost, penalty = model.LoadSum, regions(g.sites), g.between(0.4, 0.9)*g.load, 10
	case 4:
		c.Measure, c.Facilities, c.Demands = model.Share, regions(g.sites), regions(g.demands)
		c.AtMost = g.between(0.4, 0.6)
	}
	if g.oneIn(4) {
		c.Penalty = penalty
	}
	g.p.SideConstraints = append(g.p.SideConstraints, c)
}
