// Package thinning plans with limits on load where a few sites are chosen from very many, as when every
// address is a candidate.
//
// The capacitated engine lists, for each of n clients, the sites that are nearer than its open one. With k of
// m sites open that is n·m/k arcs, which can take minutes before there is any plan. So this engine gives it
// only a sample of the sites at a time, and takes the bound from elsewhere:
//
//  1. The relaxation without limits on load (relax.go) gives a bound on every plan, and sites to start from.
//  2. Each round solves the problem on the best plan's sites and a sample of those around them (sample.go).
//     The bound of such a round holds only for its sample, and is dropped.
//
// The gap is therefore no smaller than what the limits on load cost. A round takes about as long as a
// capacitated solve with a dozen candidates for each open site.
//
// Samples also serve any engine where min_spacing rules out too many pairs of sites to list (spacing.go).
package thinning

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

const (
	// anyPlan is the gap at which a solve stops with its first plan, as the first round does.
	anyPlan = 1
	// The second round stops at roughGap, and each further one multiplies that by tightening.
	roughGap   = 0.02
	tightening = 0.5
	finestGap  = 0.002
	// boundShare is the most of the time that the relaxation gets, to prove its own plan within relaxedGap. That is
	// narrow, so that a re-plan comes to about the bound of its parent.
	boundShare = 0.4
	relaxedGap = 0.0001
	// roundShare is the most of the time left that a round gets, since its gap may be out of reach.
	roundShare = 0.4
	// mostFruitless is the number of rounds in a row, at the finest gap, after which the search has stalled.
	mostFruitless = 3
	// leastSaving is the share of the cost that a plan must save to replace the best, so that ties keep that.
	leastSaving = 1e-6
)

// Engine solves the problems of Otherwise, and thins the sites of those that have too many for it.
type Engine struct {
	// Relaxed solves problems without limits on load.
	Relaxed   engine.Solver
	Otherwise engine.Engine
	// OnlyForSpacing says that Otherwise takes any number of sites, unless they are too close together.
	OnlyForSpacing bool
}

// Support implements engine.Engine.
func (e Engine) Support() engine.Support { return e.Otherwise.Support() }

// Solve implements engine.Solver. Whatever it cannot plan goes to Otherwise whole, which alone can say why.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	p, thresholds := request.Problem, request.Goal.Thresholds()
	if spacing := denseSpacing(p, thresholds); spacing != nil {
		return newSpacedSearch(e, request, spacing).solve()
	}
	if e.OnlyForSpacing || !isCrowded(p, leastOpen(p), thresholds) {
		return e.Otherwise.Solve(request)
	}
	s := newSearch(e, request, relax(p))
	if !s.solveRelaxation(anyPlan, request.Runner) || !isCrowded(p, len(s.relaxation.Open), thresholds) {
		return e.Otherwise.Solve(request)
	}
	if planned, _ := s.round(anyPlan, request.Runner); !planned {
		return e.Otherwise.Solve(request)
	}
	thresholds.Took(model.ThinnedSites)
	s.improve()
	return s.solution(), nil
}

// isCrowded reports whether a problem has too many sites for each one that opens.
func isCrowded(p *model.Problem, open int, thresholds *model.Thresholds) bool {
	candidates := 0
	for i := range p.Facilities {
		if serves(&p.Facilities[i]) {
			candidates++
		}
	}
	perOpen := candidates / max(1, open)
	return suitsSamples(p) && candidates >= thresholds.CrowdedSites &&
		perOpen >= thresholds.CrowdedSitesPerOpen && int64(perOpen)*int64(len(p.Demands)) >= thresholds.CrowdedArcs
}

// suitsSamples rules out lanes alone, which list their own arcs, and a relaxation with a negative fixed cost.
func suitsSamples(p *model.Problem) bool {
	return p.Distance != model.LanesOnly && !slices.ContainsFunc(p.Facilities, func(f model.Facility) bool {
		return slices.ContainsFunc(f.Sizes, func(s model.Size) bool { return s.FixedCost < 0 })
	})
}

// serves reports whether a facility may open to serve demand.
func serves(f *model.Facility) bool { return f.Level <= 1 && f.Status != model.Excluded }

// search is the state of one solve.
type search struct {
	Engine
	engine.Request
	rng *rand.Rand

	relaxed    *model.Problem
	relaxation *model.Solution
	// bound holds for every plan.
	bound float64
	best  *model.Solution
	// draws is the number of candidates that a sample draws around each open site.
	draws int
}

func newSearch(e Engine, request engine.Request, relaxed *model.Problem) *search {
	rng := rand.New(rand.NewPCG(request.Goal.Seed, 0))
	return &search{Engine: e, Request: request, relaxed: relaxed, rng: rng, draws: drawsPerCentre}
}

func (s *search) solution() *model.Solution {
	s.best.Bound = min(s.bound, s.best.Objective)
	s.best.Stop = progress.StopReason(s.proven(), s.Runner.Stopped())
	s.best.Warm = model.Warm{Multipliers: s.relaxation.Warm.Multipliers}
	return s.best
}

func (s *search) proven() bool { return s.bound >= s.Goal.Cutoff(s.best.Objective, false) }

func (s *search) done() bool { return s.proven() || s.Runner.Stopped() }

// improve tightens the bound, and then runs rounds until the plan is proven, time is up, or they save nothing.
// There is a plan, so none of this may work past the time limit.
func (s *search) improve() {
	if !s.done() {
		runner, release := s.Runner.Share(boundShare).Firm(s.Runner, 0)
		s.solveRelaxation(relaxedGap, runner)
		release()
	}
	for gap, fruitless := roughGap, 0; !s.done() && fruitless < mostFruitless; gap = max(gap*tightening, finestGap) {
		runner, release := s.Runner.Share(roundShare).Firm(s.Runner, 0)
		if better, finished := s.round(gap, runner); better {
			fruitless = 0
		} else if gap == finestGap && finished {
			fruitless++
		}
		release()
	}
}

// solveRelaxation solves the relaxation to some gap, or until its bound proves the best plan. It reports
// whether it has a plan.
func (s *search) solveRelaxation(gap float64, runner par.Runner) bool {
	request := engine.Request{Runner: runner, Problem: s.relaxed, Goal: s.Goal.Subproblem(s.Goal.Seed, gap)}
	if s.Warm != nil {
		request.Warm = &model.Warm{Multipliers: s.Warm.Multipliers}
	}
	return s.bounds(request)
}

// bounds is solveRelaxation for a request that is ready.
func (s *search) bounds(request engine.Request) bool {
	if s.best != nil {
		enough, cutoff := make(chan struct{}), s.Goal.Cutoff(s.best.Objective, false)
		stop := sync.OnceFunc(func() { close(enough) })
		request.Runner = request.Runner.Until(enough)
		request.Goal.Progress = func(at model.Progress) {
			if at.Bound >= cutoff {
				stop()
			}
		}
	}
	solution, err := engine.SolveUnlessCancelled(s.Relaxed, request)
	if err != nil {
		return false
	}
	if s.relaxation == nil || solution.Bound > s.bound {
		s.bound = solution.Bound
	}
	s.relaxation = solution
	s.report()
	return true
}

// round solves the problem on a sample of the sites, to some gap. It reports whether that gave a better plan,
// and whether it finished in its time.
func (s *search) round(gap float64, runner par.Runner) (better, finished bool) {
	p := s.Problem
	var warm *model.Warm
	if s.Warm != nil || s.best != nil {
		warm = &model.Warm{}
	}
	centres := s.relaxation.Open
	if s.best != nil {
		p, centres = engine.StartingFrom(p, s.best), s.best.Open
	}
	sample := newSample(p, centres, s.relaxation.Open, s.draws, s.rng)
	request := engine.Request{Runner: runner, Problem: sample.problem, Warm: warm}
	request.Goal = s.Goal.Subproblem(s.rng.Uint64(), gap)
	solution, err := engine.SolveUnlessCancelled(s.Otherwise, request)
	if err != nil {
		return false, !runner.Stopped()
	}
	better = s.best == nil || solution.Objective < s.best.Objective-leastSaving*math.Abs(s.best.Objective)
	if better {
		s.best = sample.lift(solution)
		s.report()
	}
	return better, solution.Stop != model.TimeLimit
}

func (s *search) report() {
	if s.best != nil {
		s.Goal.Report(s.best.Objective, s.bound, false)
	}
}
