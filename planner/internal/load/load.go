// Package load reads a consistent snapshot of an instance into a solver's problem,
// and validates it on the way. Given the Memory of the last run, it reads only the rows
// that have changed since, with the same result.
package load

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"siteplan/schema"
	"siteplan/solvers"
)

// Input is everything a run reads.
type Input struct {
	Instance schema.Instance
	Key      int64
	Problem  *solvers.Problem
	// Parent is the current plan as it is stored. It is nil if there is none, or if the input is Patched.
	Parent   *schema.Contents
	ParentID int64
	// Multipliers are the parent's, by today's demands, or nil.
	Multipliers []float32
	// Reference and EngineState are the parent's, or zero.
	Reference   Reference
	EngineState []byte
	// Notes say what was passed over.
	Notes []string
	// Mark is that of the snapshot.
	Mark *schema.Mark
	// Patched says that only the changed rows were read. The current plan is then the memory's, and
	// NewSite and NewDemand renumber its rows. Changes names the rows that were read.
	Patched            bool
	Changes            *schema.RowChanges
	NewSite, NewDemand Renumbering

	listing
}

// reader is the state of one Read.
type reader struct {
	*Input
	snapshot *schema.Snapshot
	axes     *axes // nil without coordinates
	// earlier is nil, or the memory of a run on roads, whose rows need not be put on them again.
	earlier *Memory
	// skippingLanes is the number of lanes and supply lanes that do not lead one level down.
	skippingLanes int

	catalogue catalogue
	wants     *wants // nil unless there are rows in orderTables
	// remarks are the notes on those tables and on side constraints.
	remarks []string
}

// Read loads an instance. Rows that make no sense give an Invalid schema.Error. The
// Input is never nil, and has its Key and Instance if the snapshot was taken.
func Read(ctx context.Context, store *schema.Store, instance string) (*Input, error) {
	noMemory, anySize := func(int64) *Memory { return nil }, func(*schema.Snapshot) error { return nil }
	return Reread(ctx, store, instance, noMemory, anySize)
}

// Reread is Read with the help of a memory. recall returns that of the instance with some key, or nil.
// admit is called before all the rows are read, and its error prevents that.
func Reread(
	ctx context.Context, store *schema.Store, instance string,
	recall func(key int64) *Memory, admit func(*schema.Snapshot) error,
) (*Input, error) {
	in := new(Input)
	return in, store.Snapshot(ctx, instance, func(snapshot *schema.Snapshot) (err error) {
		r := newReader(in, snapshot)
		if memory := recall(snapshot.Key); memory != nil {
			faultsOfSettings := snapshot.Faults
			r.earlier = memory.ifOnRoads()
			if in.Patched, err = r.patch(ctx, memory); !in.Patched {
				r, snapshot.Faults = newReader(in, snapshot), faultsOfSettings
				r.earlier = memory.ifOnRoads()
			}
		}
		if err == nil && !in.Patched {
			if err = admit(snapshot); err == nil {
				err = r.readAll(ctx)
			}
		}
		if err != nil {
			return err
		}
		in.Notes = r.notes()
		in.Mark, err = snapshot.Mark(ctx)
		return err
	})
}

// newReader empties an input but for its settings, and returns a reader that fills it.
func newReader(in *Input, snapshot *schema.Snapshot) *reader {
	*in = Input{Instance: snapshot.Instance, Key: snapshot.Key, Problem: settings(snapshot.Instance)}
	return &reader{Input: in, snapshot: snapshot, axes: axesOf(in.Problem.Distance)}
}

func (r *reader) readAll(ctx context.Context) error {
	steps := []func(context.Context) error{
		r.facilities, r.sizes, r.products, r.facilityProducts, r.quantities, r.demands, r.roads,
		r.lanes, r.productLanes, r.settleOrders, r.supplyLanes, r.siteDistances, r.sideConstraints,
		r.parent, r.adoptedPlan,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return r.snapshot.Faults.Err()
}

func (r *reader) notes() []string {
	notes := slices.Concat(
		r.orphanSizes.note("facility_sizes"), r.orphanLanes.note("lanes"), r.orphanSupplyLanes.note("supply_lanes"))
	if r.skippingLanes > 0 {
		notes = append(notes, fmt.Sprintf("ignored %d of the lanes and supply lanes, which do not lead exactly one "+
			"level down; only a site with ships_direct may skip levels", r.skippingLanes))
	}
	return append(notes, r.remarks...)
}

// mostRows are the sizes past which an instance is refused before it is read.
var mostRows = map[string]int{
	"facilities":   1_000_000,
	"demands":      10_000_000,
	"lanes":        100_000_000,
	"supply_lanes": 100_000_000,

	"demand_quantities": mostOrders,
	"lane_products":     100_000_000,
}

func (r *reader) count(ctx context.Context, table string) (int, error) {
	n, err := r.snapshot.Count(ctx, table)
	return n, cmp.Or(err, checkCount(table, n))
}

func checkCount(table string, n int) error {
	if most := mostRows[table]; n > most {
		return schema.Errorf(schema.Invalid,
			"the instance has %d %s, and the most that can be planned is %d", n, table, most)
	}
	return nil
}

func (r *reader) facilities(ctx context.Context) error {
	if _, err := r.count(ctx, "facilities"); err != nil {
		return err
	}
	p := r.Problem
	r.sites = map[string]int32{}
	wanted := withPoint(facilityColumns, r.axes, func(f *solvers.Facility) *solvers.Point { return &f.At })
	return eachRow(ctx, r.snapshot, "facilities", wanted, func(f *solvers.Facility) {
		r.settlePoint("facilities", f.ID, &f.At, f.Status != solvers.Excluded)
		r.sites[f.ID] = int32(len(p.Facilities))
		p.Facilities = append(p.Facilities, *f)
	})
}

func (r *reader) sizes(ctx context.Context) error {
	return eachRow(ctx, r.snapshot, "facility_sizes", sizeColumns, func(row *sizeRow) {
		i, ok := r.sites[row.facility]
		if !ok {
			r.orphanSizes.add(row.facility)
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
	r.Problem.Demands, err = r.readDemands(ctx, r.snapshot, n)
	return err
}

// readDemands returns the demands of a source, which has at most n.
func (r *reader) readDemands(ctx context.Context, from source, n int) ([]solvers.Demand, error) {
	demands := make([]solvers.Demand, 0, n)
	instanceMaxDistance := amountOr(r.Instance.MaxDistance, math.Inf(1))
	wanted := withPoint(demandColumns, r.axes, func(d *demandRow) *solvers.Point { return &d.At })
	err := eachRow(ctx, from, "demands", wanted, func(d *demandRow) {
		if r.wants != nil {
			r.order(int32(len(demands)), &d.Demand)
		}
		r.settlePoint("demands", d.ID, &d.At, d.Quantity > 0)
		if math.IsNaN(d.MaxDistance) {
			d.MaxDistance = instanceMaxDistance
		}
		d.PinnedTo = r.pinnedSite(d)
		r.countDemand(&d.Demand, 1)
		demands = append(demands, d.Demand)
	})
	return demands, err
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
	example string
	count   int
	// rows are kept for lanes, since a new facility or demand may make them count again.
	rows []laneRow
}

func (o *orphans) add(id string) {
	if o.count++; o.count == 1 {
		o.example = id
	}
}

// note returns a note on the orphans of a table, if there are any.
func (o *orphans) note(table string) []string {
	if o.count == 0 {
		return nil
	}
	return []string{fmt.Sprintf(
		"ignored %d of the rows of %s, which name an id that does not exist, such as %q", o.count, table, o.example)}
}
