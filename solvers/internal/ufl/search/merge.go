package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/ufl/core"
)

// region is a group of sites in which two plans differ, and which can be taken
// from either plan whatever is done elsewhere.
type region struct {
	sites []int32
	delta float64 // at most what taking it from the second plan adds to the cost
	count int     // what that adds to the number of open sites
}

// Merge returns a plan that follows base, except in the regions where other is
// strictly better. On a large instance each of two plans wins somewhere, so the
// result usually beats both. It is never worse than base, and within the limits.
func Merge(in *core.Instance, base, other []bool) []bool {
	regions := split(in, base, other)
	usage := in.Usage(base)
	merged := slices.Clone(base)
	for _, r := range choose(regions, in.MinOpen-usage.Open, in.MaxOpen-usage.Open) {
		for _, i := range r.sites {
			merged[i] = other[i]
		}
	}
	if !in.Allows(in.Usage(merged)) {
		return base
	}
	return merged
}

// split finds the regions: two differing sites belong together if some client
// uses one in each plan.
func split(in *core.Instance, base, other []bool) []region {
	groups := core.NewGroups(len(base))
	delta, scale := make([]float64, len(base)), make([]float64, len(base))
	for j, w := range in.Weight {
		a, before := in.Nearest(j, base)
		b, after := in.Nearest(j, other)
		leaves, arrives := a != none && !other[a], b != none && !base[b]
		if !leaves && !arrives {
			continue
		}
		if !leaves {
			a = b
		} else if arrives {
			groups.Join(a, b)
		}
		delta[a] += w * (after - before)
		scale[a] += w * (after + before)
	}
	var regions []region
	index := map[int32]int{}
	for i := range base {
		if base[i] == other[i] {
			continue
		}
		k, seen := index[groups.Leader(int32(i))]
		if !seen {
			k = len(regions)
			index[groups.Leader(int32(i))] = k
			regions = append(regions, region{})
		}
		r, sign := &regions[k], bit(other[i])-bit(base[i])
		r.sites = append(r.sites, int32(i))
		r.count += sign
		r.delta += delta[i] + float64(sign)*in.Fixed[i] + noise*(scale[i]+math.Abs(in.Fixed[i])) + math.SmallestNonzeroFloat32
	}
	return regions
}

// choose picks regions of least total delta whose counts add up to between
// fewest and most. If the improving regions alone do not, it runs a dynamic
// program over the running count, which it keeps within a window.
func choose(regions []region, fewest, most int) []region {
	improving, count := []region(nil), 0
	for _, r := range regions {
		if r.delta < 0 {
			improving, count = append(improving, r), count+r.count
		}
	}
	if count >= fewest && count <= most {
		return improving
	}
	const window = 64
	var best, next [2*window + 1]float64
	for k := range best {
		best[k] = math.Inf(1)
	}
	best[window] = 0
	took := make([][2*window + 1]bool, len(regions))
	for k, r := range regions {
		next = best
		for from, cost := range best {
			if to := from + r.count; to >= 0 && to < len(best) && cost+r.delta < next[to] {
				next[to], took[k][to] = cost+r.delta, true
			}
		}
		best = next
	}
	at := window
	for k, cost := range best {
		if k-window >= fewest && k-window <= most && cost < best[at] {
			at = k
		}
	}
	var chosen []region
	for k := len(regions) - 1; k >= 0; k-- {
		if took[k][at] {
			chosen, at = append(chosen, regions[k]), at-regions[k].count
		}
	}
	return chosen
}

// Blend returns the merge of two plans that starts from the cheaper, which is
// best on a tie.
func Blend(in *core.Instance, best, other []bool) []bool {
	if slices.Equal(best, other) {
		return best
	}
	if cost := in.Cost(best); in.Cost(other) < cost-noise*math.Abs(cost) {
		return slices.Clone(Merge(in, other, best))
	}
	return Merge(in, best, other)
}
