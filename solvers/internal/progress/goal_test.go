package progress

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
)

// A search that prunes at the cutoff ends with a bound that is at least that high.
func TestABoundAtTheCutoffMeetsTheTargetGapAndALowerOneDoesNot(t *testing.T) {
	// A bound that is lower by this share of the cost is too low by more than any rounding.
	const clearly = 1e-5
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		integral := rng.IntN(2) == 0
		cost := 2000*rng.Float64() - 500
		if integral {
			cost = math.Round(cost)
		}
		goal := Goal{Revenue: float64(rng.IntN(2) * rng.IntN(3000))}
		goal.TargetGap = float64(rng.IntN(2)) * 0.1 * rng.Float64()
		allowed := max(goal.TargetGap*math.Abs(cost-goal.Revenue), 2*FinestGap*math.Abs(cost))

		cutoff := goal.Cutoff(cost, integral)
		if bound := ReportedBound(cost, cutoff, integral); cost-bound > allowed || bound > cost {
			t.Fatalf("%+v: the cutoff %v of the cost %v gives the bound %v", goal, cutoff, cost, bound)
		}
		lower := cutoff - clearly*(1+math.Abs(cost))
		bound := ReportedBound(cost, lower, integral)
		if cost-bound <= allowed-clearly*math.Abs(cost) {
			t.Fatalf("%+v: the cutoff %v of the cost %v is higher than it need be", goal, cutoff, cost)
		}
	}
}

func TestReportRoundsTheBoundUpOnlyForIntegralCosts(t *testing.T) {
	var heard []model.Progress
	var goal Goal
	goal.Progress = func(now model.Progress) { heard = append(heard, now) }
	goal.Report(10, 7.25, false)
	goal.Report(10, 7.25, true)
	goal.Report(10, 12, false)
	goal.Subproblem(1, 0).Report(3, 2, false)
	want := []model.Progress{{Objective: 10, Bound: 7.25}, {Objective: 10, Bound: 8}, {Objective: 10, Bound: 10}}
	if !slices.Equal(heard, want) {
		t.Errorf("got %v, want %v", heard, want)
	}
}

func TestASubproblemKeepsTheThresholdsButNotTheRevenue(t *testing.T) {
	options := model.WithThresholds(model.Options{Seed: 1, TargetGap: 0.5}, model.Thresholds{DensePairs: 7})
	sub := Goal{Options: options, Revenue: 100}.Subproblem(2, 0.25)
	if sub.Seed != 2 || sub.TargetGap != 0.25 || sub.Revenue != 0 || sub.Thresholds().DensePairs != 7 {
		t.Errorf("got %+v", sub)
	}
}

func TestAProofComesBeforeTheClockAsTheReasonToStop(t *testing.T) {
	for _, test := range []struct {
		proven, stopped bool
		want            model.StopReason
	}{
		{proven: true, stopped: true, want: model.TargetGap},
		{proven: true, want: model.TargetGap},
		{stopped: true, want: model.TimeLimit},
		{want: model.NoProgress},
	} {
		if got := StopReason(test.proven, test.stopped); got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}
