package lpfile

import (
	"math"

	"siteplan/solvers"
)

// siteRows writes the rules on which sites are open in a period, and in what form.
func (f *file) siteRows(t int32) {
	suffix := f.chosenIn(t)
	var serving, fixed []term
	for i := range f.sites {
		open := f.open(i, t)
		if status := f.Facilities[i].Status; status != solvers.Candidate {
			f.constrain(name("status", i)+suffix, "=", oneIf(status == solvers.Required), term{1, open})
		}
		if f.Facilities[i].Level == 1 {
			serving = append(serving, term{1, open})
		}
		fixed = append(fixed, f.fixedCost(i, t)...)
		if !f.plain(i) {
			f.buildRows(i, t)
		}
	}
	if f.MinOpen > 0 {
		f.constrain("min_open"+suffix, ">=", float64(f.MinOpen), serving...)
	}
	if f.MaxOpen != solvers.NoLimit {
		f.constrain("max_open"+suffix, "<=", float64(f.MaxOpen), serving...)
	}
	if !math.IsInf(f.Budget, 1) {
		f.constrain("budget"+suffix, "<=", f.Budget, fixed...)
	}
	for _, pair := range f.tooClose {
		f.constrain(name("apart", pair.From, pair.To)+suffix, "<=", 1,
			term{1, f.open(pair.From, t)}, term{1, f.open(pair.To, t)})
	}
	if t == 0 && f.Baseline() != nil && f.MaxSiteChanges != solvers.NoLimit {
		f.row("max_site_changes")
		for i := range f.sites {
			f.term(f.changeByOpening(i), f.open(i, t))
		}
		f.end("<=", float64(f.MaxSiteChanges)-f.changesIfAllClose())
	}
}

// buildRows gives an open site one form and at least one copy, and a closed site none.
func (f *file) buildRows(i, t int32) {
	write := func(word, relation string, copies int) {
		f.row(name(word, i) + f.chosenIn(t))
		for _, form := range f.forms[i] {
			f.term(1, f.built(i, t, form))
		}
		f.term(-float64(copies), f.open(i, t))
		f.end(relation, 0)
	}
	if copies := f.forms[i][0].copies; copies == 1 {
		write("one_size", "=", 1)
	} else {
		write("least_copies", ">=", 1)
		write("most_copies", "<=", copies)
	}
}

// fixedCost returns the terms of a site's recurring cost in a period.
func (m *Model) fixedCost(i, t int32) (terms []term) {
	for _, form := range m.forms[i] {
		terms = append(terms, term{form.FixedCost, m.built(i, t, form)})
	}
	return terms
}

// changeByOpening is what opening a site adds to the count of changes.
func (m *Model) changeByOpening(site int32) float64 {
	if m.inBase[site] {
		return -1
	}
	return 1
}

func (m *Model) changesIfAllClose() float64 {
	return float64(len(m.Baseline().Open) + len(m.Baseline().Gone))
}

// widestSpread returns the most that the spread can be. It is 0 under any objective but dispersion.
func (m *Model) widestSpread() (longest float64) {
	for _, pair := range m.apart {
		longest = max(longest, pair.Distance)
	}
	return longest
}

// spreadRows holds the spread to the distance between any two sites that are both open.
func (f *file) spreadRows() {
	longest := f.widestSpread()
	f.constrain("longest", "<=", longest, term{f.distance, spread})
	for _, pair := range f.apart {
		relief := longest - pair.Distance // for each of the two that is closed
		f.constrain(name("spread", pair.From, pair.To), "<=", pair.Distance+2*relief,
			term{f.distance, spread}, term{relief, f.open(pair.From, 0)}, term{relief, f.open(pair.To, 0)})
	}
}
