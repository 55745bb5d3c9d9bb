package check

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"siteplan/solvers"
)

// keepSpacing tests that no two open sites are too close.
func (t *period) keepSpacing() error {
	if t.MinSpacing == 0 {
		return nil
	}
	for pair := range TooClose(t.Problem, facilitiesOf(t.open)) {
		return fmt.Errorf("facilities %q and %q are %v apart, against min_spacing",
			t.Facilities[pair.From].ID, t.Facilities[pair.To].ID, pair.Distance)
	}
	return nil
}

// TooClose yields each two of some facilities, which are in order, that min_spacing forbids to be open together.
func TooClose(p *solvers.Problem, sites []int32) iter.Seq[Pair] {
	return Closer(p, sites, p.MinSpacing)
}

// leastSpacing returns the least distance between two open level-1 sites, or +Inf if no two have one.
func leastSpacing(p *solvers.Problem, open []solvers.Opening) float64 {
	least := math.Inf(1)
	for pair := range Closer(p, facilitiesOf(open), least) {
		least = min(least, pair.Distance)
	}
	return least
}

func facilitiesOf(open []solvers.Opening) []int32 {
	sites := make([]int32, len(open))
	for k, o := range open {
		sites[k] = o.Facility
	}
	return sites
}

// Closer yields each two of some facilities, which are in order, that are on level 1 and less than a limit apart.
func Closer(p *solvers.Problem, sites []int32, limit float64) iter.Seq[Pair] {
	return func(yield func(Pair) bool) {
		if limit == 0 {
			return
		}
		spaced := slices.DeleteFunc(slices.Clone(sites), func(i int32) bool { return p.Facilities[i].Level != 1 })
		isSpaced := func(i int32) bool {
			_, found := slices.BinarySearch(spaced, i)
			return found
		}
		offer := func(from, to int32, distance float64) (more bool) {
			return Within(limit, distance) || yield(Pair{From: from, To: to, Distance: distance})
		}
		for _, given := range p.SiteDistances {
			counts := isSpaced(given.From) && isSpaced(given.To) && !math.IsNaN(given.Distance)
			if counts && !offer(given.From, given.To, given.Distance) {
				return
			}
		}
		for between, distance := range rulerOf(p).near(spaced, limit) {
			first, second := min(between.from, between.to), max(between.from, between.to)
			given := laneOf(p.SiteDistances, first, second)
			if (given == nil || math.IsNaN(given.Distance)) && !offer(first, second, distance) {
				return
			}
		}
	}
}
