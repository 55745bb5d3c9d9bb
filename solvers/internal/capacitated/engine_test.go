package capacitated

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
)

// The rows over groups come from no rule that the engine could know of.
func TestAnyRowsAreHonoured(t *testing.T) {
	feasible := 0
	for seed := range uint64(400) {
		net := oracle.Mixed(rand.New(rand.NewPCG(seed, 1)))
		optimum := oracle.New(net).Optimum(&oracle.Instance(net, true).Root)
		goal := progress.Goal{Options: model.Options{Seed: seed}}
		solution, err := solveNetwork(net, engine.Request{Runner: oracle.Runner(), Goal: goal})
		if math.IsInf(optimum, 1) {
			if _, infeasible := errors.AsType[*model.InfeasibleError](err); !infeasible {
				t.Fatalf("seed %d: there is no plan, but the engine returned %v, %v", seed, solution, err)
			}
			continue
		}
		feasible++
		if err != nil {
			t.Fatalf("seed %d: the optimum is %v, but the engine returned %v", seed, optimum, err)
		}
		if !oracle.Agree(solution.Objective, optimum) || !oracle.Agree(solution.Bound, optimum) {
			t.Fatalf("seed %d: cost %v, bound %v, optimum %v", seed, solution.Objective, solution.Bound, optimum)
		}
	}
	if feasible < 200 {
		t.Errorf("only %d problems had a plan", feasible)
	}
}
