package feature

import (
	"math"
	"testing"

	"siteplan/solvers/internal/model"
)

// plain returns a problem that uses no feature but its objective.
func plain() *model.Problem {
	inf := math.Inf(1)
	demand := model.Demand{ID: "d", Quantity: 5, Penalty: inf, MaxDistance: inf, Redundancy: 1, PinnedTo: model.None}
	return &model.Problem{
		Objective:      model.Cost,
		MaxOpen:        model.NoLimit,
		Budget:         inf,
		MaxSiteChanges: model.NoLimit,
		Facilities:     []model.Facility{{ID: "f", Capacity: inf, MaxCopies: 1, Status: model.Candidate, Level: 1}},
		Demands:        []model.Demand{demand, demand},
	}
}

// edits switch on each feature, and no others than those in its key.
var edits = map[Set]func(*model.Problem){
	ProfitObjective:        func(p *model.Problem) { p.Objective = model.Profit },
	WorstDistanceObjective: func(p *model.Problem) { p.Objective = model.WorstDistance },
	DispersionObjective:    func(p *model.Problem) { p.Objective = model.Dispersion },
	MinOpen:                func(p *model.Problem) { p.MinOpen = 1 },
	MaxOpen:                func(p *model.Problem) { p.MaxOpen = 0 },
	Budget:                 func(p *model.Problem) { p.Budget = 0 },
	SingleSource:           func(p *model.Problem) { p.SingleSource = true },
	SiteChangeCost:         func(p *model.Problem) { p.SiteChangeCost = 1 },
	ReassignCost:           func(p *model.Problem) { p.ReassignCost = 1 },
	MaxSiteChanges:         func(p *model.Problem) { p.MaxSiteChanges = 0 },

	FixedCost:                      func(p *model.Problem) { p.Facilities[0].FixedCost = 1 },
	RequiredSite:                   func(p *model.Problem) { p.Facilities[0].Status = model.Required },
	HardCapacity:                   func(p *model.Problem) { p.Facilities[0].Capacity = 10 },
	HardCapacity | BindingCapacity: func(p *model.Problem) { p.Facilities[0].Capacity = 9 },
	MinLoad:                        func(p *model.Problem) { p.Facilities[0].MinLoad = 1 },
	Sizes:                          func(p *model.Problem) { p.Facilities[0].Sizes = make([]model.Size, 1) },
	Levels:                         func(p *model.Problem) { p.Facilities[0].Level = 2 },
	Levels | ManyLevels:            func(p *model.Problem) { p.Facilities[0].Level = 3 },
	SoftCapacity: func(p *model.Problem) {
		p.Facilities[0].Capacity = 10
		p.Facilities[0].MaxCopies = 2
	},

	Penalty:                          func(p *model.Problem) { p.Demands[1].Penalty = 0 },
	Pin:                              func(p *model.Problem) { p.Demands[1].PinnedTo = 0 },
	MaxDistance | UnequalMaxDistance: func(p *model.Problem) { p.Demands[1].MaxDistance = 1 },
	Redundancy | UnequalRedundancy:   func(p *model.Problem) { p.Demands[1].Redundancy = 2 },

	Circuity:             func(p *model.Problem) { p.Circuity = 1.2 },
	FacilityCostFactor:   func(p *model.Problem) { p.Facilities[0].CostFactor = 2 },
	DemandCostFactor:     func(p *model.Problem) { p.Demands[1].CostFactor = model.ZeroFactor },
	DistancePower:        func(p *model.Problem) { p.DistancePower = 2 },
	StartupCost:          func(p *model.Problem) { p.Facilities[0].StartupCost = 1 },
	ShutdownCost:         func(p *model.Problem) { p.Facilities[0].ShutdownCost = 1 },
	MinSpacing:           func(p *model.Problem) { p.MinSpacing = 1 },
	Roads:                func(p *model.Problem) { p.Distance = model.RoadMinutes },
	Levels | ShipsDirect: func(p *model.Problem) { p.Facilities[0].Level, p.Facilities[0].ShipsDirect = 2, true },

	Orders | Penalty: func(p *model.Problem) {
		p.Periods, p.Orders = make([]model.Period, 1), make([]model.Order, 1)
	},
	Orders | ManyPeriods | SameSites: func(p *model.Problem) {
		p.Periods, p.SameSites = make([]model.Period, 2), true
	},
	FacilityProducts: func(p *model.Problem) { p.Facilities[0].Products = make([]model.FacilityProduct, 1) },
	ProductLanes:     func(p *model.Problem) { p.ProductSupplyLanes = make([]model.ProductLane, 1) },

	SiteConstraint: func(p *model.Problem) {
		p.SideConstraints = []model.SideConstraint{{Measure: model.OpenCount, Penalty: math.Inf(1)}}
	},
	SiteConstraint | SpareCopies: func(p *model.Problem) {
		p.Facilities[0].MaxCopies = 2
		p.SideConstraints = []model.SideConstraint{{Measure: model.FixedCostSum, AtLeast: 1, Penalty: math.Inf(1)}}
	},
	FlowConstraint | SoftConstraint: func(p *model.Problem) {
		p.SideConstraints = []model.SideConstraint{{Measure: model.Share, Penalty: 1}}
	},
}

func TestEveryFeatureIsFoundAndHasAName(t *testing.T) {
	tested := Of(plain()).Used
	if tested != CostObjective {
		t.Errorf("a plain problem uses %b", tested)
	}
	for want, edit := range edits {
		p := plain()
		edit(p)
		usage := Of(p)
		if got := usage.Used.Without(CostObjective); got != want {
			t.Errorf("found %s, want %s", usage.Names(got), usage.Names(want))
		}
		tested |= want
	}
	for one := range (end - 1).Each {
		if !tested.Has(one) || names[one] == "" {
			t.Errorf("feature %b (%q) lacks an edit here or a name", one, names[one])
		}
	}
}

func TestIdleRecordsUseNothing(t *testing.T) {
	p := plain()
	p.Facilities[0].Status, p.Facilities[0].Capacity = model.Excluded, 1
	p.Demands[0].Quantity, p.Demands[0].Penalty = 0, 1
	if usage := Of(p); usage.Used != CostObjective {
		t.Errorf("found %s", usage.Names(usage.Used))
	}
}

func TestNamesPointToTheFirstUse(t *testing.T) {
	p := plain()
	p.Budget = 3
	p.Facilities[0].Capacity = 1
	p.Demands[1].ID, p.Demands[1].Penalty = "second", 1
	usage := Of(p)
	want := `budget, capacity with max_copies 1 (facility "f"), penalty (demand "second")`
	if got := usage.Names(usage.Used.Without(Objectives)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
