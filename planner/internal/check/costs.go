package check

import (
	"iter"
	"slices"

	"siteplan/solvers"
)

// UnitCosts yields each facility that may serve a demand, with its distance and the
// cost of moving and reassigning one unit.
func UnitCosts(p *solvers.Problem, demand int) iter.Seq2[int32, Flow] {
	return func(yield func(int32, Flow) bool) {
		d := &p.Demands[demand]
		lanes, flows := lanesFrom(p, demand), baselineFlowsFrom(p, demand)
		lanes = take(&lanes, func(l *solvers.Lane) bool { return int(l.To) == demand })
		suppliers := take(&flows, func(f *solvers.Flow) bool { return int(f.Demand) == demand })
		for i := range int32(len(p.Facilities)) {
			own := take(&lanes, func(l *solvers.Lane) bool { return l.From == i })
			if d.Quantity == 0 || p.Facilities[i].Status == solvers.Excluded {
				continue
			}
			computed := measure(p.Distance, p.Facilities[i].At, d.At)
			unit, err := haul(p, d, solvers.Flow{Facility: i, Quantity: 1}, own, computed)
			if unit.Cost += reassignment(p, demand, i, suppliers); err == nil && !yield(i, unit) {
				return
			}
		}
	}
}

// reassignment returns the charge per unit for serving a demand from a facility,
// given the demand's flows in the baseline.
func reassignment(p *solvers.Problem, demand int, facility int32, suppliers []solvers.Flow) float64 {
	if p.ReassignCost == 0 || baseline(p) == nil || !baseline(p).Known[demand] ||
		slices.ContainsFunc(suppliers, func(old solvers.Flow) bool { return old.Facility == facility }) {
		return 0
	}
	return p.ReassignCost
}
