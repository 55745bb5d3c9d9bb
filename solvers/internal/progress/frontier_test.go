package progress

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomTree is a search tree whose nodes are numbered from the root, 0. No child's bound is below
// its parent's, and a leaf is a plan that costs its bound.
type randomTree struct {
	bounds   []float64
	children [][]int
}

func newRandomTree(rng *rand.Rand, nodes int) randomTree {
	tree := randomTree{bounds: make([]float64, nodes), children: make([][]int, nodes)}
	for node := 1; node < nodes; node++ {
		parent := rng.IntN(node)
		tree.children[parent] = append(tree.children[parent], node)
		tree.bounds[node] = tree.bounds[parent] + float64(rng.IntN(4))
	}
	return tree
}

func (t randomTree) optimum() float64 {
	least := math.Inf(1)
	for node, bound := range t.bounds {
		if len(t.children[node]) == 0 {
			least = min(least, bound)
		}
	}
	return least
}

func TestASearchFindsTheOptimumUnderABoundThatOnlyRises(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		tree := newRandomTree(rng, 1+rng.IntN(300))
		threads := 1 + rng.IntN(3)
		nodeBytes := 1
		if seed%2 == 1 {
			nodeBytes = frontierBytes / 2 // so that memory is soon short
		}
		frontier := NewFrontier(0, 0, nodeBytes)
		incumbent := math.Inf(1)
		var proven float64
		taken := 0
		for !frontier.Done() {
			cutoff := incumbent
			for _, open := range frontier.Take(cutoff, threads) {
				taken++
				if open.Bound != tree.bounds[open.Node] || open.Bound >= cutoff {
					t.Fatalf("seed %d: took %+v at the cutoff %v", seed, open, cutoff)
				}
				if len(tree.children[open.Node]) == 0 {
					incumbent = min(incumbent, open.Bound)
					frontier.Prune(open.Bound)
				}
				for _, child := range tree.children[open.Node] {
					frontier.Add(child, tree.bounds[child])
				}
			}
			if frontier.Bound() < proven || frontier.Bound() > tree.optimum() {
				t.Fatalf("seed %d: the bound went from %v to %v, and the optimum is %v",
					seed, proven, frontier.Bound(), tree.optimum())
			}
			proven = frontier.Bound()
		}
		if incumbent != tree.optimum() || proven != incumbent || frontier.Taken != taken {
			t.Fatalf("seed %d: found %v with the bound %v in %d nodes, want %v in %d",
				seed, incumbent, proven, frontier.Taken, tree.optimum(), taken)
		}
	}
}

func TestNodesComeBestFirstUntilMemoryIsShort(t *testing.T) {
	for _, test := range []struct {
		nodeBytes int
		want      []float64
	}{
		{nodeBytes: 1, want: []float64{1, 2, 3, 4, 5}},
		// The queue takes two nodes, and the other three come newest first.
		{nodeBytes: frontierBytes, want: []float64{4, 1, 5, 2, 3}},
	} {
		frontier := NewFrontier("root", 3, test.nodeBytes)
		for _, bound := range []float64{2, 5, 1, 4} {
			frontier.Add("child", bound)
		}
		var got []float64
		for !frontier.Done() {
			got = append(got, frontier.Take(math.Inf(1), 1)[0].Bound)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("nodes of %d bytes came as %v, want %v", test.nodeBytes, got, test.want)
		}
	}
}

func TestANodeAtTheCutoffIsDroppedButStillLimitsTheBound(t *testing.T) {
	frontier := NewFrontier("root", 7, 1)
	if batch := frontier.Take(7, 1); len(batch) != 0 || !frontier.Done() || frontier.Bound() != 7 {
		t.Errorf("took %v, and the bound is %v", batch, frontier.Bound())
	}
}
