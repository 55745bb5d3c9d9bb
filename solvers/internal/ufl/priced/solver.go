package priced

import (
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

const (
	// After the ascent, each slice is one part in sliceDivisor of all work so far, and at least shortestSlice.
	// Whichever of plans and proofs has lately closed less of the gap gets leastShare of the work.
	sliceDivisor  = 8
	shortestSlice = 200_000
	leastShare    = 0.2
	// The solve may stall after stallWorkPerPair for each pair of a site and a client, if that is less than usual.
	stallWorkPerPair = 3000
)

// solver is the state of one solve.
type solver struct {
	runner par.Runner
	goal   progress.Goal
	rng    *rand.Rand

	form       *formulation
	stepper    *stepper
	relaxation *relaxation
	pastWork   int64

	// best is nil until the solver has found a plan of its own. cost is that of the best plan known, or +Inf.
	best *flows
	cost float64
	// bound holds for every plan.
	bound float64

	// tried are the last feasible plans whose flows were found, and flexible says that their clients had choices.
	tried    [][]bool
	flexible bool
	// unlikely says that a sample had no plan, or that its cost grew without end.
	unlikely bool
	// searches counts those of each thread, and slices the times that all threads have searched.
	searches, slices int
}

// newSolver starts from a plan that keeps every rule but the priced constraints, and its rough cost.
func newSolver(runner par.Runner, goal progress.Goal, form *formulation, plan []bool, cost float64) *solver {
	stepper := newStepper(form.sides.rows, form.units(plan, cost))
	return &solver{
		runner:     runner,
		goal:       goal,
		rng:        rand.New(rand.NewPCG(goal.Seed, 0)),
		form:       form,
		stepper:    stepper,
		relaxation: newRelaxation(form, goal.Thresholds(), form.clients, form.price(stepper.multipliers), plan),
		cost:       math.Inf(1),
	}
}

func (s *solver) work() int64 { return s.pastWork + s.relaxation.work() }

// cutoff returns the bound that ends the solve. Without a plan it proves that there is none.
func (s *solver) cutoff() float64 {
	if math.IsInf(s.cost, 1) {
		return s.form.ceiling
	}
	cutoff := s.goal.Cutoff(s.cost, false)
	if grain := s.form.grain; grain > 0 {
		return min(cutoff, s.form.roundedUp(cutoff)-grain*(1-2*progress.AboveInteger))
	}
	return cutoff
}

func (s *solver) proven() bool { return s.bound >= s.cutoff() }

func (s *solver) done() bool { return s.proven() || s.runner.Stopped() }

func (s *solver) gap() float64 { return s.cutoff() - s.bound }

func (s *solver) raiseBound(bound float64) {
	if bound > s.bound {
		s.bound = bound
		s.report()
	}
}

func (s *solver) report() {
	if !math.IsInf(s.cost, 1) {
		s.goal.Report(s.cost, s.form.roundedUp(s.bound), false)
	}
}

// prove raises the bound to that at the point, and reports false if time ran out.
func (s *solver) prove() bool {
	proven := s.relaxation.prove(s.runner)
	if proven {
		s.raiseBound(s.relaxation.certificate.Bound)
	}
	return proven
}

// optimise improves the plan and the bound until they meet, time is up or the gap stops shrinking. nearlyRight says
// that the multipliers came from a sample or from an earlier solve.
func (s *solver) optimise(nearlyRight bool) {
	s.ascend(nearlyRight)
	if s.done() {
		return
	}
	stallWork := min(s.goal.Thresholds().StallWork, stallWorkPerPair*int64(len(s.form.clients)*len(s.form.usable)))
	schedule := progress.NewSchedule(s.work(), s.gap(), stallWork)
	p := newProver(s)
	var plans, proofs yield
	for !s.done() && !schedule.Stalled(min(s.cost, s.form.ceiling), s.bound) {
		work := max(shortestSlice, s.work()/sliceDivisor)
		share := leastShare
		if proofs.rate > plans.rate {
			share = 1 - leastShare
		}
		gap, before := s.gap(), s.work()
		if float64(proofs.work) < share*float64(proofs.work+plans.work) {
			p.run(work)
			proofs.note(gap-s.gap(), s.work()-before)
		} else {
			s.searchAnchor(p.openings, int64(anchorShare*float64(work)))
			s.searchPlans(s.runner, int64((1-anchorShare)*float64(work)))
			plans.note(gap-s.gap(), s.work()-before)
		}
		schedule.Record(s.work(), s.gap())
	}
}

// yield is the work that plans or proofs have had, and what they have lately taken off the gap for each unit of it.
type yield struct {
	work int64
	rate float64
}

func (y *yield) note(closed float64, work int64) {
	y.work += max(shortestSlice, work)
	y.rate = (y.rate + closed/float64(1+work)) / 2
}
