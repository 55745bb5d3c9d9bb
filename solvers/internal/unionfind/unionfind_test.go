package unionfind

import (
	"math/rand/v2"
	"testing"
)

func TestSetsAgreeWithRelabelling(t *testing.T) {
	const sites = 40
	rng := rand.New(rand.NewPCG(1, 0))
	sets := New(sites)
	var labels [sites]int
	for i := range labels {
		labels[i] = i
	}
	for range 2 * sites {
		a, b := rng.Int32N(sites), rng.Int32N(sites)
		sets.Union(a, b)
		from, to := labels[a], labels[b]
		size := 0
		for i := range int32(sites) {
			if labels[i] == from {
				labels[i] = to
			}
			if labels[i] == to {
				size++
			}
			if (sets.Find(i) == sets.Find(a)) != (labels[i] == to) {
				t.Fatalf("after uniting %d and %d, site %d is in the wrong set", a, b, i)
			}
		}
		if sets.Size(a) != size {
			t.Fatalf("the set of %d has size %d, want %d", a, sets.Size(a), size)
		}
	}
}
