package search

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

func newSearcher(rng *rand.Rand, net *network.Network) *Searcher {
	in := oracle.Instance(net, true)
	return New(in, assign.New(in, rng), rng)
}

func (s *Searcher) flowsWithoutHint(sizes []int32) *instance.Plan {
	return s.flows(oracle.Runner(), sizes, make([]float64, len(sizes)))
}

// sizedProblem gives every site two sizes of some capacity, and every demand a penalty, so that all
// sizes have a plan.
func sizedProblem(rng *rand.Rand, capacity float64) *network.Network {
	p := oracle.Plain(rng, 9, 25)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.Sizes = []model.Size{
			{Capacity: capacity, FixedCost: f.FixedCost, UnitCost: 3 * rng.Float64()},
			{Capacity: 2 * capacity, FixedCost: 2 * f.FixedCost},
		}
	}
	for j := range p.Demands {
		p.Demands[j].Penalty = 10 + 30*rng.Float64()
	}
	return network.New(p)
}

// eachMove calls check with every move of every operator from some random plans, and with the change
// in cost that the move really makes.
func eachMove(t *testing.T, capacity float64, check func(operator Operator, move Move, actual float64) bool) {
	t.Helper()
	moves := map[Operator]int{}
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 1))
		s := newSearcher(rng, sizedProblem(rng, capacity))
		sizes := make([]int32, len(s.in.Sites))
		for i := range sizes {
			sizes[i] = rng.Int32N(3)
		}
		plan := s.flowsWithoutHint(sizes)
		s.evaluator.survey(plan)
		for _, operator := range s.operators {
			for site := range int32(len(sizes)) {
				if !operator.Supports(s.evaluator, site) {
					continue
				}
				operator.Evaluate(s.evaluator, site, func(move Move) {
					moves[operator]++
					next := slices.Clone(sizes)
					move.Apply(next)
					if actual := s.flowsWithoutHint(next).Cost - plan.Cost; !check(operator, move, actual) {
						t.Fatalf("seed %d: %T %+v changes the cost by %v", seed, operator, move, actual)
					}
				})
			}
		}
	}
	for _, operator := range allOperators() {
		if moves[operator] < 20 {
			t.Errorf("%T made only %d moves", operator, moves[operator])
		}
	}
}

func TestThePredictedChangeIsTheRealOneWhereNoCapacityBinds(t *testing.T) {
	eachMove(t, math.Inf(1), func(_ Operator, move Move, actual float64) bool {
		// Where several sites close, a flow's next-best site may be another of them.
		if closesSeveral := len(move.Steps) > 2; closesSeveral {
			return move.Delta <= actual+1e-6
		}
		return math.Abs(move.Delta-actual) <= 1e-6
	})
}

func TestThePredictedChangeIsNeverAboveTheRealOne(t *testing.T) {
	eachMove(t, 6, func(_ Operator, move Move, actual float64) bool { return move.Delta <= actual+1e-6 })
}

// randomFractional stands for a relaxation that knows nothing.
func randomFractional(rng *rand.Rand, in *instance.Instance) *instance.Fractional {
	fractional := &instance.Fractional{}
	for _, largest := range in.Root.Hi {
		opening := rng.Float64()
		site := instance.FractionalSite{Opening: opening, MeanSize: opening * float64(largest), BestSize: largest}
		fractional.Sites = append(fractional.Sites, site)
	}
	return fractional
}

func TestPerturbationAloneKeepsTheRowsAndMostlyFindsTheOptimum(t *testing.T) {
	var feasible, optimal int
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		net := oracle.Mixed(rng)
		s, exact := newSearcher(rng, net), oracle.New(net)
		for range 30 {
			s.Perturb(oracle.Runner(), randomFractional(rng, s.in), func() bool { return false })
		}
		optimum := exact.Optimum(&s.in.Root)
		if plan := s.Incumbent(); plan != nil {
			if !net.Activity(plan.Sizes).Holds() || plan.Cost < exact.Cost(plan.Sizes)-1e-4 {
				t.Fatalf("seed %d: the incumbent %+v is not a plan", seed, plan)
			}
		}
		if !math.IsInf(optimum, 1) {
			feasible++
			if oracle.Agree(s.Cost(), optimum) {
				optimal++
			}
		}
	}
	if feasible < 100 || optimal < feasible*9/10 {
		t.Errorf("%d of %d searches found the optimum", optimal, feasible)
	}
}

// enumerate is a RegionSolver that tries all sizes.
func enumerate(runner par.Runner, net *network.Network, start []int32, _ uint64) ([]int32, int64) {
	s := newSearcher(nil, net)
	s.Try(runner, start, make([]float64, len(start)))
	for sizes := range oracle.AllSizes(&s.in.Root) {
		if net.Activity(sizes).Holds() {
			s.Try(runner, sizes, make([]float64, len(sizes)))
		}
	}
	return s.Incumbent().Sizes, 0
}

func TestRegionsImproveAPlanWithinTheRows(t *testing.T) {
	for seed := range uint64(5) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 3))
			p := oracle.Plain(rng, 40, 120)
			p.MinOpen, p.MaxOpen = 19, 20
			start := make([]int32, len(p.Facilities))
			for i := range p.Facilities {
				p.Facilities[i].Capacity = 15
				start[i] = int32(i % 2)
			}
			s := newSearcher(rng, network.New(p))
			s.in.Thresholds.SearchRegionSize = 1
			before := s.Try(oracle.Runner(), start, make([]float64, len(start))).Cost
			for range 5 {
				s.ImproveRegions(oracle.Runner(), enumerate)
			}
			if open := s.in.OpenCount(s.Incumbent().Sizes); s.Cost() > 0.95*before || open < 19 || open > 20 {
				t.Errorf("from %v to %v, with %d open", before, s.Cost(), open)
			}
		})
	}
}
