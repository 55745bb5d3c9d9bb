package ufl

import (
	"math/rand/v2"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/search"
)

const (
	// sampleGrowth is the factor from one sample of sites to the next.
	sampleGrowth = 4
	// A sample has clientsPerSite clients for each site, and baseClients more, so that even the
	// smallest shows where the demand is.
	clientsPerSite = 4
	baseClients    = 256
	// A plan has stopped growing once the sample has settledRatio sites for each open one, or
	// settledRatioIfFull if the cardinality row allows no more.
	settledRatio       = 8
	settledRatioIfFull = 4
	// sampledFloorFactor turns the floor of a sampled list into its fallback. What is left off a
	// list must not look cheap, or the plan would rely on it, so this guess errs the other way.
	sampledFloorFactor = 2
	// sampleChunk is the number of sampled clients that a thread takes between looks at the clock.
	sampleChunk = 64
)

// sampler draws samples of the sites and clients, before there are neighbour lists.
type sampler struct {
	form  *formulation
	lists *neighbourLists
	rng   *rand.Rand
	// usable indexes all the sites that may open.
	usable distance.Index
}

func newSampler(lists *neighbourLists, rng *rand.Rand) *sampler {
	form := lists.form
	return &sampler{form: form, lists: lists, rng: rng, usable: form.usableIndex()}
}

// search improves a plan by local search on samples that grow from a first number of sites. Each
// plan keeps the lists of the next sample short, so that no step needs the full matrix.
//
// It returns the plan and the sites to go on with. Those are all usable ones, or the last sample
// if so few sites open that lists over all would be too long.
func (s *sampler) search(runner par.Runner, plan []bool, firstSize int) ([]bool, distance.Index) {
	mostOpen := s.form.sites.Rows.Cardinality().Max
	// The first sample is tiny, and is searched even with no time left: any plan beats none.
	sampleRunner := runner.Untimed()
	for size := firstSize; ; size *= sampleGrowth {
		sites := s.usable
		last := size >= instance.Count(s.form.usable)/2
		if !last {
			sites = s.sampleSites(plan, size)
		}
		sample := s.sampleInstance(sampleRunner, sites, plan, baseClients+clientsPerSite*size)
		state, _ := search.Descended(sampleRunner, sample, sample.Project(plan))
		plan = sample.Lift(state.Open)

		open := instance.Count(plan)
		settled := open*settledRatio <= size || (open >= mostOpen && open*settledRatioIfFull <= size)
		if last || runner.Stopped() || (settled && !s.lists.wouldFit(runner, s.usable, plan)) {
			return plan, sites
		}
		sampleRunner = runner
	}
}

// sitesAround returns the sites to build lists over for a plan that is already good: all usable
// ones if they fit, and otherwise a sample whose lists have about half of the longest mean length.
func (s *sampler) sitesAround(runner par.Runner, plan []bool) distance.Index {
	if s.lists.wouldFit(runner, s.usable, plan) {
		return s.usable
	}
	return s.sampleSites(plan, instance.Count(plan)*int(s.lists.longestMeanLength())/(2*usualDepth))
}

// sampleSites returns a plan's sites, the current plan's, and about size more that are spread like
// the demand.
func (s *sampler) sampleSites(plan []bool, size int) distance.Index {
	members := union(plan, s.form.currentSites())
	finder := s.usable.NewFinder()
	clients, _ := s.sampleClients(size)
	for _, j := range clients {
		nearest, found := finder.Kth(s.form.target(int(j)), 1)
		if found {
			members[nearest.Site()] = true
		}
	}
	return s.form.net.Costs.Index(members)
}

// sampleClients picks about size clients by systematic sampling along their spatial order, with
// probabilities in proportion to their weights. It also returns the weight that each stands for.
func (s *sampler) sampleClients(size int) (clients []int32, weights []float64) {
	interval := 0.0 // takes every client as it is
	if size < len(s.form.weights) {
		for _, weight := range s.form.weights {
			interval += weight
		}
		interval /= float64(size)
	}
	untilNext := s.rng.Float64() * interval
	for j, weight := range s.form.weights {
		if weight == 0 {
			continue
		}
		if weight < interval {
			untilNext -= weight
			if untilNext >= 0 {
				continue
			}
			untilNext += interval
		}
		clients = append(clients, int32(j))
		weights = append(weights, max(weight, interval))
	}
	return clients, weights
}

// sampleInstance returns an instance that is restricted to some sites, with about size clients
// whose lists have the usual depth in a plan.
func (s *sampler) sampleInstance(runner par.Runner, sites distance.Index, plan []bool, size int) *instance.Instance {
	form := s.form
	clients, weights := s.sampleClients(size)
	lists := make([][]distance.Arc, len(clients))
	fallbacks := make([]float64, len(clients))
	finders := distance.Finders(sites, runner.Threads)
	openFinders := form.finders(plan, runner.Threads)
	sorters := make([]distance.Sorter, runner.Threads)
	runner.For(len(clients), sampleChunk, func(thread, lo, hi int) {
		for k := lo; k < hi; k++ {
			j := int(clients[k])
			arcs, floor := finders[thread].Within(form.target(j), form.costOfKth(openFinders[thread], j, usualDepth))
			lists[k] = sorters[thread].Sort(arcs, make([]distance.Arc, len(arcs)))
			fallbacks[k] = min(sampledFloorFactor*floor, form.penalties[j])
		}
	})
	return form.sites.WithClients(lists, weights, fallbacks).Restrict(form.fixingsWithin(sites.Members()))
}
