package relocate

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// dearestSizes returns the dearest sizes that have a plan, or nil.
func dearestSizes(in *instance.Instance, exact *oracle.Oracle) (dearest []int32) {
	most := math.Inf(-1)
	for sizes := range oracle.AllSizes(&in.Root) {
		if cost := exact.Cost(sizes); cost > most && !math.IsInf(cost, 1) && in.Net.Activity(sizes).Holds() {
			dearest, most = sizes, cost
		}
	}
	return dearest
}

func TestATeamKeepsTheRowsKnowsItsCostAndFindsTheOptimum(t *testing.T) {
	var searches, optimal int
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		net := oracle.Mixed(rng)
		net.SingleSource = false
		for j := range net.Demands {
			net.Demands[j].Redundancy = 1
		}
		in, exact := oracle.Instance(network.New(net.Problem), true), oracle.New(net)
		in.Net.Rows = net.Rows
		in.AllowSplitting()
		sizes := dearestSizes(in, exact)
		if sizes == nil {
			continue
		}
		runner := par.NewRunner(context.Background(), 1+int(seed%3), 0)
		start := assign.New(in, rng).Flows(runner, assign.Request{Sizes: sizes, Hint: make([]float64, len(sizes))})
		relaxed := &instance.Fractional{Sites: make([]instance.FractionalSite, len(sizes))}
		team := NewTeam(runner, in, relaxed, start, rng)
		for range 12 {
			before := team.Cost()
			team.Improve(runner, in.Root.Hi)
			actual := exact.Cost(team.Sizes())
			if team.Cost() > before+1e-6 || !oracle.Agree(team.Cost(), actual) || !net.Activity(team.Sizes()).Holds() {
				t.Fatalf("seed %d: from %v to %v, but %v cost %v", seed, before, team.Cost(), team.Sizes(), actual)
			}
		}
		searches++
		if oracle.Agree(team.Cost(), exact.Optimum(&in.Root)) {
			optimal++
		}
	}
	if searches < 100 || optimal < searches*95/100 {
		t.Errorf("%d of %d searches found the optimum", optimal, searches)
	}
}
