// Package load reads a consistent snapshot of an instance into a solver's problem,
// and validates it on the way.
package load

import (
	"context"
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
	// Reference is the parent's, or zero.
	Reference Reference
	// Notes say what was passed over.
	Notes []string
}

// reader is the state of one Read.
type reader struct {
	*Input
	snapshot *schema.Snapshot
	sites    map[string]int32
	axes     *axes // nil without coordinates
}

// Read loads an instance. Rows that make no sense give an Invalid schema.Error. The
// Input is never nil, and has its Key and Instance if the snapshot was taken.
func Read(ctx context.Context, store *schema.Store, instance string) (*Input, error) {
	in := new(Input)
	return in, store.Snapshot(ctx, instance, func(snapshot *schema.Snapshot) error {
		in.Instance, in.Key, in.Problem = snapshot.Instance, snapshot.Key, settings(snapshot.Instance)
		r := &reader{Input: in, snapshot: snapshot, sites: map[string]int32{}, axes: axesOf(in.Problem.Distance)}
		steps := []func(context.Context) error{r.facilities, r.sizes, r.demands, r.lanes, r.supplyLanes, r.parent}
		for _, step := range steps {
			if err := step(ctx); err != nil {
				return err
			}
		}
		return snapshot.Faults.Err()
	})
}

// mostRows are the sizes past which an instance is refused before it is read.
var mostRows = map[string]int{
	"facilities":   1_000_000,
	"demands":      10_000_000,
	"lanes":        100_000_000,
	"supply_lanes": 100_000_000,
}

func (r *reader) count(ctx context.Context, table string) (int, error) {
	n, err := r.snapshot.Count(ctx, table)
	if most := mostRows[table]; n > most {
		return 0, schema.Errorf(schema.Invalid,
			"the instance has %d %s, and the most that can be planned is %d", n, table, most)
	}
	return n, err
}

func (r *reader) facilities(ctx context.Context) error {
	if _, err := r.count(ctx, "facilities"); err != nil {
		return err
	}
	p := r.Problem
	wanted := withPoint(facilityColumns, r.axes, func(f *solvers.Facility) *solvers.Point { return &f.At })
	return eachRow(ctx, r.snapshot, "facilities", wanted, func(f *solvers.Facility) {
		r.settlePoint("facilities", f.ID, &f.At, f.Status != solvers.Excluded)
		r.sites[f.ID] = int32(len(p.Facilities))
		p.Facilities = append(p.Facilities, *f)
	})
}

func (r *reader) sizes(ctx context.Context) error {
	lost := orphans{table: "facility_sizes"}
	defer lost.note(r.Input)
	return eachRow(ctx, r.snapshot, "facility_sizes", sizeColumns, func(row *sizeRow) {
		i, ok := r.sites[row.facility]
		if !ok {
			lost.add(row.facility)
			return
		}
		f := &r.Problem.Facilities[i]
		f.Sizes = append(f.Sizes, row.Size)
	})
}

func (r *reader) demands(ctx context.Context) error {
	n, err := r.count(ctx, "demands")
	if err != nil {
		return err
	}
	p := r.Problem
	p.Demands = make([]solvers.Demand, 0, n)
	instanceMaxDistance := amountOr(r.Instance.MaxDistance, math.Inf(1))
	wanted := withPoint(demandColumns, r.axes, func(d *demandRow) *solvers.Point { return &d.At })
	return eachRow(ctx, r.snapshot, "demands", wanted, func(d *demandRow) {
		r.settlePoint("demands", d.ID, &d.At, d.Quantity > 0)
		if math.IsNaN(d.MaxDistance) {
			d.MaxDistance = instanceMaxDistance
		}
		d.PinnedTo = r.pinnedSite(d)
		p.Demands = append(p.Demands, d.Demand)
	})
}

// pinnedSite returns the index of the facility that must serve a demand, or solvers.None.
func (r *reader) pinnedSite(d *demandRow) int32 {
	if d.pin.isNull() || d.Quantity <= 0 {
		return solvers.None
	}
	i, ok := r.sites[d.pin.text()]
	if !ok {
		r.snapshot.Faults.Add(schema.Detail{
			Source: "demands",
			ID:     d.ID,
			Column: "pinned_to",
			Value:  d.pin.text(),
			Cause:  "is not an id in facilities",
		})
	}
	return i
}

// orphans counts the rows that name a facility or demand that does not exist.
// Deleting one leaves such rows behind, and they constrain nothing.
type orphans struct {
	table, example string
	count          int
}

func (o *orphans) add(id string) {
	if o.count++; o.count == 1 {
		o.example = id
	}
}

func (o *orphans) note(in *Input) {
	if o.count > 0 {
		in.Notes = append(in.Notes, fmt.Sprintf(
			"ignored %d of the rows of %s, which name an id that does not exist, such as %q",
			o.count, o.table, o.example))
	}
}
