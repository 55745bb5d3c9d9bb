package assign

import (
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/network"
)

// shuffle shifts some slots at random, and if careful only within the limits.
func shuffle(rng *rand.Rand, a *assignment, shifts int, careful bool) {
	for range shifts {
		id := rng.Int32N(int32(len(a.slots)))
		from, to := a.slots[id].choice, rng.Int32N(int32(len(a.slots[id].options)))
		if _, allowed := a.crossing(id, to); allowed {
			if a.shift(id, to); careful && len(a.violated) > 0 {
				a.shift(id, from)
			}
		}
	}
}

func TestAMergeKeepsTheLimitsAndCostsWhatItSays(t *testing.T) {
	improved := 0
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 9))
		p := oracle.Plain(rng, 20, 30)
		p.SingleSource, p.Demands[0].Redundancy, p.Demands[1].Redundancy = true, 2, 3
		for i := range p.Facilities {
			p.Facilities[i].Capacity = 7
		}
		in := oracle.Instance(network.New(p), true)
		split := New(in, rng).Flows(oracle.Runner(), Request{Sizes: in.Root.Hi, Hint: make([]float64, len(in.Sites))})
		a := newAssignment(in, split, nil)
		if a.balance(false); len(a.violated) > 0 {
			continue
		}
		shuffle(rng, a, 100, true)
		first, firstCost := a.choices(), a.cost
		shuffle(rng, a, 12, false)

		merged, cost := a.merge(first, firstCost)
		for id, choice := range merged {
			a.shift(int32(id), choice)
		}
		if len(a.violated) > 0 || !oracle.Agree(a.cost, cost) || cost > firstCost {
			t.Fatalf("seed %d: from %v to %v and not %v, with %v violated", seed, firstCost, a.cost, cost, a.violated)
		}
		for id, s := range a.slots {
			if slices.ContainsFunc(a.slots[s.firstSibling:id], func(o slot) bool { return o.bin() == s.bin() }) {
				t.Fatalf("seed %d: client %d has one site twice", seed, s.client)
			}
		}
		if cost < firstCost {
			improved++
		}
	}
	if improved < 30 {
		t.Errorf("only %d merges saved anything", improved)
	}
}
