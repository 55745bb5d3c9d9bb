package lagrange

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/network"
)

func randomIndexes(rng *rand.Rand, count, below int) []int32 {
	indexes := make([]int32, count)
	for k := range indexes {
		indexes[k] = rng.Int32N(int32(below))
	}
	return indexes
}

// withRandomCovers returns a screened ascent with any cells, some of them empty, and any partitions.
func withRandomCovers(rng *rand.Rand, in *instance.Instance, layers int) *Ascent {
	a := NewScreenedAscent(in)
	a.Guess(oracle.Runner())
	a.Start(&in.Root, Settings{})
	a.Rescale()
	cells := Cells{Count: 1 + rng.IntN(len(in.Clients)+1)}
	cells.Of = randomIndexes(rng, len(in.Clients), cells.Count)
	for k := 0; k < layers && TakesCovers(in); k++ {
		regions := 1 + rng.IntN(3)
		a.AddPartitions(cells, Partition{
			Regions:  regions,
			RegionOf: randomIndexes(rng, len(in.Sites), regions),
			HomeOf:   randomIndexes(rng, cells.Count, regions),
		})
	}
	return a
}

func TestScreenedBoundWithCoversHoldsAtAnyMultipliersAndThresholds(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 5))
		in, domain, optimum := randomSubproblem(rng, seed%2 == 0)
		r := withRandomCovers(rng, in, rng.IntN(4)).relaxation
		r.enter(domain)
		for range 20 {
			multipliers := randomMultipliers(rng, r)
			for k := 1; k < r.covers.count(); k++ {
				for option := range r.covers.values {
					multipliers[r.covers.layers[k].copies+option] = 10 * rng.NormFloat64()
				}
			}
			for i := range int32(len(r.screens)) {
				r.screens[i] = screen{critical: 10 * rng.NormFloat64(), spread: 10 * rng.Float64()}
				r.setThreshold(i)
			}
			if bound := r.evaluate(multipliers); !(bound <= optimum) {
				t.Fatalf("seed %d: bound %v, optimum %v", seed, bound, optimum)
			}
		}
	}
}

// climb runs a long ascent, and returns its bound.
func climb(a *Ascent) float64 { return climbWithin(a, &a.relaxation.in.Root) }

func climbWithin(a *Ascent, domain *instance.Domain) float64 {
	a.Start(domain, Settings{StepSize: 0.1})
	for range 20 {
		a.GrowLists(oracle.Runner())
		a.Run(oracle.Runner(), 25, 0.99, math.Inf(1))
	}
	return a.Bound()
}

func TestMaximisedBoundWithCoversHolds(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 6))
		in, domain, optimum := randomSubproblem(rng, seed%2 == 0)
		if bound := climbWithin(withRandomCovers(rng, in, 1+rng.IntN(3)), domain); !(bound <= optimum) {
			t.Fatalf("seed %d: bound %v, optimum %v", seed, bound, optimum)
		}
	}
}

// Each of two distant towns needs one and a half sites. The linear relaxation opens three in all, and a plan four.
func TestCoversCountWholeSitesInEachTown(t *testing.T) {
	p := oracle.Plain(rand.New(rand.NewPCG(1, 7)), 4, 6)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.At.X, f.FixedCost, f.Capacity = f.At.X+1e4*float64(i%2), 1000, 4
	}
	for j := range p.Demands {
		d := &p.Demands[j]
		d.At.X, d.Quantity = d.At.X+1e4*float64(j%2), 2
	}
	net := network.New(p)
	in := oracle.Instance(net, true)
	optimum := oracle.New(net).Optimum(&in.Root)
	a := withRandomCovers(rand.New(rand.NewPCG(1, 8)), in, 0)
	plain := climb(a)
	a.Rescale()
	a.AddPartitions(EachAlone(in), a.Partition(a.Fractional(), PartitionShape{LeastTie: 0.1}))
	if covered := climb(a); plain > 0.8*optimum || covered < 0.99*optimum || covered > optimum {
		t.Errorf("the bound is %v without covers and %v with them; the optimum is %v", plain, covered, optimum)
	}
}

// enumerate returns the least cost of a cover, given the capacity and the cost of the sites before a place.
func enumerate(c cover, place int, capacity, cost float64) float64 {
	if place < len(c.sites) {
		least := math.Inf(1)
		for option := c.covers.firstOption[place]; option < c.covers.firstOption[place+1]; option++ {
			least = min(least, enumerate(c, place+1, capacity+c.covers.capacities[option], cost+c.values[option]))
		}
		return least
	}
	// By duality, the shortfall costs the most that any one price of capacity makes of it.
	shortfall := 0.0
	for _, price := range c.imports {
		total := -price * capacity
		for g, load := range c.covers.loads {
			total += load * min(price, c.imports[g])
		}
		shortfall = max(shortfall, total)
	}
	return cost + shortfall
}

func TestCoverAgainstEnumeration(t *testing.T) {
	var solver coverSolver
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 9))
		c := cover{covers: &covers{firstOption: []int32{0}}}
		for i := range 1 + rng.Int32N(7) {
			c.sites = append(c.sites, i)
			c.covers.capacities, c.values = append(c.covers.capacities, 0), append(c.values, 0)
			for range 1 + rng.IntN(3) {
				c.covers.capacities = append(c.covers.capacities, 10*rng.Float64())
				c.values = append(c.values, 20*rng.Float64()-2)
			}
			c.covers.firstOption = append(c.covers.firstOption, int32(len(c.values)))
		}
		for g := range rng.Int32N(6) {
			c.cells, c.imports = append(c.cells, g), append(c.imports, float64(rng.IntN(8)))
			c.covers.loads = append(c.covers.loads, float64(rng.IntN(10)))
		}
		c.chosen, c.uncovered = make([]int32, len(c.sites)), make([]float64, len(c.cells))
		want := enumerate(c, 0, 0, 0)
		got, _ := solver.solve(c)
		ofSolution := 0.0
		for _, option := range c.chosen {
			ofSolution += c.values[option]
		}
		for g, share := range c.uncovered {
			ofSolution += share * c.covers.loads[g] * c.imports[g]
		}
		if !oracle.Agree(got, want) || !oracle.Agree(ofSolution, want) {
			t.Fatalf("seed %d: the value is %v, its solution costs %v, the least is %v", seed, got, ofSolution, want)
		}
	}
}

func TestThreadsGiveTheSameBound(t *testing.T) {
	p := oracle.Plain(rand.New(rand.NewPCG(1, 10)), 9, 3*clientsPerThread)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.Capacity, f.MinLoad, f.FixedCost, f.Level = 9000, 500, 1000*f.FixedCost, 1+i/6
	}
	in := oracle.Instance(network.New(p), true)
	var bounds []float64
	for _, threads := range []int{1, 3} {
		rng := rand.New(rand.NewPCG(1, 11))
		a := withRandomCovers(rng, in, 2)
		a.SetThreads(threads)
		bounds = append(bounds, a.relaxation.evaluate(randomMultipliers(rng, a.relaxation)))
	}
	if !oracle.Agree(bounds[0], bounds[1]) {
		t.Errorf("one thread and three give %v", bounds)
	}
}

func namesOf(in *instance.Instance) instance.Names {
	return instance.Names{Sites: make([]uint32, len(in.Sites)), Clients: make([]uint32, len(in.Clients))}
}

func TestASnapshotOfAnyOtherProblemGivesATrueBound(t *testing.T) {
	var other Snapshot
	var names instance.Names
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 12))
		net := oracle.Mixed(rng)
		in := oracle.Instance(net, seed%2 == 0)
		if seed > 0 {
			a := NewScreenedAscent(in)
			a.Inherit(oracle.Runner(), other, instance.Models{
				Sites:      randomIndexes(rng, len(in.Sites), len(names.Sites)),
				Clients:    randomIndexes(rng, len(in.Clients), len(names.Clients)),
				NewClients: randomIndexes(rng, 1, len(in.Clients)),
			})
			if bound, optimum := climb(a), oracle.New(net).Optimum(&in.Root); !(bound <= optimum) {
				t.Fatalf("seed %d: bound %v, optimum %v", seed, bound, optimum)
			}
		}
		a := withRandomCovers(rng, in, rng.IntN(4))
		climb(a)
		if other, names = a.Snapshot(), namesOf(in); !other.Sound(names) {
			t.Fatalf("seed %d: the snapshot is not sound", seed)
		}
	}
}

func TestASnapshotGivesTheSameBoundWithItsSitesInAnotherOrder(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 15))
		p := oracle.Plain(rng, 8, 12)
		for i := range p.Facilities {
			f := &p.Facilities[i]
			f.Capacity, f.MaxCopies, f.Level = 12+8*rng.Float64(), 1+i%3, 1+i/5
		}
		if p.MaxOpen = 3; seed%2 == 0 {
			p.Demands[0].Redundancy, p.Demands[0].Penalty = 2, 40
		}
		in := oracle.Instance(network.New(p), true)
		a := withRandomCovers(rng, in, 3)
		want := climb(a)

		reversed := *p
		reversed.Facilities = slices.Clone(p.Facilities)
		slices.Reverse(reversed.Facilities)
		next := oracle.Instance(network.New(&reversed), true)
		models, _ := next.Match(next.Names(), in.Names())
		heir := NewScreenedAscent(next)
		heir.Inherit(oracle.Runner(), a.Snapshot(), models)
		if heir.Start(&next.Root, Settings{}); math.Abs(heir.Bound()-want) > 1e-4*want {
			t.Errorf("seed %d: the bound went from %v to %v", seed, want, heir.Bound())
		}
	}
}

func TestADamagedSnapshotIsNotSound(t *testing.T) {
	in := oracle.Instance(network.New(oracle.Plain(rand.New(rand.NewPCG(1, 13)), 4, 5)), true)
	a := withRandomCovers(rand.New(rand.NewPCG(1, 14)), in, 2)
	climb(a)
	for name, damage := range map[string]func(*Frame, *Point){
		"a site less":         func(_ *Frame, p *Point) { p.Sites = p.Sites[1:] },
		"a scale less":        func(f *Frame, _ *Point) { f.Scales = f.Scales[1:] },
		"no number":           func(_ *Frame, p *Point) { p.Values[0] = float32(math.NaN()) },
		"a negative import":   func(f *Frame, p *Point) { p.Values[f.layerStart(1)] = -1 },
		"an unknown cell":     func(f *Frame, _ *Point) { f.Cells.Of = []int32{0, 0, 0, 0, 99} },
		"an unknown region":   func(f *Frame, _ *Point) { f.Partitions[1].RegionOf = []int32{0, 0, 0, 99} },
		"a row without a key": func(_ *Frame, p *Point) { p.Values = append(p.Values, 1) },
		"stray links":         func(f *Frame, _ *Point) { f.LinkStarts = []int32{0, 0, 0, 0, 0} },
		"a negative path": func(f *Frame, p *Point) {
			f.Uppers, f.RowStart, p.Values = []int32{0}, f.RowStart+5, slices.Insert(p.Values, 5, 0, 0, -1, 0, 0)
		},
	} {
		s := a.Snapshot()
		if damage(s.Frame, s.Point); s.Sound(namesOf(in)) {
			t.Errorf("a snapshot with %s is sound", name)
		}
	}
}
