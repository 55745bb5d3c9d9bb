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

// preferred returns a solution that costs no more than x. It has more of the current sites and flows, and shorter
// distances where transport is free, as far as a short search finds one.
func (s *solver) preferred(x []float64) []float64 {
	return s.withPreferredFlows(s.withCurrentSites(x))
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

func (s *solver) withPreferredFlows(x []float64) []float64 {
	// moveWeight puts a moved demand above any free trip.
	const moveWeight = 2
	f := s.formulation
	trips, kept := f.freeTrips(), f.keptShares(0)
	hasMoved := slices.ContainsFunc(kept, func(row mip.Row) bool { return shortfallOf(row, x) > tieBreaker })
	if len(trips) == 0 && !hasMoved {
		return x
	}
	biased := f.fixedAt(x, func(column int32) bool { return f.roles[column].kind == building })
	preference, start := s.preference(x), slices.Clone(x)
	for _, trip := range trips {
		biased.Columns[trip.Index].Cost += preference * trip.Value
	}
	for t := 1; t < len(f.periods); t++ {
		kept = append(kept, f.keptShares(t)...)
	}
	for k, row := range kept {
		start = append(start, shortfallOf(row, x))
		moved := biased.AddColumn(mip.Column{Cost: moveWeight * preference, Upper: 1})
		kept[k].Entries = append(kept[k].Entries, mip.Entry{Index: moved, Value: 1})
	}
	biased.Rows = slices.Concat(biased.Rows, kept)
	return s.breakTies(biased, start)[:len(x)]
}

// freeTrips returns the services whose transport is free, each with its distance as a share of the longest.
func (f *formulation) freeTrips() (trips []mip.Entry) {
	longest := 0.0
	for t := range f.periods {
		for _, service := range slices.Concat(f.periods[t].services...) {
			if arc := service.arc; arc.Distance > 0 && (arc.Transport == 0 || f.Columns[service.column].Cost == 0) {
				trips = append(trips, mip.Entry{Index: service.column, Value: arc.Distance})
				longest = max(longest, arc.Distance)
			}
		}
	}
	for k := range trips {
		trips[k].Value /= longest
	}
	return trips
}

// keptShares returns rows under which each site serves the share of each demand in a period that it does in the
// current plan. Only that plan's first period is known, so it stands for all.
func (f *formulation) keptShares(t int) (rows []mip.Row) {
	p := f.net.Problem
	if p.Current == nil {
		return nil
	}
	had, wanted := make([]float64, len(p.Demands)), make([]float64, len(p.Demands))
	served := map[[2]int32]sum{}
	for c, services := range f.periods[t].services {
		client := &f.net.Periods[t].Clients[c]
		wanted[client.Demand] += client.Quantity() * float64(client.Sites)
		for _, service := range services {
			pair := [2]int32{client.Demand, service.arc.Site}
			served[pair] = append(served[pair], mip.Entry{Index: service.column, Value: client.Quantity()})
		}
	}
	for _, flow := range p.Current.Flows {
		had[flow.Demand] += flow.Quantity
	}
	for _, flow := range p.Current.Flows {
		if units := served[[2]int32{flow.Demand, flow.Facility}]; units != nil && flow.Quantity > 0 {
			share := sum{}.plus(1/wanted[flow.Demand], units)
			rows = append(rows, mip.Row{Lower: flow.Quantity / had[flow.Demand], Upper: inf, Entries: share})
		}
	}
	return rows
}

// shortfallOf returns how far a solution is below a row's lower limit.
func shortfallOf(row mip.Row, x []float64) float64 {
	shortfall := row.Lower
	for _, e := range row.Entries {
		shortfall -= e.Value * x[e.Index]
	}
	return max(0, shortfall)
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
