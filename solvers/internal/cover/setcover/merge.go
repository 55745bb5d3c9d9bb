package setcover

import (
	"slices"

	"siteplan/solvers/internal/unionfind"
)

// merge returns a cover that follows some other sets wherever that costs no more. Those need not
// be a cover.
//
// It is a partition crossover (Whitley, Hains and Howe 2009). The sets that only one side has fall
// into groups, which are joined by the elements that no common set covers. Each group can take
// either side, whatever the others do. The time is linear in the sizes of both sides' sets.
func (in *Instance) merge(m *meter, cover, other []int32) []int32 {
	inCover, inOther := marks(len(in.Costs), cover), marks(len(in.Costs), other)
	common := slices.DeleteFunc(slices.Clone(cover), func(i int32) bool { return !inOther[i] })
	differing := slices.DeleteFunc(slices.Concat(cover, other), func(i int32) bool { return inCover[i] && inOther[i] })
	commonCounts, otherCounts := in.coverage(common), in.coverage(other)

	groups := unionfind.New(len(differing))
	firstHolder := slices.Repeat([]int32{none}, len(in.SetsOf))
	for k, i := range differing {
		for _, j := range in.ElementsOf[i] {
			switch {
			case commonCounts[j] > 0:
			case firstHolder[j] == none:
				firstHolder[j] = int32(k)
			default:
				groups.Union(int32(k), firstHolder[j])
			}
		}
		m.work += 4 * int64(len(in.ElementsOf[i]))
	}

	coverCosts, otherCosts := make([]float64, len(differing)), make([]float64, len(differing))
	for k, i := range differing {
		if group := groups.Find(int32(k)); inCover[i] {
			coverCosts[group] += in.Costs[i]
		} else {
			otherCosts[group] += in.Costs[i]
		}
	}
	incomplete := make([]bool, len(differing))
	for j, count := range otherCounts {
		if count == 0 {
			incomplete[groups.Find(firstHolder[j])] = true
		}
	}
	merged := common
	for k, i := range differing {
		group := groups.Find(int32(k))
		followsOther := !incomplete[group] && otherCosts[group] <= coverCosts[group]*(1+sumRounding)
		if followsOther == inOther[i] {
			merged = append(merged, i)
		}
	}
	m.work += 8 * int64(len(in.SetsOf))
	return merged
}

// sumRounding is the share by which two sums may differ that are equal on paper.
const sumRounding = 1e-14

// Prefer returns a cover that costs no more than the given one, and keeps what it can of some
// preferred sets. After a merge, it brings back each of those that can replace others at no cost.
func (in *Instance) Prefer(cover, preferred []int32) []int32 {
	if len(preferred) == 0 {
		return cover
	}
	cover = in.merge(new(meter), cover, in.Complete(preferred))
	cover = in.merge(new(meter), cover, preferred)
	chosen, isPreferred := marks(len(in.Costs), cover), marks(len(in.Costs), preferred)
	counts := in.coverage(cover)
	// newcomers lists, for each element, the chosen sets that hold it and are not preferred.
	newcomers := make([][]int32, len(in.SetsOf))
	for _, i := range cover {
		for _, j := range in.ElementsOf[i] {
			if !isPreferred[i] {
				newcomers[j] = append(newcomers[j], i)
			}
		}
	}
	for _, i := range preferred {
		if !chosen[i] {
			rivals := slices.Concat(gather(newcomers, in.ElementsOf[i])...)
			slices.Sort(rivals)
			in.tryToReplace(i, slices.Compact(rivals), chosen, counts)
		}
	}
	return indexes(len(chosen), func(i int32) bool { return chosen[i] })
}

// tryToReplace chooses a set in place of the rivals that it makes redundant, unless that costs more.
func (in *Instance) tryToReplace(set int32, rivals []int32, chosen []bool, counts []int32) {
	choose := func(i int32) {
		chosen[i] = true
		in.count(counts, i, 1)
	}
	drop := func(i int32) {
		chosen[i] = false
		in.count(counts, i, -1)
	}
	choose(set)
	var replaced []int32
	for _, rival := range rivals {
		if chosen[rival] && in.redundant(rival, counts) {
			drop(rival)
			replaced = append(replaced, rival)
		}
	}
	if in.Cost(replaced) < in.Costs[set] {
		drop(set)
		for _, rival := range replaced {
			choose(rival)
		}
	}
}
