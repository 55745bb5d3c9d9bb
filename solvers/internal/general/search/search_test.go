package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/network/supply/supplytest"
	"siteplan/solvers/internal/par"
)

// On one level, with clients that may be split and no least loads, the estimate of a change of one site is a bound.
func TestNoChangeBeatsItsEstimateAndADescentKeepsItsCost(t *testing.T) {
	runner, compared := par.NewRunner(t.Context(), 1, 0), 0
	for seed := range uint64(40) {
		rng, net := rand.New(rand.NewPCG(seed, 2)), supply.New(supplytest.Problem(seed, 7, 10))
		lists := arcs.New(runner, net, math.MaxInt32)
		rules := openings.New(net, lists.Typical)
		sizes, _ := rules.Round(openings.FractionsOf(net.NoSizes()), openings.Rounding{Threshold: -1, Effort: 1}, rng)
		if sizes == nil {
			continue
		}
		s := New(runner, lists, rules, sizes, nil, rng)
		for cost := s.Cost(); s.Improve(runner); cost = s.Cost() {
			if s.Cost() >= cost {
				t.Fatalf("seed %d: a move went from %v to %v", seed, cost, s.Cost())
			}
		}
		if !s.Feasible() {
			continue
		}
		tolerance := 1e-6 * (1 + s.Cost())
		if afresh := New(runner, lists, rules, s.sizes, nil, rng).Cost(); math.Abs(afresh-s.Cost()) > tolerance {
			t.Fatalf("seed %d: the descent ends at %v, but its sizes cost %v", seed, s.Cost(), afresh)
		}
		whole := func(c supply.Client) bool { return c.Whole }
		if len(net.Levels) > 1 || slices.ContainsFunc(net.Periods[0].Clients, whole) {
			continue
		}
		for _, c := range s.candidates(math.MaxFloat64) {
			if c.closing >= 0 || net.Sites[c.Site].Sizes.HasMinLoad {
				continue
			}
			changed := s.sizes.Clone()
			c.Apply(changed)
			more := New(runner, lists, rules, changed, nil, rng).Cost() - s.Cost()
			if more < c.estimate*0.999-tolerance {
				t.Errorf("seed %d: %+v adds %v", seed, c, more)
			}
			compared++
		}
	}
	if compared < 20 {
		t.Errorf("only %d moves were compared", compared)
	}
}
