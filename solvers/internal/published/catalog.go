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

// The features of the models. They are listed one by one, and never through a group such as
// feature.Rows, so that a new member of a group is refused here.
const (
	// Every model takes factors, as part of the costs. Whether those are still metric is then tested.
	factors = feature.Circuity | feature.FacilityCostFactor | feature.DemandCostFactor

	uncapacitatedModel = factors | feature.CostObjective | feature.FixedCost | feature.SingleSource
	kMedianModel       = factors | feature.CostObjective | feature.MinOpen | feature.MaxOpen | feature.SingleSource
	softCapacityModel  = uncapacitatedModel | feature.SoftCapacity | feature.BindingCapacity
	multilevelModel    = uncapacitatedModel | feature.Levels | feature.ManyLevels
	profitModel        = factors | feature.ProfitObjective | feature.FixedCost | feature.SingleSource | feature.Penalty
	universalModel     = factors | feature.CostObjective | feature.FixedCost | feature.Sizes |
		feature.HardCapacity | feature.SoftCapacity | feature.BindingCapacity
)

const (
	multiSwapName = "multi-swap"
	// defaultSwapSize is the p of multi-swap where the name gives none: the least that is not a
	// single swap.
	defaultSwapSize = 2
	// largestSwapSize is its largest p. A pass takes time exponential in it.
	largestSwapSize = 9
)

// catalog lists the variants. Of those with one name, the first that fits is run.
var catalog = []variant{
	{
		name:     "add-drop-swap",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    3,
		claim:    worstCaseCost,
		citation: "Arya et al. 2001, in Pandit 2004, 4.1",
		run:      servingNearest(addDropSwap),
	},
	{
		name:     "add-drop-swap",
		model:    "k-median",
		supports: kMedianModel,
		needs:    feature.MaxOpen,
		ratio:    5,
		claim:    worstCaseCost,
		citation: "Arya et al. 2001, in Pandit 2004, 3.3",
		run:      servingNearest(singleSwap),
	},
	{
		name:     "add-drop-swap",
		model:    "uncapacitated with max_open",
		supports: uncapacitatedModel | feature.MaxOpen,
		ratio:    5,
		claim:    worstCaseCost,
		citation: "Pandit 2004, 5",
		run:      servingNearest(addDropSwap),
	},
	multiSwapVariant(multiSwapName, defaultSwapSize),
	{
		name:     "restricted-swap",
		model:    "k-median with max_distance",
		supports: kMedianModel | feature.MaxDistance,
		needs:    feature.MaxOpen | feature.MaxDistance,
		ratio:    13,
		claim:    worstCaseCost + " and distance <= 28 x max_distance",
		citation: "Pandit 2004, 7",
		run:      restrictedSwap,
	},
	{
		name:     "charikar-guha-local",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    1 + math.Sqrt2,
		claim:    worstCaseCost,
		citation: "Charikar and Guha 2004, 2 and 3",
		run:      servingNearest(charikarGuhaLocal),
	},
	{
		name:     "jain-vazirani",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    3,
		claim:    worstCaseCost,
		citation: "Jain and Vazirani 2001, in Bumb 2002, 2.2.2",
		run:      servingNearest(jainVazirani),
	},
	{
		name:     "mettu-plaxton",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    3,
		claim:    worstCaseCost,
		citation: "Mettu and Plaxton 2000, in Bumb 2002, 2.2.2",
		run:      servingNearest(mettuPlaxton),
	},
	{
		name:     "charikar-guha",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    1.853,
		claim:    worstCaseCost,
		citation: "Charikar and Guha 2004, 4",
		run:      servingNearest(charikarGuha(balancedScale)),
	},
	{
		name:     "charikar-guha",
		model:    "soft capacities",
		supports: softCapacityModel,
		ratio:    3 + math.Ln2,
		claim:    worstCaseCost,
		citation: "Charikar and Guha 2004, 5",
		run:      linearised(servingNearest(charikarGuha(softCapacityScale))),
	},
	{
		name:     "dual-fitting",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    1.861,
		claim:    worstCaseCost,
		citation: "Mahdian et al. 2001, in Bumb 2002, 2.2.2",
		run:      servingNearest(dualFitting),
	},
	{
		name:     "jms",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    1.61,
		claim:    worstCaseCost,
		citation: "Jain, Mahdian and Saberi 2002, in Mahdian's slides",
		run:      servingNearest(jms),
	},
	{
		name:     "jms",
		model:    "soft capacities",
		supports: softCapacityModel,
		ratio:    2,
		claim:    worstCaseCost,
		citation: "Mahdian, Ye and Zhang, in Mahdian's slides",
		run:      linearised(servingNearest(jms)),
	},
	{
		name:     "myz",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    1.52,
		claim:    worstCaseCost,
		citation: "Mahdian, Ye and Zhang 2002, in Mahdian's slides",
		run:      servingNearest(myz),
	},
	{
		name:     "lp-rounding",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    1 + 2/math.E,
		claim:    expectedCost,
		citation: "Chudak and Shmoys 1998, in Bumb 2002, 2.2.1",
		run:      servingNearest(chudakShmoys),
	},
	{
		name:     "lp-rounding",
		model:    "redundancy",
		supports: uncapacitatedModel | feature.Redundancy | feature.UnequalRedundancy,
		ratio:    4,
		claim:    worstCaseCost,
		citation: "Bumb 2002, 3.2.1",
		run:      servingNearest(redundantRounding),
	},
	{
		name:     "lp-rounding",
		model:    "levels",
		supports: multilevelModel,
		ratio:    3,
		claim:    expectedCost,
		citation: "Aardal, Chudak and Shmoys 1999, in Bumb 2002, 4.2.1",
		run:      multilevelRounding,
	},
	{
		name:     "better-of-two",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		ratio:    1.728,
		claim:    expectedCost,
		citation: "Charikar and Guha 2004, 4.3",
		run:      servingNearest(betterOfTwo),
	},
	{
		name:     "soft-local",
		model:    "soft capacities",
		supports: softCapacityModel &^ feature.SingleSource,
		ratio:    4,
		claim:    worstCaseCost,
		citation: "Arya et al. 2001, in Pandit 2004, 4.2",
		run:      softLocal,
	},
	{
		name:     "pivot",
		model:    "universal: capacities, copies, sizes",
		supports: universalModel,
		ratio:    7,
		claim:    worstCaseCost,
		citation: "Pandit 2004, 6",
		run:      pivot,
	},
	{
		name:     "open-close",
		model:    "universal: capacities, copies, sizes",
		supports: universalModel,
		ratio:    5,
		claim:    worstCaseCost,
		citation: "Bansal, Garg and Gupta",
		run:      openClose,
	},
	{
		name:     "redundant-primal-dual",
		model:    "equal redundancy",
		supports: uncapacitatedModel | feature.Redundancy,
		ratio:    1.853,
		claim:    worstCaseCost,
		citation: "Bumb 2002, 3.2.2",
		run:      servingNearest(redundantPrimalDual),
	},
	{
		name:     "multilevel-primal-dual",
		model:    "levels",
		supports: multilevelModel,
		ratio:    6,
		claim:    worstCaseCost,
		citation: "Bumb and Kern 2001, in Bumb 2002, 4.2.2",
		run:      multilevelPrimalDual,
	},
	{
		name:     "multilevel-primal-dual",
		model:    "levels with penalties",
		supports: multilevelModel | feature.Penalty,
		ratio:    6,
		claim:    worstCaseCost,
		citation: "Bumb 2002, 4.3.2",
		run:      multilevelPrimalDual,
	},
	{
		name:     "multilevel-primal-dual",
		model:    "levels with soft capacities",
		supports: softCapacityModel | multilevelModel | feature.Penalty,
		ratio:    12,
		claim:    worstCaseCost,
		citation: "Bumb 2002, 4.3.1",
		run:      halfLinearised(multilevelPrimalDual),
	},
	{
		name:     "profit-greedy",
		model:    "profit",
		supports: profitModel,
		ratio:    0.632,
		claim:    shiftedProfit,
		citation: "Cornuejols, Fisher and Nemhauser 1977, in Bumb 2002, 5.1.2",
		run:      profitGreedy,
	},
	{
		name:     "profit-rounding",
		model:    "profit",
		supports: profitModel,
		ratio:    0.828,
		claim:    shiftedProfit,
		citation: "Ageev and Sviridenko 1999, in Bumb 2002, 5.1.2",
		run:      profitRounding(oneLevelWeight),
	},
	{
		name:     "profit-rounding",
		model:    "profit on two levels",
		supports: profitModel | feature.Levels,
		ratio:    0.47,
		claim:    shiftedProfit,
		citation: "Bumb 2002, 5.2.2",
		run:      profitRounding(twoLevelWeight),
	},
}

func multiSwapVariant(name string, p int) variant {
	return variant{
		name:     name,
		model:    fmt.Sprintf("k-median, %d at a time", p),
		supports: kMedianModel,
		needs:    feature.MaxOpen,
		ratio:    3 + 2/float64(p),
		claim:    worstCaseCost,
		citation: "Arya et al. 2001, in Pandit 2004, 3.3.2",
		run:      servingNearest(multiSwap(p)),
	}
}

// variantsNamed returns the variants that go by a name. multi-swap:P swaps P sites at a time.
func variantsNamed(name string) []variant {
	if text, found := strings.CutPrefix(name, multiSwapName+":"); found {
		if p, err := strconv.Atoi(text); err == nil && p >= 1 && p <= largestSwapSize {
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
		list[k] = Algorithm{Name: v.name, Model: v.model, Guarantee: v.guarantee(), Citation: v.citation}
	}
	return list
}
