package published

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/flow"
	"siteplan/solvers/internal/model"
)

// Each test here sets a move's quick evaluation beside the plain one.

func variantOf(name string) *variant { return &variantsNamed(name)[0] }

func TestASwapChangesTheCostAsPredicted(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		in := instanceOf(t, randomMetric(rand.New(rand.NewPCG(seed, 1)), 10, 6))
		for site := none; site < 6; site++ {
			s := newSwapSearch(in, in.randomSites(3))
			if s.resizes = seed%2 == 0; site != none && s.open[site] {
				continue
			}
			before := in.total(s.open)
			out, change := s.evaluate(site)
			if s.move(out, site); !near(in.total(s.open), before+change) {
				t.Errorf("seed %d: %d for %d changes %v by %v, to %v", seed, site, out, before, change, in.total(s.open))
			}
		}
	}
}

func TestMultiSwapEndsWhereNoSwapGains(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		p := randomMetric(rand.New(rand.NewPCG(seed, 2)), 25, 9)
		in := instanceOf(t, p).scaled(by(0))
		k, size := 2+int(seed%3), 2+int(seed%2)
		open := multiSwapFrom(in, in.randomSites(k), size)
		for mask := range 1 << 9 {
			other := slices.DeleteFunc(span(0, 9), func(i int) bool { return mask>>i&1 == 0 })
			if len(other) != k {
				continue
			}
			cost := in.total(in.setOf(other))
			if added := slices.DeleteFunc(other, func(i int) bool { return open[i] }); len(added) <= size && cost < in.total(open)-1e-7 {
				t.Fatalf("seed %d: %v would gain by a swap for %v", seed, members(open), added)
			}
		}
	}
}

func TestAGainIsWhatTheMoveSaves(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		in := instanceOf(t, randomMetric(rand.New(rand.NewPCG(seed, 3)), 10, 6))
		s := &gainSearch{instance: in, closing: make([]float64, 6)}
		s.start()
		for i := range 12 {
			before, gain := s.costAt(in.fixed), s.gain(i%6)
			if s.apply(i % 6); !near(s.costAt(in.fixed), before-gain) {
				t.Fatalf("seed %d: a gain of %v takes %v to %v", seed, gain, before, s.costAt(in.fixed))
			}
		}
	}
}

func TestSavingsAreThoseOfAssigningAfresh(t *testing.T) {
	t.Parallel()
	var net flow.Network
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 4))
		in := instanceOf(t, randomMetric(random, 15, 6))
		capacity := filled(6, in.totalWeight()/4.5)
		capacity[0] = 0
		a, site, more := in.assign(&net, capacity), random.IntN(3), 8*random.Float64()
		predicted := a.transport
		for _, s := range in.savings(a, site, more) {
			predicted -= s.quantity * s.saves
		}
		if capacity[site] += more; !near(in.assign(&net, capacity).transport, predicted) {
			t.Errorf("seed %d: transport is %v, not %v", seed, in.assign(&net, capacity).transport, predicted)
		}
	}
}

func TestTheKnapsackFindsTheBestCopiesToClose(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 5))
		p := blank(1, 1)
		p.Facilities[0].FixedCost, p.Facilities[0].Capacity = 4, 1+5*random.Float64()
		items := make([]packing, 9)
		for k := range items {
			items[k] = packing{load: 3 * random.Float64(), saves: 2 * random.Float64()}
		}
		gain := func(load, saves float64) float64 { return saves - 4*math.Ceil(load/p.Facilities[0].Capacity) }
		var want, got float64
		for mask := range 1 << len(items) {
			var load, saves float64
			for k, item := range items {
				load, saves = load+item.load*float64(mask>>k&1), saves+item.saves*float64(mask>>k&1)
			}
			want = max(want, gain(load, saves))
		}
		if best := must((&softSearch{instance: instanceOf(t, p)}).pack(items, 0)); best != nil {
			got = gain(best.load, best.saves)
		}
		if !near(got, want) {
			t.Errorf("seed %d: the knapsack gains %v, not %v", seed, got, want)
		}
	}
}

// eachChange calls visit with every change of four sites' loads by up to most grains each, that sums to 0.
func eachChange(most int, visit func(change [4]float64)) {
	for a := -most; a <= most; a++ {
		for b := -most; b <= most; b++ {
			for c := -most; c <= most; c++ {
				visit([4]float64{grain * float64(a), grain * float64(b), grain * float64(c), grain * float64(-a-b-c)})
			}
		}
	}
}

// tabledEstimate is the best estimate of a move over whole grains, by the papers' formulas.
// routing prices a change of loads, and the drawing site, if any, may then grow further.
func tabledEstimate(u *universal, drawing int, routing func(change [4]float64) float64) float64 {
	most, least := int(math.Round(u.total/grain)), 0.0
	curve := func(i int, change float64) float64 {
		load := grain * math.Round((u.assignment.load[i]+change)/grain)
		if load < 0 || load > u.total+1e-9 {
			return inf
		}
		return curveAt(u.facility(i), load)
	}
	saved := []float64{0}
	for more := 1; drawing != none && more <= most; more++ {
		capacity := slices.Clone(u.assignment.load)
		capacity[drawing] += grain * float64(more)
		saved = append(saved, u.assignment.transport-u.assign(&u.net, capacity).transport)
	}
	eachChange(most, func(change [4]float64) {
		for more, saves := range saved {
			estimate := -saves
			for i, by := range change {
				if i == drawing {
					by += grain * float64(more)
				}
				estimate += curve(i, by) - curve(i, 0)
			}
			if estimate < least {
				least = min(least, estimate+routing(change))
			}
		}
	})
	return least
}

func TestAnExchangeFindsTheBestMoveOfItsShape(t *testing.T) {
	t.Parallel()
	gains := map[string]int{}
	for seed := range uint64(25) {
		p := randomFor(variantOf("pivot"), rand.New(rand.NewPCG(seed, 6)))
		p.Demands, p.Lanes = p.Demands[:3], slices.DeleteFunc(p.Lanes, func(l model.Lane) bool { return l.To >= 3 })
		for i := range p.Facilities {
			p.Facilities[i].FixedCost *= 8
		}
		u := must(newUniversal(instanceOf(t, p)))
		through := func(site int, sign float64) func([4]float64) float64 {
			return func(change [4]float64) (cost float64) {
				for i, by := range change {
					if cost += math.Abs(by) * u.apart[site][i]; i != site && by*sign < 0 {
						return inf
					}
				}
				return cost
			}
		}
		double := func(change [4]float64) float64 {
			least := inf
			eachChange(int(math.Round(u.total/grain)), func(first [4]float64) {
				second := [4]float64{change[0] - first[0], change[1] - first[1], change[2] - first[2], change[3] - first[3]}
				least = min(least, through(1, 0)(first)+through(2, 0)(second))
			})
			return least
		}
		for name, c := range map[string]struct {
			move
			routing func([4]float64) float64
		}{
			"single": {u.pivotAt(1), through(1, 0)}, "double": {u.pivotAt(1, 2), double},
			"open": {u.openAt(1), through(1, -1)}, "close": {u.closeAt(1, 2), through(1, 1)},
		} {
			want := tabledEstimate(u, c.drawing, c.routing)
			if _, got := u.bestExchange(c.move); math.Abs(got-want) > 1e-5 {
				t.Errorf("seed %d: the best %s has the estimate %v, not %v", seed, name, got, want)
			}
			if want < -1e-5 {
				gains[name]++
			}
		}
	}
	if len(gains) < 4 {
		t.Errorf("only these moves ever gained: %v", gains)
	}
}

func TestAWishListIsWorthItsExpectation(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 9))
		paths := instanceOf(t, blank(1, 3, 3)).allPaths()
		random.Shuffle(len(paths), func(a, b int) { paths[a], paths[b] = paths[b], paths[a] })
		w, chance := newWishList(paths, []float64{9, 8, 7, 6, 5, 4, 3, 2, 1}), make([]float64, 6)
		for i := range chance {
			chance[i] = random.Float64()
		}
		var want float64
		for mask := range 1 << 6 {
			likelihood := 1.0
			for i, c := range chance {
				likelihood *= []float64{1 - c, c}[mask>>i&1]
			}
			if k := slices.IndexFunc(paths[:len(w.gains)], func(p path) bool { return mask>>p[0]&(mask>>p[1])&1 == 1 }); k >= 0 {
				want += likelihood * w.gains[k]
			}
		}
		if got := w.expectation(chance); !near(got, want) {
			t.Errorf("seed %d: the expectation is %v, not %v", seed, got, want)
		}
	}
}
