package feature

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/solvers/internal/model"
)

// Usage is the features that a problem uses, and where.
type Usage struct {
	Used Set

	firstUse map[Set]record
}

// record names a facility, a demand or a side constraint. It is empty for a setting of the instance.
type record struct{ kind, id string }

// Of returns the features that a problem uses. The costs and limits of an excluded facility
// do not count, and neither does a demand of quantity zero. It takes linear time.
func Of(p *model.Problem) *Usage {
	u := &Usage{firstUse: map[Set]record{}}
	u.add(ofSettings(p), record{})
	eachRow(p, u.add)
	return u
}

// eachRow calls visit with the features of each demand, facility and side constraint.
func eachRow(p *model.Problem, visit func(used Set, where record)) {
	var first *model.Demand
	var totalQuantity float64
	for j := range p.Demands {
		d := &p.Demands[j]
		if d.Quantity == 0 {
			continue
		}
		if first == nil {
			first = d
		}
		totalQuantity += d.Quantity
		used := ofDemand(d, first) | when(finite(d.Penalty) && !model.HasOrders(p), Penalty)
		visit(used, record{kind: "demand", id: d.ID})
	}
	for _, order := range p.Orders {
		if finite(order.Penalty) {
			visit(Penalty, record{kind: "demand", id: p.Demands[order.Demand].ID})
		}
	}
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		visit(ofConstraint(c)|when(rewardsCopies(p, c), SpareCopies), record{kind: "side constraint", id: c.ID})
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		visit(ofFacility(f, totalQuantity), record{kind: "facility", id: f.ID})
	}
}

func ofSettings(p *model.Problem) (used Set) {
	switch p.Objective {
	case model.Profit:
		used = ProfitObjective
	case model.WorstDistance:
		used = WorstDistanceObjective
	case model.Dispersion:
		used = DispersionObjective
	default:
		used = CostObjective
	}
	used |= when(p.MinOpen > 0, MinOpen)
	used |= when(p.MaxOpen != model.NoLimit, MaxOpen)
	used |= when(finite(p.Budget), Budget)
	used |= when(p.SingleSource, SingleSource)
	used |= when(p.SiteChangeCost != 0, SiteChangeCost)
	used |= when(p.ReassignCost != 0, ReassignCost)
	used |= when(p.MaxSiteChanges != model.NoLimit, MaxSiteChanges)
	used |= when(p.Circuity.Value() != 1, Circuity)
	used |= when(model.PowerOf(p) != 1, DistancePower)
	used |= when(model.HasOrders(p), Orders)
	used |= when(len(p.ProductLanes)+len(p.ProductSupplyLanes) > 0, ProductLanes)
	used |= when(len(p.Periods) > 1, ManyPeriods)
	used |= when(len(p.Periods) > 1 && p.SameSites, SameSites)
	used |= when(p.MinSpacing > 0, MinSpacing)
	used |= when(model.OnRoads(p.Distance), Roads)
	return used
}

func ofFacility(f *model.Facility, totalQuantity float64) (used Set) {
	// An excluded facility still decides how many levels the goods must pass.
	used |= when(f.Level > 1, Levels)
	used |= when(f.Level > 2, ManyLevels)
	// It also pays for its shutdown.
	used |= when(f.ShutdownCost != 0, ShutdownCost)
	if f.Status == model.Excluded {
		return used
	}
	used |= when(f.StartupCost != 0, StartupCost)
	used |= when(f.ShipsDirect && f.Level > 1, ShipsDirect)
	used |= when(len(f.Products) > 0, FacilityProducts)
	used |= when(f.Status == model.Required, RequiredSite)
	used |= when(f.CostFactor.Value() != 1, FacilityCostFactor)
	if len(f.Sizes) > 0 {
		return used | Sizes // they replace the facility's own costs and limits
	}
	used |= when(f.FixedCost != 0, FixedCost)
	used |= when(finite(f.Capacity) && f.MaxCopies <= 1, HardCapacity)
	used |= when(finite(f.Capacity) && f.MaxCopies > 1, SoftCapacity)
	used |= when(f.Capacity < totalQuantity, BindingCapacity)
	used |= when(f.MinLoad > 0, MinLoad)
	return used
}

func ofDemand(d, first *model.Demand) (used Set) {
	used |= when(d.PinnedTo != model.None, Pin)
	used |= when(finite(d.MaxDistance), MaxDistance)
	used |= when(d.MaxDistance != first.MaxDistance, UnequalMaxDistance)
	used |= when(d.Redundancy > 1, Redundancy)
	used |= when(d.Redundancy != first.Redundancy, UnequalRedundancy)
	used |= when(d.CostFactor.Value() != 1, DemandCostFactor)
	return used
}

func ofConstraint(c *model.SideConstraint) Set {
	soft := when(finite(c.Penalty), SoftConstraint)
	if c.Measure == model.OpenCount || c.Measure == model.FixedCostSum {
		return SiteConstraint | soft
	}
	return FlowConstraint | soft
}

func rewardsCopies(p *model.Problem, c *model.SideConstraint) bool {
	return c.Measure == model.FixedCostSum && c.AtLeast > 0 &&
		slices.ContainsFunc(p.Facilities, func(f model.Facility) bool { return f.MaxCopies > 1 && len(f.Sizes) == 0 })
}

func when(used bool, feature Set) Set {
	if used {
		return feature
	}
	return 0
}

func finite(x float64) bool { return !math.IsInf(x, 0) }

func (u *Usage) add(features Set, where record) {
	fresh := features.Without(u.Used)
	if fresh == 0 {
		return
	}
	u.Used |= fresh
	for one := range fresh.Each {
		u.firstUse[one] = where
	}
}

// Names lists some features for a message, each with the first facility or demand that uses it.
func (u *Usage) Names(features Set) string {
	if features.Has(HardCapacity | SoftCapacity) {
		features = features.Without(BindingCapacity) // it is the same column
	}
	var list []string
	for one := range features.Each {
		name := names[one]
		if where := u.firstUse[one]; where.kind != "" {
			name += fmt.Sprintf(" (%s %q)", where.kind, where.id)
		}
		list = append(list, name)
	}
	return strings.Join(list, ", ")
}
