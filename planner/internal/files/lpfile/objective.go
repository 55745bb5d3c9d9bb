package lpfile

import (
	"io"

	"siteplan/solvers"
)

// objective writes the objective, in the problem's own sense.
func (f *file) objective() {
	sense := 1.0
	if f.Objective.Maximised() {
		f.printf("Maximize")
		sense = -1
	} else {
		f.printf("Minimize")
	}
	f.row("objective")
	f.costs(func(amount float64, variable string) { f.term(sense*amount, variable) })
}

// charge takes a term of the objective. No variable is charged twice.
type charge func(amount float64, variable string)

// costs charges the terms of the objective as one to minimise.
func (f *file) costs(cost charge) {
	switch f.Objective {
	case solvers.WorstDistance:
		cost(f.distance, radius)
	case solvers.Dispersion:
		cost(-f.distance, spread)
	default:
		f.choiceCosts(cost)
		f.flowCosts(cost)
	}
}

// choiceCosts charges all but the flows, none of which has a negative cost.
func (f *file) choiceCosts(cost charge) {
	constant := f.shortfallCosts(cost) + f.violationCosts(cost)
	for i := range f.sites {
		f.siteCosts(i, cost)
	}
	if f.Baseline() != nil {
		constant += f.SiteChangeCost * f.changesIfAllClose()
	}
	cost(constant, one)
}

// TrivialBound returns the least that the objective could be, as one to minimise, if there were no rows.
func (m *Model) TrivialBound() (bound float64) {
	if !m.countsCosts() {
		return -m.widestSpread()
	}
	f := file{Program: m.InOwnUnits(), writer: newWriter(io.Discard)}
	f.choiceCosts(func(amount float64, variable string) {
		if amount < 0 || variable == one { // No variable that can pass 1 has a negative cost.
			bound += amount
		}
	})
	return bound
}

// shortfallCosts charges penalties and lost revenue. It returns the constant term, which is the full revenue.
func (f *file) shortfallCosts(cost charge) (constant float64) {
	for l := range f.allLots {
		penalty, revenue, weight := 0.0, 0.0, f.stages[l.period].weight
		for _, order := range l.orders {
			penalty += order.Quantity * order.Penalty
			if f.Objective == solvers.Profit {
				revenue += order.Quantity * order.Price
			}
		}
		constant -= weight * revenue
		if f.mayGoUnserved(l) {
			cost(weight*(penalty+revenue), f.unserved(l))
		}
	}
	return constant
}

// siteCosts charges all that depends on how a site is built.
func (f *file) siteCosts(i int32, cost charge) {
	for _, s := range f.stages {
		for _, form := range f.forms[i] {
			if !f.plain(i) {
				cost(s.weight*form.UnitCost*f.volume, f.load(i, s.period, form))
			}
		}
		if !f.choosesSites(s.period) {
			continue
		}
		opening, weight := 0.0, f.weightOfChoice(s.period)
		if s.period == 0 {
			opening = f.firstOpeningCost(i)
		}
		f.startupCosts(i, s.period, cost)
		for _, form := range f.forms[i] {
			if f.plain(i) {
				opening += weight * form.FixedCost
			} else {
				cost(weight*form.FixedCost, f.built(i, s.period, form))
			}
		}
		cost(opening, f.open(i, s.period))
	}
}

// weightOfChoice returns the weight of all the periods that take their sites from one.
func (m *Model) weightOfChoice(period int32) (weight float64) {
	if !m.SameSites {
		return m.stages[period].weight
	}
	for _, s := range m.stages {
		weight += s.weight
	}
	return weight
}

// firstOpeningCost returns what opening a site in the first period adds to the one-time costs.
func (m *Model) firstOpeningCost(i int32) (opening float64) {
	if !m.Facilities[i].Existing {
		opening = m.weightOfStep(0) * m.Facilities[i].StartupCost
	}
	if m.Baseline() != nil {
		opening += m.SiteChangeCost * m.changeByOpening(i)
	}
	return opening
}

// flowCosts charges the arcs and the trunks. They also bear the handling of plain sites, which need no load variable.
func (f *file) flowCosts(cost charge) {
	handling := func(site, period int32) float64 {
		if f.plain(site) {
			return f.stages[period].weight * f.forms[site][0].UnitCost
		}
		return 0
	}
	for l := range f.allLots {
		if f.failed() {
			return
		}
		volume := f.loadOf(l)
		for _, a := range l.arcs {
			cost(a.cost+handling(a.site, l.period)*volume, f.share(l, a))
		}
	}
	for _, s := range f.stages {
		for _, t := range s.trunks {
			cost((t.cost+handling(t.supplier, t.period)*f.products[t.product].Volume)*f.quantity, f.transfer(t))
		}
	}
}
