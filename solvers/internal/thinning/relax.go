package thinning

import (
	"math"
	"slices"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// relax returns a problem of one level, without limits on load or redundancy, whose optimum is no higher.
// Any plan gives one of it that costs no more: the same sites on level 1, with the same flows to the demands.
//
//   - Each site has its least fixed cost and its least unit cost over all its sizes.
//   - Upper sites cost nothing to open, and each site pays for the cheapest path from the top.
//   - A demand that wants its quantity from each of r sites wants r times that from any.
//   - Enough sites must open for the largest capacity to carry the load that must be served.
//   - No side constraint asks for a least fixed cost, or for a least count that upper sites could make up.
func relax(p *model.Problem) *model.Problem {
	relaxed := *p
	relaxed.MinOpen = leastOpen(p)
	relaxed.Facilities, relaxed.Demands, relaxed.SupplyLanes = slices.Clone(p.Facilities), slices.Clone(p.Demands), nil
	for i := range relaxed.Facilities {
		f := &relaxed.Facilities[i]
		for k, size := range f.Sizes {
			if k == 0 {
				f.FixedCost, f.UnitCost = size.FixedCost, size.UnitCost
			}
			f.FixedCost, f.UnitCost = min(f.FixedCost, size.FixedCost), min(f.UnitCost, size.UnitCost)
		}
		f.Sizes, f.Capacity, f.MinLoad, f.MaxCopies = nil, math.Inf(1), 0, 1
	}
	for j := range relaxed.Demands {
		if d := &relaxed.Demands[j]; d.Redundancy > 1 {
			times := float64(d.Redundancy)
			d.Quantity, d.Penalty, d.Redundancy, d.PinnedTo = d.Quantity*times, d.Penalty/times, 1, model.None
			relaxed.ReassignCost, relaxed.SingleSource = 0, false
		}
	}
	relaxed.SideConstraints = relaxedConstraints(p)
	if model.Levels(p) > 1 {
		dropUpperLevels(&relaxed, network.New(p))
	}
	return &relaxed
}

func relaxedConstraints(p *model.Problem) (kept []model.SideConstraint) {
	for _, c := range p.SideConstraints {
		for i := range p.Facilities {
			if f := &p.Facilities[i]; f.Level > 1 && c.Facilities.Group(int32(i)) != model.None {
				c.AtLeast = math.Inf(-1)
			}
		}
		if c.Measure == model.FixedCostSum {
			c.AtLeast = math.Inf(-1)
		}
		kept = append(kept, c)
	}
	return kept
}

func dropUpperLevels(relaxed *model.Problem, net *network.Network) {
	// Closing the upper sites must not count as a change, or as a shutdown.
	engine.DropChangeRules(relaxed)
	for i := range relaxed.Facilities {
		switch f, supply := &relaxed.Facilities[i], net.Sites[i].SupplyCost; {
		case f.Level > 1:
			f.Level, f.Status, f.Existing = 1, model.Excluded, false
		case !math.IsInf(supply, 1):
			f.UnitCost += supply
		}
	}
}

// leastOpen returns a number of sites on level 1 that every plan opens at least.
func leastOpen(p *model.Problem) int {
	var load, largest float64
	for j := range p.Demands {
		if d := &p.Demands[j]; math.IsInf(d.Penalty, 1) {
			load += d.Quantity * float64(max(1, d.Redundancy))
		}
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		if serves(f) && len(f.Sizes) == 0 {
			largest = max(largest, f.Capacity*float64(max(1, f.MaxCopies)))
		}
		for _, size := range f.Sizes {
			if serves(f) {
				largest = max(largest, size.Capacity)
			}
		}
	}
	if largest == 0 {
		return p.MinOpen
	}
	// The checker lets a load pass its capacity by a rounding error.
	const slack = 1e-6
	return max(p.MinOpen, int(min(math.Ceil(load/largest*(1-slack)), float64(len(p.Facilities)+1))))
}
