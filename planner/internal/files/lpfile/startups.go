package lpfile

// paysToStart reports whether a site has the variables start_i in a period. In the first, y_i says as much.
func (m *Model) paysToStart(i, t int32) bool {
	return m.paysForStep(t) && t > 0 && m.Facilities[i].StartupCost > 0
}

// paysToStop reports whether a site has the variable stop_i in a period.
func (m *Model) paysToStop(i, t int32) bool {
	return m.paysForStep(t) && (t > 0 || m.Facilities[i].Existing) && m.Facilities[i].ShutdownCost > 0
}

func (m *Model) paysForStep(t int32) bool {
	return m.choosesSites(t) && m.countsCosts()
}

// weightOfStep returns the weight of the startups and shutdowns with which a period begins.
func (m *Model) weightOfStep(t int32) float64 {
	if m.SameSites {
		return 1
	}
	return m.stages[t].weight
}

// startupCosts charges a site's variables for its startup and shutdown in a period.
func (m *Model) startupCosts(i, t int32, cost charge) {
	site, weight := &m.Facilities[i], m.weightOfStep(t)
	for _, form := range m.forms[i] {
		if m.paysToStart(i, t) {
			cost(weight*site.StartupCost, m.started(i, t, form))
		}
	}
	if m.paysToStop(i, t) {
		cost(weight*site.ShutdownCost, m.stopped(i, t))
	}
}

// startupRows ties the startups and shutdowns of a period to its sites and those of the period before.
func (f *file) startupRows(t int32) {
	for i := range f.sites {
		if f.paysToStop(i, t) {
			wasOpen := one
			if t > 0 {
				wasOpen = f.open(i, t-1)
			}
			f.constrain(name("closes", i)+f.chosenIn(t), ">=", 0,
				term{1, f.stopped(i, t)}, term{1, f.open(i, t)}, term{-1, wasOpen})
		}
		for _, form := range f.forms[i] {
			if f.paysToStart(i, t) {
				f.startRows(i, t, form)
			}
		}
	}
}

func (f *file) startRows(i, t int32, form form) {
	started, now, before := f.started(i, t, form), f.built(i, t, form), f.built(i, t-1, form)
	opens := form.named("opens", i) + f.in(t)
	if form.copies == 1 {
		f.constrain(opens, ">=", 0, term{1, started}, term{-1, now}, term{1, before})
		return
	}
	f.constrain(opens, ">=", 0, term{1, started}, term{-1, f.open(i, t)}, term{1, f.open(i, t-1)})
	// Any other number of copies is a new build, unless it is none.
	most := float64(form.copies)
	f.constrain(name("grows", i)+f.in(t), ">=", 0, term{most, started}, term{-1, now}, term{1, before})
	f.constrain(name("shrinks", i)+f.in(t), ">=", -most,
		term{most, started}, term{1, now}, term{-1, before}, term{-most, f.open(i, t)})
}
