package explain

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// Support says which features an explanation can take. Any other is refused by name.
type Support struct {
	// Exact are the features under which every figure is what the change would cost.
	Exact feature.Set
	// Estimated are those that make the figures estimates.
	Estimated feature.Set
}

const (
	// priced are the features that the figures take into account.
	priced = feature.CostObjective | feature.ProfitObjective | feature.FixedCost | feature.RequiredSite |
		feature.SingleSource | feature.Penalty | feature.Pin | feature.MaxDistance | feature.UnequalMaxDistance |
		feature.Circuity | feature.FacilityCostFactor | feature.DemandCostFactor | feature.DistancePower | feature.Roads

	// pricedInNetworks are those of a network study that they take into account too.
	pricedInNetworks = feature.StartupCost | feature.ShutdownCost | feature.ShipsDirect | feature.Orders |
		feature.FacilityProducts | feature.ProductLanes | feature.ManyPeriods | feature.SameSites

	// leftOut are those that the figures leave out by definition: they say what a change would
	// cost in operation, whether or not a limit allows it.
	leftOut = feature.MinOpen | feature.MaxOpen | feature.Budget | feature.SiteConstraint | feature.MinSpacing |
		feature.SiteChangeCost | feature.ReassignCost | feature.MaxSiteChanges

	// coupling are those under which one flow cannot move without regard to the others.
	coupling = feature.HardCapacity | feature.SoftCapacity | feature.BindingCapacity | feature.MinLoad |
		feature.Sizes | feature.Levels | feature.ManyLevels | feature.Redundancy | feature.UnequalRedundancy |
		feature.FlowConstraint | feature.SoftConstraint
)

// couplesProducts reports whether a rule on products is coupling too. Their features alone do not tell.
func couplesProducts(p *model.Problem) bool {
	isLimited := func(terms model.FacilityProduct) bool { return !math.IsInf(terms.Capacity, 1) }
	limitsProduct := func(f model.Facility) bool { return slices.ContainsFunc(f.Products, isLimited) }
	return (p.SingleSource && len(p.Products) > 1) || slices.ContainsFunc(p.Facilities, limitsProduct)
}

// Supported returns what this package's method supports. Under worst_distance and dispersion the figures are
// estimates, since they are costs and the plan was not chosen for its cost.
func Supported() Support {
	const byDistance = feature.WorstDistanceObjective | feature.DispersionObjective
	return Support{Exact: priced | pricedInNetworks | leftOut, Estimated: coupling | byDistance}
}

func (s Support) check(usage *feature.Usage) error {
	missing := usage.Used.Without(s.Exact | s.Estimated)
	if missing == 0 {
		return nil
	}
	return &model.UnsupportedError{Reason: "a plan with " + usage.Names(missing) + " cannot be explained"}
}
