package distance

import (
	"slices"

	"siteplan/solvers/internal/model"
)

// suppliers indexes the flows of an earlier plan by demand. The zero value has none.
type suppliers struct {
	flows []model.Flow
	start []int32
}

// suppliersIn indexes a plan, which may be nil, of a problem with some number of demands.
func suppliersIn(plan *model.Current, demands int) suppliers {
	if plan == nil || len(plan.Flows) == 0 {
		return suppliers{}
	}
	return suppliers{flows: plan.Flows, start: model.FlowStarts(demands, plan.Flows)}
}

// of returns the flows into a demand.
func (s *suppliers) of(demand int32) []model.Flow {
	if s.start == nil {
		return nil
	}
	return s.flows[s.start[demand]:s.start[demand+1]]
}

// include reports whether a site serves a demand.
func (s *suppliers) include(site, demand int32) bool {
	return slices.ContainsFunc(s.of(demand), func(f model.Flow) bool { return f.Facility == site })
}
