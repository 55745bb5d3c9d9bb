package setcover

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

const (
	// diveSweeps is the number of sweeps of the ascent between two fixings.
	diveSweeps = 30
	// diveShare is the share of the relaxation's sets that one fixing chooses.
	diveShare = 0.08
	// diveNoise is the largest share that is added at random to an opening, so that dives differ.
	diveNoise = 1
	// A dive keeps a random share of the incumbent, up to mostKept. gapNoise is the largest share of a set's cost
	// that is added at random to its part of the gap, which decides whether it is kept.
	mostKept = 0.8
	gapNoise = 0.1
)

// dive looks for a cover by alternating an ascent with the choice of the sets that the relaxation
// opens most, as in the three-phase heuristic of Caprara, Fischetti and Toth (1999). The instance
// shrinks by a constant share each time, so a whole dive takes O(diveSweeps · z / diveShare).
type dive struct {
	left *subproblem
	// multipliers are by element of the root, and openings by its sets.
	multipliers, openings []float64
}

// descend makes one fixing. It reports false when the dive is over.
func (d *dive) descend(m *meter, rng *rand.Rand, best *incumbent) bool {
	sub := d.left.reduce(m)
	if len(sub.in.SetsOf) == 0 {
		best.offer(m, sub.origin.chosen)
		return false
	}
	a := newAscent(m, sub.in, gather(d.multipliers, sub.origin.elements), gather(d.openings, sub.origin.sets))
	a.run(m, diveSweeps, func(float64) bool { return false })
	for k, j := range sub.origin.elements {
		d.multipliers[j] = a.multipliers[k]
	}
	for k, i := range sub.origin.sets {
		d.openings[i] = a.openings[k]
	}
	best.offer(m, sub.lift(sub.in.complete(m, nil, a.multipliers)))
	d.left = sub.narrow(m, sub.in.decide(mostOpen(sub.in, a.openings, rng), func(int32) bool { return true }))
	return true
}

// mostOpen returns at least one of the sets with the largest openings. It passes over a set if
// those before it hold most of its elements, since the relaxation then wants only one of them.
func mostOpen(in *Instance, openings []float64, rng *rand.Rand) (chosen []int32) {
	var total float64
	scores := make([]float64, len(openings))
	for i, opening := range openings {
		total += opening
		scores[i] = opening * (1 + diveNoise*rng.Float64())
	}
	order := in.everything().sets
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(scores[b], scores[a]) })
	counts := make([]int32, len(in.SetsOf))
	for _, i := range order[:1+int(diveShare*total)] {
		taken := 0
		for _, j := range in.ElementsOf[i] {
			taken += int(min(1, counts[j]))
		}
		if 2*taken <= len(in.ElementsOf[i]) {
			chosen = append(chosen, i)
			in.count(counts, i, 1)
		}
	}
	return chosen
}

// bestPart returns some share of a cover: the sets that add least to its gap, as in the refining step of the same
// heuristic. A set adds its reduced cost, and its part of the multipliers of elements that are covered twice.
func (in *Instance) bestPart(cover []int32, multipliers []float64, share float64, rng *rand.Rand) []int32 {
	counts, gaps := in.coverage(cover), make([]float64, len(in.Costs))
	for _, i := range cover {
		gaps[i] = in.Costs[i] * (1 + gapNoise*rng.Float64())
		for _, j := range in.ElementsOf[i] {
			gaps[i] -= multipliers[j] / float64(counts[j])
		}
	}
	order := slices.SortedFunc(slices.Values(cover), func(a, b int32) int { return cmp.Compare(gaps[a], gaps[b]) })
	return order[:int(share*float64(len(order)))]
}
