package network

import (
	"math"

	"siteplan/solvers/internal/model"
)

// OnlySitesCost reports whether every demand must be served, and costs nothing to serve from any site that may open.
// It takes linear time, and stops at the first cost that it meets.
func OnlySitesCost(p *model.Problem) bool {
	if (p.Distance != model.LanesOnly && p.CostPerDistance != 0) || (p.ReassignCost != 0 && p.Baseline() != nil) {
		return false
	}
	for _, lane := range p.Lanes {
		byDistance := math.IsNaN(lane.UnitCost)
		if lane.UnitCost != 0 && (!byDistance || (p.CostPerDistance != 0 && lane.Distance != 0)) {
			return false
		}
	}
	for i := range p.Facilities {
		if f := &p.Facilities[i]; f.UnitCost != 0 && f.Status != model.Excluded {
			return false
		}
	}
	for j := range p.Demands {
		if d := &p.Demands[j]; d.Quantity > 0 && d.PinnedTo == model.None && !math.IsInf(d.Penalty, 1) {
			return false
		}
	}
	return true
}
