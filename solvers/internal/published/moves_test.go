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
			s := newSwapSearch(in, in.startingSites(3), swapMoves{addAndDrop: seed%2 == 0})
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
		open := multiSwapFrom(in, in.startingSites(k), p)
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
		copies := make([]knapsackItem, 9)
		for k := range copies {
			copies[k] = knapsackItem{load: 3 * random.Float64(), saving: 2 * random.Float64()}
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
		if best := must(bestKnapsack(instanceOf(t, p), copies, 0, 0)); best != nil {
			got = gain(best.load, best.saving)
		}
		if !near(got, want) {
			t.Errorf("seed %d: the knapsack gains %v, not %v", seed, got, want)
		}
		if _, greedy, bound := greedyKnapsack(copies, f.FixedCost, f.Capacity); greedy > want+tolerance ||
			bound < want-tolerance {
			t.Errorf("seed %d: %v is not between the greedy gain %v and the bound %v", seed, want, greedy, bound)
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

// enumeratedCost is the expected cost of some lotteries, after some paths have won the earlier ones.
func enumeratedCost(in *instance, lotteries []lottery, won []path) float64 {
	if len(lotteries) == 0 {
		return must(in.solution(in.serveAlong(won, atAnyCost))).Objective
	}
	var cost float64
	noWinner := 1.0
	for _, s := range lotteries[0].shares {
		cost += s.fraction * enumeratedCost(in, lotteries[1:], append(slices.Clip(won), s.path))
		noWinner -= s.fraction
	}
	if !lotteries[0].certain {
		cost += noWinner * enumeratedCost(in, lotteries[1:], won)
	}
	return cost
}

func TestADerandomisedDrawCostsAtMostTheExpectation(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 12))
		p := randomMetric(random, 6, 6)
		for i := range p.Facilities {
			p.Facilities[i].UnitCost = 0
		}
		in := instanceOf(t, p)
		a, b := random.Float64(), random.Float64()
		lotteries := []lottery{
			{shares: []share{{path{0}, a}, {path{1}, 1 - a}}, certain: true},
			{shares: []share{{path{2}, b}}},
			{shares: []share{{path{3}, a * b}, {path{4}, a * (1 - b)}, {path{5}, 1 - a}}, certain: true},
		}
		want := enumeratedCost(in, lotteries, nil)
		if got := must(newDraw(in, lotteries)).expectedCost(); !near(got, want) {
			t.Errorf("seed %d: the expected cost is %v, not %v", seed, got, want)
		}
		if drawn := enumeratedCost(in, nil, must(derandomise(in, lotteries))); drawn > want+tolerance {
			t.Errorf("seed %d: the draw costs %v, over the expected %v", seed, drawn, want)
		}
	}
}

// The profits are worked out as Pandit 2004, 5.2.1, defines them.
func TestTheProviderGameEndsAtANashEquilibrium(t *testing.T) {
	t.Parallel()
	for seed := range uint64(trials) {
		p := randomMetric(rand.New(rand.NewPCG(seed, 13)), 12, 7)
		p.MaxOpen = 2 + int(seed%5)
		in := instanceOf(t, p)
		profit := func(site int, rivals []int) float64 {
			profit := -in.fixed[site]
			for j, quantity := range in.quantity {
				price := unconnected
				for _, i := range rivals {
					price = min(price, in.cost[i][j])
				}
				profit += quantity * max(0, price-in.cost[site][j])
			}
			return profit
		}
		providers := members(must(providerGame(in)))
		for k, own := range providers {
			rivals := slices.Delete(slices.Clone(providers), k, k+1)
			for site := range in.sites() {
				if profit(own, rivals) < max(0, profit(site, rivals))-looseTolerance ||
					(len(providers) < p.MaxOpen && profit(site, providers) > looseTolerance) {
					t.Fatalf("seed %d: %v is no equilibrium, for the sites %d and %d", seed, providers, own, site)
				}
			}
		}
	}
}

// Pandit 2004, 7.3.4. The clients lie along random branching roads, in steps that make long chains of centres.
func TestALargerPartitionHasThePropertiesThatTheProofNeeds(t *testing.T) {
	t.Parallel()
	const n = 40
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 14))
		g := newGraph(blank(n, n))
		for j := range n {
			g.join(j, j, 0)
			if j > 0 {
				step := []float64{2, 4}[j%2] * (1 - 0.02*random.Float64())
				g.joinNodes(j, max(0, j-1-random.IntN(30)/24*random.IntN(j)), step+float64(random.IntN(16)/15))
			}
		}
		in := g.instance(t)
		a := 4 + int(seed%4)
		groups := (&partition{in: in, clientDistance: in.cost, limit: 1, uncovered: span(0, n)}).coverPlets(a)
		var centres []int
		for _, group := range groups {
			isolated := !slices.ContainsFunc(span(0, n), func(j int) bool {
				nearby := func(member int) bool { return in.cost[member][j] <= envelopeRadius }
				return !slices.Contains(group, j) && slices.ContainsFunc(group, nearby)
			})
			if !isolated && len(group) != a {
				t.Fatalf("seed %d: %v is neither isolated nor %d-populated", seed, group, a)
			} else if !isolated {
				centres = append(centres, group...)
			}
		}
		for k, centre := range centres {
			meets := func(other int) bool { return in.cost[centre][other] <= disjointBalls }
			if slices.ContainsFunc(centres[:k], meets) {
				t.Fatalf("seed %d: the ball of %d meets another", seed, centre)
			}
		}
		for j := range n {
			tooFar := func(member int) bool { return in.cost[member][j]+1 > float64(9*a-3) }
			if !slices.ContainsFunc(groups, func(group []int) bool { return !slices.ContainsFunc(group, tooFar) }) {
				t.Fatalf("seed %d: client %d is far from some site of every core", seed, j)
			}
		}
	}
}
