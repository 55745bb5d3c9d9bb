package ufl

import (
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
)

const (
	mostIterations     = 200
	sweepsPerIteration = 10
	// farGap is the relative gap above which a warm start is treated much like a cold one.
	farGap = 0.005
)

// Small steps find the shape of the solution and large ones settle it, but an ascent that takes
// large steps too soon crawls. So the step size grows with every iteration, and starts over from
// restartStepSize once it passes largestStepSize.
const (
	coldStepSize    = 1.0
	warmStepSize    = 6.0
	restartStepSize = 2.0
	largestStepSize = 50.0
	stepGrowth      = 1.1
	// The step size also grows by settlingGrowth once the sites outside the working set take less
	// than settlingShare of the gap off the bound. Until then there is nothing to settle.
	settlingGrowth = 1.2
	settlingShare  = 0.1
)

// After fewestIterations, the ascent has converged when the last convergenceIterations added less than
// convergedRise of the gap to the bound, and the sites outside the working set take less than
// convergedShare of the gap off it.
const (
	fewestIterations      = 7
	convergenceIterations = 3
	convergedRise         = 0.025
	convergedShare        = 0.05
)

// The openings are rounded roundingsPerTry times, every roundingInterval iterations. After a try that
// fails, the wait is longer by the iterations so far over roundingBackoff.
const (
	roundingsPerTry  = 2
	roundingInterval = 2
	roundingBackoff  = 3
)

// solveRoot solves the linear relaxation in iterations, much as column generation does. Each iteration
// ascends over a working set of sites, and then computes the reduced costs of all. That proves a
// bound, and picks the next working set. Plans are rounded from the openings along the way.
// It makes at most the given iterations, and returns the last working set.
func (s *solver) solveRoot(iterations int) *workingSet {
	var certificate lagrange.Certificate
	var pace *rootPace
	lifted, certified := s.lifted != nil, true
	if lifted {
		pace = newLiftedPace()
	} else {
		warm := s.relaxation.point.Multipliers != nil
		certificate, certified = s.firstBound(warm)
		pace = newRootPace(warm, s.farFromBound())
	}
	working := newWorkingSet(s.lists)
	in := new(instance.Instance)
	for iteration := 0; iteration < iterations && certified && !s.best.done(); iteration++ {
		if lifted && iteration == 0 {
			working.sites = union(s.lifted, s.best.plan)
		} else {
			working.update(s.runner, certificate, &s.relaxation.point, s.best.plan)
		}
		if s.runner.Stopped() {
			break // the lists may be unfinished, and would pull the multipliers down
		}
		s.lists.restrictInto(in, s.form.fixingsWithin(working.sites))
		ascent := s.relaxation.ascend(in, sweepsPerIteration, pace.stepSize, s.rng.Uint64())
		certificate, certified = s.relaxation.certify()

		if pace.roundingIsDue(iteration, s.best) {
			improved := s.improver.round(in, ascent.Point.Openings, roundingsPerTry)
			pace.noteRounding(iteration, improved)
		}
		lostOutside := ascent.Estimate() - certificate.Bound
		pace.noteIteration(s.best, lostOutside)
		if pace.converged(s.best, lostOutside) {
			break
		}
	}
	return working
}

// firstBound sets the point to ascend from, and proves its bound. It reports false if there is no
// need or no time.
func (s *solver) firstBound(warm bool) (lagrange.Certificate, bool) {
	if s.best.done() {
		return lagrange.Certificate{}, false
	}
	r := s.relaxation
	resumed := r.resumable()
	if resumed {
		r.resume()
	} else {
		r.startFromPlan()
	}
	contributions, finished := r.contributions()
	if !finished {
		return lagrange.Certificate{}, false
	}
	certificate := r.certifyFrom(contributions)
	if resumed {
		certificate, finished = r.reoptimise(contributions, s.rng.Uint64())
	}
	// A warm plan has not been searched yet. Near the bound, the roundings will do that.
	if warm && !s.best.done() && s.farFromBound() {
		s.improver.descend()
	}
	return certificate, finished
}

func (s *solver) farFromBound() bool { return s.best.cost-s.best.bound > farGap*s.best.cost }

// rootPace decides the step size of each iteration, when to round the openings, and when to stop.
type rootPace struct {
	stepSize     float64
	nextRounding int
	// owesRounding says that a cold start has not rounded the openings yet.
	owesRounding bool
	// bounds holds the bound after each iteration.
	bounds []float64
}

func newRootPace(warm, farFromBound bool) *rootPace {
	if warm && !farFromBound {
		return &rootPace{stepSize: warmStepSize, nextRounding: 0}
	}
	return &rootPace{stepSize: coldStepSize, nextRounding: 1, owesRounding: !warm}
}

// newLiftedPace takes large steps and rounds at once, since a coarse problem has found the shape already.
func newLiftedPace() *rootPace {
	return &rootPace{stepSize: warmStepSize, nextRounding: 0, owesRounding: true}
}

// roundingIsDue lets a cold start round once even if its plan is good enough, unless that is optimal.
// It takes little time beside the ascent, and leaves room for re-plans to keep the plan as it is.
func (p *rootPace) roundingIsDue(iteration int, best *incumbent) bool {
	optimal := best.bound >= best.cost*(1-2*progress.FinestGap)
	if p.owesRounding && best.proven() && !optimal {
		return true
	}
	return iteration >= p.nextRounding && !best.done()
}

func (p *rootPace) noteRounding(iteration int, improved bool) {
	p.owesRounding = false
	p.nextRounding = iteration + roundingInterval
	if !improved {
		p.nextRounding += iteration / roundingBackoff
	}
}

// noteIteration records an iteration. lostOutside is what the sites outside its working set took off the bound.
func (p *rootPace) noteIteration(best *incumbent, lostOutside float64) {
	p.bounds = append(p.bounds, best.bound)
	p.stepSize *= stepGrowth
	if lostOutside < settlingShare*best.gap() {
		p.stepSize *= settlingGrowth
	}
	if p.stepSize > largestStepSize {
		p.stepSize = restartStepSize
	}
}

func (p *rootPace) converged(best *incumbent, lostOutside float64) bool {
	if len(p.bounds) < fewestIterations {
		return false
	}
	rise := best.bound - p.bounds[len(p.bounds)-1-convergenceIterations]
	return rise < convergedRise*best.gap() && lostOutside < convergedShare*best.gap()
}
