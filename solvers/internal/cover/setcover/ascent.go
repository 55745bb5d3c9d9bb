package setcover

import (
	"math"
	"slices"
)

const (
	// The step size starts at firstStep. It grows after a step that raised the bound and could have
	// been longer, and shrinks after some in a row that did not raise it.
	firstStep   = 0.1
	largestStep = 2
	stepGrowth  = 1.1
	stepDecay   = 0.66
	// convergedStep is the step size below which the bound no longer rises to speak of.
	convergedStep = 2e-4
	// failuresPerDecay is the length of that row of steps.
	failuresPerDecay = 10

	// averagingWeight is the weight of the latest solution in the moving averages.
	averagingWeight = 0.05
	// leastAim is the least distance from the bound to the value that a step aims at, as a share of
	// the upper bound. Without it, steps would vanish just before they prune a node.
	leastAim = 0.02
)

// ascent maximises the Lagrangian bound, which relaxes every element j with a multiplier v_j ≥ 0:
//
//	L(v) = Σ_j v_j + Σ_i min(0, reduced cost of i),   reduced cost of i = c_i − Σ_{j ∈ i} v_j.
//
// It is the volume algorithm (Barahona and Anbil 2000) with a fixed averaging weight. Each step
// starts at the best multipliers so far, and follows a moving average of the subgradients. The same
// average of the relaxed solutions approaches a solution of the linear relaxation. A step takes O(z).
type ascent struct {
	in *Instance
	// multipliers are the best so far, and bound is L of them.
	multipliers []float64
	bound       float64
	// openings is the average of the relaxed solutions.
	openings []float64

	direction []float64
	stepSize  float64
	failures  int
	steps     int

	// These hold the latest trial: its multipliers, relaxed solution and subgradient.
	trial       []float64
	negative    []int32
	subgradient []float64
}

// newAscent starts at some multipliers, which it takes over.
func newAscent(m *meter, in *Instance, multipliers []float64) *ascent {
	a := &ascent{
		in:          in,
		multipliers: multipliers,
		openings:    make([]float64, len(in.Costs)),
		direction:   make([]float64, len(multipliers)),
		stepSize:    firstStep,
		trial:       slices.Clone(multipliers),
		subgradient: make([]float64, len(multipliers)),
	}
	a.bound = a.evaluate(m)
	a.average(1)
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
		bound += multiplier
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

func (a *ascent) converged() bool { return a.stepSize < convergedStep }

// run takes up to some steps towards the cost of a known cover. It stops once enough accepts the bound.
func (a *ascent) run(m *meter, steps int, upperBound float64, enough func(bound float64) bool) {
	nextLook := m.work + clockInterval
	for ; steps > 0 && !a.converged() && !enough(a.bound); steps-- {
		a.step(m, max(upperBound-a.bound, leastAim*upperBound))
		if m.work >= nextLook {
			if m.runner.Stopped() {
				return
			}
			nextLook = m.work + clockInterval
		}
	}
}

// step tries one move along the direction, of the length at which the bound would rise by the step
// size times aim if it were linear.
func (a *ascent) step(m *meter, aim float64) {
	// A direction this short is rounding error: the averaged solution is feasible and complementary.
	const leastNorm = 1e-9
	var norm float64
	for j, d := range a.direction {
		if d > 0 || a.multipliers[j] > 0 {
			norm += d * d
		}
	}
	if norm < leastNorm {
		a.stepSize = 0
		return
	}
	length := a.stepSize * aim / norm
	for j, d := range a.direction {
		a.trial[j] = max(0, a.multipliers[j]+length*d)
	}
	bound := a.evaluate(m)
	a.steps++
	agreement := a.average(max(averagingWeight, 1/float64(a.steps+1)))
	if bound <= a.bound {
		if a.failures++; a.failures%failuresPerDecay == 0 {
			a.stepSize *= stepDecay
		}
		return
	}
	a.bound, a.failures = bound, 0
	a.multipliers, a.trial = a.trial, a.multipliers
	if agreement >= 0 {
		a.stepSize = min(largestStep, a.stepSize*stepGrowth)
	}
}

// evaluate solves the relaxation at the trial multipliers, and returns its value.
func (a *ascent) evaluate(m *meter) (bound float64) {
	for j, multiplier := range a.trial {
		bound += multiplier
		a.subgradient[j] = 1
	}
	a.negative = a.negative[:0]
	for i, elements := range a.in.ElementsOf {
		if reduced := a.in.Costs[i] - sumAt(a.trial, elements); reduced < 0 {
			bound += reduced
			a.negative = append(a.negative, int32(i))
			for _, j := range elements {
				a.subgradient[j]--
			}
		}
	}
	m.work += a.in.size()
	return bound
}

// average moves the averages towards the latest trial. It returns the scalar product of that
// trial's subgradient with the direction that led to it.
func (a *ascent) average(weight float64) (agreement float64) {
	for j, g := range a.subgradient {
		agreement += g * a.direction[j]
		a.direction[j] += weight * (g - a.direction[j])
	}
	for i := range a.openings {
		a.openings[i] *= 1 - weight
	}
	for _, i := range a.negative {
		a.openings[i] += weight
	}
	return agreement
}
