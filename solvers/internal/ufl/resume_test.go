package ufl

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/instance/instancetest"
)

// Reoptimising may update the contributions by differences. Its bound must count every site, also the
// ones that a shortlist leaves out.
func TestReoptimisedBoundIsTheBoundAtItsPoint(t *testing.T) {
	t.Parallel()
	var overAllSites, overShortlist int
	instancetest.ForSeeds(t, 200, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		problem := randomGroupProblem(rng)
		problem.groups = nil
		earlier, err := problem.solve(runner, nil, model.Options{})
		if err != nil {
			return // the problem has no plan
		}
		thresholds := model.DefaultThresholds()
		if rng.IntN(2) == 0 {
			thresholds.LongestMeanList = 2
		}
		goal := progress.Goal{Options: model.WithThresholds(model.Options{}, thresholds)}
		s := newSolver(runner, network.New(problem.next(rng, earlier).problem), &earlier.Warm, goal, math.Inf(1))
		if err := s.start(&earlier.Warm); err != nil {
			t.Fatal(err)
		}
		r := s.relaxation
		if !r.resumable() {
			t.Fatal("the point was not inherited")
		}
		r.resume()
		contributions, _ := r.contributions()
		got, _ := r.reoptimise(contributions, rng.Uint64())
		want, _ := r.certify()
		if math.Abs(got.Bound-want.Bound) > 1e-9*s.best.cost {
			t.Errorf("the bound is %v, but %v when it is summed afresh", got.Bound, want.Bound)
		}
		if s.lists.holdAllSites() {
			overAllSites++
		} else {
			overShortlist++
		}
	})
	if overAllSites == 0 || overShortlist == 0 {
		t.Errorf("%d solves listed all sites and %d a shortlist, want some of each", overAllSites, overShortlist)
	}
}
