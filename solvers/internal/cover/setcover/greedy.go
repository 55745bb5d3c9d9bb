package setcover

import (
	"cmp"
	"math"
	"slices"
)

// Complete adds to some sets until they cover a coverable instance, and drops those that are then
// redundant. It takes O(z).
func (in *Instance) Complete(sets []int32) []int32 {
	return in.complete(new(meter), sets, make([]float64, len(in.SetsOf)))
}

// complete is Complete under Lagrangian multipliers. It takes the uncovered elements with the
// fewest sets first, and gives each its best set by the score of Caprara, Fischetti and Toth (1999).
// With γ the set's cost less the multipliers of its μ uncovered elements, that is γ/μ if γ is
// positive, and otherwise γμ. Under multipliers of zero it is Chvátal's cost per element.
func (in *Instance) complete(m *meter, start []int32, multipliers []float64) []int32 {
	cover, counts := slices.Clone(start), in.coverage(start)
	uncovered := indexes(len(counts), func(j int32) bool { return counts[j] == 0 })
	slices.SortStableFunc(uncovered, func(a, b int32) int { return len(in.SetsOf[a]) - len(in.SetsOf[b]) })
	reducedCosts, gains := slices.Clone(in.Costs), make([]float64, len(in.Costs))
	tally := func(j int32, sign float64) {
		for _, i := range in.SetsOf[j] {
			reducedCosts[i] -= sign * multipliers[j]
			gains[i] += sign
		}
		m.work += 2 * int64(len(in.SetsOf[j]))
	}
	for _, j := range uncovered {
		tally(j, 1)
	}
	for _, j := range uncovered {
		if counts[j] > 0 {
			continue
		}
		best, bestScore := in.SetsOf[j][0], math.Inf(1)
		for _, i := range in.SetsOf[j] {
			score := reducedCosts[i] * gains[i]
			if score > 0 {
				score = reducedCosts[i] / gains[i]
			}
			if score < bestScore {
				best, bestScore = i, score
			}
		}
		cover = append(cover, best)
		for _, covered := range in.ElementsOf[best] {
			if counts[covered]++; counts[covered] == 1 {
				tally(covered, -1)
			}
		}
	}
	m.work += in.size()
	return in.dropRedundant(cover, counts)
}

// dropRedundant removes sets that cover nothing alone: the dearest first, and of equals the last.
// It keeps counts, which is the sets' coverage, up to date.
func (in *Instance) dropRedundant(sets, counts []int32) (kept []int32) {
	slices.SortStableFunc(sets, func(a, b int32) int { return cmp.Compare(in.Costs[a], in.Costs[b]) })
	for _, i := range slices.Backward(sets) {
		if in.redundant(i, counts) {
			in.count(counts, i, -1)
		} else {
			kept = append(kept, i)
		}
	}
	return kept
}

// redundant reports whether every element of a chosen set is in another chosen one.
func (in *Instance) redundant(set int32, counts []int32) bool {
	return !slices.ContainsFunc(in.ElementsOf[set], func(j int32) bool { return counts[j] == 1 })
}
