package load

import (
	"reflect"
	"sync/atomic"

	"siteplan/schema"
	"siteplan/solvers"
)

// textBytes is about what the allocator adds to the length of a short string.
const textBytes = 8

// Memory is the rows of one run and the plan that was made from them, kept for the next run of the
// instance. Nothing changes those, so it is still of use after a run that fails.
type Memory struct {
	mark     *schema.Mark
	instance schema.Instance
	problem  *solvers.Problem // without a current plan
	listing  listing

	open  []solvers.Opening
	flows []solvers.Flow

	// spare is nil, or a copy of the demands that the next run may take and change.
	spare atomic.Pointer[[]solvers.Demand]
}

// listing is what a reader learns of the rows beyond what goes in the problem.
type listing struct {
	// sites gives the index of each facility.
	sites map[string]int32
	// idBytes is the total length of the demands' ids.
	idBytes int64
	// idleDemands is the number that have no quantity, and so are in no plan.
	idleDemands int
	// hasOrderRows says that one of orderTables has rows, and so that a patch will not do.
	hasOrderRows bool

	orphanSizes, orphanLanes, orphanSupplyLanes orphans

	adopted adoptedRows
	roadMap roadMap
}

// countDemand adds a demand to the counts, or with a sign of -1 takes it out.
func (l *listing) countDemand(d *solvers.Demand, sign int) {
	l.idBytes += int64(sign * len(d.ID))
	if d.Quantity == 0 {
		l.idleDemands += sign
	}
}

// Remember returns the memory of an input and its plan. The plan must be stored with the input's Mark.
func (in *Input) Remember(plan *solvers.Solution) *Memory {
	problem := *in.Problem
	problem.Current = nil
	return &Memory{
		mark:     in.Mark,
		instance: in.Instance,
		problem:  &problem,
		listing:  in.listing,
		open:     plan.Open,
		flows:    plan.Flows,
	}
}

// spareRoom is the number of demands that can be added to a spare copy.
const spareRoom = 1024

// Prepare copies the demands ahead of the next run, which would otherwise spend a third of its time on
// that. It may be called while that run is under way.
func (m *Memory) Prepare() {
	demands := m.problem.Demands
	m.spare.Store(new(append(make([]solvers.Demand, 0, len(demands)+spareRoom), demands...)))
}

// takeSpare returns an empty slice with room for the demands and some more, and reports whether the
// array behind it already holds the demands.
func (m *Memory) takeSpare(more int) (demands []solvers.Demand, filled bool) {
	if spare := m.spare.Swap(nil); spare != nil && more <= spareRoom {
		return (*spare)[:0], true
	}
	return make([]solvers.Demand, 0, len(m.problem.Demands)+more), false
}

// Bytes estimates the memory that keeping it costs, but for any roads.
func (m *Memory) Bytes() int64 {
	const perFacility = 256 // with its id, a size or two, and its entry in the map
	const perSnappedSite = 100
	p := m.problem
	return perFacility*int64(len(p.Facilities)) + perSnappedSite*int64(len(m.listing.roadMap.sites)) +
		2*bytesOf(p.Demands) + // with the spare copy
		m.listing.idBytes + textBytes*int64(len(p.Demands)) +
		bytesOf(p.Lanes) + bytesOf(p.SupplyLanes) +
		2*(bytesOf(m.listing.orphanLanes.rows)+bytesOf(m.listing.orphanSupplyLanes.rows)) + // with their ids
		bytesOf(p.Orders) + bytesOf(p.ProductLanes) + bytesOf(p.ProductSupplyLanes) +
		bytesOf(p.SiteDistances) + groupingBytes(p) +
		bytesOf(m.flows) + m.listing.adopted.bytes()
}

// groupingBytes counts a grouping once for each constraint, even if several share it.
func groupingBytes(p *solvers.Problem) (bytes int64) {
	for _, c := range p.SideConstraints {
		for _, g := range []solvers.Grouping{c.Facilities, c.Demands} {
			bytes += bytesOf(g.Of) + 2*bytesOf(g.Names) // with the text of the names
		}
	}
	return bytes
}

func bytesOf[Row any](rows []Row) int64 {
	return int64(cap(rows)) * int64(reflect.TypeFor[Row]().Size())
}
