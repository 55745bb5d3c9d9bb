package ufl

import (
	"math"
	"slices"

	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/ufl/core"
)

const (
	// rowDepth is the number of a plan's open sites that each row reaches. Two
	// price every move; the third keeps the prices exact after a neighbour closes.
	rowDepth = 3
	// arcBudget is the most arcs a table should hold: 400 MB.
	arcBudget = 50_000_000
	// A table may always hold smallTable arcs, and rows of shortRow; past that,
	// rows longer than longRow make a shortlist of sites the faster way.
	smallTable, shortRow, longRow = 600_000, 24, 160
)

// usable marks the sites that the rules leave a chance of being open.
func (e *solver) usable() []bool { return notClosed(e.fate) }

func notClosed(fate []core.Fate) []bool {
	members := make([]bool, len(fate))
	for i, f := range fate {
		members[i] = f != core.Closed
	}
	return members
}

// tableIsFull reports whether the table knows every usable site.
func (e *solver) tableIsFull() bool { return slices.Equal(e.table.Sites.Members, e.usable()) }

// rowLimit returns the longest mean row that a table should have.
func (e *solver) rowLimit() float64 {
	if limit := e.thresholds.LongestMeanList; limit > 0 {
		return limit
	}
	n := float64(max(1, len(e.net.Clients)))
	return max(shortRow, smallTable/n, min(longRow, arcBudget/n))
}

// fits reports whether a table over the given sites, reaching depth open sites
// of a plan, would have rows of a reasonable length. Rows of lanes are no longer than the input.
func (e *solver) fits(sites *near.Subset, plan []bool, depth int) bool {
	return !e.net.Spatial() || float64(count(sites.Members)) <= e.rowLimit() || e.meanRow(sites, plan, depth) <= e.rowLimit()
}

// meanRow estimates the mean length of such rows from a sample.
func (e *solver) meanRow(sites *near.Subset, plan []bool, depth int) float64 {
	n := len(e.net.Clients)
	all, open := sites.Finders(1)[0], e.net.Subset(plan).Finders(1)[0]
	arcs, sampled := 0, 0
	for j := 0; j < n; j += 1 + n/128 {
		row, _ := all.Within(j, min(open.KthCost(j, depth), e.penalty[j]))
		arcs, sampled = arcs+len(row), sampled+1
	}
	return float64(arcs) / float64(max(1, sampled))
}

func count(marks []bool) int {
	n := 0
	for _, mark := range marks {
		if mark {
			n++
		}
	}
	return n
}

// useTable replaces the table by one over the given sites whose rows reach depth
// open sites of a plan.
func (e *solver) useTable(sites *near.Subset, plan []bool, depth int) {
	e.table = near.NewTable(sites, e.runner.Threads)
	e.reach(plan, depth, depth)
}

// reach extends each row that is empty, or has fewer than least open sites of a
// plan, so that it has depth of them or all that are cheaper than its penalty. It
// reports whether any row grew.
func (e *solver) reach(plan []bool, least, depth int) bool {
	open := e.net.Subset(plan).Finders(e.runner.Threads)
	return e.grow(func(worker, j int) float64 {
		missing := least
		if missing == 0 && len(e.table.Rows[j]) > 0 {
			return -1
		}
		for _, a := range e.table.Rows[j] {
			if plan[a.Site()] {
				if missing--; missing == 0 {
					return -1
				}
			}
		}
		return open[worker].KthCost(j, depth)
	})
}

// grow extends the rows that could matter up to the given costs, and brings the
// whole instance up to date. It reports whether any row grew.
func (e *solver) grow(limit func(worker, client int) float64) bool {
	t := e.table
	before := t.Arcs()
	t.Grow(e.runner, func(worker, j int) float64 {
		if e.whole.Weight[j] == 0 || t.Horizon[j] >= e.penalty[j] {
			return -1
		}
		return math.Min(limit(worker, j), e.penalty[j])
	})
	e.work += 16*(t.Arcs()-before) + 4*int64(len(t.Rows))
	e.whole.Rows = t.Rows
	grew := false
	for j, limit := range t.Horizon {
		if limit > e.penalty[j] {
			limit = e.penalty[j]
		}
		grew = grew || limit != e.whole.Cap[j]
		e.whole.Cap[j] = limit
	}
	return grew
}

// fateWithin returns the rules' fates with every site outside members closed.
func (e *solver) fateWithin(members []bool) []core.Fate {
	fate := slices.Clone(e.fate)
	for i, member := range members {
		if !member && fate[i] == core.Free {
			fate[i] = core.Closed
		}
	}
	return fate
}

// restrict returns the whole instance under the given fates.
func (e *solver) restrict(fate []core.Fate) *core.Instance {
	e.work += e.table.Arcs()
	return e.whole.Restrict(fate)
}

// covers reports whether every marked site is among the members.
func covers(members, marks []bool) bool {
	for i, mark := range marks {
		if mark && !members[i] {
			return false
		}
	}
	return true
}
