package published

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Each test here sets a move's quick evaluation beside the plain one.

func TestASwapChangesTheCostAsPredicted(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		in := instanceOf(t, randomMetric(rand.New(rand.NewPCG(seed, 1)), 10, 6))
		for opening := none; opening < in.sites(); opening++ {
			s := newSwapSearch(in, in.randomSites(3), swapMoves{addAndDrop: seed%2 == 0})
			if opening != none && s.open[opening] {
				continue
			}
			before := in.totalCost(s.open)
			closing, change := s.evaluate(opening)
			s.apply(closing, opening)
			if after := in.totalCost(s.open); !near(after, before+change) {
				t.Errorf("seed %d: %d for %d changes %v by %v, to %v", seed, opening, closing, before, change, after)
			}
		}
	}
}

func TestMultiSwapEndsWhereNoSwapGains(t *testing.T) {
	t.Parallel()
	const sites = 9
	for seed := range uint64(trials) {
		in := instanceOf(t, randomMetric(rand.New(rand.NewPCG(seed, 2)), 25, sites)).scaled(0)
		k, p := 2+int(seed%3), 2+int(seed%2)
		open := multiSwapFrom(in, in.randomSites(k), p)
		for set := range 1 << sites {
			other := slices.DeleteFunc(span(0, sites), func(i int) bool { return !inSet(set, i) })
			if len(other) != k {
				continue
			}
			cost := in.totalCost(in.setOf(other))
			added := slices.DeleteFunc(other, func(i int) bool { return open[i] })
			if len(added) <= p && cost < in.totalCost(open)-looseTolerance {
				t.Fatalf("seed %d: %v would gain by a swap for %v", seed, members(open), added)
			}
		}
	}
}

func TestAGainIsWhatTheMoveSaves(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		in := instanceOf(t, randomMetric(rand.New(rand.NewPCG(seed, 3)), 10, 6))
		s := newGainSearch(in)
		for step := range 2 * in.sites() {
			site := step % in.sites()
			before := s.costAt(in.fixed)
			gain := s.evaluate(site)
			s.apply(site)
			if after := s.costAt(in.fixed); !near(after, before-gain) {
				t.Fatalf("seed %d: a gain of %v takes %v to %v", seed, gain, before, after)
			}
		}
	}
}

func TestSavingsAreThoseOfAssigningAfresh(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 4))
		in := instanceOf(t, randomMetric(random, 15, 6))
		solver := transportation{in: in}
		// One site is closed, and the other five are nearly full.
		capacity := filled(in.sites(), in.totalQuantity()/4.5)
		capacity[0] = 0
		before := solver.solve(capacity)

		site := random.IntN(3)
		more := 8 * random.Float64()
		predicted := before.serviceCost
		for _, step := range capacitySavings(in, before, site, more) {
			predicted -= step.quantity * step.unitSaving
		}
		capacity[site] += more
		if after := solver.solve(capacity); !near(after.serviceCost, predicted) {
			t.Errorf("seed %d: the service cost is %v, not %v", seed, after.serviceCost, predicted)
		}
	}
}

func TestTheKnapsackFindsTheBestCopiesToClose(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 5))
		p := blank(1, 1)
		f := &p.Facilities[0]
		f.FixedCost = 4
		f.Capacity = 1 + 5*random.Float64()
		copies := make([]openCopy, 9)
		for k := range copies {
			copies[k] = openCopy{load: 3 * random.Float64(), saving: 2 * random.Float64()}
		}
		gain := func(load, saving float64) float64 { return saving - f.FixedCost*math.Ceil(load/f.Capacity) }

		var want, got float64
		for set := range 1 << len(copies) {
			var load, saving float64
			for k, c := range copies {
				if inSet(set, k) {
					load += c.load
					saving += c.saving
				}
			}
			want = max(want, gain(load, saving))
		}
		if best := must(bestCopiesToClose(instanceOf(t, p), copies, 0, 0)); best != nil {
			got = gain(best.load, best.saving)
		}
		if !near(got, want) {
			t.Errorf("seed %d: the knapsack gains %v, not %v", seed, got, want)
		}
	}
}

func TestAPreferenceListIsWorthItsExpectedGain(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 9))
		in := instanceOf(t, blank(1, 3, 3))
		paths := in.allPaths()
		random.Shuffle(len(paths), func(a, b int) { paths[a], paths[b] = paths[b], paths[a] })
		list := newPreferenceList(paths, []float64{9, 8, 7, 6, 5, 4, 3, 2, 1})
		probability := make([]float64, in.sites())
		for i := range probability {
			probability[i] = random.Float64()
		}

		var want float64
		for open := range 1 << in.sites() {
			likelihood := 1.0
			for i := range probability {
				if inSet(open, i) {
					likelihood *= probability[i]
				} else {
					likelihood *= 1 - probability[i]
				}
			}
			isOpen := func(p path) bool { return inSet(open, p[0]) && inSet(open, p[1]) }
			if first := slices.IndexFunc(paths[:len(list.gains)], isOpen); first >= 0 {
				want += likelihood * list.gains[first]
			}
		}
		if got := list.expectedGain(probability); !near(got, want) {
			t.Errorf("seed %d: the expected gain is %v, not %v", seed, got, want)
		}
	}
}
