package solvers_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"siteplan/solvers"
)

// study is a network on the plane with products and periods, and no limits on load. Any sites can then be
// priced from scratch, by sending each order along its cheapest path.
type study struct {
	*solvers.Problem
	open [][]bool // by period and site
}

func (g generator) study() study {
	p := &solvers.Problem{
		Objective: solvers.Cost, Distance: solvers.Euclidean, CostPerDistance: 1, Budget: inf,
		MaxOpen: solvers.NoLimit, MaxSiteChanges: solvers.NoLimit, SameSites: g.oneIn(4),
	}
	for k := range 1 + g.below(3) {
		product := solvers.Product{Name: fmt.Sprint(k), Volume: g.integerUpTo(2), CostFactor: g.factor()}
		p.Products = append(p.Products, product)
	}
	for t := range 1 + g.below(3) {
		p.Periods = append(p.Periods, solvers.Period{Name: fmt.Sprint(t), Weight: g.integerUpTo(6) / 2})
	}
	somewhere := func() solvers.Point { return solvers.Point{X: 50 * g.rng.Float64(), Y: 50 * g.rng.Float64()} }
	levels := 1 + g.below(3)
	for i := range 8 {
		f := solvers.Facility{
			At: somewhere(), Level: max(1, levels-i/2), Status: solvers.Candidate, Capacity: inf, MaxCopies: 1,
			FixedCost: g.integerUpTo(90), UnitCost: g.integerUpTo(5), CostFactor: solvers.Factor(1 + g.below(2)),
			ShipsDirect: g.oneIn(2), Existing: g.oneIn(2),
			StartupCost: g.integerUpTo(40), ShutdownCost: g.integerUpTo(40),
		}
		if g.oneIn(4) {
			terms := solvers.FacilityProduct{Product: int32(g.below(len(p.Products))), Capacity: inf, UnitCost: 3}
			f.Products = append(f.Products, terms)
		}
		p.Facilities = append(p.Facilities, f)
	}
	for j := range int32(6) {
		p.Demands = append(p.Demands,
			solvers.Demand{At: somewhere(), MaxDistance: inf, Redundancy: 1, PinnedTo: solvers.None})
		lane := solvers.Lane{From: int32(g.below(8)), To: j, Distance: math.NaN(), UnitCost: 20 * g.rng.Float64()}
		p.Lanes = append(p.Lanes, lane)
		from := sometimes(g, 2, lane.From, int32(g.below(8)))
		p.ProductLanes = append(p.ProductLanes, solvers.ProductLane{From: from, To: j, UnitCost: g.rng.Float64()})
	}
	p.ProductSupplyLanes = []solvers.ProductLane{{From: 0, To: 2, UnitCost: 2}, {From: 1, To: 7, UnitCost: 1}}

	s := study{Problem: p}
	for t := range int32(len(p.Periods)) {
		open := make([]bool, len(p.Facilities))
		for i := range open {
			open[i] = g.oneIn(2)
		}
		if p.SameSites && t > 0 {
			open = s.open[0]
		}
		s.open = append(s.open, open)
		for pair := range int32(len(p.Demands) * len(p.Products)) {
			order := solvers.Order{Period: t, Quantity: g.integerUpTo(3), Penalty: sometimes(g, 9, 60.0, 900)}
			order.Demand, order.Product = pair/int32(len(p.Products)), pair%int32(len(p.Products))
			if p.Demands[order.Demand].Quantity += order.Quantity; order.Quantity > 0 {
				p.Orders = append(p.Orders, order)
			}
		}
	}
	return s
}

// transport returns the cost of moving a unit of a product from a site.
func (s study) transport(
	from, to, product int32, at solvers.Point, lanes []solvers.Lane, own []solvers.ProductLane,
) float64 {
	f := &s.Facilities[from]
	cost := math.Hypot(f.At.X-at.X, f.At.Y-at.Y)
	for _, lane := range lanes {
		if lane.From == from && lane.To == to {
			cost = lane.UnitCost
		}
	}
	for _, lane := range own {
		if lane.From == from && lane.To == to && lane.Product == product {
			cost = lane.UnitCost
		}
	}
	return cost * f.CostFactor.Value() * s.Products[product].CostFactor.Value()
}

// leaving returns the least cost of a unit of a product as it leaves a site.
func (s study) leaving(open []bool, site, product int32) float64 {
	f := &s.Facilities[site]
	if !open[site] || (f.Products != nil && f.Products[0].Product != product) {
		return inf
	}
	cost, supply := f.UnitCost*s.Products[product].Volume, inf
	if f.Products != nil {
		cost += f.Products[0].UnitCost
	}
	if f.Level == s.Facilities[0].Level {
		return cost
	}
	for i, above := range s.Facilities {
		if above.Level == f.Level+1 || (above.Level > f.Level && above.ShipsDirect) {
			transport := s.transport(int32(i), site, product, f.At, nil, s.ProductSupplyLanes)
			supply = min(supply, s.leaving(open, int32(i), product)+transport)
		}
	}
	return cost + supply
}

// cheapest returns the best site for an order but one, and what a unit from it costs.
func (s study) cheapest(o solvers.Order, but int32) (best int32, least float64) {
	best, least = solvers.None, inf
	for i := range int32(len(s.Facilities)) {
		cost := s.leaving(s.open[o.Period], i, o.Product) +
			s.transport(i, o.Demand, o.Product, s.Demands[o.Demand].At, s.Lanes, s.ProductLanes)
		if f := &s.Facilities[i]; i != but && (f.Level == 1 || f.ShipsDirect) && cost < least {
			best, least = i, cost
		}
	}
	return best, least
}

// siteCost returns a site's fixed, startup and shutdown costs.
func (s study) siteCost(site int32) (cost float64) {
	f := &s.Facilities[site]
	wasOpen := f.Existing
	for t, period := range s.Periods {
		isOpen, weight := s.open[t][site], period.Weight
		if isOpen {
			cost += weight * f.FixedCost
		}
		if s.SameSites {
			weight = 1
		}
		if isOpen && !wasOpen {
			cost += weight * f.StartupCost
		} else if wasOpen && !isOpen {
			cost += weight * f.ShutdownCost
		}
		wasOpen = isOpen
	}
	return cost
}

// costWith returns the cost when some sites close for good if they are ever open, and otherwise open throughout.
func (s study) costWith(flipped ...int32) (cost float64) {
	changed := study{Problem: s.Problem}
	for _, open := range s.open {
		open = slices.Clone(open)
		for _, i := range flipped {
			open[i] = !slices.ContainsFunc(s.open, func(open []bool) bool { return open[i] })
		}
		changed.open = append(changed.open, open)
	}
	for i := range int32(len(s.Facilities)) {
		cost += changed.siteCost(i)
	}
	for _, o := range s.Orders {
		_, least := changed.cheapest(o, solvers.None)
		cost += s.Periods[o.Period].Weight * o.Quantity * min(least, o.Penalty)
	}
	return cost
}

// solution leaves out the transfers, which an explanation does not read.
func (s study) solution() *solvers.Solution {
	plan := new(solvers.Solution)
	for t, open := range s.open {
		for i := range int32(len(open)) {
			if open[i] {
				opening := solvers.Opening{Facility: i, Copies: 1, Size: solvers.None, Period: int32(t)}
				plan.Open = append(plan.Open, opening)
			}
		}
	}
	for _, o := range s.Orders {
		if site, cost := s.cheapest(o, solvers.None); cost <= o.Penalty {
			plan.Flows = append(plan.Flows, solvers.Flow{
				Demand: o.Demand, Facility: site, Quantity: o.Quantity, Period: o.Period, Product: o.Product,
			})
		}
	}
	return plan
}

// margins returns, by site and by demand, what the flows would cost more from their next-best sites.
// It also returns the weighted units of each demand.
func (s study) margins(flows []solvers.Flow) (bySite, byDemand, units map[int32]float64) {
	bySite, byDemand, units = map[int32]float64{}, map[int32]float64{}, map[int32]float64{}
	for _, f := range flows {
		order := solvers.Order{Period: f.Period, Demand: f.Demand, Product: f.Product}
		_, cost := s.cheapest(order, solvers.None)
		_, margin := s.cheapest(order, f.Facility)
		weighted := s.Periods[f.Period].Weight * f.Quantity
		if margin < inf {
			margin = weighted * (margin - cost)
		}
		bySite[f.Facility] += margin
		byDemand[f.Demand] += margin
		units[f.Demand] += weighted
	}
	return bySite, byDemand, units
}

func TestExplanationsOfOrdersAgainstPricingEachChange(t *testing.T) {
	t.Parallel()
	for seed := range uint64(200) {
		s := newGenerator(seed).study()
		plan := s.solution()
		x, err := solvers.Explain(t.Context(), s.Problem, plan)
		if hasLevels := s.Facilities[0].Level > 1; err != nil || x.Estimate != hasLevels {
			t.Fatalf("seed %d: got %+v and the error %v", seed, x, err)
		}
		cost := s.costWith()
		agree := func(what string, index int32, got, want float64) {
			if got != want && !(math.Abs(got-want) <= 1e-5*(1+cost)) {
				t.Errorf("seed %d, %s %d: got %v, want %v", seed, what, index, got, want)
			}
		}
		for _, site := range x.Sites {
			agree("flipping", site.Facility, site.Flip, s.costWith(site.Facility)-cost)
			best := inf
			for _, partner := range x.Sites {
				if partner.Open && !site.Open {
					best = min(best, s.costWith(site.Facility, partner.Facility)-cost)
				}
			}
			agree("swapping in", site.Facility, site.Swap, best)
		}
		bySite, byDemand, units := s.margins(plan.Flows)
		for _, site := range x.Profits {
			want := bySite[site.Facility] - s.siteCost(site.Facility)
			agree("the profit of", site.Facility, site.Revenue-site.Cost, want)
		}
		for _, next := range x.NextBest {
			if units[next.Demand] > 0 {
				agree("the next best for", next.Demand, next.Extra*units[next.Demand], byDemand[next.Demand])
			}
		}
		if len(x.NextBest) != len(units) || len(x.Sites) < 4 {
			t.Errorf("seed %d: rows are missing from %+v", seed, x)
		}
	}
}

func TestAPlainExplanationCountsStartupAndShutdown(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 10, 30}, []float64{1, 8})
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.FixedCost, f.StartupCost, f.ShutdownCost, f.Existing = 5, 100, 1000, i == 0
	}
	p.Demands[0].Quantity, p.Demands[1].Quantity = 1, 1
	plan := &solvers.Solution{
		Open:  []solvers.Opening{{Copies: 1, Size: solvers.None}, {Facility: 1, Copies: 1, Size: solvers.None}},
		Flows: []solvers.Flow{{Quantity: 1}, {Demand: 1, Facility: 1, Quantity: 1}},
	}
	x, err := solvers.Explain(t.Context(), p, plan)
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(x.Sites[0].Flip, x.Sites[1].Flip, x.Sites[2].Flip, x.Profits, x.Estimate)
	if want := "1003 -99 105 [{0 9 6} {1 8 107}] false"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
