package ufl

import (
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/screen"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/search"
)

// start finds the first plan and a table around it: the current plan, repaired,
// for a warm start, and otherwise a sketch.
func (e *solver) start(warm *model.Warm) error {
	want := make([]bool, len(e.fate))
	if warm != nil || e.whole.Was != nil {
		want = currentSites(e.problem)
	}
	plan, ok := e.nearestPlan(want)
	if !ok {
		return screen.RowsConflict(network.New(e.problem))
	}
	if e.table != nil && e.tableIsFull() && count(plan) >= rowDepth {
		e.reach(plan, 0, rowDepth)
	} else {
		usable := e.net.Subset(e.usable())
		sites := usable
		if warm == nil || e.problem.Current == nil || count(plan) == 0 {
			plan, sites = e.sketch(usable, plan)
		} else if !e.fits(usable, plan, rowDepth) {
			sites = e.sampleSites(usable, plan, count(plan)*int(e.rowLimit())/(2*rowDepth))
		}
		e.useTable(sites, plan, rowDepth)
	}
	e.plan, e.cost = plan, e.price(plan)
	if warm != nil && warm.Multipliers != nil {
		e.point.Price = e.warmPrices(warm.Multipliers)
	} else {
		e.descend()
	}
	return nil
}

// sketch builds a rough plan from samples of sites and clients that grow with
// the number of sites worth opening. It returns the plan and the sites to go on
// with: all usable ones, or a sample if so few open that rows would be too long.
func (e *solver) sketch(usable *near.Subset, plan []bool) ([]bool, *near.Subset) {
	const growth, clientsPerSite = 4, 4
	// The first sample is tiny, and runs even with no time left: any plan beats none.
	for size, runner := e.thresholds.SampleSites, e.runner.Untimed(); ; size, runner = size*growth, e.runner {
		sites := usable
		last := size >= count(usable.Members)/2
		if !last {
			sites = e.sampleSites(usable, plan, size)
		}
		fate := e.fateWithin(sites.Members)
		in := e.sampleClients(runner, sites, plan, clientsPerSite*size+256).Restrict(fate)
		state := search.New(in, in.Columns())
		state.Reset(core.Gather(plan, in.SiteOrigin))
		state.Descend(runner)
		plan = in.Lift(state.Open, fate)
		// The plan stops growing once it uses a small part of the sample.
		settled := count(plan)*8 <= size || count(plan) >= e.whole.MaxOpen && count(plan)*4 <= size
		if last || e.runner.Stopped() || (settled && !e.fits(usable, plan, rowDepth)) {
			return plan, sites
		}
	}
}

// sample picks about n clients, in proportion to their weight and evenly along
// their spatial order. Each stands for the weight it is returned with.
func (e *solver) sample(n int) (clients []int32, weight []float64) {
	total := 0.0
	for _, w := range e.whole.Weight {
		total += w
	}
	stride := total / float64(n)
	if n >= len(e.whole.Weight) {
		stride = 0
	}
	position := e.rng.Float64() * stride
	for j, w := range e.whole.Weight {
		if w > 0 && w < stride {
			if position -= w; position >= 0 {
				continue
			}
			position, w = position+stride, stride
		}
		if w > 0 {
			clients, weight = append(clients, int32(j)), append(weight, w)
		}
	}
	return clients, weight
}

// sampleSites returns a plan's sites, the current plan's, and about n more that
// are spread like the demand.
func (e *solver) sampleSites(usable *near.Subset, plan []bool, n int) *near.Subset {
	members := slices.Clone(plan)
	e.addCurrent(members)
	finder := usable.Finders(1)[0]
	clients, _ := e.sample(n)
	for _, j := range clients {
		if a, ok := finder.Kth(int(j), 1); ok {
			members[a.Site()] = true
		}
	}
	return e.net.Subset(members)
}

// addCurrent marks the current plan's sites that may stay open.
func (e *solver) addCurrent(members []bool) {
	if current := e.problem.Current; current != nil {
		for _, i := range current.Open {
			members[i] = e.fate[i] != core.Closed
		}
	}
}

// sampleClients returns an instance with about n of the clients.
func (e *solver) sampleClients(runner par.Runner, sites *near.Subset, plan []bool, n int) *core.Instance {
	clients, weight := e.sample(n)
	in := &core.Instance{Sites: e.whole.Sites, Weight: weight, Rows: make([][]near.Arc, len(clients)), Cap: make([]float64, len(clients))}
	all, open := sites.Finders(e.runner.Threads), e.net.Subset(plan).Finders(e.runner.Threads)
	runner.For(len(clients), 64, func(worker, lo, hi int) {
		for k := lo; k < hi; k++ {
			j := int(clients[k])
			row, horizon := all[worker].Within(j, min(open[worker].KthCost(j, rowDepth), e.penalty[j]))
			in.Rows[k] = all[worker].Sorted(row, make([]near.Arc, len(row)))
			// What the sample leaves off a row must not look cheap, or the plan would
			// lean on it. Twice the horizon is a guess that errs the other way.
			in.Cap[k] = min(2*horizon, e.penalty[j])
		}
	})
	return in
}
