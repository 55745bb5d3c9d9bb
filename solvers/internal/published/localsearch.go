package published

// This file holds what all the local searches share: the options scale and epsilon.
//
// The proof of a locality gap adds up some number Q of inequalities, each of which says that one move gains nothing.
// If the search makes only moves that gain epsilon/Q of the cost, it ends after polynomially many, and the sum is off
// by at most epsilon times the cost. So the guarantee grows by the factor 1/(1 - epsilon) (Pandit 2004, 2.3.2).

// minImprovement is the share of a plan's cost that a move must save, so that rounding error
// cannot keep a search going.
const minImprovement = 1e-10

// unscaled is the factor that leaves fixed costs as they are.
const unscaled = 1

// forLocalSearch returns the instance that a search sees, given its default scale and its Q. Scaling back may
// magnify the error of the sum, so a scaled search must make smaller moves too.
func (in *instance) forLocalSearch(defaultScale, inequalities float64) *instance {
	scale := in.options.number(scaleOption, defaultScale)
	out := in.scaled(scale)
	out.leastGain = max(minImprovement, in.options.number(epsilonOption, 0)/inequalities/max(scale, 1/scale))
	return out
}

// loosened returns the guarantee of a search that stops early, given that of a local optimum.
func (g guarantee) loosened(o options) guarantee {
	kept := 1 - o.number(epsilonOption, 0)
	g.facility /= kept
	g.service /= kept
	return g
}

// localityGap is the analysis of a search that takes no scale.
func localityGap(g guarantee) analysis { return g.loosened }

// scaledLocalityGap is the analysis of a search whose local optima have, against any plan of costs F and C,
//
//	service cost <= F + C,  facility cost <= a F + b C.
//
// With fixed costs scaled by d, that makes (a + d) F + (1 + b/d) C in all (Charikar and Guha 2004, 3).
func scaledLocalityGap(a, b, defaultScale float64) analysis {
	return func(o options) guarantee {
		d := o.number(scaleOption, defaultScale)
		return costFactors(a+d, 1+b/d).loosened(o)
	}
}

// operator tries the moves of one kind at a site, and reports whether it made any.
type operator func(site int) (improved bool)

// descend makes a pass over all sites with each operator in turn, and goes back to the first
// after a pass that gains. It ends at a local optimum or when time runs out.
func descend(in *instance, operators ...operator) {
	for k := 0; k < len(operators); {
		improved := false
		for i := 0; i < in.sites() && !in.stopped(); i++ {
			if operators[k](i) {
				improved = true
			}
		}
		if improved {
			k = 0
		} else {
			k++
		}
	}
}
