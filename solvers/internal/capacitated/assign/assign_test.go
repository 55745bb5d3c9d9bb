package assign

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/network"
)

func randomSizes(rng *rand.Rand, in *instance.Instance) (sizes []int32, hint []float64) {
	for _, largest := range in.Root.Hi {
		sizes = append(sizes, min(largest, rng.Int32N(largest+2)))
		hint = append(hint, 5*rng.Float64())
	}
	return sizes, hint
}

// A flow that splits no client is the optimum of its sizes, and any other is a bound on that, whatever
// the hint. A violation proves that the sizes have no plan.
func TestFlowsAgainstEnumeration(t *testing.T) {
	exactFlows := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		net := oracle.Mixed(rng)
		in, exact := oracle.Instance(net, seed%2 == 0), oracle.New(net)
		assigner := New(in, rng)
		for range 10 {
			sizes, hint := randomSizes(rng, in)
			plan := assigner.Flows(oracle.Runner(), Request{Sizes: sizes, Hint: hint, MayGrow: true})
			want := exact.Cost(sizes)
			switch {
			case plan.Violation > 0 && math.IsInf(want, 1):
			case plan.Feasible() && oracle.Agree(plan.Cost, want):
				exactFlows++
			case plan.Violation == 0 && plan.SplitsClient && plan.Cost <= want+1e-9:
			default:
				t.Fatalf("seed %d: the sizes %v cost %v, but the flow is %+v", seed, sizes, want, plan)
			}
		}
	}
	if exactFlows < 1000 {
		t.Errorf("only %d flows were feasible", exactFlows)
	}
}

// tight returns a single-sourced instance, and the split flow with all its sites open.
func tight(rng *rand.Rand, sites, demands int) (*Assigner, *instance.Plan) {
	p := oracle.Plain(rng, sites, demands)
	p.SingleSource = true
	total := 0.0
	for _, d := range p.Demands {
		total += d.Quantity
	}
	for i := range p.Facilities {
		p.Facilities[i].Capacity = math.Ceil(total/float64(sites)) + float64(rng.IntN(2))
		p.Facilities[i].MinLoad = float64(rng.IntN(3))
	}
	in := oracle.Instance(network.New(p), true)
	assigner := New(in, rng)
	return assigner, assigner.Flows(oracle.Runner(), Request{Sizes: in.Root.Hi, Hint: make([]float64, sites)})
}

func TestAnnealingAgainstEnumeration(t *testing.T) {
	var annealed, optimal int
	for seed := range uint64(150) {
		assigner, split := tight(rand.New(rand.NewPCG(seed, 2)), 3, 9)
		want := oracle.New(assigner.in.Net).Cost(split.Sizes)
		if !split.SplitsClient || math.IsInf(want, 1) {
			continue
		}
		annealed++
		request := Annealing{From: split, TrialsPerClient: 300, Cutoff: math.Inf(1)}
		plan, cost := assigner.Anneal(oracle.Runner(), request)
		if plan != nil && (!plan.Feasible() || cost != plan.Cost || cost < want-1e-4) {
			t.Fatalf("seed %d: the optimum is %v, but annealing gave %+v", seed, want, plan)
		}
		if oracle.Agree(cost, want) {
			optimal++
		}
	}
	if annealed < 50 || optimal < annealed*9/10 {
		t.Errorf("%d of %d annealings found the optimum", optimal, annealed)
	}
}

// penalisedCost prices an assignment from its slots' choices alone.
func penalisedCost(a *assignment) (cost float64) {
	loads := make([]float64, len(a.bins))
	for _, s := range a.slots {
		cost += s.options[s.choice].cost
		loads[s.bin()] += s.quantity
	}
	for i, b := range a.bins {
		cost += b.penalty * max(0, loads[i]-b.capacity, b.minLoad-loads[i])
	}
	return cost
}

func TestAChainChangesTheCostAsPredicted(t *testing.T) {
	lengths := make([]int, longestChain+1)
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 3))
		assigner, split := tight(rng, 6, 40)
		state := newAssignment(assigner.in, split, nil)
		for i := range state.unservedBin() {
			state.bins[i].penalty = 5 + 20*rng.Float64()
		}
		an := annealer{state: state, rng: rng}
		for range 3000 {
			before := penalisedCost(state)
			var move chain
			accepted := an.evaluate(&move, an.below(len(state.slots)), 10*rng.Float64())
			if penalisedCost(state) != before {
				t.Fatalf("seed %d: evaluating changed the assignment", seed)
			}
			if !accepted {
				continue
			}
			state.apply(&move)
			lengths[move.length]++
			if actual := penalisedCost(state) - before; math.Abs(actual-move.delta) > 1e-7 {
				t.Fatalf("seed %d: %+v changed the cost by %v", seed, move, actual)
			}
		}
	}
	if slices.Contains(lengths[1:], 0) {
		t.Errorf("chains by length: %v", lengths)
	}
}

// Every site of a long chain is full but the last, so whatever rounding leaves over must travel to the far end.
func TestBalancingCarriesAnExcessAlongFullSites(t *testing.T) {
	const sites, demands = 12, 1200
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 7))
		p := oracle.Plain(rng, sites, demands)
		p.SingleSource = true
		total := 0.0
		for j := range p.Demands {
			d := &p.Demands[j]
			d.At.X, d.Quantity = 10*sites*rng.Float64(), 1+9*rng.Float64()
			total += d.Quantity
		}
		for i := range p.Facilities {
			f := &p.Facilities[i]
			f.At.X, f.Capacity = 10*float64(i), 0.97*total/sites
			if seed%2 == 1 {
				f.Capacity, f.MinLoad = math.Inf(1), 1.03*total/sites
			}
		}
		p.Facilities[sites-1].Capacity, p.Facilities[sites-1].MinLoad = total, 0
		in := oracle.Instance(network.New(p), true)
		a := New(in, rng)
		split := a.Flows(oracle.Runner(), Request{Sizes: in.Root.Hi, Hint: make([]float64, sites)})
		plan, cost := a.Anneal(oracle.Runner(), Annealing{From: split, Cutoff: math.Inf(1)})
		if !split.SplitsClient || plan == nil || !plan.Feasible() || cost > 1.002*split.Cost {
			t.Fatalf("seed %d: a split plan of %v became one of %v", seed, split.Cost, cost)
		}
		for i, load := range plan.Loads {
			if f := p.Facilities[i]; load > f.Capacity+1e-6 || load < f.MinLoad-1e-6 {
				t.Errorf("seed %d: %+v carries %v", seed, f, load)
			}
		}
	}
}
