package setcover

import (
	"slices"
)

const (
	// pricedPerElement is the number of sets that each element brings into the core of the ascent.
	pricedPerElement = 5
	// Pricing pays where there are more than this many sets for each element.
	pricingRatio = 8
	// sweepsPerPricing is the number of sweeps on a core before all sets are priced again.
	sweepsPerPricing = 20
	// pricingTolerance is the share by which a core's bound may exceed the true one at convergence.
	pricingTolerance = 1e-4
	// mostRootSweeps ends an ascent that keeps rising by amounts too small to matter.
	mostRootSweeps = 2000
)

// markCore marks, for each element, its few sets of least reduced cost (Caprara, Fischetti and Toth
// 1999). Good covers consist almost wholly of those. It takes O(z · perElement) at worst.
func (in *Instance) markCore(m *meter, inCore []bool, reducedCosts []float64, perElement int) {
	cheapest := make([]int32, 0, perElement)
	for _, sets := range in.SetsOf {
		cheapest = cheapest[:0]
		for _, i := range sets {
			if len(cheapest) < perElement {
				cheapest = append(cheapest, i)
			} else if reducedCosts[i] >= reducedCosts[cheapest[perElement-1]] {
				continue
			}
			at := len(cheapest) - 1
			for ; at > 0 && reducedCosts[cheapest[at-1]] > reducedCosts[i]; at-- {
				cheapest[at] = cheapest[at-1]
			}
			cheapest[at] = i
		}
		for _, i := range cheapest {
			inCore[i] = true
		}
	}
	m.work += 2 * in.size()
}

// core returns the subproblem of the marked sets, with all elements.
func (in *Instance) core(m *meter, inCore []bool) *subproblem {
	return in.restrict(m, in.decide(nil, func(i int32) bool { return inCore[i] }))
}

// relaxation is the Lagrangian bound of a whole instance. Where sets far outnumber elements, its
// ascent sees only a core. That grows whenever all sets are priced, and only then is a bound taken.
type relaxation struct {
	in *Instance
	// multipliers are the best so far, and bound is their value over all sets. The slice is replaced
	// and never changed.
	multipliers []float64
	bound       float64
	converged   bool

	ascent *ascent
	// inCore marks the sets of the core, and coreSets lists them. Both are nil if the ascent sees all sets.
	inCore   []bool
	coreSets []int32
	sweeps   int
}

func newRelaxation(m *meter, in *Instance) *relaxation {
	r := &relaxation{in: in, multipliers: in.firstMultipliers()}
	r.ascent = newAscent(m, in, slices.Clone(r.multipliers), make([]float64, len(in.Costs)))
	r.bound = r.ascent.bound
	if len(in.Costs) > pricingRatio*len(in.SetsOf) {
		r.inCore = make([]bool, len(in.Costs))
		r.price(m)
	}
	return r
}

// advance does some sweeps and then prices. It stops once enough accepts the bound.
func (r *relaxation) advance(m *meter, enough func(bound float64) bool) {
	if r.inCore != nil {
		enough = func(float64) bool { return false } // the bound of a core proves nothing
	}
	r.ascent.run(m, sweepsPerPricing, enough)
	r.sweeps += sweepsPerPricing
	multipliers, bound, converged := slices.Clone(r.ascent.multipliers), r.ascent.bound, r.ascent.converged()
	if r.inCore != nil {
		coreBound := bound
		bound = r.price(m)
		converged = converged && coreBound-bound <= pricingTolerance*coreBound
	}
	if bound > r.bound {
		r.multipliers, r.bound = multipliers, bound
	}
	r.converged = converged || r.sweeps >= mostRootSweeps
}

// price returns the true bound of the ascent's multipliers. If the core misses a set of negative
// reduced cost, the ascent moves on to a larger one.
func (r *relaxation) price(m *meter) float64 {
	old := r.ascent
	reducedCosts, bound := r.in.reducedCosts(m, old.multipliers)
	if old.in != r.in && old.bound-bound <= roundoff*old.bound {
		return bound
	}
	openings := make([]float64, len(r.inCore))
	for k, i := range r.coreSets {
		openings[i] = old.openings[k]
	}
	r.in.markCore(m, r.inCore, reducedCosts, pricedPerElement)
	// Late in the ascent few sets are negative, and they need not be among the cheapest of any element.
	negative := indexes(len(r.inCore), func(i int32) bool { return reducedCosts[i] < 0 && !r.inCore[i] })
	for _, i := range negative[:min(len(negative), len(r.in.SetsOf))] {
		r.inCore[i] = true
	}
	core := r.in.core(m, r.inCore)
	r.coreSets = core.origin.sets
	r.ascent = newAscent(m, core.in, old.multipliers, gather(openings, r.coreSets))
	return bound
}
