package pdispersion

import (
	"cmp"
	"slices"
)

const (
	// polishShare is the share of the points that polish looks at, and mostNear the most of those for each member.
	polishShare = 0.25
	mostNear    = 48
	// polishBudget is for one attempt among them.
	polishBudget = 40_000_000
	// firstStep is the rise that polish tries first.
	firstStep = 0.005
)

// polish searches exactly among the points near the best choice, which can move all of its members at once.
// It takes longer steps while they succeed, and ends once not even the shortest does.
func (s *solver) polish() {
	near := min(mostNear, int(polishShare*float64(len(s.caps)))/s.count)
	for step := float32(firstStep); near > 1 && s.polished < s.walk.value && !s.proven(); {
		points := s.around(s.walk.best, near)
		part := s.among(points)
		a := attempt{threshold: max(s.closing(), min(s.walk.value*(1+step), (s.walk.value+s.bound)/2))}
		if part.try(s.runner, &a, polishBudget); a.found == nil && a.threshold > s.closing() {
			a.threshold, step = s.closing(), step/4
			part.try(s.runner, &a, polishBudget)
		}
		if a.found == nil {
			s.polished = s.walk.value
			return
		}
		for k, at := range a.found {
			a.found[k] = points[at]
		}
		s.learn(a)
		step *= 2
	}
}

// around returns some members, each with about some number of its nearest points, in order.
func (s *solver) around(members []int32, near int) (points []int32) {
	for _, a := range members {
		row, nearest := s.row(a), []int32{a}
		byDistance := func(x, y int32) int { return cmp.Compare(row[x], row[y]) }
		for b := range int32(len(row)) {
			if len(nearest) < near || row[b] < row[nearest[near-1]] {
				at, _ := slices.BinarySearchFunc(nearest, b, byDistance)
				nearest = slices.Insert(nearest, at, b)
				nearest = nearest[:min(near, len(nearest))]
			}
		}
		points = append(append(points, a), nearest...)
	}
	slices.Sort(points)
	return slices.Compact(points)
}
