package published

import (
	"fmt"
	"slices"

	"siteplan/solvers/internal/model/feature"
)

// Algorithm describes a published algorithm on one of the models that it takes.
type Algorithm struct {
	Name, Model string
	// Guarantee holds where the costs are metric, or for profit on any costs.
	Guarantee string
	Citation  string
	// Options lists the options that it takes, each with its values.
	Options string
}

// The features of the models. They are listed one by one, and never through a group such as
// feature.Rows, so that a new member of a group is refused here.
const (
	// Every model takes factors, a power and roads, as part of the costs. Whether those are metric is then tested.
	factors = feature.Circuity | feature.FacilityCostFactor | feature.DemandCostFactor |
		feature.DistancePower | feature.Roads

	uncapacitatedModel = factors | feature.CostObjective | feature.FixedCost | feature.SingleSource
	kMedianModel       = factors | feature.CostObjective | feature.MinOpen | feature.MaxOpen | feature.SingleSource
	hardCapacityModel  = uncapacitatedModel&^feature.SingleSource | feature.HardCapacity | feature.BindingCapacity
	softCapacityModel  = uncapacitatedModel | feature.SoftCapacity | feature.BindingCapacity
	multilevelModel    = uncapacitatedModel | feature.Levels | feature.ManyLevels
	profitModel        = factors | feature.ProfitObjective | feature.FixedCost | feature.SingleSource | feature.Penalty
	universalModel     = factors | feature.CostObjective | feature.FixedCost | feature.Sizes |
		feature.HardCapacity | feature.SoftCapacity | feature.BindingCapacity
)

const multiSwapName = "multi-swap"

// catalog lists the variants. Of those with one name, the first that fits is run, and the very first has all the
// options that any has.
var catalog = []variant{
	{
		name:        "add-drop-swap",
		model:       "uncapacitated",
		supports:    uncapacitatedModel,
		citation:    "Arya et al. 2001, in Pandit 2004, 4.1",
		options:     []option{scaleOption, epsilonOption},
		localSearch: true,
		analysis:    scaledLocalityGap(1, 2, unscaled),
		run:         servingNearest(addDropSwap),
	},
	{
		name:        "add-drop-swap",
		model:       "k-median",
		supports:    kMedianModel,
		needs:       feature.MaxOpen,
		citation:    "Arya et al. 2001, in Pandit 2004, 3.3",
		options:     []option{epsilonOption},
		localSearch: true,
		analysis:    localityGap(costRatio(5)),
		run:         servingNearest(singleSwap),
	},
	{
		name:        "add-drop-swap",
		model:       "uncapacitated with max_open",
		supports:    uncapacitatedModel | feature.MaxOpen,
		citation:    "Pandit 2004, 5",
		options:     []option{epsilonOption},
		localSearch: true,
		analysis:    localityGap(costFactors(2, 5)),
		run:         servingNearest(addDropSwap),
	},
	{
		name:        "add-drop-swap",
		model:       "equal hard capacities",
		supports:    hardCapacityModel,
		citation:    "Chudak and Williamson 1999, in Charikar and Guha 2004, 3.2",
		options:     []option{scaleOption, epsilonOption},
		localSearch: true,
		analysis:    scaledLocalityGap(5, 4, unscaled),
		run:         chudakWilliamson,
	},
	{
		name:        multiSwapName,
		model:       "k-median, 2 at a time",
		supports:    kMedianModel,
		needs:       feature.MaxOpen,
		citation:    "Arya et al. 2001, in Pandit 2004, 3.3.2",
		options:     []option{swapsOption, epsilonOption},
		localSearch: true,
		analysis:    multiSwapGuarantee,
		run:         servingNearest(multiSwap),
	},
	{
		name:        "restricted-swap",
		model:       "k-median with max_distance",
		supports:    kMedianModel | feature.MaxDistance,
		needs:       feature.MaxOpen | feature.MaxDistance,
		citation:    "Pandit 2004, 7",
		options:     []option{partitionOption, epsilonOption},
		localSearch: true,
		analysis:    restrictedSwapGuarantee,
		run:         restrictedSwap,
	},
	{
		name:        "provider-game",
		model:       "uncapacitated",
		supports:    uncapacitatedModel,
		citation:    "Pandit 2004, 5",
		options:     []option{epsilonOption},
		localSearch: true,
		analysis:    localityGap(costFactors(2, 3)),
		run:         servingNearest(providerGame),
	},
	{
		name:        "provider-game",
		model:       "uncapacitated with max_open",
		supports:    uncapacitatedModel | feature.MaxOpen,
		citation:    "Pandit 2004, 5",
		options:     []option{epsilonOption},
		localSearch: true,
		analysis:    localityGap(costFactors(2, 5)),
		run:         servingNearest(providerGame),
	},
	{
		name:        "charikar-guha-local",
		model:       "uncapacitated",
		supports:    uncapacitatedModel,
		citation:    "Charikar and Guha 2004, 2 and 3",
		options:     []option{scaleOption, epsilonOption, orderOption, tradeoffOption},
		localSearch: true,
		analysis:    charikarGuhaLocalGuarantee,
		run:         servingNearest(charikarGuhaLocal(localSearchScale)),
	},
	{
		name:     "jain-vazirani",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		citation: "Jain and Vazirani 2001, in Bumb 2002, 2.2.2",
		options:  []option{scaleOption},
		analysis: jainVaziraniGuarantee,
		run:      servingNearest(scaledJainVazirani(unscaled)),
	},
	{
		name:     "mettu-plaxton",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		citation: "Mettu and Plaxton 2000, in Bumb 2002, 2.2.2",
		analysis: always(costRatio(3)),
		run:      servingNearest(mettuPlaxton),
	},
	{
		name:     "charikar-guha",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		citation: "Charikar and Guha 2004, 4",
		options:  []option{scaleOption},
		analysis: charikarGuhaGuarantee(balancedScale),
		run:      servingNearest(charikarGuha(balancedScale)),
	},
	{
		name:     "charikar-guha",
		model:    "soft capacities",
		supports: softCapacityModel,
		citation: "Charikar and Guha 2004, 5",
		options:  []option{scaleOption},
		analysis: linearisedGuarantee(charikarGuhaGuarantee(softCapacityScale)),
		run:      linearised(servingNearest(charikarGuha(softCapacityScale))),
	},
	{
		name:     "dual-fitting",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		citation: "Mahdian et al. 2001, in Bumb 2002, 2.2.2",
		analysis: always(costRatio(1.861)),
		run:      servingNearest(dualFitting),
	},
	{
		name:     "jms",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		citation: "Jain, Mahdian and Saberi 2002, in Mahdian's slides",
		analysis: always(costRatio(jmsRatio)),
		run:      servingNearest(jms),
	},
	{
		name:     "jms",
		model:    "soft capacities",
		supports: softCapacityModel,
		citation: "Mahdian, Ye and Zhang, in Mahdian's slides",
		analysis: always(costRatio(2)),
		run:      linearised(servingNearest(jms)),
	},
	{
		name:     "myz",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		citation: "Mahdian, Ye and Zhang 2002, in Mahdian's slides",
		options:  []option{scaleUpOption},
		analysis: myzGuarantee,
		run:      servingNearest(myz),
	},
	{
		name:     "myz",
		model:    "soft capacities",
		supports: softCapacityModel,
		citation: "Charikar and Guha 2004, 5",
		options:  []option{scaleUpOption},
		analysis: linearisedGuarantee(myzGuarantee),
		run:      linearised(servingNearest(myz)),
	},
	{
		name:     "lp-rounding",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		citation: "Chudak and Shmoys 1998, in Bumb 2002, 2.2.1",
		options:  []option{roundingOption},
		analysis: lpRoundingGuarantee,
		run:      servingNearest(lpRounding),
	},
	{
		name:     "lp-rounding",
		model:    "redundancy",
		supports: uncapacitatedModel | feature.Redundancy | feature.UnequalRedundancy,
		citation: "Bumb 2002, 3.2.1",
		analysis: always(costRatio(4)),
		run:      servingNearest(redundantRounding),
	},
	{
		name:     "lp-rounding",
		model:    "levels",
		supports: multilevelModel,
		citation: "Aardal, Chudak and Shmoys 1999, in Bumb 2002, 4.2.1",
		options:  []option{derandomiseOption},
		analysis: costRatio(3).ofRounding,
		run:      multilevelRounding,
	},
	{
		name:     "lp-rounding",
		model:    "soft capacities",
		supports: softCapacityModel,
		citation: "Charikar and Guha 2004, 5",
		options:  []option{roundingOption},
		analysis: linearisedGuarantee(lpRoundingGuarantee),
		run:      linearised(servingNearest(lpRounding)),
	},
	{
		name:     "better-of-two",
		model:    "uncapacitated",
		supports: uncapacitatedModel,
		citation: "Charikar and Guha 2004, 4.3",
		options:  []option{withOption, derandomiseOption},
		analysis: betterOfTwoGuarantee,
		run:      servingNearest(betterOfTwo),
	},
	{
		name:     "better-of-two",
		model:    "soft capacities",
		supports: softCapacityModel,
		citation: "Charikar and Guha 2004, 5",
		options:  []option{withOption, derandomiseOption},
		analysis: linearisedGuarantee(betterOfTwoGuarantee),
		run:      linearised(servingNearest(betterOfTwo)),
	},
	{
		name:        "soft-local",
		model:       "soft capacities",
		supports:    softCapacityModel &^ feature.SingleSource,
		citation:    "Arya et al. 2001, in Pandit 2004, 4.2",
		options:     []option{scaleOption, epsilonOption},
		localSearch: true,
		analysis:    scaledLocalityGap(3, 2, unscaled),
		run:         softLocal,
	},
	{
		name:        "soft-local",
		model:       "soft capacities with single_source",
		supports:    softCapacityModel,
		needs:       feature.SingleSource,
		citation:    "Pandit 2004, 4.2",
		options:     []option{scaleOption, epsilonOption},
		localSearch: true,
		analysis:    scaledLocalityGap(3, 2, unscaled),
		run:         singleSourceLocal,
	},
	{
		name:        "pivot",
		model:       "universal: capacities, copies, sizes",
		supports:    universalModel,
		citation:    "Pandit 2004, 6",
		options:     []option{scaleOption, epsilonOption, movesOption},
		localSearch: true,
		analysis:    scaledLocalityGap(6, 6, unscaled),
		run:         pivot,
	},
	{
		name:        "open-close",
		model:       "universal: capacities, copies, sizes",
		supports:    universalModel,
		citation:    "Bansal, Garg and Gupta",
		options:     []option{scaleOption, epsilonOption, movesOption},
		localSearch: true,
		analysis:    openCloseGuarantee,
		run:         openClose,
	},
	{
		name:     "redundant-primal-dual",
		model:    "equal redundancy",
		supports: uncapacitatedModel | feature.Redundancy,
		citation: "Bumb 2002, 3.2.2",
		options:  []option{scaleOption, augmentOption},
		analysis: redundantPrimalDualGuarantee,
		run:      servingNearest(redundantPrimalDual),
	},
	{
		name:     "multilevel-primal-dual",
		model:    "levels",
		supports: multilevelModel,
		citation: "Bumb and Kern 2001, in Bumb 2002, 4.2.2",
		analysis: always(costRatio(6)),
		run:      multilevelPrimalDual,
	},
	{
		name:     "multilevel-primal-dual",
		model:    "levels with penalties",
		supports: multilevelModel | feature.Penalty,
		citation: "Bumb 2002, 4.3.2",
		analysis: always(costRatio(6)),
		run:      multilevelPrimalDual,
	},
	{
		name:     "multilevel-primal-dual",
		model:    "levels with soft capacities",
		supports: softCapacityModel | multilevelModel | feature.Penalty,
		citation: "Bumb 2002, 4.3.1",
		analysis: always(costRatio(12)),
		run:      halfLinearised(multilevelPrimalDual),
	},
	{
		name:     "profit-greedy",
		model:    "profit",
		supports: profitModel,
		citation: "Cornuejols, Fisher and Nemhauser 1977, in Bumb 2002, 5.1.2",
		analysis: always(profitRatio(profitGreedyRatio)),
		run:      profitGreedy,
	},
	{
		name:     "profit-rounding",
		model:    "profit",
		supports: profitModel,
		citation: "Ageev and Sviridenko 1999, in Bumb 2002, 5.1.2",
		analysis: always(profitRatio(0.828)),
		run:      profitRounding(oneLevelWeight),
	},
	{
		name:     "profit-rounding",
		model:    "profit on two levels",
		supports: profitModel | feature.Levels,
		citation: "Bumb 2002, 5.2.2",
		analysis: always(profitRatio(twoLevelWeight)),
		run:      profitRounding(twoLevelWeight),
	},
}

// variantsNamed returns the variants that a request names, each with the request's options, which are not checked.
func variantsNamed(request string) (variants []variant) {
	name, given, _ := parse(request)
	for _, v := range catalog {
		if v.name == name {
			v.given = given
			if name == multiSwapName {
				v.model = fmt.Sprintf("k-median, %d at a time", given.count(swapsOption, defaultSwapSize))
			}
			variants = append(variants, v)
		}
	}
	return variants
}

// Check returns a *model.UnsupportedError if Solve would refuse a name or its options for every problem.
func Check(request string) error {
	name, _, err := parse(request)
	variants := variantsNamed(request)
	switch {
	case len(variants) == 0:
		return refusal(name, "is not the name of an algorithm")
	case err != nil:
		return err
	case variants[0].objection() != "":
		return refusal(name, variants[0].objection())
	default:
		return nil
	}
}

// Exists reports whether Solve knows a name and its options.
func Exists(request string) bool { return Check(request) == nil }

// StartsWarm reports whether an algorithm is or includes a local search, and so starts from the current plan.
func StartsWarm(request string) bool {
	return slices.ContainsFunc(variantsNamed(request), func(v variant) bool {
		return v.localSearch || v.given.is(withOption, withLocalSearch)
	})
}

// List describes every algorithm, once for each model that it takes.
func List() []Algorithm {
	list := make([]Algorithm, len(catalog))
	for k := range catalog {
		list[k] = catalog[k].describe()
	}
	return list
}

func (v *variant) describe() Algorithm {
	return Algorithm{
		Name:      v.name,
		Model:     v.model,
		Guarantee: v.guarantee(),
		Citation:  v.citation,
		Options:   v.describeOptions(),
	}
}
