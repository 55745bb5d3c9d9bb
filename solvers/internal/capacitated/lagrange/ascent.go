package lagrange

import (
	"math"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/par"
)

const (
	// coldDeflection is the weight of a new subgradient in the direction of a step, after a guess.
	coldDeflection = 0.08
	// averaging is the least weight of a new selection in the average one.
	averaging = 0.05

	// After more than longStreak gains in a row the maximum is far off, or there is none. Each
	// further gain then multiplies the step size by stepGrowth, up to largestStep.
	longStreak  = 10
	stepGrowth  = 1.2
	largestStep = 0.2

	workPerMultiplier = 4
)

// Ascent maximises L by deflected subgradient steps, whose size falls on a fixed schedule. A
// selection of a few sites out of many makes each subgradient very noisy, and rules that shorten
// the step after a failure stall on that. As in the volume algorithm (Barahona and Anbil 2000),
// the average selection approaches the solution of the linear relaxation.
//
// Each goroutine needs its own Ascent.
type Ascent struct {
	relaxation *relaxation

	// best are the multipliers of the highest bound since Start.
	best  []float64
	bound float64
	// bestSites and reducedCostBound are the relaxation's solution at best.
	bestSites        []siteSolution
	reducedCostBound float64
	countMultiplier  float64
	// meanOpening and meanSize are the average selection.
	meanOpening, meanSize []float64

	current   []float64
	direction []float64
	// scales says how far each multiplier moves for a unit of subgradient and of step size.
	scales   []float64
	stepSize float64
	// deflection is the weight of a new subgradient in the direction.
	deflection float64
	// steps counts the steps since Start, and streak the last of them that all raised the bound.
	steps, streak int
	stepWork      int64
}

// NewAscent returns an ascent whose multipliers are all zero. Guess, Resume, Restore or Inherit gives
// it better ones, and Start then begins from those.
func NewAscent(in *instance.Instance) *Ascent {
	r := newRelaxation(in)
	return &Ascent{
		relaxation:  r,
		deflection:  coldDeflection,
		best:        make([]float64, r.layout.length),
		bestSites:   make([]siteSolution, len(in.Sites)),
		meanOpening: make([]float64, len(in.Sites)),
		meanSize:    make([]float64, len(in.Sites)),
		current:     make([]float64, r.layout.length),
		direction:   make([]float64, r.layout.length),
	}
}

// NewScreenedAscent returns an ascent for an instance whose sites have many items each. Its steps
// are several times faster, and it can take partitions. Its knapsacks are never binary.
func NewScreenedAscent(in *instance.Instance) *Ascent {
	a := NewAscent(in)
	a.relaxation.startScreening()
	return a
}

// Settings are those of one ascent.
type Settings struct {
	// StepSize is the first, as a share of a client's typical margin over its cheapest arc.
	StepSize float64
	// Binary asks for binary knapsacks. It is valid only if all clients are single-sourced.
	Binary bool
}

// Start begins an ascent within a domain from the best multipliers, and bounds it at those.
func (a *Ascent) Start(d *instance.Domain, settings Settings) {
	r := a.relaxation
	r.binary = settings.Binary && r.screens == nil
	r.enter(d)
	a.lowerToCeilings(a.best)
	copy(a.current, a.best)
	clear(a.direction)
	a.stepSize = settings.StepSize
	a.steps, a.streak = 0, 0
	a.recordBest(r.evaluate(a.current))
	a.updateAverage(1)
}

func (a *Ascent) lowerToCeilings(multipliers []float64) {
	if a.relaxation.covers != nil {
		return // a ceiling then limits a sum of multipliers, and the bound charges for passing it
	}
	for j, ceiling := range a.relaxation.ceilings {
		if multipliers[j] > ceiling {
			multipliers[j] = ceiling
		}
	}
}

// GrowLists lengthens the neighbour lists whose floors hold the multipliers down. Only one
// goroutine may use the instance meanwhile.
func (a *Ascent) GrowLists(runner par.Runner) {
	r := a.relaxation
	switch {
	case r.in.Dense:
		return
	case r.screens != nil && a.scales != nil:
		a.growScreened(runner)
	default:
		r.in.GrowPast(runner, a.current, r.in.LeastSupplyCost)
	}
	if r.domain != nil {
		r.enter(r.domain)
	}
}

// Run takes up to some steps, each of which multiplies the step size by decay. It stops when the
// bound reaches the cutoff.
func (a *Ascent) Run(runner par.Runner, steps int, decay, cutoff float64) {
	if a.scales == nil {
		a.Rescale()
	}
	for ; steps > 0 && a.bound < cutoff && !runner.Stopped(); steps-- {
		before := a.Work()
		a.step()
		bound := a.relaxation.evaluate(a.current)
		a.stepWork = a.Work() - before
		a.steps++
		a.stepSize *= decay
		if bound <= a.bound {
			a.streak = 0
		} else {
			a.recordBest(bound)
			a.streak++
		}
		if a.streak > longStreak {
			a.stepSize = min(a.stepSize*stepGrowth, largestStep)
		}
		if !math.IsInf(bound, 1) {
			a.updateAverage(max(averaging, 1/float64(a.steps+1)))
		}
	}
}

// step moves the current multipliers, and projects them back into their ranges.
func (a *Ascent) step() {
	r := a.relaxation
	for k, subgradient := range r.subgradient {
		direction := a.direction[k] + a.deflection*(subgradient-a.direction[k])
		a.direction[k] = direction
		// Looking one step ahead, as in Nesterov's method, damps the swings of the deflection.
		a.current[k] += a.stepSize * a.scales[k] * (direction + (subgradient-direction)*a.deflection)
	}
	a.lowerToCeilings(a.current)
	raiseToZero(a.current[len(r.ceilings):r.layout.rowStart])
	for k := range r.covers.count() {
		raiseToZero(a.current[r.covers.layers[k].imports:r.covers.layers[k].copies])
	}
	rows := r.layout.rows(a.current)
	for k := range rows {
		least, most := r.rowRange(k)
		rows[k] = min(most, max(least, rows[k]))
	}
	r.work += int64(workPerMultiplier * len(a.current))
}

func raiseToZero(multipliers []float64) {
	for k, multiplier := range multipliers {
		if multiplier < 0 {
			multipliers[k] = 0
		}
	}
}

func (a *Ascent) recordBest(bound float64) {
	a.bound = bound
	a.reducedCostBound = a.relaxation.reducedCostBound
	a.countMultiplier = a.relaxation.countMultiplier
	copy(a.best, a.current)
	copy(a.bestSites, a.relaxation.sites)
}

func (a *Ascent) updateAverage(weight float64) {
	for i := range a.relaxation.sites {
		site := &a.relaxation.sites[i]
		a.meanOpening[i] += weight * (site.selected - a.meanOpening[i])
		a.meanSize[i] += weight * (site.selected*float64(site.size) - a.meanSize[i])
	}
}

// Bound returns the highest bound since Start. It holds for every plan in that domain.
func (a *Ascent) Bound() float64 { return a.bound }

// StepSize returns the size of the next step.
func (a *Ascent) StepSize() float64 { return a.stepSize }

// Work returns the work done so far.
func (a *Ascent) Work() int64 { return a.relaxation.work + a.relaxation.knapsack.Work }

// StepWork returns the work of the last step.
func (a *Ascent) StepWork() int64 { return a.stepWork }

// Fractional returns what the ascent has learnt about the sites since Start.
func (a *Ascent) Fractional() *instance.Fractional {
	in := a.relaxation.in
	sites := make([]instance.FractionalSite, len(in.Sites))
	for i, best := range a.bestSites {
		sites[i] = instance.FractionalSite{
			Opening:     a.meanOpening[i],
			MeanSize:    a.meanSize[i],
			Selected:    best.selected,
			BestSize:    best.size,
			ReducedCost: best.reducedCost,
		}
		if supply := in.Sites[i].SupplyCost; !math.IsInf(supply, 1) {
			sites[i].Price = supply + in.Size(int32(i), best.size).UnitCost + best.packing.CriticalProfit
		}
	}
	return &instance.Fractional{Sites: sites, ReducedCostBound: a.reducedCostBound}
}

// LastSelection returns the size numbers of the sites that the last step selected more than half.
func (a *Ascent) LastSelection() []int32 {
	sizes := make([]int32, len(a.relaxation.sites))
	for i, site := range a.relaxation.sites {
		if site.selected > 0.5 {
			sizes[i] = site.size
		}
	}
	return sizes
}

// Save returns a copy of the best multipliers.
func (a *Ascent) Save() Multipliers {
	return Multipliers{values: narrow(a.best), scales: a.scales}
}

// Restore takes on multipliers that an ascent on the same instance saved.
func (a *Ascent) Restore(saved Multipliers) {
	widen(a.best, saved.values)
	a.scales = saved.scales
}
