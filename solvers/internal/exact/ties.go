package exact

import (
	"math"
	"slices"

	"siteplan/solvers/internal/mip"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
)

const (
	// tieBreaker is the share of a plan's cost that a preference is worth. It is just enough for the search to see.
	tieBreaker = 1e-6
	// tieTolerance is the share by which two costs may differ and still be a tie.
	tieTolerance = 1e-12
	// tieWorkDivisor limits the search for a preferred plan to a fraction of the work before it.
	tieWorkDivisor = 10
)

// isNoWorse reports whether a cost is below another, or ties with it.
func isNoWorse(cost, other float64) bool { return cost <= other+tieTolerance*math.Abs(other) }

// preferred returns a solution that costs no more than x. It has more of the current sites, and shorter distances
// where transport is free, as far as a short search finds one.
func (s *solver) preferred(x []float64) []float64 {
	return s.withShortTrips(s.withCurrentSites(x))
}

func (s *solver) withCurrentSites(x []float64) []float64 {
	f := s.formulation
	wanted := slices.Repeat([]float64{model.None}, len(x))
	for _, e := range s.currentValues() {
		wanted[e.Index] = e.Value
	}
	biased, differs := f.fixedAt(x, func(column int32) bool { return wanted[column] == x[column] }), false
	for _, o := range slices.Concat(f.openings...) {
		if o.exists() && wanted[o.open] != model.None && wanted[o.open] != x[o.open] {
			biased.Columns[o.open].Cost += s.preference(x) * (x[o.open] - wanted[o.open])
			differs = true
		}
	}
	if !differs {
		return x
	}
	return s.breakTies(biased, x)
}

func (s *solver) withShortTrips(x []float64) []float64 {
	f := s.formulation
	var trips []mip.Entry
	longest := 0.0
	for t := range f.periods {
		for _, services := range f.periods[t].services {
			for _, service := range services {
				arc := service.arc
				if arc.Distance > 0 && (arc.Transport == 0 || f.Columns[service.column].Cost == 0) {
					trips = append(trips, mip.Entry{Index: service.column, Value: arc.Distance})
					longest = max(longest, arc.Distance)
				}
			}
		}
	}
	if len(trips) == 0 {
		return x
	}
	biased := f.fixedAt(x, func(column int32) bool { return f.roles[column].kind == building })
	for _, trip := range trips {
		biased.Columns[trip.Index].Cost += s.preference(x) * trip.Value / longest
	}
	return s.breakTies(biased, x)
}

// preference returns the cost that stands for one preference among solutions as good as x.
func (s *solver) preference(x []float64) float64 {
	cost := s.formulation.Cost(x) - s.formulation.Constant
	if cost > 0 {
		return tieBreaker * cost
	}
	least := 1.0
	for _, column := range s.formulation.Columns {
		if column.Cost > 0 {
			least = min(least, column.Cost)
		}
	}
	return tieBreaker * least
}

// fixedAt returns a copy of the programme in which some columns keep their values in x.
func (f *formulation) fixedAt(x []float64, keeps func(column int32) bool) *mip.Model {
	fixed := f.Model
	fixed.Columns = slices.Clone(fixed.Columns)
	for j := range fixed.Columns {
		if keeps(int32(j)) {
			fixed.Columns[j].Lower, fixed.Columns[j].Upper = x[j], x[j]
		}
	}
	return &fixed
}

// breakTies returns the best solution of a biased programme that is truly no worse than x.
func (s *solver) breakTies(biased *mip.Model, x []float64) []float64 {
	search := mip.New(biased, mip.Options{})
	search.Offer(x)
	limit := max(s.trialWork(), s.work/tieWorkDivisor)
	status := search.Run(s.lastRunner.OneThread(), func(status mip.Status) bool { return status.Work < limit })
	if !math.IsInf(status.Cost, 1) {
		if other := search.Solution(); isNoWorse(s.formulation.Cost(other), s.formulation.Cost(x)) {
			return other
		}
	}
	return x
}

// closeIdleSites closes the sites that send nothing and are not current, wherever that costs nothing.
func closeIdleSites(net *supply.Network, plan *supply.Plan) {
	var current []int32
	if net.Problem.Current != nil {
		current = net.Problem.Current.Open
	}
	sends := make([][]bool, len(net.Periods))
	for t, shipments := range plan.Shipments {
		sends[t] = make([]bool, len(net.Sites))
		for _, flow := range shipments.Flows {
			sends[t][flow.Facility] = true
		}
		for _, g := range shipments.Transfers {
			sends[t][g.Supplier] = true
		}
	}
	cost := net.OpeningCost(plan.Sizes)
	for i := range int32(len(net.Sites)) {
		var trial supply.Sizes
		for t := range sends {
			if plan.Sizes[t][i] != network.Closed && !sends[t][i] && !slices.Contains(current, i) {
				if trial == nil {
					trial = plan.Sizes.Clone()
				}
				trial[t][i] = network.Closed
			}
		}
		if trial != nil && net.OpeningCost(trial) <= cost {
			plan.Sizes, cost = trial, net.OpeningCost(trial)
		}
	}
}
