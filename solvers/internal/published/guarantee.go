package published

import (
	"fmt"
	"strconv"
)

// guarantee bounds the cost of an algorithm's plan by
//
//	facility * F + service * C,
//
// where F and C are the facility cost and the service cost of any plan at all. The larger factor is the
// approximation ratio. For profit, both are the share of the optimum that the plan reaches.
type guarantee struct {
	facility, service float64
	// claim is the sentence in which the ratio stands.
	claim string
	// more is what else is guaranteed, as the end of that sentence.
	more string
}

// The claims that a guarantee can make of its ratio.
const (
	worstCaseCost = "cost <= %s x optimum"
	expectedCost  = "expected cost <= %s x optimum"
	shiftedProfit = "shifted profit >= %s x optimum"
)

// analysis works out an algorithm's guarantee for some options.
type analysis func(options) guarantee

func costFactors(facility, service float64) guarantee {
	return guarantee{facility: facility, service: service, claim: worstCaseCost}
}

func costRatio(ratio float64) guarantee { return costFactors(ratio, ratio) }

func profitRatio(ratio float64) guarantee {
	return guarantee{facility: ratio, service: ratio, claim: shiftedProfit}
}

// always is the analysis of an algorithm whose options, if it has any, do not change its guarantee.
func always(g guarantee) analysis { return func(options) guarantee { return g } }

func (g guarantee) ratio() float64 { return max(g.facility, g.service) }

// needsMetric reports whether the proof uses the triangle inequality. Those for profit do not.
func (g guarantee) needsMetric() bool { return g.claim != shiftedProfit }

// ofRounding is the guarantee as one of a randomised rounding, where it holds in expectation unless that is
// derandomised.
func (g guarantee) ofRounding(o options) guarantee {
	if !o.is(roundingOption, derandomisedRounding) {
		g.claim = expectedCost
	}
	return g
}

// describe words the guarantee. A run with options also gets the two factors, since options trade one for the other.
func (g guarantee) describe(o options) string {
	text := fmt.Sprintf(g.claim, factorText(g.ratio()))
	if len(o) > 0 && g.facility != g.service && g.more == "" {
		return text + fmt.Sprintf(" and <= %s x facility cost + %s x service cost of any plan",
			factorText(g.facility), factorText(g.service))
	}
	return text + g.more
}

// ratioDigits is the precision to which the papers give their ratios.
const ratioDigits = 4

func factorText(factor float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(factor, 'g', ratioDigits, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
