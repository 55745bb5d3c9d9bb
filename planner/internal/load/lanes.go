package load

import (
	"context"
	"math"
	"slices"
	"strconv"

	"siteplan/schema"
	"siteplan/solvers"
)

// laneTable describes lanes or supply_lanes. A lane leads from a facility to a target,
// which is a demand in the first and another facility in the second.
type laneTable struct {
	name    string
	columns columns[laneRow]
	targets int // how many there are
	// findTarget returns the index of a target, if it exists.
	findTarget func(id string) (int32, bool)
	// needsDistance reports whether a rule depends on the distance to a target.
	needsDistance func(target int32) bool
	orphans       *orphans
}

func (r *reader) lanes(ctx context.Context) (err error) {
	r.Problem.Lanes, err = r.readLanes(ctx, r.laneTable())
	return err
}

func (r *reader) laneTable() laneTable {
	demands := r.Problem.Demands
	return laneTable{
		name:          "lanes",
		columns:       laneColumns,
		targets:       len(demands),
		findTarget:    demandFinder(demands),
		needsDistance: func(j int32) bool { return needsDistance(r.Problem, j) },
		orphans:       &r.orphanLanes,
	}
}

// needsDistance reports whether max_distance or the objective depends on the distances to a demand.
func needsDistance(p *solvers.Problem, j int32) bool {
	d := &p.Demands[j]
	return d.Quantity > 0 && (p.Objective == solvers.WorstDistance || !math.IsInf(d.MaxDistance, 1))
}

func (r *reader) findSite(id string) (int32, bool) {
	i, ok := r.sites[id]
	return i, ok
}

// demandFinder returns a function that finds a demand by its id. A facility's lanes come
// in order of demand, so it first tries the demand after the last one found.
func demandFinder(demands []solvers.Demand) func(id string) (int32, bool) {
	next := 0
	return func(id string) (int32, bool) {
		if next >= len(demands) || demands[next].ID != id {
			var found bool
			if next, found = slices.BinarySearchFunc(demands, id, compareID); !found {
				return 0, false
			}
		}
		next++
		return int32(next - 1), true
	}
}

func (r *reader) supplyLanes(ctx context.Context) (err error) {
	r.Problem.SupplyLanes, err = r.readLanes(ctx, laneTable{
		name:          "supply_lanes",
		columns:       supplyLaneColumns,
		targets:       len(r.sites),
		findTarget:    r.findSite,
		needsDistance: func(int32) bool { return false },
		orphans:       &r.orphanSupplyLanes,
	})
	if err == nil {
		r.checkLevels()
	}
	return err
}

// checkLevels refuses a level with nothing below it, and counts the lanes that skip one.
func (r *reader) checkLevels() {
	p, used := r.Problem, map[int]bool{0: true}
	for _, f := range p.Facilities {
		used[f.Level] = true
	}
	for _, f := range p.Facilities {
		if !used[f.Level-1] {
			r.snapshot.Faults.Add(schema.Detail{
				Source: "facilities",
				ID:     f.ID,
				Column: "level",
				Value:  strconv.Itoa(f.Level),
				Cause:  "has no level below it",
			})
		}
	}
	for _, l := range p.Lanes {
		if !serves(&p.Facilities[l.From]) {
			r.skippingLanes++
		}
	}
	for _, l := range p.SupplyLanes {
		from, to := &p.Facilities[l.From], &p.Facilities[l.To]
		givesSpacing := needsSpacing(p) && from.Level == 1 && to.Level == 1
		if !supplies(from, to) && !givesSpacing {
			r.skippingLanes++
		}
	}
	for _, l := range p.ProductLanes {
		if !serves(&p.Facilities[l.From]) {
			r.skippingLanes++
		}
	}
	for _, l := range p.ProductSupplyLanes {
		if !supplies(&p.Facilities[l.From], &p.Facilities[l.To]) {
			r.skippingLanes++
		}
	}
}

// serves reports whether a facility's level lets it serve demands.
func serves(f *solvers.Facility) bool { return f.Level == 1 || f.ShipsDirect }

// supplies reports whether their levels let one facility supply another.
func supplies(from, to *solvers.Facility) bool {
	return from.Level == to.Level+1 || (from.ShipsDirect && from.Level > to.Level)
}

// readLanes returns a table's lanes in order of target.
func (r *reader) readLanes(ctx context.Context, table laneTable) ([]solvers.Lane, error) {
	count, err := r.count(ctx, table.name)
	if err != nil || count == 0 {
		return nil, err
	}
	lanes := make([]solvers.Lane, 0, count)
	err = eachRow(ctx, r.snapshot, table.name, table.columns, func(row *laneRow) {
		if r.joinLane(table, row) {
			lanes = append(lanes, row.Lane)
		}
	})
	return sortByTarget(lanes, table.targets), err
}

// joinLane finds the ends of a lane, and validates it. It reports false for an orphan.
func (r *reader) joinLane(table laneTable, row *laneRow) (joined bool) {
	missing := row.fromID
	if row.From, joined = r.sites[row.fromID]; joined {
		missing = row.toID
		row.To, joined = table.findTarget(row.toID)
	}
	if joined {
		r.checkDistance(table, row)
	} else {
		table.orphans.add(missing)
		table.orphans.rows = append(table.orphans.rows, *row)
	}
	return joined
}

// checkDistance reports a fault if a lane needs a distance that it neither has nor can compute.
func (r *reader) checkDistance(table laneTable, row *laneRow) {
	var cause string
	switch {
	case r.axes != nil || !math.IsNaN(row.Distance):
		return
	case math.IsNaN(row.UnitCost):
		cause = "a distance or a unit_cost is required, since the instance has no coordinates"
	case table.needsDistance(row.To):
		cause = "a value is required under max_distance or worst_distance"
	default:
		return
	}
	id := row.fromID + ", " + row.toID
	r.snapshot.Faults.Add(schema.Detail{Source: table.name, ID: id, Column: "distance", Cause: cause})
}

// sortByTarget is a counting sort, so the lanes of one target keep their order.
func sortByTarget(lanes []solvers.Lane, targets int) []solvers.Lane {
	next := make([]int, targets+1) // where each target's next lane goes
	for _, lane := range lanes {
		next[lane.To+1]++
	}
	for k := range targets {
		next[k+1] += next[k]
	}
	sorted := make([]solvers.Lane, len(lanes))
	for _, lane := range lanes {
		sorted[next[lane.To]] = lane
		next[lane.To]++
	}
	return sorted
}
