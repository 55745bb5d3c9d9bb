package published

import "slices"

// preferenceList is a client's best paths in order, on one or two levels.
//
// The probability that the first few include an open one is easy to compute while they all pass
// through one common site. So on two levels the list ends with the first path that does not, and
// the guarantee needs no more (Bumb 2002, 5.2.2.1). The probabilities of cases 4 and 5 there are
// computed exactly, since the printed products count pairs that are not in the set.
type preferenceList struct {
	// common is the site that the paths share. It is none on one level.
	common int
	// others holds the other site of each path through it.
	others []int
	// last is the path that ends the list by avoiding the common site, if there is one.
	last *avoidingPath
	// gains holds what each path earns over the client's worst choice.
	gains []float64
}

// avoidingPath is a path's two sites, named by their counterparts in a preferenceList.
type avoidingPath struct{ inPlaceOfCommon, other int }

// preferenceLists returns the list of each client.
func preferenceLists(in *instance) (lists []preferenceList) {
	paths := in.allPaths()
	costs := make([]float64, len(paths))
	for j, worst := range in.worstChoices(paths) {
		for k, p := range paths {
			costs[k] = in.pathCost(j, p)
		}
		var bestFirst []path
		var gains []float64
		for _, k := range ascending(costs) {
			bestFirst = append(bestFirst, paths[k])
			gains = append(gains, in.quantity[j]*max(0, worst-costs[k]))
		}
		lists = append(lists, newPreferenceList(bestFirst, gains))
	}
	return lists
}

func newPreferenceList(bestFirst []path, gains []float64) preferenceList {
	list := preferenceList{common: none, gains: gains}
	otherLevel, commonLevel := 0, 1
	if twoLevels := len(bestFirst[0]) == 2; twoLevels {
		if len(bestFirst) > 1 && bestFirst[1][0] == bestFirst[0][0] {
			otherLevel, commonLevel = 1, 0
		}
		list.common = bestFirst[0][commonLevel]
	}
	for k, p := range bestFirst {
		if list.common != none && p[commonLevel] != list.common {
			list.last = &avoidingPath{inPlaceOfCommon: p[commonLevel], other: p[otherLevel]}
			list.gains = slices.Clone(gains[:k+1])
			break
		}
		list.others = append(list.others, p[otherLevel])
	}
	return list
}

// expectedGain returns the expected gain from the first open path of the list, where each site
// opens independently with the given probability.
func (l *preferenceList) expectedGain(probability []float64) (gain float64) {
	commonOpen := 1.0
	if l.common != none {
		commonOpen = probability[l.common]
	}
	othersClosed := 1.0 // the probability that all the others so far are closed
	for k, i := range l.others {
		gain += commonOpen * othersClosed * probability[i] * l.gains[k]
		othersClosed *= 1 - probability[i]
		if othersClosed == 0 {
			break
		}
	}
	if l.last == nil {
		return gain
	}
	if slices.Contains(l.others, l.last.other) {
		othersClosed = 0 // the last path is open only if one of the others is
	}
	noEarlierPath := 1 - commonOpen*(1-othersClosed)
	lastIsFirstOpen := noEarlierPath * probability[l.last.other] * probability[l.last.inPlaceOfCommon]
	return gain + lastIsFirstOpen*l.gains[len(l.others)]
}
