package published

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"siteplan/solvers/internal/model/feature"
)

// Algorithm describes a published algorithm on one of the models that it takes.
type Algorithm struct {
	Name, Model string
	// Guarantee holds where the costs are metric.
	Guarantee string
	Citation  string
}

// variant is an algorithm on one model.
type variant struct {
	name, model string
	// It fits a problem that uses all the features it needs, and no more than it supports.
	supports, needs feature.Set
	ratio           float64
	promise         string // words the guarantee around the ratio
	citation        string
	run             func(*instance) (*plan, error)
}

func (v *variant) guarantee() string {
	return fmt.Sprintf(v.promise, strconv.FormatFloat(v.ratio, 'g', 4, 64))
}

const (
	always   = "cost <= %s x optimum"
	expected = "expected cost <= %s x optimum"
	shifted  = "shifted profit >= %s x optimum"

	uncapacitated = feature.CostObjective | feature.FixedCost | feature.SingleSource
	median        = feature.CostObjective | feature.MaxOpen | feature.MinOpen | feature.SingleSource
	soft          = uncapacitated | feature.SoftCapacity | feature.BindingCapacity
	universalCost = feature.CostObjective | feature.FixedCost | feature.SoftCapacity | feature.BindingCapacity | feature.HardCapacity | feature.Sizes
	maxProfit     = feature.ProfitObjective | feature.FixedCost | feature.SingleSource | feature.Penalty

	multiSwapName = "multi-swap"
	// mostSwapped is the largest p of multi-swap. A pass takes time exponential in it.
	mostSwapped = 9
)

// catalog lists the variants. Of those with one name, the first that fits is run.
var catalog = []variant{
	{"add-drop-swap", "uncapacitated", uncapacitated, 0, 3, always, "Arya et al. 2001, in Pandit 2004, 4.1", opening(addDropSwap)},
	{"add-drop-swap", "k-median", median, feature.MaxOpen, 5, always, "Arya et al. 2001, in Pandit 2004, 3.3", opening(singleSwap)},
	{"add-drop-swap", "uncapacitated with max_open", uncapacitated | feature.MaxOpen, 0, 5, always, "Pandit 2004, 5", opening(addDropSwap)},
	multiSwapVariant(multiSwapName, 2),
	{"restricted-swap", "k-median with max_distance", median | feature.MaxDistance, feature.MaxOpen | feature.MaxDistance, 13,
		always + " and distance <= 28 x max_distance", "Pandit 2004, 7", restrictedSwap},
	{"charikar-guha-local", "uncapacitated", uncapacitated, 0, 1 + math.Sqrt2, always, "Charikar and Guha 2004, 2 and 3", opening(charikarGuhaLocal)},
	{"jain-vazirani", "uncapacitated", uncapacitated, 0, 3, always, "Jain and Vazirani 2001, in Bumb 2002, 2.2.2", opening(jainVazirani)},
	{"mettu-plaxton", "uncapacitated", uncapacitated, 0, 3, always, "Mettu and Plaxton 2000, in Bumb 2002, 2.2.2", opening(mettuPlaxton)},
	{"charikar-guha", "uncapacitated", uncapacitated, 0, 1.853, always, "Charikar and Guha 2004, 4", opening(charikarGuha(balancedScale))},
	{"charikar-guha", "soft capacities", soft, 0, 3 + math.Ln2, always, "Charikar and Guha 2004, 5", linearised(opening(charikarGuha(softScale)))},
	{"dual-fitting", "uncapacitated", uncapacitated, 0, 1.861, always, "Mahdian et al. 2001, in Bumb 2002, 2.2.2", opening(dualFitting)},
	{"jms", "uncapacitated", uncapacitated, 0, 1.61, always, "Jain, Mahdian and Saberi 2002, in Mahdian's slides", opening(jms)},
	{"jms", "soft capacities", soft, 0, 2, always, "Mahdian, Ye and Zhang, in Mahdian's slides", linearised(opening(jms))},
	{"myz", "uncapacitated", uncapacitated, 0, 1.52, always, "Mahdian, Ye and Zhang 2002, in Mahdian's slides", opening(myz)},
	{"lp-rounding", "uncapacitated", uncapacitated, 0, 1 + 2/math.E, expected, "Chudak and Shmoys 1998, in Bumb 2002, 2.2.1", opening(chudakShmoys)},
	{"lp-rounding", "redundancy", uncapacitated | feature.Redundancy | feature.UnequalRedundancy, 0, 4, always, "Bumb 2002, 3.2.1", opening(redundantRounding)},
	{"lp-rounding", "levels", uncapacitated | feature.Levels | feature.ManyLevels, 0, 3, expected, "Aardal, Chudak and Shmoys 1999, in Bumb 2002, 4.2.1", multilevelRounding},
	{"better-of-two", "uncapacitated", uncapacitated, 0, 1.728, expected, "Charikar and Guha 2004, 4.3", opening(betterOfTwo)},
	{"soft-local", "soft capacities", soft &^ feature.SingleSource, 0, 4, always, "Arya et al. 2001, in Pandit 2004, 4.2", softLocal},
	{"pivot", "universal: capacities, copies, sizes", universalCost, 0, 7, always, "Pandit 2004, 6", pivot},
	{"open-close", "universal: capacities, copies, sizes", universalCost, 0, 5, always, "Bansal, Garg and Gupta", openClose},
	{"redundant-primal-dual", "equal redundancy", uncapacitated | feature.Redundancy, 0, 1.853, always, "Bumb 2002, 3.2.2", opening(redundantPrimalDual)},
	{"multilevel-primal-dual", "levels", uncapacitated | feature.Levels | feature.ManyLevels, 0, 6, always, "Bumb and Kern 2001, in Bumb 2002, 4.2.2", multilevelPrimalDual},
	{"multilevel-primal-dual", "levels with penalties", uncapacitated | feature.Levels | feature.ManyLevels | feature.Penalty, 0, 6, always, "Bumb 2002, 4.3.2", multilevelPrimalDual},
	{"multilevel-primal-dual", "levels with soft capacities", soft | feature.Levels | feature.ManyLevels | feature.Penalty, 0, 12, always, "Bumb 2002, 4.3.1", halfLinearised(multilevelPrimalDual)},
	{"profit-greedy", "profit", maxProfit, 0, 0.632, shifted, "Cornuejols, Fisher and Nemhauser 1977, in Bumb 2002, 5.1.2", profitGreedy},
	{"profit-rounding", "profit", maxProfit, 0, 0.828, shifted, "Ageev and Sviridenko 1999, in Bumb 2002, 5.1.2", profitRounding(oneLevelTrust)},
	{"profit-rounding", "profit on two levels", maxProfit | feature.Levels, 0, 0.47, shifted, "Bumb 2002, 5.2.2", profitRounding(twoLevelTrust)},
}

func multiSwapVariant(name string, p int) variant {
	return variant{name, fmt.Sprintf("k-median, %d at a time", p), median, feature.MaxOpen, 3 + 2/float64(p), always,
		"Arya et al. 2001, in Pandit 2004, 3.3.2", opening(multiSwap(p))}
}

// variantsNamed returns the variants that go by a name. multi-swap:P swaps P sites at a time.
func variantsNamed(name string) []variant {
	if text, ok := strings.CutPrefix(name, multiSwapName+":"); ok {
		if p, err := strconv.Atoi(text); err == nil && p >= 1 && p <= mostSwapped {
			return []variant{multiSwapVariant(name, p)}
		}
	}
	return slices.DeleteFunc(slices.Clone(catalog), func(v variant) bool { return v.name != name })
}

// Exists reports whether Solve knows a name.
func Exists(name string) bool { return len(variantsNamed(name)) > 0 }

// List describes every algorithm, once for each model that it takes.
func List() []Algorithm {
	list := make([]Algorithm, len(catalog))
	for k, v := range catalog {
		list[k] = Algorithm{v.name, v.model, v.guarantee(), v.citation}
	}
	return list
}
