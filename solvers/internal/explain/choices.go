package explain

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/model"
)

// choices are the sites whose closing or opening is priced, over all periods. An open site has the costs of
// the size that it is built in, and a closed one those of its size of least fixed cost.
type choices struct {
	problem *model.Problem
	// open marks the sites of level 1 that are open in any period, and closed the others that could be.
	open, closed []bool
	// paid is the weighted sum of a site's fixed, startup and shutdown costs. That of a closed site is for being
	// open in every period.
	paid []float64
}

func newChoices(p *model.Problem, openings []model.Opening) *choices {
	sites := len(p.Facilities)
	c := &choices{problem: p, open: make([]bool, sites), closed: make([]bool, sites), paid: make([]float64, sites)}
	periods := model.PeriodsOf(p)
	before := make([]*model.Opening, sites)
	for t, period := range periods {
		now := make([]*model.Opening, sites)
		for _, opening := range inPeriod(openings, t, func(o *model.Opening) int32 { return o.Period }) {
			i := opening.Facility
			now[i], c.open[i] = &opening, p.Facilities[i].Level == 1
			c.paid[i] += period.Weight * builtSize(&p.Facilities[i], opening).FixedCost
		}
		for i := range p.Facilities {
			c.paid[i] += c.changeWeight(t) * oneTimeCost(&p.Facilities[i], t == 0, before[i], now[i])
		}
		before = now
	}

	var allWeights float64
	for _, period := range periods {
		allWeights += period.Weight
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		if c.closed[i] = !c.open[i] && f.Level == 1 && f.Status != model.Excluded; c.closed[i] {
			startup := oneTimeCost(f, true, nil, new(model.Opening))
			c.paid[i] = allWeights*cheapestSize(f).FixedCost + c.changeWeight(0)*startup
		}
	}
	return c
}

// fixed returns how much more a site costs than if it never opened, leaving out its flows.
func (c *choices) fixed(site int32) float64 {
	return c.paid[site] - c.changeWeight(0)*oneTimeCost(&c.problem.Facilities[site], true, nil, nil)
}

// changeWeight returns the weight of a startup or a shutdown at the start of a period.
func (c *choices) changeWeight(period int) float64 {
	if c.problem.SameSites || !model.HasOrders(c.problem) {
		return 1
	}
	return c.problem.Periods[period].Weight
}

// oneTimeCost returns what a facility pays at the start of a period. An opening is nil where it is closed.
func oneTimeCost(f *model.Facility, isFirst bool, before, now *model.Opening) float64 {
	wasOpen := before != nil || (isFirst && f.Existing)
	switch {
	case now == nil && wasOpen:
		return f.ShutdownCost
	case now == nil:
		return 0
	case !wasOpen || (before != nil && (before.Size != now.Size || before.Copies != now.Copies)):
		return f.StartupCost
	default:
		return 0
	}
}

// inPeriod returns the rows of one period, of a list that is in order of period.
func inPeriod[Row any](rows []Row, period int, periodOf func(*Row) int32) []Row {
	start := func(period int) int {
		at, _ := slices.BinarySearchFunc(rows, period, func(row Row, period int) int {
			return cmp.Compare(int(periodOf(&row)), period)
		})
		return at
	}
	return rows[start(period):start(period+1)]
}

// unitCosts returns each site's cost for a unit of load, under the openings of one period.
func unitCosts(p *model.Problem, openings []model.Opening) []float64 {
	costs := make([]float64, len(p.Facilities))
	for i := range costs {
		costs[i] = cheapestSize(&p.Facilities[i]).UnitCost
	}
	for _, opening := range openings {
		costs[opening.Facility] = builtSize(&p.Facilities[opening.Facility], opening).UnitCost
	}
	return costs
}

func cheapestSize(f *model.Facility) model.Size {
	if len(f.Sizes) == 0 {
		return model.Size{FixedCost: f.FixedCost, UnitCost: f.UnitCost}
	}
	return slices.MinFunc(f.Sizes, func(a, b model.Size) int { return cmp.Compare(a.FixedCost, b.FixedCost) })
}

func builtSize(f *model.Facility, opening model.Opening) model.Size {
	if opening.Size == model.None {
		return model.Size{FixedCost: f.FixedCost * float64(opening.Copies), UnitCost: f.UnitCost}
	}
	return f.Sizes[opening.Size]
}
