// Package supplytest draws small problems that mix all the rules of a supply network.
package supplytest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/model"
)

var inf = math.Inf(1)

// side is the length of the square in which all places lie.
const side = 100

type drawer struct {
	*rand.Rand
	p *model.Problem
	// load is the most volume that a period wants.
	load float64
}

// Problem returns a problem with some numbers of sites and demands. Most have a plan.
func Problem(seed uint64, sites, demands int) *model.Problem {
	d := drawer{Rand: rand.New(rand.NewPCG(seed, 1)), p: &model.Problem{
		Objective: model.Cost, Distance: model.Euclidean, CostPerDistance: 1,
		MaxOpen: model.NoLimit, MaxSiteChanges: model.NoLimit, Budget: inf,
	}}
	d.p.SingleSource, d.p.SameSites = d.oneIn(4), d.oneIn(3)
	d.addOrders(demands)
	d.addSites(sites)
	d.addLanes()
	d.addSiteRules()
	for range d.IntN(3) {
		d.addConstraint()
	}
	return d.p
}

func (d *drawer) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d *drawer) between(least, most float64) float64 { return least + (most-least)*d.Float64() }

// sometimes returns an amount one time in n, and otherwise a default.
func (d *drawer) sometimes(n int, least, most, otherwise float64) float64 {
	if d.oneIn(n) {
		return d.between(least, most)
	}
	return otherwise
}

func (d *drawer) place() model.Point {
	return model.Point{X: d.between(0, side), Y: d.between(0, side)}
}

func (d *drawer) addOrders(demands int) {
	p := d.p
	for k := range 1 + d.IntN(3) {
		volume := d.sometimes(8, 0, 0, d.between(0.5, 2))
		factor := model.FactorOf(d.sometimes(2, 0.5, 2, 1))
		p.Products = append(p.Products, model.Product{Name: fmt.Sprint("p", k), Volume: volume, CostFactor: factor})
	}
	redundant, penalised, limited := d.oneIn(5), d.oneIn(3), d.oneIn(5)
	for j := range demands {
		own := model.Demand{ID: fmt.Sprintf("d%03d", j), At: d.place(), MaxDistance: inf, PinnedTo: model.None}
		if own.Redundancy = 1; redundant && d.oneIn(3) {
			own.Redundancy = 2
		}
		if limited {
			own.MaxDistance = d.sometimes(2, 0.6*side, side, inf)
		}
		p.Demands = append(p.Demands, own)
	}
	for t := range int32(1 + d.IntN(3)) {
		weight := d.sometimes(12, 0, 0, d.between(0.5, 1.5))
		p.Periods = append(p.Periods, model.Period{Name: fmt.Sprint("t", t), Weight: weight})
		var load float64
		for k := range int32(demands * len(p.Products)) {
			order := model.Order{Period: t, Demand: k / int32(len(p.Products)), Product: k % int32(len(p.Products))}
			if order.Quantity, order.Penalty = float64(d.IntN(10)), inf; penalised {
				order.Penalty = d.sometimes(2, 0, 2*side, inf)
			}
			if own := &p.Demands[order.Demand]; order.Quantity > 0 {
				p.Orders, own.Quantity = append(p.Orders, order), own.Quantity+order.Quantity
				load += order.Quantity * p.Products[order.Product].Volume * float64(own.Redundancy)
			}
		}
		d.load = max(d.load, load, 1)
	}
}

func (d *drawer) addSites(sites int) {
	levels := slices.Repeat([]int{1}, sites)
	copy(levels, [][]int{nil, {2, 2}, {2, 2, 2}, {3, 3, 2, 2}}[d.IntN(4)])
	limited, timed := !d.oneIn(4), d.oneIn(2)
	for i, level := range levels {
		f := model.Facility{
			ID: fmt.Sprintf("f%03d", i), At: d.place(), Level: level, Status: model.Candidate, MaxCopies: 1,
			FixedCost: d.between(2, 8) * d.load, UnitCost: d.sometimes(2, 0, 10, 0), Capacity: inf,
			ShipsDirect: level > 1 && d.oneIn(4),
		}
		if level > 1 {
			f.CostFactor = model.FactorOf(d.between(0.2, 0.9))
		}
		if timed {
			f.Existing = d.oneIn(3)
			f.StartupCost, f.ShutdownCost = d.between(0, f.FixedCost), d.between(0, f.FixedCost/2)
		}
		if limited {
			d.limit(&f, d.between(0.2, 0.6)*d.load*float64(min(level, 2)))
		}
		if d.oneIn(12) {
			f.Status = []model.Status{model.Required, model.Excluded}[d.IntN(2)]
		}
		d.p.Facilities = append(d.p.Facilities, f)
	}
	if d.oneIn(6) {
		d.p.Demands[0].PinnedTo = int32(sites - 1)
	}
}

func (d *drawer) limit(f *model.Facility, capacity float64) {
	switch f.Capacity = capacity; d.IntN(8) {
	case 0:
		f.MinLoad = capacity / 2
	case 1:
		f.MaxCopies = 2 + d.IntN(10)
		f.Capacity, f.FixedCost = 2*capacity/float64(f.MaxCopies), 2*f.FixedCost/float64(f.MaxCopies)
	case 2:
		f.Sizes = []model.Size{
			{Name: "large", MinLoad: capacity / 2, Capacity: 1.5 * capacity, FixedCost: 1.3 * f.FixedCost, UnitCost: 2},
			{Name: "small", Capacity: 0.6 * capacity, FixedCost: 0.6 * f.FixedCost, UnitCost: 6},
		}
	}
	if d.oneIn(4) {
		for product := range int32(len(d.p.Products)) {
			if !d.oneIn(4) {
				f.Products = append(f.Products, model.FacilityProduct{
					Product: product, Capacity: d.sometimes(2, capacity/4, capacity, inf), UnitCost: d.between(0, 10),
				})
			}
		}
	}
}

func (d *drawer) addLanes() {
	p := d.p
	if !d.oneIn(3) {
		return
	}
	for j := range int32(len(p.Demands)) {
		if i := int32(d.IntN(len(p.Facilities))); d.oneIn(2) && p.Facilities[i].Level == 1 {
			product := int32(d.IntN(len(p.Products)))
			lane := model.ProductLane{From: i, To: j, Product: product, UnitCost: d.between(0, side)}
			p.ProductLanes = append(p.ProductLanes, lane)
		}
	}
}

func (d *drawer) addSiteRules() {
	p := d.p
	switch d.IntN(10) {
	case 0:
		p.MaxOpen = 3
	case 1:
		p.MinOpen = 3
	case 2:
		p.Budget = 25 * d.load
	case 3:
		p.MinSpacing = 0.3 * side
	case 4:
		last := int32(len(p.Facilities) - 1)
		p.Current = &model.Current{Open: []int32{0, last}, Known: slices.Repeat([]bool{true}, len(p.Demands))}
		for j := range int32(len(p.Demands)) {
			p.Current.Flows = append(p.Current.Flows, model.Flow{Demand: j, Facility: last, Quantity: 1})
		}
		p.SiteChangeCost, p.ReassignCost, p.MaxSiteChanges = d.between(0, d.load), d.between(0, 20), 4
	}
}

// grouping divides some members into groups, or chooses them all as one.
func (d *drawer) grouping(members int) (g model.Grouping) {
	groups := []int{0, 2, members}[d.IntN(3)]
	for k := 0; k < members && groups > 0; k++ {
		if g.Of = append(g.Of, int32(k%groups)); k < groups {
			g.Names = append(g.Names, fmt.Sprint("g", k))
		}
	}
	return g
}

func (d *drawer) addConstraint() {
	p := d.p
	c := model.SideConstraint{
		ID: fmt.Sprint("c", len(p.SideConstraints)), Product: model.None, Period: model.None,
		Within: inf, AtLeast: -inf, AtMost: inf, Penalty: d.sometimes(3, 1, 20*d.load, inf),
	}
	if d.oneIn(4) {
		c.Period = int32(d.IntN(len(p.Periods)))
	}
	if d.oneIn(4) {
		c.Product = int32(d.IntN(len(p.Products)))
	}
	switch d.IntN(6) {
	case 0:
		c.Measure, c.Product, c.Facilities = model.OpenCount, model.None, d.grouping(len(p.Facilities))
		c.AtMost = float64(2 + 2*d.IntN(3))
	case 1:
		c.Measure, c.Facilities, c.AtMost = model.LoadSum, d.grouping(len(p.Facilities)), d.between(0.6, 2)*d.load
	case 2:
		c.Measure, c.Within, c.AtLeast = model.Share, d.between(0.3, 0.5)*side, d.between(0.4, 0.8)
	case 3:
		c.Measure, c.AtMost = model.Share, d.between(0.6, 0.9)
		for len(c.Facilities.Names) == 0 {
			c.Facilities, c.Demands = d.grouping(len(p.Facilities)), d.grouping(len(p.Demands))
		}
	case 4:
		c.Measure, c.AtMost = model.MeanDistance, d.between(0.25, 0.45)*side
	default:
		c.Measure, c.Facilities, c.AtLeast = model.QuantitySum, d.grouping(len(p.Facilities)), 0.05*d.load
		c.Penalty = d.between(1, 3*side)
	}
	p.SideConstraints = append(p.SideConstraints, c)
}
