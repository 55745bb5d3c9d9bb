package supply_test

import (
	"math"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
)

// study has a depot at 3 and a shop at 7, on a line from a plant at 0. It has two products and two periods.
func study() *model.Problem {
	inf := math.Inf(1)
	return &model.Problem{
		Distance: model.Euclidean, CostPerDistance: 1,
		MaxOpen: model.NoLimit, MaxSiteChanges: model.NoLimit, Budget: inf,
		Facilities: []model.Facility{
			{ID: "depot", At: model.Point{X: 3}, Level: 1, FixedCost: 10, UnitCost: 1, Capacity: 9, StartupCost: 5,
				ShutdownCost: 2},
			{ID: "plant", Level: 2, FixedCost: 100, Capacity: inf, ShipsDirect: true, Existing: true, StartupCost: 50,
				Products: []model.FacilityProduct{{Capacity: inf}, {Product: 1, Capacity: 3, UnitCost: 4}}},
		},
		Demands: []model.Demand{
			{ID: "shop", At: model.Point{X: 7}, Quantity: 9, MaxDistance: inf, PinnedTo: model.None},
		},
		Products: []model.Product{{Name: "a", Volume: 1}, {Name: "b", Volume: 2, CostFactor: 3}},
		Periods:  []model.Period{{Name: "now", Weight: 1}, {Name: "then", Weight: 0.5}},
		Orders: []model.Order{
			{Quantity: 4, Penalty: inf}, {Product: 1, Quantity: 2, Penalty: inf}, {Period: 1, Quantity: 3, Penalty: 20},
		},
		ProductLanes: []model.ProductLane{{From: 0, To: 0, Product: 1, UnitCost: 2}},
		SideConstraints: []model.SideConstraint{{
			ID: "near", Measure: model.Share, Product: model.None, Period: model.None,
			Within: 4, AtLeast: 0.5, AtMost: inf, Penalty: 8,
		}},
	}
}

// planOfStudy goes through the depot at first. It then closes that, and ships two units of three directly.
func planOfStudy() *supply.Plan {
	return &supply.Plan{
		Sizes: supply.Sizes{{1, 1}, {0, 1}},
		Shipments: []supply.Shipments{{
			Flows:     []model.Flow{{Product: 1, Quantity: 2}, {Quantity: 1}, {Quantity: 3}},
			Transfers: []model.Transfer{{Supplier: 1, Quantity: 4}, {Supplier: 1, Product: 1, Quantity: 2}},
		}, {
			Flows: []model.Flow{{Facility: 1, Quantity: 2}},
		}},
	}
}

func TestCostAgreesWithASumByHand(t *testing.T) {
	const (
		sites     = 10 + 5 + 100
		handling  = 8 + 2*4
		transport = 4*3 + 2*3*3 + 4*4 + 2*2*3
		later     = 100 + 2 + 2*7 + 20 + 0.5*8
	)
	n, plan := supply.New(study()), planOfStudy()
	if got, want := n.Cost(plan), sites+handling+transport+0.5*later; math.Abs(got-want) > 1e-9 {
		t.Errorf("the plan costs %v, want %v", got, want)
	}
	solution := n.Solution(plan)
	if len(solution.Open) != 3 || len(solution.Flows) != 3 || solution.Flows[2].Period != 1 {
		t.Errorf("the solution is %+v", solution)
	}
}

func TestAPlanThatBreaksARuleHasNoCost(t *testing.T) {
	edits := map[string]func(*model.Problem, *supply.Plan){
		"capacity":         func(p *model.Problem, _ *supply.Plan) { p.Facilities[0].Capacity = 7 },
		"min_load":         func(p *model.Problem, _ *supply.Plan) { p.Facilities[0].MinLoad = 8.5 },
		"product capacity": func(p *model.Problem, _ *supply.Plan) { p.Facilities[1].Products[1].Capacity = 1 },
		"ships_direct":     func(p *model.Problem, _ *supply.Plan) { p.Facilities[1].ShipsDirect = false },
		"max_distance":     func(p *model.Problem, _ *supply.Plan) { p.Demands[0].MaxDistance = 5 },
		"single_source":    func(p *model.Problem, _ *supply.Plan) { p.SingleSource = true },
		"same_sites":       func(p *model.Problem, _ *supply.Plan) { p.SameSites = true },
		"min_open":         func(p *model.Problem, _ *supply.Plan) { p.MinOpen = 1 },
		"side constraint":  func(p *model.Problem, _ *supply.Plan) { p.SideConstraints[0].Penalty = math.Inf(1) },
		"closed site":      func(_ *model.Problem, plan *supply.Plan) { plan.Sizes[1][1] = 0 },
		"balance":          func(_ *model.Problem, plan *supply.Plan) { plan.Shipments[0].Transfers[0].Quantity = 5 },
		"unwanted product": func(_ *model.Problem, plan *supply.Plan) { plan.Shipments[1].Flows[0].Product = 1 },
	}
	for rule, edit := range edits {
		p, plan := study(), planOfStudy()
		edit(p, plan)
		if cost := supply.New(p).Cost(plan); !math.IsInf(cost, 1) {
			t.Errorf("%s: the plan costs %v", rule, cost)
		}
	}
}
