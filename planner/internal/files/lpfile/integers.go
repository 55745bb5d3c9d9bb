package lpfile

import "siteplan/solvers"

// integers declares the variables that take whole values.
func (f *file) integers() {
	f.printf("\nBinaries\n")
	f.binaries(func(variable string) { f.printf(" %s\n", variable) })
	f.printf("Generals\n")
	f.generals(func(variable string) { f.printf(" %s\n", variable) })
}

// binaries lists the variables that are 0 or 1.
func (m *Model) binaries(list func(variable string)) {
	m.eachChoice(func(i, t int32) {
		list(m.open(i, t))
		// The rows alone make the other startups whole.
		if own := m.forms[i][0]; own.copies > 1 && m.paysToStart(i, t) {
			list(m.started(i, t, own))
		}
	})
	for l := range m.allLots {
		if !l.whole {
			continue
		}
		for _, a := range l.arcs {
			list(m.share(l, a))
		}
		if m.mayGoUnserved(l) {
			list(m.unserved(l))
		}
	}
	if m.Objective == solvers.WorstDistance {
		for demand, a := range m.usablePairs {
			list(used(a.site, demand))
		}
	}
}

// generals lists the other integer variables.
func (m *Model) generals(list func(variable string)) {
	list(one)
	m.eachChoice(func(i, t int32) {
		for _, form := range m.forms[i] {
			if !m.plain(i) {
				list(m.built(i, t, form))
			}
		}
	})
}

// eachChoice visits each site in each period that chooses its own.
func (m *Model) eachChoice(visit func(site, period int32)) {
	for _, s := range m.stages {
		for i := range m.sites {
			if m.choosesSites(s.period) {
				visit(i, s.period)
			}
		}
	}
}
