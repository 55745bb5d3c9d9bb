package setcover

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// stepSize is how far the opening of a set moves when the multipliers exceed its cost by as much again.
	stepSize = 1.5
	// An ascent has converged when quietSweeps in a row have together raised the bound by less than leastRise of it.
	quietSweeps = 40
	leastRise   = 1e-4
	// newtonSteps is the most steps for one multiplier in a sweep. They end once the element's openings add up to
	// less than 1 plus settledShare of what they lacked.
	newtonSteps  = 4
	settledShare = 0.3
	// cancellation is the share of each multiplier that a bound gives up. It covers the rounding error where large
	// multipliers and negative reduced costs nearly cancel.
	cancellation = 1e-13
)

// ascent maximises the Lagrangian bound, which relaxes every element j with a multiplier v_j ≥ 0:
//
//	L(v) = Σ_j v_j + Σ_i min(0, reduced cost of i),   reduced cost of i = c_i − Σ_{j ∈ i} v_j.
//
// It is the method of multipliers on the dual (Rockafellar 1976). With the openings y' of the last sweep and a step
// t_i for each set, the openings are y_i = max(0, y'_i − t_i · reduced cost of i). A sweep moves each multiplier, in
// random order, to where the openings of its element's sets add up to 1, and then y' becomes y. The openings converge
// to a solution of the linear relaxation. A sweep takes O(z).
type ascent struct {
	in *Instance
	// multipliers are the best so far, and bound is L of them.
	multipliers []float64
	bound       float64
	openings    []float64

	// trial holds the latest multipliers, and sets what follows from them.
	trial []float64
	sets  []setState
	order []int32
	rng   *rand.Rand

	// estimate is the highest L of any trial, as far as the states of the sets tell. It proves nothing.
	estimate float64
	// quiet counts the sweeps since the estimate passed risenTo by leastRise.
	quiet   int
	risenTo float64
}

// setState is a set during a sweep.
type setState struct {
	// unclipped is y'_i − t_i · reduced cost, and step is t_i.
	unclipped, step float64
}

// newAscent starts at some multipliers and openings, and takes both over.
func newAscent(m *meter, in *Instance, multipliers, openings []float64) *ascent {
	a := &ascent{
		in:          in,
		multipliers: multipliers,
		openings:    openings,
		trial:       slices.Clone(multipliers),
		sets:        make([]setState, len(in.Costs)),
		order:       indexes(len(multipliers), func(int32) bool { return true }),
		rng:         rand.New(rand.NewPCG(uint64(m.work), 0)),
	}
	var reducedCosts []float64
	reducedCosts, a.bound = in.reducedCosts(m, multipliers)
	a.estimate, a.risenTo = a.bound, a.bound
	for i, reduced := range reducedCosts {
		step := stepSize / in.Costs[i]
		a.sets[i] = setState{unclipped: openings[i] - step*reduced, step: step}
	}
	return a
}

// firstMultipliers gives each element the least cost per element among its sets, which leaves no
// reduced cost negative.
func (in *Instance) firstMultipliers() []float64 {
	multipliers := slices.Repeat([]float64{math.Inf(1)}, len(in.SetsOf))
	for i, elements := range in.ElementsOf {
		share := in.Costs[i] / float64(len(elements))
		for _, j := range elements {
			if share < multipliers[j] {
				multipliers[j] = share
			}
		}
	}
	return multipliers
}

// reducedCosts returns the reduced cost of every set under some multipliers, and their bound.
func (in *Instance) reducedCosts(m *meter, multipliers []float64) (reduced []float64, bound float64) {
	reduced = make([]float64, len(in.Costs))
	for i, elements := range in.ElementsOf {
		reduced[i] = in.Costs[i] - sumAt(multipliers, elements)
		bound += min(0, reduced[i])
	}
	for _, multiplier := range multipliers {
		bound += multiplier * (1 - cancellation)
	}
	m.work += in.size()
	return reduced, bound
}

// sumAt adds up the values at some positions. Two sums run side by side, since an addition must
// wait for the one before it.
func sumAt(values []float64, positions []int32) float64 {
	var even, odd float64
	k := 1
	for ; k < len(positions); k += 2 {
		even += values[positions[k-1]]
		odd += values[positions[k]]
	}
	if k == len(positions) {
		even += values[positions[k-1]]
	}
	return even + odd
}

func (a *ascent) converged() bool { return a.quiet >= quietSweeps }

// run does up to some sweeps. It stops once enough accepts the bound.
func (a *ascent) run(m *meter, sweeps int, enough func(bound float64) bool) {
	best, before := slices.Clone(a.multipliers), a.estimate
	for ; sweeps > 0 && !a.converged() && !enough(a.estimate); sweeps-- {
		if a.in.pairs > clockInterval && m.runner.Stopped() {
			break
		}
		if estimate := a.sweep(m); estimate > a.estimate {
			a.estimate = estimate
			copy(best, a.trial)
		}
		if a.quiet++; a.estimate > a.risenTo+leastRise*math.Abs(a.risenTo) {
			a.quiet, a.risenTo = 0, a.estimate
		}
	}
	if a.estimate > before {
		if _, bound := a.in.reducedCosts(m, best); bound > a.bound {
			a.multipliers, a.bound = best, bound
		}
	}
}

// sweep moves every multiplier once, and then the openings. It returns an estimate of the trial's bound.
func (a *ascent) sweep(m *meter) (estimate float64) {
	a.rng.Shuffle(len(a.order), func(x, y int) { a.order[x], a.order[y] = a.order[y], a.order[x] })
	for _, j := range a.order {
		sets := a.in.SetsOf[j]
		if change := a.changeOf(m, sets, a.trial[j]); change != 0 {
			a.trial[j] += change
			for _, i := range sets {
				a.sets[i].unclipped += change * a.sets[i].step
			}
			m.work += int64(len(sets))
		}
		estimate += a.trial[j]
	}
	for i := range a.sets {
		set := &a.sets[i]
		excess := set.unclipped - a.openings[i]
		if excess > 0 {
			estimate -= excess / set.step
		}
		a.openings[i] = positivePart(set.unclipped)
		set.unclipped = a.openings[i] + excess
	}
	m.work += listWork * int64(len(a.sets)+2*len(a.order))
	return estimate
}

// changeOf returns about the change of a multiplier at which the openings of its element's sets add up to 1. That
// sum is convex in it, so Newton's steps approach from above after the first.
func (a *ascent) changeOf(m *meter, sets []int32, multiplier float64) (change float64) {
	sum, slope := a.openingsAt(m, sets, 0)
	if sum >= 1 {
		return max(-multiplier, (1-sum)/slope)
	}
	if slope > 0 {
		change = (1 - sum) / slope
	} else {
		change = math.Inf(1)
		for _, i := range sets {
			change = min(change, (1-a.sets[i].unclipped)/a.sets[i].step)
		}
	}
	settled := 1 + settledShare*(1-sum)
	for range newtonSteps {
		sum, slope = a.openingsAt(m, sets, change)
		if sum <= 1 {
			break
		}
		if change -= (sum - 1) / slope; sum < settled {
			break
		}
	}
	return max(0, change)
}

// openingsAt returns the sum of the openings of some sets after a change of their multiplier, and its slope there.
func (a *ascent) openingsAt(m *meter, sets []int32, change float64) (sum, slope float64) {
	for _, i := range sets {
		set := &a.sets[i]
		if opening := set.unclipped + change*set.step; opening > 0 {
			sum += opening
			slope += set.step
		}
	}
	m.work += 2*int64(len(sets)) + listWork
	return sum, slope
}

// positivePart is max(0, x), and faster since it need not allow for NaN.
func positivePart(x float64) float64 {
	if x > 0 {
		return x
	}
	return 0
}
