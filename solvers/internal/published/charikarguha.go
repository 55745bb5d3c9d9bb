package published

import "math"

const (
	// balancedScale solves ln 3d = 2/3d, where both are 1.853. The paper misprints it as 0.7192.
	balancedScale = 0.7819
	// softCapacityScale gives the least ratio for soft capacities, 3 + ln 2.
	softCapacityScale = 2.0 / 3
)

// charikarGuha is the algorithm of Charikar and Guha 2004, 4.3, for the uncapacitated problem, with a default scale.
//
// It runs jainVazirani with the fixed costs scaled down, and then greedy augmentation. It takes
// O(m^2 n).
func charikarGuha(defaultScale float64) siteChooser {
	return func(in *instance) ([]bool, error) { return scaleAndAugment(in, defaultScale, jainVazirani) }
}

// charikarGuhaGuarantee is the factors 1 + ln 3d and 1 + 2/3d for the scale d (Theorem 4.2). Below a scale of 1/3 the
// proof has nothing to add to the guarantee of jainVazirani.
func charikarGuhaGuarantee(defaultScale float64) analysis {
	return func(o options) guarantee {
		d := o.number(scaleOption, defaultScale)
		if 3*d < 1 {
			return jainVaziraniGuarantee(o)
		}
		return costFactors(1+math.Log(3*d), 1+2/(3*d))
	}
}
