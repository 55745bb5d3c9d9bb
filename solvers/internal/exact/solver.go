package exact

import (
	"math"
	"slices"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/mip"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

const (
	// algorithm names the method in a plan.
	algorithm = "exact"

	// A start, or a search among ties, gets leastTrialWork, or trialWorkPerColumn for each column if that is more.
	leastTrialWork     = 15_000_000
	trialWorkPerColumn = 3000
	// firstPlanTrials is how many times that work the search gets before it looks at each period alone.
	firstPlanTrials = 4
	// sameSitesShare is the share of the time for the periods alone, where that can refute a problem but not solve it.
	sameSitesShare = 0.3
	// lateWork is the work that may follow the time limit, since any plan beats none. It takes about 0.1 s.
	lateWork = 60_000_000
	// searchShare is the share of the time for the search. The rest is for ties, and for reading the plan.
	searchShare = 0.97
	// stallsWithoutPlan is how many times the work of a stall a search without a time limit spends on a first plan.
	stallsWithoutPlan = 4
	// narrowGap is the gap below which a stalled search ends before its time limit.
	narrowGap = 0.001
)

// solver is one solve.
type solver struct {
	request engine.Request
	// runner is for the search, and lastRunner for what follows it.
	runner, lastRunner par.Runner
	net                *supply.Network
	formulation        *formulation
	search             *mip.Solver

	// plan is the best that has been verified, or nil.
	plan        *supply.Plan
	cost, bound float64
	// refuted says that some period alone has no plan.
	refuted bool
	// read is the search's cost for the last solution that was read as a plan.
	read     float64
	reported model.Progress

	work     int64
	schedule *progress.Schedule
	// nextCheckpoint is the work at which the schedule next hears of the gap.
	nextCheckpoint int64
}

func newSolver(request engine.Request) *solver {
	net := supply.New(request.Problem)
	s := &solver{request: request, net: net, cost: inf, read: inf, bound: -inf}
	s.reported = model.Progress{Objective: inf, Bound: -inf}
	s.runner, s.lastRunner = request.Runner.Share(searchShare), request.Runner
	s.formulation = formulate(net)
	options := mip.Options{Seed: request.Goal.Seed, Neighbourhoods: s.formulation.neighbourhoods()}
	s.search = mip.New(&s.formulation.Model, options)
	return s
}

func (s *solver) trialWork() int64 {
	return max(leastTrialWork, int64(trialWorkPerColumn*len(s.formulation.Columns)))
}

func (s *solver) hasSolution() bool { return !math.IsInf(s.search.Status().Cost, 1) }

// solvesWithin searches for up to some work, and reports whether the search has ended.
func (s *solver) solvesWithin(work int64) bool {
	if s.findFirstPlan(work); s.refuted {
		return true
	}
	status := s.search.Run(s.runner, func(status mip.Status) bool { return s.goOn(status) && status.Work < work })
	s.note(status)
	return status.Finished || s.runner.Stopped() || (s.plan != nil && s.proven())
}

// solveFrom goes on from the plan and the bound of another engine, and keeps that engine's warm start.
func (s *solver) solveFrom(found *model.Solution) *model.Solution {
	plan := planOfSolution(s.net, found)
	s.accept(plan)
	if s.bound = max(s.bound, found.Bound); s.plan == plan && !s.proven() {
		s.try(s.formulation.valuesOf(plan))
	}
	solution, err := s.solve()
	if err != nil {
		return found // a plan that could not be taken over is still a plan
	}
	solution.Warm = found.Warm
	return solution
}

// solve searches from whatever it has been given.
func (s *solver) solve() (*model.Solution, error) {
	if s.findFirstPlan(math.MaxInt64); s.refuted {
		return nil, infeasible()
	}
	status := s.search.Run(s.runner, s.goOn)
	if s.plan == nil && !s.hasSolution() {
		status = s.search.Run(s.runner.Untimed().OneThread(), func(status mip.Status) bool {
			return math.IsInf(status.Cost, 1) && status.Work < lateWork
		})
	}
	s.note(status)
	if s.hasSolution() && isNoWorse(status.Cost, s.cost+tieBreaker*math.Abs(s.cost)) {
		s.accept(s.formulation.planOf(s.preferred(s.search.Solution())))
	}
	switch {
	case s.plan != nil:
		return s.solution(status), nil
	case math.IsInf(status.Bound, 1):
		return nil, infeasible()
	default:
		return nil, model.ErrNoPlan
	}
}

func infeasible() error {
	return model.Infeasible("no plan keeps all the rules together, as a complete search has shown")
}

// currentValues returns the values of the columns that build the current plan's sites.
func (s *solver) currentValues() []mip.Entry {
	switch current := s.net.Problem.Current; {
	case current == nil:
		return nil
	case len(current.Openings) > 0:
		return s.formulation.valuesOfSizes(s.net.SizesOf(current.Openings))
	default:
		return s.formulation.valuesOfOpen(current.Open)
	}
}

// tryStarts completes the plans that are known, from the one that leaves the least to decide.
func (s *solver) tryStarts() {
	f, current := s.formulation, s.net.Problem.Current
	if s.request.Warm != nil && current != nil {
		if kept := f.valuesOfFlows(0, current.Flows); len(kept) > 0 {
			s.try(slices.Concat(s.currentValues(), kept))
		}
		if !s.hasSolution() {
			s.try(s.currentValues())
		}
	}
	if start := s.request.Goal.Start; start != nil {
		s.try(f.valuesOfOpen(start))
	}
}

func (s *solver) try(values []mip.Entry) { s.search.Try(s.runner, values, s.trialWork()) }

// findFirstPlan turns to each period alone if the search is slow to find a plan for all. One tree for them would
// refute each period's choices again under every choice in the others. The periods get up to some work.
func (s *solver) findFirstPlan(work int64) {
	if len(s.net.Periods) == 1 || s.plan != nil || s.refuted {
		return
	}
	lacksPlan := func(status mip.Status) bool { return math.IsInf(status.Cost, 1) }
	status := s.search.Run(s.runner, func(status mip.Status) bool {
		return lacksPlan(status) && status.Work < firstPlanTrials*s.trialWork()
	})
	if !lacksPlan(status) || status.Finished || s.runner.Stopped() {
		return
	}
	f := formulate(supply.New(withSeparatePeriods(s.net.Problem)))
	separate, runner := mip.New(&f.Model, mip.Options{Seed: s.request.Goal.Seed}), s.runner
	if s.net.SameSites {
		runner = runner.Share(sameSitesShare)
	}
	status = separate.Run(runner, func(status mip.Status) bool {
		return lacksPlan(status) && status.Work < work && s.persists(status)
	})
	if !lacksPlan(status) && !s.net.SameSites {
		s.try(s.formulation.valuesOf(f.planOf(separate.Solution())))
	}
	s.refuted = math.IsInf(status.Bound, 1)
}

// withSeparatePeriods returns a relaxation in which no period depends on another.
func withSeparatePeriods(p *model.Problem) *model.Problem {
	separate := *p
	separate.SameSites, separate.Facilities = false, slices.Clone(p.Facilities)
	for i := range separate.Facilities {
		separate.Facilities[i].StartupCost, separate.Facilities[i].ShutdownCost = 0, 0
	}
	return &separate
}

// persists reports whether a search that has no plan should go on.
func (s *solver) persists(status mip.Status) bool {
	return s.runner.Timed() || status.Work < stallsWithoutPlan*s.request.Goal.Thresholds().StallWork
}

// goOn hears of each step of the search.
func (s *solver) goOn(status mip.Status) bool {
	s.note(status)
	if s.plan == nil {
		return s.persists(status)
	}
	return !s.proven() && !s.stalled()
}

// note takes the search's bound and any new solution, and reports them.
func (s *solver) note(status mip.Status) {
	s.work, s.bound = status.Work, max(s.bound, status.Bound)
	if status.Cost < s.read {
		s.read = status.Cost
		s.accept(s.formulation.planOf(s.search.Solution()))
	}
	if s.plan != nil {
		s.report(model.Progress{Objective: s.cost, Bound: s.bound})
	}
}

// report passes on the best plan and bound that either engine has reported, if that is news.
func (s *solver) report(at model.Progress) {
	at = model.Progress{Objective: min(at.Objective, s.reported.Objective), Bound: max(at.Bound, s.reported.Bound)}
	if at != s.reported {
		s.reported = at
		s.request.Goal.Report(at.Objective, at.Bound, false)
	}
}

// accept keeps a plan if it is valid and no worse than the best.
func (s *solver) accept(plan *supply.Plan) {
	if cost := s.net.Cost(plan); !math.IsInf(cost, 1) && isNoWorse(cost, s.cost) {
		s.plan, s.cost = plan, cost
	}
}

func (s *solver) proven() bool { return s.bound >= s.request.Goal.Cutoff(s.cost, false) }

func (s *solver) stalled() bool {
	const checkpointDivisor = 10
	if s.work < s.nextCheckpoint {
		return false
	}
	s.nextCheckpoint = s.work + s.work/checkpointDivisor
	gap := s.request.Goal.Cutoff(s.cost, false) - s.bound
	if s.schedule == nil {
		s.schedule = progress.NewSchedule(s.work, gap, s.request.Goal.Thresholds().StallWork)
	}
	s.schedule.Record(s.work, gap)
	return s.schedule.Stalled(s.cost, s.bound) && (!s.runner.Timed() || gap < narrowGap*math.Abs(s.cost))
}

func (s *solver) solution(status mip.Status) *model.Solution {
	closeIdleSites(s.net, s.plan)
	solution := s.net.Solution(s.plan)
	solution.Objective = s.net.Cost(s.plan)
	solution.Bound = min(solution.Objective, s.bound)
	solution.Algorithm = algorithm
	solution.Stop = progress.StopReason(s.proven(), !status.Finished && s.runner.Stopped())
	return solution
}
