package flow_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/flow"
)

// A flow is optimal exactly when it is feasible and no arc with room is cheaper than
// the prices at its ends say, which needs no second solver to check.
func TestRandomNetworksMeetTheOptimalityConditions(t *testing.T) {
	var n flow.Network
	for seed := range uint64(2000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		draw := func() float64 { return float64(rng.IntN(6)) / []float64{1, 3}[seed%2] }
		nodes := 2 + rng.Int32N(25)
		n.Reset(int(nodes))
		customers := rng.Int32N(nodes)
		n.DeclareSources(int(customers))
		supply := make([]float64, nodes)
		var capacity []float64
		for v := int32(1); v < nodes; v++ {
			supply[v], capacity = draw(), append(capacity, math.Inf(1))
			n.AddToTree(n.AddArc(v, flow.Root, math.Inf(1), 20), supply[v])
		}
		for range 2 {
			for range rng.IntN(60) {
				if from, to := rng.Int32N(nodes), rng.Int32N(nodes); from != to && (to == flow.Root || to > customers) {
					capacity = append(capacity, draw())
					n.AddArc(from, to, capacity[len(capacity)-1], draw()-1)
				}
			}
			if !n.Solve(func() bool { return false }) {
				t.Fatalf("seed %d: no end", seed)
			}
		}
		for arc, x := range n.Flow {
			from, to := n.Ends(int32(arc))
			supply[from] -= x
			supply[to] += x
			reduced := n.Cost(int32(arc)) + n.Potential[to] - n.Potential[from]
			if x < -1e-9 || x > capacity[arc]+1e-9 || (x > 1e-9 && reduced > 1e-9) || (x < capacity[arc]-1e-9 && reduced < -1e-9) {
				t.Fatalf("seed %d: arc %d carries %v of %v at reduced cost %v", seed, arc, x, capacity[arc], reduced)
			}
		}
		for v, left := range supply[1:] {
			if math.Abs(left) > 1e-9 {
				t.Fatalf("seed %d: node %d keeps %v", seed, v+1, left)
			}
		}
	}
}
