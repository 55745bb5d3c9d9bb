package priced

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
)

const (
	// A sample has as many clients as a coarse problem of package ufl, and at least leastSample times the least of
	// those. With fewer, the sites would fit the sample, and meet the rows at prices that are too low. But it has no
	// more than one client in leastCoarsening.
	leastSample     = 2
	leastCoarsening = 5
	// The prices take from fewestSampleIterations to mostSampleIterations on it. They have settled once a step promises
	// less than settledPromise of the bound. The anchor moves every anchorInterval iterations.
	fewestSampleIterations = 8
	mostSampleIterations   = 60
	settledPromise         = 1e-3
	anchorInterval         = 4
	// Side rows that can hold seldom raise the cost by runawayFactor, unless only sites cost anything.
	runawayFactor = 10
	// mostSampledUnits limits a multiplier that diverges on a sample, which may be infeasible where the whole is not.
	mostSampledUnits = 1000
)

// stakes returns what a unit of each demand costs in a plan, or 0 if it is not served.
func (f *formulation) stakes(plan *model.Solution) []float64 {
	stakes := make([]float64, len(f.net.Demands))
	for _, flow := range plan.Flows {
		stakes[flow.Demand] = f.net.Costs.Pair(flow.Facility, flow.Demand).Cost
	}
	return stakes
}

// sampleOf draws about some number of clients by systematic sampling along their spatial order. Each class keeps its
// quantity, so the rows keep their limits. A client is the likelier the more it is at stake, which stakes gives for
// each unit of a demand. It also returns the one that stands for each client.
func sampleOf(form *formulation, stakes []float64, size int, rng *rand.Rand) (sample []client, standsFor []int32) {
	var quantity, total float64
	for j := range form.clients {
		c := &form.clients[j]
		quantity, total = quantity+c.weight, total+c.weight*stakes[c.demand]
	}
	// Half of the sample goes by quantity alone, which is what the rows count.
	share := func(c *client) float64 {
		if total == 0 {
			return c.weight / quantity
		}
		return c.weight * (1/quantity + stakes[c.demand]/total) / 2
	}

	// Each class is cut into runs of equal share, and a run draws its client by reservoir sampling.
	type run struct {
		at    int32
		share float64
	}
	runs := slices.Repeat([]run{{at: model.None}}, len(form.classQuantities))
	standsFor = make([]int32, len(form.clients))
	for j, c := range form.clients {
		r := &runs[c.class]
		if r.at == model.None || (r.share+share(&c)/2)*float64(size) > 1 {
			*r = run{at: int32(len(sample))}
			sample = append(sample, client{})
		}
		r.share += share(&c)
		weight := sample[r.at].weight + c.weight
		if rng.Float64()*weight <= c.weight {
			sample[r.at] = c
		}
		sample[r.at].weight, standsFor[j] = weight, r.at
	}
	return sample, standsFor
}

// startFromSample finds the multipliers, the openings and the anchor on a sample, where there are enough clients for
// that to pay. It takes a solution of the plain problem, and reports whether it did.
func (s *solver) startFromSample(plain *model.Solution) bool {
	whole, thresholds := s.relaxation, s.goal.Thresholds()
	size := max(leastSample*thresholds.CoarseClients, thresholds.CoarseClientsPerSite*instance.Count(whole.anchor))
	if size = min(size, len(whole.clients)/leastCoarsening); size < thresholds.CoarseClients {
		return false
	}
	thresholds.Took(model.CoarseRoot)
	sample, standsFor := sampleOf(s.form, s.form.stakes(plain), size, s.rng)
	r := newRelaxation(s.form, thresholds, sample, whole.prices, whole.anchor)
	s.ascendOnSample(r, plain.Objective)
	s.pastWork += r.work()

	whole.prices, whole.anchor, whole.working, whole.point = r.prices, r.anchor, r.working, r.point
	whole.point.Multipliers = instance.Gather(r.point.Multipliers, standsFor)
	whole.stepSize = r.stepSize
	whole.chooseMembers(&r.certificate, s.rng)
	if r.certificate.Bound > s.form.ceiling {
		s.unlikely = true
		s.tryToRefute()
	}
	multipliers := slices.Clone(r.prices.multipliers)
	for k, unit := range s.stepper.units {
		if !s.stepper.paces[k].bracketed && r.certificate.Bound > s.form.ceiling {
			multipliers[k] = max(-mostSampledUnits*unit, min(mostSampledUnits*unit, multipliers[k]))
		}
	}
	s.stepper.resume(multipliers)
	return true
}

// ascendOnSample moves the multipliers until they settle on a sample. Its bound proves nothing.
func (s *solver) ascendOnSample(r *relaxation, plainCost float64) {
	r.chooseMembers(nil, s.rng)
	runner := s.runner.Untimed()
	for iteration := 1; ; iteration++ {
		values := r.iterate(runner, s.form.price(s.stepper.multipliers), s.rng)
		estimate, diverging := r.certificate.Bound, s.stepper.diverging(values)
		negligible := settledPromise * math.Abs(estimate)
		settled := s.stepper.step(values, r.slack) < negligible && !diverging
		if iteration%anchorInterval != 0 {
			continue
		}
		r.moveAnchor(runner)
		r.prove(runner)
		lacksSites := estimate-r.certificate.Bound > max(r.slack, negligible)
		s.unlikely = diverging && s.form.grain == 0 && r.certificate.Bound > runawayFactor*plainCost
		if iteration >= mostSampleIterations || r.certificate.Bound > s.form.ceiling ||
			(iteration >= fewestSampleIterations && ((settled && !lacksSites) || s.runner.Stopped())) {
			return
		}
		if lacksSites {
			r.chooseMembers(&r.certificate, s.rng)
		}
	}
}

// tryToRefute ascends at the prices under which a sample has no plan, to prove that of the whole.
func (s *solver) tryToRefute() {
	const tries = 3
	r := s.relaxation
	for try := 0; try < tries && !s.done(); try++ {
		for range scanInterval {
			r.iterate(s.runner, r.prices, s.rng)
		}
		if s.prove() && !r.lists.holdAllSites() {
			r.chooseMembers(&r.certificate, s.rng)
		}
	}
}
