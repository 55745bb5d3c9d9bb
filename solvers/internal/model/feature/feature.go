// Package feature says which rules a problem uses.
//
// Of is the only function that works this out. Every engine, published algorithm and
// explanation declares the Set that it supports, and a problem that uses anything else
// is refused by name. A new rule therefore starts out refused everywhere.
package feature

import "math/bits"

// Set is a set of features.
type Set uint64

// The features. Each has its name for messages in names, and its test in Of.
const (
	CostObjective Set = 1 << iota
	ProfitObjective
	WorstDistanceObjective
	DispersionObjective
	FixedCost
	MinOpen
	MaxOpen
	Budget
	SingleSource
	SiteChangeCost
	ReassignCost
	MaxSiteChanges
	RequiredSite
	HardCapacity
	SoftCapacity
	// BindingCapacity is a hard or soft capacity that a plan could exceed.
	BindingCapacity
	MinLoad
	Sizes
	Levels
	ManyLevels
	Penalty
	Pin
	MaxDistance
	UnequalMaxDistance
	Redundancy
	UnequalRedundancy
	Circuity
	FacilityCostFactor
	DemandCostFactor
	DistancePower
	StartupCost
	ShutdownCost
	ShipsDirect
	// Orders are products or periods of any kind, even one of each. The next four features come only with them.
	Orders
	FacilityProducts
	ProductLanes
	ManyPeriods
	SameSites
	// SiteConstraint is a side constraint on which sites are open, and FlowConstraint is any other.
	SiteConstraint
	FlowConstraint
	// SoftConstraint is one of either kind that has a penalty.
	SoftConstraint
	// SpareCopies is a side constraint that asks for a least fixed cost, which copies without load may help to meet.
	SpareCopies
	MinSpacing
	Roads

	end
)

// Groups of features that are honoured in one place. Whatever builds on that place can
// declare the whole group, and then supports a new member without a change.
const (
	// Objectives are the objectives. A problem uses exactly one.
	Objectives = CostObjective | ProfitObjective | WorstDistanceObjective | DispersionObjective
	// Rows are the rules that package network turns into constraint rows. That leaves out SoftConstraint.
	Rows = MinOpen | MaxOpen | Budget | MaxSiteChanges | SiteConstraint | MinSpacing
	// PairCosts are the rules that package distance builds into the cost of a pair.
	PairCosts = ReassignCost | MaxDistance | UnequalMaxDistance | Circuity | FacilityCostFactor | DemandCostFactor |
		DistancePower | Roads
	// SiteCosts are the rules that package network builds into a site's cost and fixing.
	SiteCosts = FixedCost | SiteChangeCost | RequiredSite | StartupCost | ShutdownCost
	// Loads are the rules that package network turns into a site's sizes.
	Loads = HardCapacity | SoftCapacity | BindingCapacity | MinLoad | Sizes
)

// names gives each feature in the user's terms.
var names = map[Set]string{
	CostObjective:          `objective "cost"`,
	ProfitObjective:        `objective "profit"`,
	WorstDistanceObjective: `objective "worst_distance"`,
	DispersionObjective:    `objective "dispersion"`,
	FixedCost:              "fixed_cost",
	MinOpen:                "min_open",
	MaxOpen:                "max_open",
	Budget:                 "budget",
	SingleSource:           "single_source",
	SiteChangeCost:         "site_change_cost",
	ReassignCost:           "reassign_cost",
	MaxSiteChanges:         "max_site_changes",
	RequiredSite:           `status "required"`,
	HardCapacity:           "capacity with max_copies 1",
	SoftCapacity:           "capacity with max_copies above 1",
	BindingCapacity:        "a capacity below the total demand",
	MinLoad:                "min_load",
	Sizes:                  "facility_sizes",
	Levels:                 "level",
	ManyLevels:             "a level above 2",
	Penalty:                "penalty",
	Pin:                    "pinned_to",
	MaxDistance:            "max_distance",
	UnequalMaxDistance:     "a max_distance that varies by demand",
	Redundancy:             "redundancy",
	UnequalRedundancy:      "a redundancy that varies by demand",
	Circuity:               "circuity",
	FacilityCostFactor:     "facilities.cost_factor",
	DemandCostFactor:       "demands.cost_factor",
	DistancePower:          "distance_power",
	StartupCost:            "startup_cost",
	ShutdownCost:           "shutdown_cost",
	ShipsDirect:            "ships_direct",
	Orders:                 "products or periods",
	FacilityProducts:       "facility_products",
	ProductLanes:           "lane_products",
	ManyPeriods:            "several periods",
	SameSites:              "same_sites",
	SiteConstraint:         "a side constraint on open sites",
	FlowConstraint:         "a side constraint on flows",
	SoftConstraint:         "a side constraint with a penalty",
	SpareCopies:            "a least fixed_cost with max_copies above 1",
	MinSpacing:             "min_spacing",
	Roads:                  "distances by road",
}

// Has reports whether the set holds any of the given features.
func (s Set) Has(features Set) bool { return s&features != 0 }

// Without returns the set less the given features.
func (s Set) Without(features Set) Set { return s &^ features }

// Count returns the number of features in the set.
func (s Set) Count() int { return bits.OnesCount64(uint64(s)) }

// Each yields the set's features one at a time, in the order of their declaration.
func (s Set) Each(yield func(Set) bool) {
	for one := Set(1); one < end; one <<= 1 {
		if s.Has(one) && !yield(one) {
			return
		}
	}
}
