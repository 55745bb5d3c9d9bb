package capacitated

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// towns returns a problem that is large enough for an aggregate, with a random mix of the rules on load.
func towns(seed uint64) *model.Problem {
	const sites, plants, demands, townCount = 40, 3, 1500, 6
	rng := rand.New(rand.NewPCG(seed, 2))
	p := oracle.Plain(rng, sites+plants*int(seed%2), demands)
	p.SingleSource = seed%3 == 1
	town := func(k int) float64 { return 100 * float64(k%townCount) }
	for j := range p.Demands {
		p.Demands[j].At.X += town(j)
		if seed%5 == 4 {
			p.Demands[j].Redundancy = 2
		}
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.At.X, f.FixedCost, f.Capacity = f.At.X+town(i), 2000+20*f.FixedCost, 200+200*rng.Float64()
		if seed%4 == 2 {
			f.MinLoad = 180
		}
		if i >= sites {
			f.Level, f.Capacity = 2, 3500
		}
	}
	return p
}

func solveWith(t *testing.T, p *model.Problem, warm *model.Warm, options model.Options) *model.Solution {
	t.Helper()
	runner := par.NewRunner(context.Background(), max(1, options.Threads), options.TimeLimit)
	request := engine.Request{Runner: runner, Problem: p, Warm: warm, Goal: progress.Goal{Options: options}}
	solution, err := Engine{}.Solve(request)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func gapOf(s *model.Solution) float64 { return 1 - s.Bound/s.Objective }

// withPlan returns a copy of a problem whose current plan is a solution.
func withPlan(p *model.Problem, s *model.Solution) *model.Problem {
	next := *p
	next.Demands = slices.Clone(p.Demands)
	next.Current = &model.Current{Known: slices.Repeat([]bool{true}, len(p.Demands)), Flows: s.Flows}
	for _, open := range s.Open {
		next.Current.Open = append(next.Current.Open, open.Facility)
	}
	return &next
}

func TestAPlanComesBeforeTheTimeLimit(t *testing.T) {
	for seed := range uint64(10) {
		if s := solveWith(t, towns(seed), nil, model.Options{TimeLimit: time.Nanosecond}); len(s.Flows) < 1500 {
			t.Errorf("seed %d: %d flows", seed, len(s.Flows))
		}
	}
}

func TestAWarmStateRegainsTheGapWithoutASearch(t *testing.T) {
	const target = 0.02
	for _, seed := range []uint64{0, 2, 3, 4} {
		p := towns(seed)
		cold := solveWith(t, p, nil, model.Options{TargetGap: target, Threads: 2})
		if len(cold.Warm.State) == 0 {
			t.Fatalf("seed %d: there is no state, at a gap of %v", seed, gapOf(cold))
		}
		p = withPlan(p, cold)
		p.Demands[7].At.Y++

		// No index is passed, as in a new process, and any gap will do.
		warm := solveWith(t, p, &model.Warm{State: cold.Warm.State}, model.Options{TargetGap: 0.5, Threads: 2})
		if gapOf(warm) > gapOf(cold)+0.001 || !slices.Equal(warm.Open, cold.Open) {
			t.Errorf("seed %d: from gap %v, %v to %v, %v", seed, gapOf(cold), cold.Open, gapOf(warm), warm.Open)
		}
	}
}

func TestADamagedWarmStateCostsOnlyTime(t *testing.T) {
	p := towns(0)
	cold := solveWith(t, p, nil, model.Options{TargetGap: 0.02})
	p = withPlan(p, cold)
	rng := rand.New(rand.NewPCG(1, 3))
	for range 15 {
		state := slices.Clone(cold.Warm.State)
		for range 1 + rng.IntN(4) {
			state[rng.IntN(len(state))] = byte(rng.Uint32())
		}
		warm := solveWith(t, p, &model.Warm{State: state}, model.Options{TargetGap: 0.5})
		if !(warm.Bound <= cold.Objective*(1+1e-9)) || warm.Objective > cold.Objective*(1+1e-9) {
			t.Fatalf("cost %v and bound %v, after a plan of %v", warm.Objective, warm.Bound, cold.Objective)
		}
	}
}
