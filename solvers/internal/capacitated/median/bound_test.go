package median

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// tiny returns an instance that the oracle can solve, with a random mix of the supported rules, and its optimum.
func tiny(rng *rand.Rand) (*instance.Instance, float64) {
	p := oracle.Plain(rng, 2+rng.IntN(oracle.MostSites-1), 2+rng.IntN(6))
	p.SingleSource = rng.IntN(2) == 0
	p.MaxOpen = 1 + rng.IntN(len(p.Facilities))
	p.MinOpen = rng.IntN(2) * rng.IntN(p.MaxOpen+1)
	var load float64
	for j := range p.Demands {
		d := &p.Demands[j]
		d.Quantity = float64(1 + rng.IntN(3))
		d.CostFactor = model.FactorOf([]float64{1, 1, 1 / d.Quantity, 0}[rng.IntN(4)])
		load += d.Quantity
	}
	fixedCost, spread := 30*float64(rng.IntN(2)), 4*rng.IntN(2)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.FixedCost = fixedCost * rng.Float64()
		f.Capacity = max(0, math.Ceil(load/float64(p.MaxOpen))+float64(rng.IntN(spread+1)-spread/4))
		if i == 0 && rng.IntN(4) == 0 {
			f.Status = model.Required
		}
	}
	net := network.New(p)
	in := oracle.Instance(net, rng.IntN(2) == 0)
	return in, oracle.New(net).Optimum(&in.Root)
}

// oneClientToABlock returns an instance's problem with the finest blocks, so that any set of clients can be a cut.
func oneClientToABlock(in *instance.Instance) *problem {
	var stored State
	for j := range int32(len(in.Clients)) {
		stored.Blocks = append(stored.Blocks, j)
	}
	return newProblem(oracle.Runner(), in, &stored)
}

func randomCuts(rng *rand.Rand, p *problem) (cuts []*cut) {
	for range rng.IntN(6) {
		var blocks []int32
		var load float64
		for block := range int32(p.blocks()) {
			if rng.IntN(3) > 0 {
				blocks, load = append(blocks, block), load+p.clientsOf(block)[0].quantity
			}
		}
		divisor := []float64{p.sites[0].capacity, 0.5 + 8*rng.Float64()}[rng.IntN(2)]
		if load > 0 && divisor > 0 {
			cuts = append(cuts, newCut(blocks, load, divisor))
		}
	}
	return cuts
}

// above reports whether a bound is false.
func above(bound, optimum float64) bool { return !(bound <= optimum+1e-9*(1+math.Abs(optimum))) }

// L must hold for any cuts and multipliers, for lists of any length, and whatever discounts the sites kept from before.
func TestAnyMultipliersGiveABound(t *testing.T) {
	t.Parallel()
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 1))
		in, optimum := tiny(rng)
		p := oneClientToABlock(in)
		var r relaxation
		r.reset(p)
		r.cuts.reset(p.blocks(), randomCuts(rng, p))
		multipliers := make([]float64, len(r.prices))
		for range 8 {
			scale := 40 * rng.Float64()
			for slot := range p.slots {
				multipliers[slot] = scale * (rng.Float64() - 0.1)
				r.columns.grow(int32(slot/blockWidth), &[blockWidth]float64{2 * scale * rng.Float64()})
			}
			for _, c := range r.cuts.list {
				c.multiplier = scale * rng.Float64() * float64(rng.IntN(2))
			}
			if bound := r.evaluate(multipliers); above(bound, optimum) {
				t.Fatalf("seed %d: the bound %v is above the optimum %v", seed, bound, optimum)
			}
		}
	}
}

// Random multipliers are far from the best, where a false bound would show first.
func TestTheBestMultipliersGiveABound(t *testing.T) {
	t.Parallel()
	feasible, tight := 0, 0
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 2))
		in, optimum := tiny(rng)
		if math.IsInf(optimum, 1) {
			continue
		}
		p := oneClientToABlock(in)
		b := newBounder(newWorker(oracle.Runner(), seed, 0), p, p.guessDuals(p.spreadSites()))
		b.master.changeCuts(func(*cut) bool { return false }, randomCuts(rng, p))
		b.master.refresh()
		for range 12 {
			b.advance()
		}
		if above(b.best, optimum) {
			t.Fatalf("seed %d: the bound %v is above the optimum %v", seed, b.best, optimum)
		}
		if feasible++; b.best >= 0.99*optimum {
			tight++
		}
	}
	if tight < feasible*3/4 {
		t.Errorf("only %d of %d bounds were within 1%% of the optimum", tight, feasible)
	}
}

// A solution of a site's program is optimal if its shares are a packing that is worth the value of its duals.
func TestSiteProgramsMeetTheirDuals(t *testing.T) {
	t.Parallel()
	var s siteProgram
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 3))
		const highestProfit = 100
		s.duals = []dual{{value: highestProfit * rng.Float64(), upper: 2 * highestProfit, slope: 20 + 60*rng.Float64()}}
		for range rng.IntN(7) {
			upper := 60 * rng.Float64()
			value := upper * float64(rng.IntN(3)) / 2
			s.duals = append(s.duals, dual{value: value, upper: upper, slope: 40 * rng.Float64()})
		}
		limits := slices.Clone(s.duals)
		s.classes, s.items = nil, nil
		for range 6 {
			s.classes = append(s.classes, 1|rng.Uint64N(1<<len(s.duals)))
		}
		pays := func(class int32) (sum float64) {
			for k, d := range s.duals {
				sum += d.value * float64(s.classes[class]>>k&1)
			}
			return sum
		}
		profits := make([]float64, 40)
		for j := range profits {
			class := rng.Int32N(int32(len(s.classes)))
			profits[j] = highestProfit * rng.Float64()
			margin := profits[j] - pays(class)
			s.items = append(s.items, programItem{margin: margin, weight: 5 * rng.Float64(), class: class})
		}
		s.solve()

		var primal, dualValue float64
		loads := make([]float64, len(s.duals))
		for j, item := range s.items {
			primal += item.share * item.weight * profits[j]
			dualValue += item.weight * max(0, profits[j]-pays(item.class))
			for k := range loads {
				loads[k] += item.share * item.weight * float64(s.classes[item.class]>>k&1)
			}
		}
		for k, d := range s.duals {
			primal -= d.upper * max(0, loads[k]-limits[k].slope)
			dualValue += d.value * limits[k].slope
		}
		if math.Abs(primal-dualValue) > 1e-4*dualValue {
			t.Errorf("seed %d: the packing is worth %v, and the duals %v", seed, primal, dualValue)
		}
	}
}

func TestScanMatchesThePlainLoop(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 4))
	random := func() (v vector) {
		for lane := range v {
			v[lane] = 10 * rng.Float32()
		}
		return v
	}
	const blocks = 20
	offers, atomOf, discounts := make([]offer, blocks), make([]int32, blocks), []float32{0, 1, 2.5}
	for block := range offers {
		offers[block], atomOf[block] = offer{prices: random(), quantities: random()}, rng.Int32N(3)
	}
	var col column
	for range blocks {
		masks, wantedMasks := make([]uint8, blocks), make([]uint8, blocks)
		sum := scan(&col, offers, atomOf, discounts, 2, 1, masks)
		wanted := scanGo(&col, offers, atomOf, discounts, 2, 1, wantedMasks)
		if !slices.Equal(masks, wantedMasks) || !(math.Abs(float64(sum-wanted)) <= 1e-5*float64(wanted)) {
			t.Fatalf("%d entries: got %v and %v, want %v and %v", len(col.blocks), sum, masks, wanted, wantedMasks)
		}
		costs := random()
		costs[rng.IntN(blockWidth)] = float32(math.Inf(1))
		col.blocks, col.costs = append(col.blocks, rng.Int32N(blocks)), append(col.costs, costs)
	}
}
