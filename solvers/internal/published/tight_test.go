package published

import (
	"math"
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
)

// graph gives a problem the lanes of the shortest paths over some edges. Its nodes are the sites
// and then the demands.
type graph struct {
	problem  *model.Problem
	distance [][]float64
}

// unconnected stands for an infinite distance.
const unconnected = 1e6

func newGraph(p *model.Problem) *graph {
	g := &graph{problem: p}
	nodes := len(p.Facilities) + len(p.Demands)
	for range nodes {
		g.distance = append(g.distance, filled(nodes, unconnected))
	}
	return g
}

func (g *graph) demandNode(demand int) int { return len(g.problem.Facilities) + demand }

func (g *graph) joinNodes(a, b int, length float64) {
	g.distance[a][b] = length
	g.distance[b][a] = length
}

func (g *graph) join(site, demand int, length float64) {
	g.joinNodes(site, g.demandNode(demand), length)
}

func (g *graph) withLanes() *model.Problem {
	for via := range g.distance {
		for _, row := range g.distance {
			for b := range row {
				row[b] = min(row[b], row[via]+g.distance[via][b])
			}
		}
	}
	toDemand := func(site, demand int) float64 { return g.distance[site][g.demandNode(demand)] }
	toSite := func(supplier, site int) float64 { return g.distance[supplier][site] }
	listLanes(g.problem, toDemand, toSite)
	return g.problem
}

func (g *graph) instance(t *testing.T) *instance {
	t.Helper()
	in := instanceOf(t, g.withLanes())
	if why := in.whyNotMetric(); why != "" {
		t.Fatal(why)
	}
	return in
}

// Pandit 2004, 3.3.4. The graph is rebuilt from the costs and the three cases that the text
// gives. Sites 0 to k-1 are the local optimum S, and the others the optimum O. Each of the
// first (k-2)/3 of S is 2 from three demands that have a site of O to themselves. Each of the
// rest is 1/2 from two demands, which are 1/2 from the last two of O.
func TestTwoSwapsCanStopAtFourTimesTheOptimum(t *testing.T) {
	t.Parallel()
	for _, k := range []int{8, 32} {
		r := (k - 2) / 3
		g := newGraph(blank(3*r+2*(k-r), 2*k))
		g.problem.MaxOpen = k
		for j := range 3 * r {
			g.join(j/3, j, 2)
			g.join(k+j, j, 0)
		}
		for j := range 2 * (k - r) {
			g.join(r+j/2, 3*r+j, 0.5)
			g.join(2*k-2+j%2, 3*r+j, 0.5)
		}
		in := g.instance(t)
		local := multiSwapFrom(in, in.setOf(span(0, k)), 2)
		cost, best := in.totalCost(local), in.totalCost(in.setOf(span(k, 2*k)))
		if !slices.Equal(members(local), span(0, k)) || cost != float64(8*k-10)/3 || best != float64(2*k+2)/3 {
			t.Errorf("k = %d: the search ends at %v, for %v against %v", k, members(local), cost, best)
		}
		t.Logf("k = %d: %v against %v", k, cost, best)
		if k == 8 && (optimum(g.problem) != best || in.totalCost(multiSwapFrom(in, local, 3)) != best) {
			t.Error("O is not the optimum, or swaps of three do not reach it")
		}
	}
}

// Pandit 2004, 4.1.4. One site of cost 2k is 1 from k+1 demands, each 1 from a free site.
func TestAddDropSwapCanStopAtThreeTimesTheOptimum(t *testing.T) {
	t.Parallel()
	const k = 50
	g := newGraph(blank(k+1, k+2))
	g.problem.Facilities[0].FixedCost = 2 * k
	for j := range k + 1 {
		g.join(0, j, 1)
		g.join(1+j, j, 1)
	}
	in := g.instance(t)
	local := in.totalCost(newSwapSearch(in, in.setOf([]int{0}), swapMoves{addAndDrop: true}).descend())
	best := in.totalCost(in.setOf(span(1, k+2)))
	if local != 3*k+1 || best != k+1 {
		t.Errorf("the search ends at %v against %v", local, best)
	}
}

// Charikar and Guha 2004, 4.1. A demand of 2r is 1 from a site of cost 2, and from r^2 sites
// of cost 2 + 2/r that each have a unit demand 1 beyond them.
func TestTheDualOfJainVaziraniCanBeAThirdOfTheOptimum(t *testing.T) {
	t.Parallel()
	for _, r := range []float64{3, 12} {
		leaves := int(r * r)
		g := newGraph(blank(1+leaves, 1+leaves))
		g.problem.Demands[0].Quantity = 2 * r
		g.problem.Facilities[0].FixedCost = 2
		g.join(0, 0, 1)
		for i := 1; i <= leaves; i++ {
			g.problem.Facilities[i].FixedCost = 2 + 2/r
			g.join(i, 0, 1)
			g.join(i, i, 1)
		}
		in := g.instance(t)
		dual := dualObjective(must(jainVaziraniDual(in)))
		best := in.totalCost(in.setOf([]int{1}))
		if !near(dual, r*r+4*r+2) || !near(best, 3*r*r+2*r+2/r) || (r == 3 && !near(best, optimum(g.problem))) {
			t.Errorf("r = %v: the dual is %v against %v", r, dual, best)
		}
		cost := in.totalCost(must(jainVazirani(in)))
		t.Logf("r = %v: the dual is %v against %v, and the plan costs %v", r, dual, best, cost)
	}
}

// Bumb 2002, 4.2.2, is said to cost six times the optimum, and does not. Sites 0 to 3 are on
// level 1, and 4 to 6 above them. The text opens the paths 0-4 and 3-6, and sends most demands
// a distance of 5 along the first, as the proof does. But the algorithm gives each demand its
// cheapest central path, which is all but free. Sites 5 and 6 are paid for at the same moment,
// so the path 2-5 may open in place of 3-6, which is better still.
func TestTheTightExampleForLevelsIsNotTight(t *testing.T) {
	t.Parallel()
	const n, e = 100, 1.0 / (1 << 14)
	g := newGraph(blank(n+2, 4, 3))
	for i, cost := range []float64{e, e, n * e, n, e, (n - 1) * e, (n + 1) * e} {
		g.problem.Facilities[i].FixedCost = cost
	}
	g.join(0, 0, e)
	g.join(1, 1, e)
	g.join(2, 1, 1)
	g.join(3, 1, 2+e)
	for j := 2; j <= n; j++ {
		g.join(2, j, 1)
		g.join(3, j, 2*e)
	}
	g.join(3, n+1, e)
	g.joinNodes(0, 4, 1)
	g.joinNodes(1, 4, 1+e)
	g.joinNodes(2, 5, 2*e)
	g.joinNodes(3, 6, e)
	in := g.instance(t)
	cost := must(in.solution(must(multilevelPrimalDual(in)))).Objective
	best := optimum(g.problem)
	described := in.serveAlong([]path{{0, 4}, {3, 6}}, atAnyCost)
	for j := 1; j <= n; j++ {
		described.routes[j].path = path{0, 4}
	}
	clustered := must(in.solution(described)).Objective
	t.Logf("%v against %v, and %v as described", cost, best, clustered)
	if cost > 1.02*best || math.Round(clustered) != 6*n-1 {
		t.Error("the plan is not near the optimum, or the described one does not cost 6n - 1")
	}
}
