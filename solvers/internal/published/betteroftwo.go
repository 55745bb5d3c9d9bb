package published

import "math"

const (
	// complementaryScale makes charikarGuha strong where chudakShmoys is weak.
	complementaryScale = 2 / (3 * (math.E - 1))
	// With these scales, jainVazirani costs at most F + 3C against any plan, and charikarGuhaLocal 3F + 2C.
	primalDualHalfScale  = 1.0 / 3
	localSearchHalfScale = 2
)

// betterOfTwo is the combinations of Charikar and Guha 2004, 4, for the uncapacitated problem. Each takes the cheaper
// plan of two algorithms that are at their worst for different shares of fixed cost.
func betterOfTwo(in *instance) ([]bool, error) {
	first, second := charikarGuha(complementaryScale), boostedRounding
	if in.options.is(withOption, withLocalSearch) {
		first, second = scaledJainVazirani(primalDualHalfScale), charikarGuhaLocal(localSearchHalfScale)
	}
	// The rounding goes first, since it may refuse the instance for its size.
	other, err := second(in)
	if err != nil {
		return nil, err
	}
	one, err := first(in)
	if err != nil {
		return nil, err
	}
	if in.totalCost(other) <= in.totalCost(one) {
		return other, nil
	}
	return one, nil
}

// betterOfTwoGuarantee is that of Theorem 4.3, or with the local search that of Corollary 4.1.
func betterOfTwoGuarantee(o options) guarantee {
	if o.is(withOption, withLocalSearch) {
		return costRatio(7.0 / 3)
	}
	return costRatio(1.728).ofRounding(o)
}

// boostedRounding is chudakShmoys with the best boost for the share s of the relaxation's cost that is fixed. That is
// ln(2/s) where s is below 2/e, and gives the ratio 1 + s ln(2/s) that Theorem 4.3 rests on.
func boostedRounding(in *instance) ([]bool, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	boost := float64(unboosted)
	if facility, service := r.costs(); service > 0 {
		boost = max(boost, math.Log(2*(facility+service)/facility))
	}
	return chudakShmoys(r, boost)
}
