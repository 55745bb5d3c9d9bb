package load

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"siteplan/schema"
	"siteplan/solvers"
)

func (r *reader) lanes(ctx context.Context) (err error) {
	demands := r.Problem.Demands
	// A facility's lanes come in order of demand, so the next is usually the one.
	next := 0
	find := func(id string) (int32, bool) {
		if next >= len(demands) || demands[next].ID != id {
			var found bool
			if next, found = slices.BinarySearchFunc(demands, id, func(d solvers.Demand, id string) int { return strings.Compare(d.ID, id) }); !found {
				return 0, false
			}
		}
		next++
		return int32(next - 1), true
	}
	r.Problem.Lanes, err = r.readLanes(ctx, "lanes", len(demands), find, func(to int32) bool {
		return demands[to].Quantity > 0 && (!math.IsInf(demands[to].MaxDistance, 1) || r.Problem.Objective == solvers.WorstDistance)
	})
	return err
}

func (r *reader) supplyLanes(ctx context.Context) (err error) {
	find := func(id string) (int32, bool) {
		i, ok := r.sites[id]
		return i, ok
	}
	r.Problem.SupplyLanes, err = r.readLanes(ctx, "supply_lanes", len(r.sites), find, func(int32) bool { return false })
	if err == nil {
		r.checkLevels()
	}
	return err
}

// checkLevels refuses a level with nothing below it, and notes the lanes that skip one.
func (r *reader) checkLevels() {
	p, used := r.Problem, map[int]bool{0: true}
	for _, f := range p.Facilities {
		used[f.Level] = true
	}
	for _, f := range p.Facilities {
		if !used[f.Level-1] {
			r.snapshot.Faults.Add(schema.Detail{Source: "facilities", ID: f.ID, Column: "level", Value: strconv.Itoa(f.Level), Cause: "has no level below it"})
		}
	}
	useless := 0
	for _, l := range p.Lanes {
		if p.Facilities[l.From].Level != 1 {
			useless++
		}
	}
	for _, l := range p.SupplyLanes {
		if p.Facilities[l.From].Level != p.Facilities[l.To].Level+1 {
			useless++
		}
	}
	if useless > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("ignored %d of the lanes and supply lanes, which do not lead exactly one level down", useless))
	}
}

// readLanes returns a table's lanes in order of their far end, of which there are
// n. limited says whether an end has a limit on distance.
func (r *reader) readLanes(ctx context.Context, table string, n int, find func(string) (int32, bool), limited func(int32) bool) ([]solvers.Lane, error) {
	count, err := r.count(ctx, table)
	if err != nil || count == 0 {
		return nil, err
	}
	lanes, place := make([]solvers.Lane, 0, count), make([]int, n+1)
	lost := orphans{table: table}
	defer lost.note(r.Input)
	err = r.snapshot.Rows(ctx, table, []string{"distance", "unit_cost"}, func(v []driver.Value) {
		from, ok := r.sites[text(v[0])]
		if !ok {
			lost.add(v[0])
			return
		}
		to, ok := find(text(v[1]))
		if !ok {
			lost.add(v[1])
			return
		}
		if r.place == nil && v[2] == nil && (v[3] == nil || limited(to)) {
			cause := "a value is required under max_distance or worst_distance"
			if v[3] == nil {
				cause = "a distance or a unit_cost is required, since the instance has no coordinates"
			}
			r.snapshot.Faults.Add(schema.Detail{Source: table, ID: text(v[0]) + ", " + text(v[1]), Column: "distance", Cause: cause})
		}
		lanes = append(lanes, solvers.Lane{From: from, To: to, Distance: number(v[2], math.NaN()), UnitCost: number(v[3], math.NaN())})
		place[to+1]++
	})
	for k := range n {
		place[k+1] += place[k]
	}
	sorted := make([]solvers.Lane, len(lanes))
	for _, lane := range lanes {
		sorted[place[lane.To]] = lane
		place[lane.To]++
	}
	return sorted, err
}
