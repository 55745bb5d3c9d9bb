package median

import (
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/par"
)

const (
	// Dives differ by noise on the fixed costs, whose mean spread is perturbation of what a district's clients pay.
	// They also put random factors on the openings, with a spread of up to diveNoise.
	perturbation = 0.02
	diveNoise    = 0.3
	// A dive goes on while it is within diveSlack of the region's cost, since a part of its result may still be better.
	diveSlack = 0.01
	// patchChance is the share of the regions that have two patches.
	patchChance = 0.3
	// A dive's assignments are nearly right, so the annealing after it is short and cool.
	annealingSweeps = 60
	annealingHeat   = 0.15

	// workPerCopy is the work, for each site and client of the whole problem, of cutting out a region and putting
	// it back.
	workPerCopy = 40
)

// worker is the memory and the random numbers of one thread.
type worker struct {
	runner  par.Runner
	rng     *rand.Rand
	master  master
	builder *builder
}

func newWorker(runner par.Runner, seed, stream uint64) *worker {
	rng := rand.New(rand.NewPCG(seed, stream))
	return &worker{runner: runner, rng: rng, master: master{runner: runner, rng: rng}, builder: newBuilder(rng)}
}

func (w *worker) totalWork() int64 { return w.master.totalWork() + w.builder.totalWork() }

// regionJob asks for some districts of a plan to be made anew.
type regionJob struct {
	// problem is the whole one, perhaps with another count than the plan has.
	problem   *problem
	around    *plan
	guide     *guide
	districts int
	// allowance is what a result may cost above the plan, and still be of use.
	allowance float64
}

// improveRegion returns the whole plan after a dive on a random region, or nil.
func (w *worker) improveRegion(job regionJob) *plan {
	p := job.problem
	patches := 1
	if job.districts < len(job.around.open) && w.rng.Float64() < patchChance {
		patches = 2
	}
	m := &w.master
	m.work += int64(workPerCopy * (len(p.sites) + len(p.clients)))
	r := p.randomRegion(w.rng, job.around, job.guide.promising, job.districts, patches)
	if r == nil {
		return nil
	}
	if !r.mayHoldLoad() {
		return nil
	}
	m.reset(r.problem, job.guide.duals)
	m.dropUnlisted(r)
	m.perturb(perturbation * w.rng.ExpFloat64() * m.districtStiffness / stiffness)
	cutoff := r.cost + job.allowance + diveSlack*math.Abs(r.cost)
	open := m.dive(diveNoise*w.rng.Float64(), cutoff)
	if open == nil {
		return nil
	}
	part := w.complete(open, cutoff)
	if part == nil {
		return nil
	}
	return r.lift(p, r.withoutIdleSites(part))
}

// diveForFirstPlan is for problems on which quicker ways find no plan, as with max_distance and tight capacities. It
// leaves time for the general method, and returns nil if it finds no plan.
func (w *worker) diveForFirstPlan(p *problem) *plan {
	const attempts, shareOfTime = 2, 0.5
	m, from := &w.master, p.guessDuals(p.spreadSites())
	m.runner = w.runner.Share(shareOfTime)
	defer func() { m.runner = w.runner }()
	for attempt := 0; attempt < attempts && !m.runner.Stopped(); attempt++ {
		m.reset(p, from)
		m.run(2 * stepsPerRound)
		if open := m.dive(diveNoise*float64(attempt), math.Inf(1)); open != nil {
			if found := w.complete(open, math.Inf(1)); found != nil {
				return found
			}
		}
	}
	return nil
}

// complete returns the plan that a dive leads to, or nil. It may give up if that cannot get below a cutoff.
func (w *worker) complete(open []int32, cutoff float64) *plan {
	m, p := &w.master, w.master.problem
	prices := make([]float64, len(p.sites))
	for _, i := range open {
		prices[i] = m.sites[i].capacityPrice
	}
	if !p.binary() {
		return w.builder.complete(w.runner, p, open, prices, cutoff)
	}
	from := m.assignments()
	if m.objective() > cutoff || w.builder.flows(w.runner, p, open, prices) == nil {
		return nil
	}
	assigned := w.builder.assign(p, annealing{from: from, prices: prices, sweeps: annealingSweeps, heat: annealingHeat})
	return w.builder.recentre(p, assigned, prices)
}
