package published

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"siteplan/solvers/internal/model"
)

// An algorithm is asked for as NAME, or as NAME:OPTION=VALUE,OPTION=VALUE. The options thus go wherever a name does.

// option is a choice that a paper leaves open.
type option struct {
	name string
	// values describes the values that it accepts.
	values  string
	accepts func(value string) bool
	// excludes names the options that it cannot be given with.
	excludes []string
}

const (
	// mostScale keeps both kinds of cost, once scaled, well above the rounding error of their sum.
	mostScale = 1000
	// mostEpsilon already makes a guarantee a hundred times as weak.
	mostEpsilon = 0.99
	// largestSwapSize is the largest p of multi-swap. A pass takes time exponential in it.
	largestSwapSize = 9
	// largestPartition is the largest a of restricted-swap. The cost is then within 2% of its limit of 5.
	largestPartition = 100
)

// The values of the options that take words. The first of each line is the default.
const (
	randomOrder, bestOrder                                 = "random", "best"
	randomRounding, derandomisedRounding, cheapestRounding = "random", "derandomised", "cheapest"
	withRounding, withLocalSearch                          = "lp-rounding", "local-search"
	byBranching, byTables                                  = "branch", "tables"
	yes, no                                                = "yes", "no"
)

var (
	scaleOption     = numberOption("scale", 1.0/mostScale, mostScale)
	scaleUpOption   = numberOption(scaleOption.name, 1, mostScale)
	epsilonOption   = numberOption("epsilon", 0, mostEpsilon)
	tradeoffOption  = numberOption("tradeoff", 1.0/mostScale, mostScale).excluding(scaleOption, epsilonOption)
	swapsOption     = countOption("swaps", 1, largestSwapSize)
	partitionOption = countOption("partition", tripletSize, largestPartition)

	orderOption       = wordOption("order", randomOrder, bestOrder)
	roundingOption    = wordOption("rounding", randomRounding, derandomisedRounding, cheapestRounding)
	derandomiseOption = wordOption(roundingOption.name, randomRounding, derandomisedRounding)
	withOption        = wordOption("with", withRounding, withLocalSearch)
	movesOption       = wordOption("moves", byBranching, byTables)
	augmentOption     = wordOption("augment", yes, no)
)

func numberOption(name string, least, most float64) option {
	return option{
		name:   name,
		values: fmt.Sprintf("a number from %s to %s", model.Number(least), model.Number(most)),
		accepts: func(value string) bool {
			x, err := strconv.ParseFloat(value, 64)
			return err == nil && x >= least && x <= most
		},
	}
}

func countOption(name string, least, most int) option {
	return option{
		name:   name,
		values: fmt.Sprintf("a whole number from %d to %d", least, most),
		accepts: func(value string) bool {
			count, err := strconv.Atoi(value)
			return err == nil && count >= least && count <= most
		},
	}
}

func wordOption(name string, words ...string) option {
	last := len(words) - 1
	return option{
		name:    name,
		values:  strings.Join(words[:last], ", ") + " or " + words[last],
		accepts: func(value string) bool { return slices.Contains(words, value) },
	}
}

func (o option) excluding(others ...option) option {
	for _, other := range others {
		o.excludes = append(o.excludes, other.name)
	}
	return o
}

// options holds the values that a run was given, by name.
type options map[string]string

// number returns the value of an option that has been checked, or else a default.
func (o options) number(which option, otherwise float64) float64 {
	if x, err := strconv.ParseFloat(o[which.name], 64); err == nil {
		return x
	}
	return otherwise
}

func (o options) count(which option, otherwise int) int {
	return int(math.Round(o.number(which, float64(otherwise))))
}

func (o options) has(which option) bool             { return o[which.name] != "" }
func (o options) is(which option, word string) bool { return o[which.name] == word }

// parse splits a request for an algorithm. multi-swap:P is short for multi-swap:swaps=P.
func parse(request string) (name string, given options, err error) {
	name, list, hasOptions := strings.Cut(request, ":")
	if !hasOptions {
		return name, nil, nil
	}
	given = options{}
	for item := range strings.SplitSeq(list, ",") {
		key, value, hasValue := strings.Cut(item, "=")
		switch {
		case !hasValue && name == multiSwapName:
			key, value = swapsOption.name, item
		case !hasValue:
			return name, nil, refusal(name, fmt.Sprintf("takes options as NAME=VALUE, not %q", item))
		}
		if _, repeated := given[key]; repeated {
			return name, nil, refusal(name, fmt.Sprintf("was given the option %q twice", key))
		}
		given[key] = value
	}
	return name, given, nil
}

// objection says why a variant cannot take the options that it was given, or returns "".
func (v *variant) objection() string {
	given := v.given
	for _, key := range slices.Sorted(maps.Keys(given)) {
		k := slices.IndexFunc(v.options, func(o option) bool { return o.name == key })
		if k < 0 {
			return fmt.Sprintf("has no option %q; it takes %s", key, cmp.Or(v.describeOptions(), "none"))
		}
		o := v.options[k]
		if !o.accepts(given[key]) {
			return fmt.Sprintf("needs the option %s to be %s, not %q", key, o.values, given[key])
		}
		for _, other := range o.excludes {
			if _, both := given[other]; both {
				return fmt.Sprintf("cannot take the options %s and %s together", key, other)
			}
		}
	}
	if given.is(withOption, withLocalSearch) && given.has(derandomiseOption) {
		return fmt.Sprintf("has no use for the option %s, since %s=%s rounds nothing",
			derandomiseOption.name, withOption.name, withLocalSearch)
	}
	return ""
}

func (v *variant) describeOptions() string {
	var list []string
	for _, o := range v.options {
		list = append(list, fmt.Sprintf("%s (%s)", o.name, o.values))
	}
	return strings.Join(list, ", ")
}
