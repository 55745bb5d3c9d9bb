// Package load reads a consistent snapshot of an instance into a solver's problem,
// and validates it on the way.
package load

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math"

	"siteplan/schema"
	"siteplan/solvers"
)

// Input is everything a run reads.
type Input struct {
	Instance schema.Instance
	Key      int64
	Problem  *solvers.Problem
	// Parent is the current plan as it is stored, or nil.
	Parent   *schema.Contents
	ParentID int64
	// Multipliers are the parent's, by today's demands, or nil.
	Multipliers []float32
	// Notes say what was passed over.
	Notes []string
}

// reader is the state of one Read.
type reader struct {
	*Input
	snapshot *schema.Snapshot
	sites    map[string]int32
	place    []string // the two coordinate columns, x first; nil without coordinates
}

// Read loads an instance. Rows that make no sense give an Invalid schema.Error. The
// Input is never nil, and has its Key and Instance if the snapshot was taken.
func Read(ctx context.Context, store *schema.Store, instance string) (*Input, error) {
	in := new(Input)
	return in, store.Snapshot(ctx, instance, func(snapshot *schema.Snapshot) error {
		in.Instance, in.Key, in.Problem = snapshot.Instance, snapshot.Key, settings(snapshot.Instance)
		r := &reader{Input: in, snapshot: snapshot, sites: map[string]int32{}}
		switch in.Problem.Distance {
		case solvers.Kilometres, solvers.Miles:
			r.place = []string{"lon", "lat"}
		case solvers.Euclidean, solvers.EuclideanFloor:
			r.place = []string{"x", "y"}
		case solvers.LanesOnly:
		}
		for _, step := range []func(context.Context) error{r.facilities, r.sizes, r.demands, r.lanes, r.supplyLanes, r.parent} {
			if err := step(ctx); err != nil {
				return err
			}
		}
		return snapshot.Faults.Err()
	})
}

// mostRows are the sizes past which an instance is refused before it is read.
var mostRows = map[string]int{"facilities": 1_000_000, "demands": 10_000_000, "lanes": 100_000_000, "supply_lanes": 100_000_000}

func (r *reader) count(ctx context.Context, table string) (int, error) {
	n, err := r.snapshot.Count(ctx, table)
	if n > mostRows[table] {
		return 0, schema.Errorf(schema.Invalid, "the instance has %d %s, and the most that can be planned is %d", n, table, mostRows[table])
	}
	return n, err
}

func settings(n schema.Instance) *solvers.Problem {
	count := func(limit *int64, absent int) int {
		if limit == nil {
			return absent
		}
		return int(min(*limit, solvers.NoLimit))
	}
	return &solvers.Problem{
		Objective: solvers.Objective(n.Objective), Distance: solvers.Distance(n.Distance), CostPerDistance: n.CostPerDistance,
		MinOpen: count(n.MinOpen, 0), MaxOpen: count(n.MaxOpen, solvers.NoLimit), Budget: orInf(n.Budget),
		SingleSource: n.SingleSource == 1, SiteChangeCost: n.SiteChangeCost, ReassignCost: n.ReassignCost,
		MaxSiteChanges: count(n.MaxSiteChanges, solvers.NoLimit),
	}
}

func orInf(limit *float64) float64 {
	if limit == nil {
		return math.Inf(1)
	}
	return *limit
}

func text(v driver.Value) string {
	s, _ := v.(string)
	return s
}

func number(v driver.Value, absent float64) float64 {
	if x, ok := v.(float64); ok {
		return x
	}
	return absent
}

func whole(v driver.Value) int {
	n, _ := v.(int64)
	return int(min(n, solvers.NoLimit))
}

// point reads the coordinates that end a row. needed says whether they must be there.
func (r *reader) point(table string, v []driver.Value, needed bool) solvers.Point {
	if r.place == nil {
		return solvers.Point{}
	}
	at := v[len(v)-2:]
	for k, value := range at {
		if value == nil && needed {
			r.snapshot.Faults.Add(schema.Detail{Source: table, ID: text(v[0]), Column: r.place[k],
				Cause: fmt.Sprintf("a value is required, since the instance's distance is %q", r.Instance.Distance)})
			break
		}
	}
	return solvers.Point{X: number(at[0], 0), Y: number(at[1], 0)}
}

func (r *reader) facilities(ctx context.Context) error {
	if _, err := r.count(ctx, "facilities"); err != nil {
		return err
	}
	p := r.Problem
	columns := append([]string{"fixed_cost", "unit_cost", "capacity", "min_load", "max_copies", "status", "level"}, r.place...)
	return r.snapshot.Rows(ctx, "facilities", columns, func(v []driver.Value) {
		f := solvers.Facility{
			ID: text(v[0]), FixedCost: number(v[1], 0), UnitCost: number(v[2], 0), Capacity: number(v[3], math.Inf(1)),
			MinLoad: number(v[4], 0), MaxCopies: whole(v[5]), Status: solvers.Status(text(v[6])), Level: whole(v[7]),
		}
		f.At = r.point("facilities", v, f.Status != solvers.Excluded)
		r.sites[f.ID] = int32(len(p.Facilities))
		p.Facilities = append(p.Facilities, f)
	})
}

func (r *reader) sizes(ctx context.Context) error {
	lost := orphans{table: "facility_sizes"}
	defer lost.note(r.Input)
	return r.snapshot.Rows(ctx, lost.table, []string{"min_load", "capacity", "fixed_cost", "unit_cost"}, func(v []driver.Value) {
		i, ok := r.sites[text(v[0])]
		if !ok {
			lost.add(v[0])
			return
		}
		f := &r.Problem.Facilities[i]
		f.Sizes = append(f.Sizes, solvers.Size{
			Name: text(v[1]), MinLoad: number(v[2], 0), Capacity: number(v[3], math.Inf(1)), FixedCost: number(v[4], 0), UnitCost: number(v[5], 0),
		})
	})
}

func (r *reader) demands(ctx context.Context) error {
	n, err := r.count(ctx, "demands")
	if err != nil {
		return err
	}
	p, reach := r.Problem, orInf(r.Instance.MaxDistance)
	p.Demands = make([]solvers.Demand, 0, n)
	columns := append([]string{"quantity", "penalty", "price", "redundancy", "max_distance", "pinned_to"}, r.place...)
	return r.snapshot.Rows(ctx, "demands", columns, func(v []driver.Value) {
		d := solvers.Demand{
			ID: text(v[0]), Quantity: number(v[1], 0), Penalty: number(v[2], math.Inf(1)), Price: number(v[3], 0),
			Redundancy: int32(whole(v[4])), MaxDistance: number(v[5], reach), PinnedTo: solvers.None,
		}
		d.At = r.point("demands", v, d.Quantity > 0)
		if v[6] != nil && d.Quantity > 0 {
			var ok bool
			if d.PinnedTo, ok = r.sites[text(v[6])]; !ok {
				r.snapshot.Faults.Add(schema.Detail{Source: "demands", ID: d.ID, Column: "pinned_to", Value: text(v[6]), Cause: "is not an id in facilities"})
			}
		}
		p.Demands = append(p.Demands, d)
	})
}

// orphans counts the rows that name a facility or demand that does not exist.
// Deleting one leaves such rows behind, and they constrain nothing.
type orphans struct {
	table, example string
	count          int
}

func (o *orphans) add(id driver.Value) {
	if o.count++; o.count == 1 {
		o.example = text(id)
	}
}

func (o *orphans) note(in *Input) {
	if o.count > 0 {
		in.Notes = append(in.Notes, fmt.Sprintf("ignored %d of the rows of %s, which name an id that does not exist, such as %q", o.count, o.table, o.example))
	}
}
