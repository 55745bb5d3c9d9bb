package search

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/unionfind"
)

// mergeGreedily takes improving components for as long as the rows allow. It tries each alone. Since one may make
// room for another, it then tries those that local rows tie together, and last all pairs.
func mergeGreedily(rows *constraint.Set, base []bool, components []component) []bool {
	slices.SortFunc(components, func(a, b component) int { return cmp.Compare(a.delta, b.delta) })
	m := &merger{
		components: components,
		taken:      make([]bool, len(components)),
		plan:       slices.Clone(base),
		activity:   rows.ActivityOf(base),
	}
	for k := range components {
		m.take(k)
	}
	for _, group := range tiedByRows(rows, components) {
		m.take(group...)
	}
	for k := 0; k < len(components) && components[k].delta < 0; k++ {
		m.take(k)
		for other := k + 1; other < len(components) && !m.taken[k]; other++ {
			m.take(k, other)
		}
	}
	return m.plan
}

// merger is a plan that has taken some components.
type merger struct {
	components []component
	taken      []bool
	plan       []bool
	activity   *constraint.Activity
	changes    []constraint.Change
}

// take takes the rest of some components, if together they save something and the rows allow them.
func (m *merger) take(which ...int) {
	delta := 0.0
	m.changes = m.changes[:0]
	for _, k := range which {
		if m.taken[k] {
			continue
		}
		delta += m.components[k].delta
		for _, site := range m.components[k].sites {
			change := constraint.Open(site)
			if m.plan[site] {
				change = constraint.Close(site)
			}
			m.changes = append(m.changes, change)
		}
	}
	if delta >= 0 || !m.activity.Allows(m.changes...) {
		return
	}
	for _, change := range m.changes {
		m.activity.Apply(change)
		m.plan[change.Site] = !m.plan[change.Site]
	}
	for _, k := range which {
		m.taken[k] = true
	}
}

// tiedByRows groups the components that have sites in one local row.
func tiedByRows(rows *constraint.Set, components []component) [][]int {
	sets := unionfind.New(len(components))
	firstIn := map[int32]int32{}
	for k, c := range components {
		for _, site := range c.sites {
			for row := range rows.LocalRows(site) {
				if first, seen := firstIn[row]; seen {
					sets.Union(first, int32(k))
				} else {
					firstIn[row] = int32(k)
				}
			}
		}
	}
	groups := make([][]int, len(components))
	for k := range components {
		set := sets.Find(int32(k))
		groups[set] = append(groups[set], k)
	}
	return groups
}
