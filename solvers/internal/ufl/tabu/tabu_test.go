package tabu

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/instance/instancetest"
)

// after returns the plan that a move leads to.
func after(plan []bool, m move) []bool {
	plan = slices.Clone(plan)
	if m.open != model.None {
		plan[m.open] = true
	}
	if m.close != model.None {
		plan[m.close] = false
	}
	return plan
}

// movesFrom returns every opening, closing and swap, whether or not the rows allow it.
func movesFrom(plan []bool) (moves []move) {
	for opening := int32(model.None); int(opening) < len(plan); opening++ {
		for closing := int32(model.None); int(closing) < len(plan); closing++ {
			m := move{open: opening, close: closing}
			if m != noMove && (opening == model.None || !plan[opening]) && (closing == model.None || plan[closing]) {
				moves = append(moves, m)
			}
		}
	}
	return moves
}

func (t *tables) predict(m move) (delta float64) {
	if m.open != model.None {
		delta += t.delta[m.open]
	}
	if m.close != model.None {
		delta += t.delta[m.close]
	}
	if m.open != model.None && m.close != model.None {
		delta -= t.extra[m.close][m.open]
	}
	return delta
}

func TestPredictedChangeIsTheRealOne(t *testing.T) {
	instancetest.ForSeeds(t, 20, func(t *testing.T, _ par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 15, 40)
		tables := newTables(in, in.ReverseLists())
		tables.reset(instancetest.RandomSites(rng, in.Sites()))
		weighted := in.WithClients(in.Lists, slices.Clone(in.Weights), in.Fallbacks)
		weighted.Rows = constraint.NewSet(in.Sites(), nil)
		for range 300 {
			j := rng.IntN(in.Clients())
			tables.raiseWeight(int32(j))
			weighted.Weights[j] += in.Weights[j]

			moves := movesFrom(tables.open)
			m := moves[rng.IntN(len(moves))]
			predicted := instancetest.Cost(weighted, tables.open) + tables.predict(m)
			want := instancetest.Cost(weighted, after(tables.open, m))
			tables.apply(m)
			if !instancetest.Equal(predicted, want) || !instancetest.Equal(tables.cost, want) {
				t.Fatalf("move %+v: predicted %v, tracked %v, real %v", m, predicted, tables.cost, want)
			}
		}
	})
}

func newSearch(in *instance.Instance, rng *rand.Rand) *Search {
	return New(in, in.ReverseLists(), slices.Repeat([]float64{0.5}, in.Sites()), rng)
}

func TestBestMoveIsTheBestThatIsAllowed(t *testing.T) {
	instancetest.ForSeeds(t, 100, func(t *testing.T, _ par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 9, 25)
		s := newSearch(in, rng)
		s.tables.reset(instancetest.RandomPlan(rng, in))
		tabu := func(site int32) bool { return site != model.None && s.tabuUntil[site] > s.step }
		for ; s.step < 30; s.step++ {
			want := math.Inf(1)
			for _, m := range movesFrom(s.tables.open) {
				if !tabu(m.open) && !tabu(m.close) {
					want = min(want, instancetest.Cost(in, after(s.tables.open, m)))
				}
			}
			got := math.Inf(1)
			m := s.bestMove()
			if m != noMove {
				s.apply(m)
				got = instancetest.Cost(in, s.tables.open)
			}
			if !instancetest.Equal(got, want) {
				t.Fatalf("move %+v gives the cost %v, but the best gives %v", m, got, want)
			}
		}
	})
}

// Every other instance is one of set covering, so that row weighting runs too.
func TestSearchFindsTheOptimum(t *testing.T) {
	weighted := 0
	instancetest.ForSeeds(t, 40, func(t *testing.T, runner par.Runner, rng *rand.Rand) {
		in := instancetest.Random(rng, 10, 25)
		if rng.IntN(2) == 0 {
			in.Fallbacks = slices.Repeat([]float64{1000}, in.Clients())
		}
		s := newSearch(in, rng)
		plan := instancetest.RandomPlan(rng, in)
		for s.phases <= 3*phasesPerCycle {
			plan = s.Run(runner, plan, 1)
			if s.phase.weighting {
				weighted++
			}
		}
		if got, want := instancetest.Cost(in, plan), instancetest.Optimum(in); !instancetest.Equal(got, want) {
			t.Errorf("the plan costs %v, but the optimum is %v", got, want)
		}
	})
	if weighted == 0 {
		t.Error("row weighting never ran")
	}
}
