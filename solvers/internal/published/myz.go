package published

import "math"

// myzScale turns the guarantee (1.11, 1.78) of jms, for fixed cost and service cost, into
// 1.11 + ln 1.504 = 1 + 0.78/1.504 = 1.52 for both.
const myzScale = 1.504

// myz is the algorithm of Mahdian, Ye and Zhang 2002, as in Mahdian's slides, for the
// uncapacitated problem.
//
// It runs jms with the fixed costs scaled up, so that only very good sites open, and then greedy
// augmentation. The cost is within 1.52 of the optimum. It takes O(m^2 n).
func myz(in *instance) ([]bool, error) { return scaleAndAugment(in, myzScale, jms) }

// myzGuarantee is the factors a + ln d and 1 + (b - 1)/d for the scale d, where a and b are those of jms. It takes
// whichever of the slides' three pairs for jms gives the least ratio.
func myzGuarantee(o options) guarantee {
	if !o.has(scaleOption) {
		return costRatio(1.52)
	}
	d := o.number(scaleOption, myzScale)
	best := costRatio(math.Inf(1))
	for _, jms := range []guarantee{costFactors(1, 2), costFactors(1.11, 1.78), costRatio(jmsRatio)} {
		if g := costFactors(jms.facility+math.Log(d), 1+(jms.service-1)/d); g.ratio() < best.ratio() {
			best = g
		}
	}
	return best
}
