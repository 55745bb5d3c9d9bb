package flow_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/flow"
)

const (
	tolerance = 1e-9
	// bigM is the cost of the first tree's arcs, which is above that of most paths.
	bigM = 20
)

// randomProblem is what a test knows of the network that it built.
type randomProblem struct {
	rng *rand.Rand
	// denominator is that of all its numbers. Integers bring out ties, and thirds rounding error.
	denominator float64
	sources     int32
	supply      []float64
	capacity    []float64
}

func (p *randomProblem) amount() float64 { return float64(p.rng.IntN(6)) / p.denominator }

// newRandomProblem gives the network some nodes, each with an arc to the root.
func newRandomProblem(n *flow.Network, seed uint64) *randomProblem {
	p := &randomProblem{rng: rand.New(rand.NewPCG(seed, 1)), denominator: 1}
	if seed%2 == 1 {
		p.denominator = 3
	}
	nodes := 2 + p.rng.Int32N(25)
	p.sources = p.rng.Int32N(nodes)
	p.supply = make([]float64, nodes)
	n.Reset(int(nodes))
	n.DeclareSources(int(p.sources))
	for v := int32(1); v < nodes; v++ {
		p.supply[v] = p.amount()
		p.capacity = append(p.capacity, math.Inf(1))
		n.AddToTree(n.AddArc(v, flow.Root, math.Inf(1), bigM), p.supply[v])
	}
	return p
}

// addArcs adds some arcs, of which a few have a negative cost.
func (p *randomProblem) addArcs(n *flow.Network) {
	nodes := int32(len(p.supply))
	for range p.rng.IntN(60) {
		from, to := p.rng.Int32N(nodes), p.rng.Int32N(nodes)
		if from == to || (to != flow.Root && to <= p.sources) {
			continue
		}
		capacity := p.amount()
		p.capacity = append(p.capacity, capacity)
		n.AddArc(from, to, capacity, p.amount()-1)
	}
}

// A flow is optimal exactly if it is feasible and meets complementary slackness with the node
// potentials, which needs no second solver to check.
func TestRandomNetworksMeetTheOptimalityConditions(t *testing.T) {
	var n flow.Network
	for seed := range uint64(2000) {
		p := newRandomProblem(&n, seed)
		for range 2 {
			p.addArcs(&n)
			if !n.Solve(func() bool { return false }) {
				t.Fatalf("seed %d: the solve did not end", seed)
			}
		}
		excess := p.supply
		for arc, x := range n.Flow {
			from, to := n.Ends(int32(arc))
			excess[from] -= x
			excess[to] += x
			capacity := p.capacity[arc]
			reducedCost := n.Cost(int32(arc)) + n.Potential[to] - n.Potential[from]
			outOfBounds := x < -tolerance || x > capacity+tolerance
			shouldFall := x > tolerance && reducedCost > tolerance
			shouldRise := x < capacity-tolerance && reducedCost < -tolerance
			if outOfBounds || shouldFall || shouldRise {
				t.Fatalf("seed %d: arc %d carries %v of %v at reduced cost %v", seed, arc, x, capacity, reducedCost)
			}
		}
		for v, left := range excess {
			if v != flow.Root && math.Abs(left) > tolerance {
				t.Fatalf("seed %d: node %d keeps %v", seed, v, left)
			}
		}
	}
}
