package check_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"siteplan/planner/internal/check"
	"siteplan/solvers"
)

var inf = math.Inf(1)

// The rows of network.
const (
	east, plant, west int32 = 0, 1, 2
	city, town        int32 = 0, 1
	oil, tea          int32 = 0, 1
)

// network returns a plan of two periods on a line:
//
//	west 0 -- town 1 ---- plant 4 -------- city 8 -- east 10
//
// In the first, of weight 2, the plant supplies both depots. In the second, of weight 0.5, east has closed, west has
// a second copy, and the plant serves the city itself.
func network() (*solvers.Problem, *solvers.Solution) {
	site := func(id string, x float64, level int, fixed float64) solvers.Facility {
		return solvers.Facility{
			ID: id, At: solvers.Point{X: x}, Level: level, FixedCost: fixed, Capacity: inf, MaxCopies: 2,
			StartupCost: 7, ShutdownCost: 11,
		}
	}
	demand := func(id string, x float64) solvers.Demand {
		return solvers.Demand{
			ID: id, At: solvers.Point{X: x}, Quantity: 1, MaxDistance: inf, Redundancy: 1, PinnedTo: solvers.None,
		}
	}
	p := &solvers.Problem{
		Objective: solvers.Cost, Distance: solvers.Euclidean, CostPerDistance: 1,
		MaxOpen: 2, Budget: 130, MaxSiteChanges: solvers.NoLimit,
		Facilities: []solvers.Facility{site("east", 10, 1, 20), site("plant", 4, 2, 100), site("west", 0, 1, 10)},
		Demands:    []solvers.Demand{demand("city", 8), demand("town", 1)},
		Products:   []solvers.Product{{Name: "oil", Volume: 2}, {Name: "tea", Volume: 0.5, CostFactor: 3}},
		Periods:    []solvers.Period{{Name: "now", Weight: 2}, {Name: "later", Weight: 0.5}},
		Orders: []solvers.Order{
			{Demand: city, Product: oil, Quantity: 3, Penalty: inf, Price: 10},
			{Demand: town, Product: oil, Quantity: 1, Penalty: inf},
			{Demand: town, Product: tea, Quantity: 4, Penalty: 5, Price: 1},
			{Period: 1, Demand: city, Product: oil, Quantity: 5, Penalty: inf, Price: 20},
			{Period: 1, Demand: town, Product: tea, Quantity: 2, Penalty: inf},
		},
		ProductLanes: []solvers.ProductLane{{From: west, To: town, Product: tea, UnitCost: 0.25}},
	}
	p.Facilities[plant].ShipsDirect, p.Facilities[plant].Existing = true, true
	p.Facilities[west].UnitCost = 1
	p.Facilities[east].Products = []solvers.FacilityProduct{{Product: oil, Capacity: 3, UnitCost: 2}}
	opening := func(period, facility, copies int32) solvers.Opening {
		return solvers.Opening{Period: period, Facility: facility, Copies: copies, Size: solvers.None}
	}
	return p, &solvers.Solution{
		Open: []solvers.Opening{
			opening(0, east, 1), opening(0, plant, 1), opening(0, west, 1), opening(1, plant, 1), opening(1, west, 2),
		},
		Flows: []solvers.Flow{
			{Demand: city, Facility: east, Product: oil, Quantity: 3},
			{Demand: town, Facility: west, Product: oil, Quantity: 1},
			{Demand: town, Facility: west, Product: tea, Quantity: 2},
			{Period: 1, Demand: city, Facility: plant, Product: oil, Quantity: 5},
			{Period: 1, Demand: town, Facility: west, Product: tea, Quantity: 2},
		},
		Transfers: []solvers.Transfer{
			{Facility: east, Supplier: plant, Product: oil, Quantity: 3},
			{Facility: west, Supplier: plant, Product: oil, Quantity: 1},
			{Facility: west, Supplier: plant, Product: tea, Quantity: 2},
			{Period: 1, Facility: west, Supplier: plant, Product: tea, Quantity: 2},
		},
	}
}

func audit(t *testing.T, p *solvers.Problem, s *solvers.Solution) *check.Audit {
	t.Helper()
	a, err := check.Plan(p, s)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestTheAccountOfANetwork(t *testing.T) {
	p, s := network()
	a := audit(t, p, s)
	want := []check.Costs{
		{
			Fixed:     2 * (20 + 100 + 10 + 7 + 7),
			Startup:   2 * (7 + 7),
			Handling:  2 * (3*2 + (1*2 + 2*0.5)),
			Transport: 2 * (3*2 + 1*1 + 2*0.25*3 + 3*6 + 1*4 + 2*4*3),
			Penalty:   2 * 2 * 5,
			Revenue:   2 * (3*10 + 2*1),
			Total:     435,
		},
		{
			Fixed:     0.5 * (100 + 2*10 + 7 + 11),
			Startup:   0.5 * 7,
			Shutdown:  0.5 * 11,
			Handling:  0.5 * (2 * 0.5),
			Transport: 0.5 * (5*4 + 2*0.25*3 + 2*4*3),
			Revenue:   0.5 * 5 * 20,
			Total:     92.25,
		},
	}
	if !slices.Equal(a.Periods, want) || a.Objective != 527.25 || a.Revenue != 114 {
		t.Errorf("got %+v, objective %v, revenue %v", a.Periods, a.Objective, a.Revenue)
	}
	if want := []check.Shortfall{{Demand: 1, Product: tea, Quantity: 2, Cost: 20}}; !slices.Equal(a.Unserved, want) {
		t.Errorf("unserved: %+v", a.Unserved)
	}
	if load, fixed := a.Sites[3].Load, a.Sites[3].Fixed; load != 5*2+2*0.5 || fixed != 50 {
		t.Errorf("later, the plant has the load %v and the fixed cost %v", load, fixed)
	}
}

func TestWhatEachRuleAddsToTheObjective(t *testing.T) {
	type (
		P = solvers.Problem
		S = solvers.Solution
	)
	for name, c := range map[string]struct {
		change func(*P, *S)
		want   float64
	}{
		"profit":         {func(p *P, _ *S) { p.Objective = solvers.Profit }, 114 - 527.25},
		"worst distance": {func(p *P, _ *S) { p.Objective = solvers.WorstDistance }, 4},
		// The lane's own unit cost for tea stays as it is.
		"power": {
			func(p *P, _ *S) { p.DistancePower = 2 },
			527.25 + 2*(3*(4-2)+3*(36-6)+(1+2*3)*(16-4)) + 0.5*(5+2*3)*(16-4),
		},
		"a product's supply lane": {
			func(p *P, _ *S) {
				p.ProductSupplyLanes = []solvers.ProductLane{{From: plant, To: west, Product: tea, UnitCost: 1}}
			},
			527.25 - (2+0.5)*2*3*(4-1),
		},
		"an existing site": {func(p *P, _ *S) { p.Facilities[east].Existing = true }, 527.25 - 2*7},
		"an existing site that is excluded": {
			func(p *P, _ *S) {
				p.Facilities = append(p.Facilities,
					solvers.Facility{Level: 1, Status: solvers.Excluded, Existing: true, ShutdownCost: 13})
			},
			527.25 + 2*13,
		},
		// The two startups count once and unweighted, and nothing closes or grows.
		"same sites": {
			func(p *P, s *S) {
				p.SameSites, s.Open = true, slices.Concat(s.Open[:3], s.Open[:3])
				s.Open[3].Period, s.Open[4].Period, s.Open[5].Period = 1, 1, 1
			},
			527.25 - (7 + 7) - 0.5*(7+11) + 0.5*(20-10),
		},
		// In the first period two sites open, and the town's three units move. Neither is weighted.
		"changes": {
			func(p *P, _ *S) {
				p.SiteChangeCost, p.ReassignCost = 1000, 100
				p.Current = &solvers.Current{
					Open: []int32{east}, Known: []bool{true, true},
					Flows: []solvers.Flow{{Demand: city, Facility: east}, {Demand: town, Facility: east}},
				}
			},
			527.25 + 2*1000 + 3*100,
		},
	} {
		p, s := network()
		c.change(p, s)
		if got := audit(t, p, s).Objective; got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestEveryBrokenRuleOfANetworkIsCaught(t *testing.T) {
	type (
		P = solvers.Problem
		S = solvers.Solution
	)
	for want, spoil := range map[string]func(*P, *S){
		"same_sites":                            func(p *P, _ *S) { p.SameSites = true },
		`"later", it ignores that facility`:     func(p *P, _ *S) { p.Facilities[east].Status = solvers.Required },
		`"later", it opens 1 sites`:             func(p *P, _ *S) { p.MinOpen = 2 },
		`"later", its fixed cost 160`:           func(p *P, _ *S) { p.Facilities[west].FixedCost, p.Budget = 30, 150 },
		`"later", demand "city" is served from`: func(_ *P, s *S) { s.Flows[3].Facility = east },
		"does not ship direct":                  func(p *P, _ *S) { p.Facilities[plant].ShipsDirect = false },
		"4 away, which is beyond max_distance":  func(p *P, _ *S) { p.Demands[city].MaxDistance = 3 },
		"pinned elsewhere":                      func(p *P, _ *S) { p.Demands[city].PinnedTo = east },
		`gets 2 of its 4 of product "tea"`:      func(p *P, _ *S) { p.Demands[town].PinnedTo = west },
		`"town" is split`:                       func(p *P, _ *S) { p.SingleSource = true },
		`"tea", more than its 0`:                func(_ *P, s *S) { s.Flows[0].Product = tea },
		"which it does not handle":              func(p *P, _ *S) { p.Facilities[east].Products[0].Product = tea },
		"over its capacity of 2.9":              func(p *P, _ *S) { p.Facilities[east].Products[0].Capacity = 2.9 },
		"has load 6, outside 0 to 5":            func(p *P, _ *S) { p.Facilities[east].Capacity = 5 },
		"has load 11, outside 0 to 10":          func(p *P, _ *S) { p.Facilities[plant].Capacity = 10 },
		"has load 1, outside 2":                 func(p *P, _ *S) { p.Facilities[west].MinLoad = 2 },
		"are 10 apart, against min_spacing":     func(p *P, _ *S) { p.MinSpacing = 10.001 },
		"open facility number 1 is unknown":     func(_ *P, s *S) { s.Open[3].Period = 2 },
		"a flow to demand number 1 is unknown":  func(_ *P, s *S) { s.Flows[4].Product = 2 },
		"transfer number 2 is unknown":          func(_ *P, s *S) { s.Transfers[2].Product = oil },
		"one of them is not open":               func(_ *P, s *S) { s.Transfers[3].Facility = east },
		`sends 1 of product "oil" but receives 2`: func(_ *P, s *S) {
			s.Transfers[1].Quantity, s.Transfers[2].Quantity = 2, 1
		},
		`"plant" sends 4 of product "oil" but receives 0`: func(p *P, _ *S) {
			p.Facilities = append(p.Facilities, solvers.Facility{Level: 3})
		},
		`"plant" cannot supply "east"`: func(p *P, _ *S) {
			p.Facilities[plant].Level, p.Facilities[plant].ShipsDirect = 3, false
		},
		"are 2 apart": func(p *P, _ *S) {
			p.MinSpacing, p.SiteDistances = 3, []solvers.Lane{{From: east, To: west, Distance: 2}}
		},
		// The lane for tea does not carry oil.
		`"town" is served from facility "west", +Inf away, to which it has no lane`: func(p *P, _ *S) {
			p.Distance, p.Lanes = solvers.LanesOnly, []solvers.Lane{{From: east, To: city, Distance: 1, UnitCost: 1}}
		},
		// Each product comes from one site, but not from the same.
		"is split, against single_source": func(p *P, s *S) {
			p.SingleSource, p.Orders[2].Quantity, s.Flows[1].Facility = true, 2, plant
		},
		"against its redundancy": func(p *P, s *S) {
			p.Demands[town].Redundancy, p.Orders[2].Quantity = 2, 2
			s.Flows = slices.Insert(s.Flows, 1, solvers.Flow{Demand: town, Facility: plant, Product: oil, Quantity: 1})
		},
	} {
		p, s := network()
		spoil(p, s)
		if _, err := check.Plan(p, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}

func TestSitesThatAreFarEnoughApart(t *testing.T) {
	p, s := network()
	p.MinSpacing = 10 // The plant is nearer to both, and is not on level 1.
	audit(t, p, s)
	p.MinSpacing, p.SiteDistances = 12, []solvers.Lane{{From: east, To: west, Distance: 12}}
	audit(t, p, s)
}

// The sweep must find what a test of all pairs does, also around a pole and across the date line.
func TestTooCloseFindsEveryPair(t *testing.T) {
	for kind, spacing := range map[solvers.Distance]float64{solvers.Kilometres: 900, solvers.EuclideanFloor: 40} {
		p := &solvers.Problem{Distance: kind, Circuity: 1.25}
		var sites []int32
		for i := range int32(60) {
			at := solvers.Point{X: float64(i*97%360 - 180), Y: float64(60 + i*7%30)}
			p.Facilities, sites = append(p.Facilities, solvers.Facility{At: at, Level: 1}), append(sites, i)
		}
		p.MinSpacing = 1e9
		all := slices.Collect(check.TooClose(p, sites))
		p.MinSpacing = spacing
		want := slices.DeleteFunc(slices.Clone(all), func(pair check.Pair) bool { return pair.Distance >= spacing })
		got := slices.Collect(check.TooClose(p, sites))
		if len(all) != 60*59/2 || len(want) == 0 || fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: %d pairs, want %d of %d", kind, len(got), len(want), len(all))
		}
	}
}

func TestDistancesAreKeptOnlyWhileTheyHold(t *testing.T) {
	p, s := network()
	_, earlier, _ := check.Again(p, s, nil)
	for name, change := range map[string]func(*solvers.Problem){
		"nothing":  func(*solvers.Problem) {},
		"a demand": func(p *solvers.Problem) { p.Demands[town].At.Y = 3 },
		"a site":   func(p *solvers.Problem) { p.Facilities[plant].At.X = 5 },
		"circuity": func(p *solvers.Problem) { p.Circuity = 2 },
		"the kind": func(p *solvers.Problem) { p.Distance = solvers.Miles },
	} {
		p, s := network()
		change(p)
		if again, _, _ := check.Again(p, s, earlier); !slices.Equal(again.Flows, audit(t, p, s).Flows) {
			t.Errorf("after a change of %s: %v", name, again.Flows)
		}
	}
}
