package thinning

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// Where each site is too close to hundreds of others, the rows of min_spacing are generated on need. A sample has few
// conflicts, and keeps them all. The relaxation starts without any, and gains a clique for each that its plan has.

const (
	// Until there is a plan, each sample draws drawGrowth times as many sites, for up to firstPlanTries.
	drawGrowth     = 2
	firstPlanTries = 5
	// stepShare is the most of the time left that one relaxation or round gets.
	stepShare = 0.2
	// A step is fruitless unless it closes leastClosing of the gap. The search ends after mostFruitlessSteps in a row.
	leastClosing       = 0.01
	mostFruitlessSteps = 12
	// stepGapShare is the part of the present gap, or else of the target, to which a step solves its two problems.
	stepGapShare = 0.1
	// mostInheritedPlans limits the plans whose conflicts a re-plan starts with.
	mostInheritedPlans = 64
)

// denseSpacing returns a problem's spacing if it has too many conflicts to list, and otherwise nil.
func denseSpacing(p *model.Problem, thresholds *model.Thresholds) *network.Spacing {
	if p.MinSpacing <= 0 || !suitsSamples(p) {
		return nil
	}
	spacing := network.NewSpacing(p)
	mean, sites := spacing.MeanConflicts()
	if mean <= thresholds.SpacingConflictsPerSite || mean*float64(sites)/2 <= thresholds.SpacingConflicts {
		return nil
	}
	return spacing
}

// spacedSearch is the state of one solve under a dense spacing.
type spacedSearch struct {
	*search
	spacing *network.Spacing
	// crowded holds the plans whose conflicts the relaxation forbids.
	crowded crowdedPlans
}

// crowdedPlans is also what one solve leaves for the next in the same process.
type crowdedPlans [][]int32

// Bytes implements model.Index.
func (c crowdedPlans) Bytes() int64 {
	const bytesPerSite = 4
	return bytesPerSite * int64(len(slices.Concat(c...)))
}

func newSpacedSearch(e Engine, request engine.Request, spacing *network.Spacing) *spacedSearch {
	s := &spacedSearch{search: newSearch(e, request, relax(unspaced(request.Problem))), spacing: spacing}
	if request.Warm != nil {
		inherited, _ := request.Warm.Index.(crowdedPlans)
		for _, plan := range inherited[max(0, len(inherited)-mostInheritedPlans):] {
			if int(slices.Max(plan)) < len(request.Problem.Facilities) {
				s.forbid(plan)
			}
		}
	}
	return s
}

func unspaced(p *model.Problem) *model.Problem {
	free := *p
	free.MinSpacing = 0
	return &free
}

func (s *spacedSearch) solve() (*model.Solution, error) {
	s.Goal.Thresholds().Took(model.GeneratedSpacing)
	if !s.firstPlan() {
		return nil, s.whyNoPlan()
	}
	for fruitless := 0; !s.done() && fruitless < mostFruitlessSteps; fruitless++ {
		gap := s.best.Objective - s.bound
		s.step(stepGapShare * max(s.Goal.TargetGap, min(1, gap/math.Abs(s.best.Objective))))
		if s.best.Objective-s.bound < (1-leastClosing)*gap {
			fruitless = -1
		}
	}
	solution := s.solution()
	solution.Warm.Index = s.crowded
	return solution, nil
}

func (s *spacedSearch) firstPlan() bool {
	if !s.solveRelaxation(anyPlan, s.Runner) {
		return false
	}
	for range firstPlanTries {
		if planned, _ := s.round(anyPlan, s.Runner); planned || s.Runner.Stopped() {
			return planned
		}
		s.draws *= drawGrowth
	}
	return false
}

// whyNoPlan asks for a verdict on the problem with only the conflicts that have turned up, which is a relaxation.
func (s *spacedSearch) whyNoPlan() error {
	p := unspaced(s.Problem)
	request := engine.Request{Runner: s.Runner, Problem: p, Goal: s.Goal.Subproblem(s.Goal.Seed, anyPlan)}
	for range mostInheritedPlans {
		plan, err := s.Otherwise.Solve(request)
		if _, proven := errors.AsType[*model.InfeasibleError](err); proven {
			return err
		}
		if err != nil || s.Runner.Stopped() || !s.addCliques(p, engine.SitesOf(plan)) {
			break
		}
	}
	return model.ErrNoPlan
}

// step forbids the conflicts in the relaxation's plan and solves it again, and then runs a round.
func (s *spacedSearch) step(gap float64) {
	s.forbid(engine.SitesOf(s.relaxation))
	runner, release := s.Runner.Share(stepShare).Firm(s.Runner, 0)
	warm := s.relaxation.Warm
	s.relaxation.Warm.Index = nil
	goal := s.Goal.Subproblem(s.rng.Uint64(), gap)
	resumed := engine.StartingFrom(s.relaxed, s.relaxation)
	s.bounds(engine.Request{Runner: runner, Problem: resumed, Warm: &warm, Goal: goal})
	release()
	if !s.done() {
		runner, release = s.Runner.Share(stepShare).Firm(s.Runner, 0)
		s.round(gap, runner)
		release()
	}
}

func (s *spacedSearch) forbid(plan []int32) {
	if s.addCliques(s.relaxed, plan) {
		s.crowded = append(s.crowded, plan)
	}
}

// addCliques gives a problem a side constraint for each conflict in a plan, and reports whether there was any.
func (s *spacedSearch) addCliques(p *model.Problem, plan []int32) bool {
	cliques := s.spacing.Violated(plan)
	for _, clique := range cliques {
		groups := slices.Repeat([]int32{model.None}, len(p.Facilities))
		for _, site := range clique {
			groups[site] = 0
		}
		p.SideConstraints = append(slices.Clip(p.SideConstraints), model.SideConstraint{
			ID:         fmt.Sprintf("min_spacing, part %d", len(p.SideConstraints)+1),
			Measure:    model.OpenCount,
			Facilities: model.Grouping{Of: groups},
			Product:    model.None,
			Period:     model.None,
			Within:     math.Inf(1),
			AtLeast:    math.Inf(-1),
			AtMost:     1,
			Penalty:    math.Inf(1),
		})
	}
	return len(cliques) > 0
}
