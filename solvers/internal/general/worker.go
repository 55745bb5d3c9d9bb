package general

import (
	"hash/maphash"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/par"
)

// tie is the share of a plan's cost below which a saving may be rounding error.
const tie = 1e-11

// worker looks for plans on one thread.
type worker struct {
	*instance
	runner    par.Runner
	rng       *rand.Rand
	climb     *climb
	transport transport
	scout     scout
	// best is the cheapest valid plan it knows, or nil; improved, if set, hears of each.
	best     *plan
	improved func()
	// loose is the cheapest plan it has solved for in which clients may be split.
	loose *plan
	// scores remembers the score of every set of choices it has tried.
	scores   map[uint64]float64
	annealed map[uint64]bool
	extra    int64 // work not counted by its parts
}

// choiceSeed only spreads keys, so it has no effect on which plan is found.
var choiceSeed = maphash.MakeSeed()

func keyOf(choice []int32) uint64 {
	var h maphash.Hash
	h.SetSeed(choiceSeed)
	for i, c := range choice {
		if c > 0 {
			maphash.WriteComparable(&h, [2]int32{int32(i), c})
		}
	}
	return h.Sum64()
}

func newWorker(in *instance, runner par.Runner, seed, stream uint64) *worker {
	return &worker{
		instance: in, runner: runner, rng: rand.New(rand.NewPCG(seed, stream)), climb: newClimb(in),
		transport: transport{instance: in}, scout: scout{instance: in}, scores: map[uint64]float64{}, annealed: map[uint64]bool{},
	}
}

func (w *worker) work() int64 {
	return w.extra + w.climb.work + w.climb.packer.Work + w.transport.work + w.scout.work
}

// cost returns that of the best plan, or +Inf.
func (w *worker) cost() float64 {
	if w.best == nil {
		return math.Inf(1)
	}
	return w.best.cost
}

func (w *worker) beats(cost float64) bool { return cost+tie*math.Abs(cost) < w.cost() }

// score is what the search minimises.
func (w *worker) score(p *plan) float64 { return p.cost + w.big*p.short }

// solve returns the plan for some choices. On a large instance, which has one worker,
// it extends the rows that the flow outgrows, unless no length would do.
func (w *worker) solve(choice []int32, hint []float64) *plan {
	w.transport.grows, w.transport.decides = !w.complete && w.covers(choice), true
	p := w.transport.solve(w.runner, &w.root, choice, hint)
	w.transport.grows, w.transport.decides, w.scores[keyOf(choice)] = false, false, w.score(p)
	if p.short == 0 && (w.loose == nil || p.cost < w.loose.cost) {
		w.loose = p
	}
	return p
}

// covers reports whether each level has the capacity for what must be served.
func (w *worker) covers(choice []int32) bool {
	return !slices.ContainsFunc(w.levels, func(level []int32) bool { return w.capacity(level, choice) < w.load*(1-fit) })
}

func (in *instance) capacity(sites, choice []int32) (total float64) {
	for _, i := range sites {
		total += in.sites[i].form(choice[i]).most
	}
	return total
}

// offer takes a plan as the best, if it is, after making its clients whole.
func (w *worker) offer(p *plan) {
	if p.short > 0 || !w.beats(p.cost) {
		return
	}
	if p.split {
		// A set of choices gets a second try now and then, as annealing is random.
		if key := keyOf(p.choice); !w.annealed[key] || w.rng.IntN(8) == 0 {
			w.annealed[key] = true
			w.makeWhole(p, nil)
		}
		return
	}
	w.best = w.trim(p)
	if w.improved != nil {
		w.improved()
	}
}

// trim gives each site the cheapest choice that carries its load, and closes new sites
// that carry none.
func (w *worker) trim(p *plan) *plan {
	trimmed := *p
	trimmed.choice = slices.Clone(p.choice)
	u := w.usage(p.choice)
	for i, choice := range p.choice {
		s, load := &w.sites[i], p.load[i]
		if choice == 0 {
			continue
		}
		for _, other := range []int32{s.cheapestFor(load), 0} {
			now := trimmed.choice[i]
			saving, after := s.cost(now, load)-s.cost(other, load), w.shift(u, int32(i), now, other)
			if possible := other > 0 || (load == 0 && w.root.lo[i] == 0); possible && w.allows(after) && (saving > 0 || (saving == 0 && other == 0 && !s.was)) {
				trimmed.choice[i], trimmed.cost, u = other, trimmed.cost-saving, after
			}
		}
	}
	return &trimmed
}

// rates guesses the sites' rates from the offers of a climb.
func (w *worker) rates(offers []offer) []float64 {
	hint := make([]float64, len(w.sites))
	for i, o := range offers {
		if s := &w.sites[i]; !math.IsInf(s.haul, 1) {
			hint[i] = s.haul + s.form(o.choice).unit + o.packing.CriticalProfit
		}
	}
	return hint
}
