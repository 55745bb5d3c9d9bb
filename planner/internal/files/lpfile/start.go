package lpfile

import "siteplan/solvers"

// Start returns the values of all the integer variables in a valid plan. A solver finds the others from them.
func (m *Model) Start(s *solvers.Solution) map[string]float64 {
	values := map[string]float64{}
	zero := func(variable string) { values[variable] = 0 }
	m.binaries(zero)
	m.generals(zero)
	set := func(variable string, value float64) {
		if _, isInteger := values[variable]; isInteger {
			values[variable] = value
		}
	}
	set(one, 1)
	for _, o := range s.Open { // in order of period
		form := m.forms[o.Facility][max(0, o.Size)]
		set(m.open(o.Facility, o.Period), 1)
		set(m.built(o.Facility, o.Period, form), float64(o.Copies))
		if m.paysToStart(o.Facility, o.Period) && values[m.built(o.Facility, o.Period-1, form)] != float64(o.Copies) {
			set(m.started(o.Facility, o.Period, form), 1)
		}
	}
	for l := range m.allLots {
		if l.whole {
			set(m.unserved(l), 1)
		}
	}
	for _, f := range s.Flows {
		together := &lot{period: f.Period, demand: f.Demand, whole: true}
		set(m.share(together, arc{site: f.Facility}), 1)
		set(m.unserved(together), 0)
		set(used(f.Facility, f.Demand), 1)
	}
	return values
}
