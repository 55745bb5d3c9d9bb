package published

import "fmt"

// tradeOff is charikarGuhaLocal with the scale of Charikar and Guha 2004, Theorem 3.2.
//
// Against any plan of costs F and C, even a fractional one, a local optimum under the scale 2C/gF has a facility cost
// of at most (1 + g) F and a service cost of at most (1 + 2/g) C. The paper tries every scale, and does not say which
// plan to keep. This takes the optimum of the relaxation as the plan to compare with, which settles the scale.
func tradeOff(in *instance, g float64) ([]bool, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	facility, service := r.costs()
	if facility == 0 || service == 0 {
		return r.usedSites(), nil // no scale would do, but the relaxation is then a plan itself
	}
	s := newGainSearch(in.scaled(2 * service / (g * facility)))
	s.descend(func() {})
	return s.open, nil
}

func tradeOffGuarantee(g float64) guarantee {
	result := costFactors(1+g, 1+2/g)
	result.more = fmt.Sprintf(", with facility cost <= %s x and service cost <= %s x those of the LP relaxation",
		factorText(result.facility), factorText(result.service))
	return result
}
