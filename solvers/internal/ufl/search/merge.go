package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/unionfind"
)

// countWindow is how far the dynamic programme lets the number of open sites stray from that of
// the base plan on its way. Components mostly change it by a site or two.
const countWindow = 64

// component is a set of sites in which two plans differ, and which can be taken from either plan
// whatever is done elsewhere.
type component struct {
	sites []int32
	// delta is at least what taking it from the other plan adds to the cost of the base plan.
	delta float64
	// countChange is what that adds to the number of open sites.
	countChange int
}

// Merge returns a plan that follows base, except in the components where other is strictly better.
// On a large instance each of two plans wins somewhere, so the result usually beats both. It is
// never worse than base, and meets the rows if base does.
//
// The choice of components keeps the cardinality row. If it violates any other, the result is base, or under
// local rows a greedy choice. A merge takes time linear in the number of arcs.
func Merge(in *instance.Instance, base, other []bool) []bool {
	cardinality := in.Rows.Cardinality()
	count := instance.Count(base)
	merged := slices.Clone(base)
	components := componentsOf(in, base, other)
	for _, c := range choose(components, cardinality.Min-count, cardinality.Max-count) {
		for _, site := range c.sites {
			merged[site] = other[site]
		}
	}
	switch {
	case in.Rows.ActivityOf(merged).Holds():
		return merged
	case in.Rows.HasLocalRows():
		return mergeGreedily(in.Rows, base, components)
	default:
		return base
	}
}

// MergeIntoCheaper is Merge with the cheaper of two plans as the base, or incumbent if they cost
// the same. Both must meet the rows. The result does not share memory with other.
func MergeIntoCheaper(in *instance.Instance, incumbent, other []bool) []bool {
	if slices.Equal(incumbent, other) {
		return incumbent
	}
	cost := in.Cost(incumbent)
	if in.Cost(other) < cost-roundoff*math.Abs(cost) {
		return slices.Clone(Merge(in, other, incumbent))
	}
	return Merge(in, incumbent, other)
}

// componentsOf groups the sites in which two plans differ. Two belong together if some client
// uses one of them in each plan.
func componentsOf(in *instance.Instance, base, other []bool) []component {
	sets := unionfind.New(in.Sites())
	// Each client's change in cost is booked to a site that causes it.
	deltas := make([]float64, in.Sites())
	magnitudes := make([]float64, in.Sites())
	for j, weight := range in.Weights {
		from, before := in.Nearest(j, base)
		to, after := in.Nearest(j, other)
		fromCloses := from != model.None && !other[from]
		toOpens := to != model.None && !base[to]
		if !fromCloses && !toOpens {
			continue
		}
		if fromCloses && toOpens {
			sets.Union(from, to)
		}
		cause := to
		if fromCloses {
			cause = from
		}
		deltas[cause] += weight * (after - before)
		magnitudes[cause] += weight * (after + before)
	}

	var components []component
	componentOfSet := map[int32]int{}
	for i, fixedCost := range in.FixedCosts {
		if base[i] == other[i] {
			continue
		}
		set := sets.Find(int32(i))
		k, seen := componentOfSet[set]
		if !seen {
			k = len(components)
			componentOfSet[set] = k
			components = append(components, component{})
		}
		change := 1
		if base[i] {
			change = -1
		}
		roundingError := roundoff * (magnitudes[i] + math.Abs(fixedCost))
		c := &components[k]
		c.sites = append(c.sites, int32(i))
		c.countChange += change
		// The last term makes base win even where nothing costs anything.
		c.delta += deltas[i] + float64(change)*fixedCost + roundingError + math.SmallestNonzeroFloat32
	}
	return components
}

// choose returns the components of least total delta that change the number of open sites by
// between least and most.
func choose(components []component, least, most int) []component {
	var improving []component
	countChange := 0
	for _, c := range components {
		if c.delta < 0 {
			improving = append(improving, c)
			countChange += c.countChange
		}
	}
	if countChange >= least && countChange <= most {
		return improving
	}
	return chooseByCount(components, least, most)
}

// chooseByCount is a dynamic programme whose state is the change in the number of open sites so
// far, offset by countWindow. It takes O(countWindow) for each component.
func chooseByCount(components []component, least, most int) []component {
	const states = 2*countWindow + 1
	var best [states]float64
	for state := range best {
		best[state] = math.Inf(1)
	}
	best[countWindow] = 0
	taken := make([][states]bool, len(components))
	for k, c := range components {
		next := best
		for from, delta := range best {
			to := from + c.countChange
			if to >= 0 && to < states && delta+c.delta < next[to] {
				next[to] = delta + c.delta
				taken[k][to] = true
			}
		}
		best = next
	}

	final := countWindow
	for state, delta := range best {
		change := state - countWindow
		if change >= least && change <= most && delta < best[final] {
			final = state
		}
	}
	var chosen []component
	state := final
	for k, c := range slices.Backward(components) {
		if taken[k][state] {
			chosen = append(chosen, c)
			state -= c.countChange
		}
	}
	return chosen
}
