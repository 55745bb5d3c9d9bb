package load

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"siteplan/schema"
	"siteplan/solvers"
)

// patcher makes the input that a reader would, from a memory and the rows that have changed since.
// It reads only those, or the whole of a changed table that has a row for each site. What has not
// changed is shared with the memory, or copied from it.
type patcher struct {
	*reader
	memory *Memory

	// freshDemands are those that were read, in order.
	freshDemands []int32
}

// Renumbering gives the index that each remembered row has now, or solvers.None if its id is gone.
// It is nil if the ids are all the same.
type Renumbering []int32

// Of returns the index that a remembered row has now.
func (r Renumbering) Of(index int32) int32 {
	if r == nil {
		return index
	}
	return r[index]
}

// patch fills the input from a memory. It reports false if everything must be read instead. That is so
// after any fault too, so that faults are always reported alike.
func (r *reader) patch(ctx context.Context, memory *Memory) (bool, error) {
	if memory.listing.hasOrderRows || !readAlike(memory.instance, r.Instance) || !r.sameRoads(ctx, memory) {
		return false, nil
	}
	changes, known, err := r.snapshot.ChangesSince(ctx, memory.mark)
	if err != nil || !known {
		return false, err
	}
	if slices.ContainsFunc(orderTables, func(table string) bool { return changes.Tables[table] }) {
		return false, nil
	}
	p := &patcher{reader: r, memory: memory}
	r.Changes = changes
	steps := []func(context.Context) error{
		p.facilities, p.demands, p.roads, p.lanes, p.supplyLanes, p.siteDistances, p.sideConstraints,
		p.parent, p.adoptedPlan,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil || r.snapshot.Faults.Err() != nil {
			return false, err
		}
	}
	return len(r.Problem.Demands) <= mostRows["demands"] && len(r.Problem.Lanes) <= mostRows["lanes"], nil
}

// readAlike reports whether a row would be read and validated in the same way under two sets of settings.
func readAlike(a, b schema.Instance) bool {
	return a.Objective == b.Objective && a.Distance == b.Distance &&
		amountOr(a.MaxDistance, math.Inf(1)) == amountOr(b.MaxDistance, math.Inf(1))
}

func (p *patcher) facilities(ctx context.Context) error {
	old := p.memory.problem.Facilities
	if !p.Changes.Tables["facilities"] && !p.Changes.Tables["facility_sizes"] {
		p.Problem.Facilities, p.sites, p.orphanSizes = old, p.memory.listing.sites, p.memory.listing.orphanSizes
		return nil
	}
	if err := p.reader.facilities(ctx); err != nil {
		return err
	}
	if !slices.EqualFunc(old, p.Problem.Facilities, func(a, b solvers.Facility) bool { return a.ID == b.ID }) {
		p.NewSite = slices.Repeat(Renumbering{solvers.None}, len(old))
		for i := range old {
			if now, exists := p.sites[old[i].ID]; exists {
				p.NewSite[i] = now
			}
		}
	}
	return p.sizes(ctx)
}

func (p *patcher) demands(ctx context.Context) error {
	p.idBytes, p.idleDemands = p.memory.listing.idBytes, p.memory.listing.idleDemands
	fresh, err := p.readDemands(ctx, p.Changes, len(p.Changes.Demands))
	if err == nil {
		p.mergeDemands(fresh)
	}
	return err
}

// mergeDemands puts the changed demands that still exist among the remembered ones that have not changed.
func (p *patcher) mergeDemands(fresh []solvers.Demand) {
	old := p.memory.problem.Demands
	merged, filled := p.memory.takeSpare(len(fresh))
	newDemand, sameIDs := make(Renumbering, 0, len(old)), true
	keepUpTo := func(end int) {
		first, at := len(newDemand), len(merged)
		if filled && at == first {
			merged = merged[:end] // they are in place already
		} else {
			merged = append(merged, old[first:end]...)
		}
		for j := range end - first {
			newDemand = append(newDemand, int32(at+j))
		}
		p.renumberPins(merged[at:])
	}
	for _, id := range p.Changes.Demands {
		at, existed := slices.BinarySearchFunc(old, id, compareID)
		keepUpTo(at)
		now := int32(solvers.None)
		exists := len(fresh) > 0 && fresh[0].ID == id
		if exists {
			now = int32(len(merged))
			merged, fresh = append(merged, fresh[0]), fresh[1:]
			p.freshDemands = append(p.freshDemands, now)
		}
		if existed {
			newDemand = append(newDemand, now)
			p.countDemand(&old[at], -1)
		}
		sameIDs = sameIDs && exists == existed
	}
	keepUpTo(len(old))
	if p.Problem.Demands = merged; !sameIDs {
		p.NewDemand = newDemand
	}
}

func compareID(d solvers.Demand, id string) int { return strings.Compare(d.ID, id) }

func (p *patcher) renumberPins(remembered []solvers.Demand) {
	if p.NewSite == nil {
		return
	}
	for j := range remembered {
		if d := &remembered[j]; d.PinnedTo != solvers.None {
			pin := cell{p.memory.problem.Facilities[d.PinnedTo].ID}
			d.PinnedTo = p.pinnedSite(&demandRow{Demand: *d, pin: pin})
		}
	}
}

func (p *patcher) lanes(ctx context.Context) error {
	p.Problem.Lanes, p.orphanLanes = p.memory.problem.Lanes, p.memory.listing.orphanLanes
	if len(p.Changes.Lanes) > 0 || p.NewSite != nil || p.NewDemand != nil {
		if err := p.mergeLanes(ctx); err != nil {
			return err
		}
	}
	// A changed demand may now need the distances of its lanes.
	table, lanes := p.laneTable(), p.Problem.Lanes
	for _, j := range p.freshDemands {
		first, _ := slices.BinarySearchFunc(lanes, solvers.Lane{From: solvers.None, To: j}, compareLanes)
		for k := first; k < len(lanes) && lanes[k].To == j; k++ {
			p.checkDistance(table, new(rowOfLane(p.Problem, lanes[k])))
		}
	}
	return nil
}

// mergeLanes keeps the remembered lanes that have not changed and still have both their ends.
// It looks up the ends of all others afresh.
func (p *patcher) mergeLanes(ctx context.Context) error {
	kept, loose := p.siftLanes()
	err := eachRow(ctx, p.Changes, "lanes", laneColumns, func(row *laneRow) { loose = append(loose, *row) })
	if err != nil {
		return err
	}
	slices.SortFunc(loose, func(a, b laneRow) int { return compareLaneKeys(a.key(), b.key()) })
	p.orphanLanes = orphans{}
	table := p.laneTable()
	var joined []solvers.Lane
	for k := range loose {
		if p.joinLane(table, &loose[k]) {
			joined = append(joined, loose[k].Lane)
		}
	}
	slices.SortFunc(joined, compareLanes)
	p.Problem.Lanes = mergeSorted(kept, joined)
	return nil
}

// siftLanes returns the remembered rows of lanes that have not changed. It renumbers those that had both
// their ends and still do, and leaves room beside them for all others.
func (p *patcher) siftLanes() (kept []solvers.Lane, loose []laneRow) {
	old, orphans := p.memory.problem, p.memory.listing.orphanLanes.rows
	for _, row := range orphans {
		if _, changed := slices.BinarySearchFunc(p.Changes.Lanes, row.key(), compareLaneKeys); !changed {
			loose = append(loose, row)
		}
	}
	kept = make([]solvers.Lane, 0, len(old.Lanes)+len(orphans)+len(p.Changes.Lanes))
	changed := p.placesOfChangedLanes()
	for k, lane := range old.Lanes {
		from, to := p.NewSite.Of(lane.From), p.NewDemand.Of(lane.To)
		switch {
		case len(changed) > 0 && changed[0] == k:
			changed = changed[1:]
		case from == solvers.None || to == solvers.None:
			loose = append(loose, rowOfLane(old, lane))
		default:
			lane.From, lane.To = from, to
			kept = append(kept, lane)
		}
	}
	return kept, loose
}

// placesOfChangedLanes returns their indexes among the remembered lanes, in order.
func (p *patcher) placesOfChangedLanes() (places []int) {
	old := p.memory.problem
	for _, key := range p.Changes.Lanes {
		from, hadSite := p.memory.listing.sites[key.Facility]
		to, hadDemand := slices.BinarySearchFunc(old.Demands, key.Demand, compareID)
		at, hadLane := slices.BinarySearchFunc(old.Lanes, solvers.Lane{From: from, To: int32(to)}, compareLanes)
		if hadSite && hadDemand && hadLane {
			places = append(places, at)
		}
	}
	slices.Sort(places)
	return places
}

// mergeSorted adds some lanes to others, from the back and so in place. It returns nil if there are none.
func mergeSorted(lanes, more []solvers.Lane) []solvers.Lane {
	if len(lanes)+len(more) == 0 {
		return nil
	}
	end := len(lanes)
	lanes = append(lanes, more...)
	for k, lane := range slices.Backward(more) {
		at, _ := slices.BinarySearchFunc(lanes[:end], lane, compareLanes)
		copy(lanes[at+k+1:], lanes[at:end])
		lanes[at+k], end = lane, at
	}
	return lanes
}

func compareLanes(a, b solvers.Lane) int {
	return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From))
}

func compareLaneKeys(a, b schema.LaneKey) int {
	return cmp.Or(strings.Compare(a.Facility, b.Facility), strings.Compare(a.Demand, b.Demand))
}

func (l *laneRow) key() schema.LaneKey { return schema.LaneKey{Facility: l.fromID, Demand: l.toID} }

func rowOfLane(p *solvers.Problem, lane solvers.Lane) laneRow {
	return laneRow{Lane: lane, fromID: p.Facilities[lane.From].ID, toID: p.Demands[lane.To].ID}
}

func (p *patcher) supplyLanes(ctx context.Context) error {
	if p.Changes.Tables["supply_lanes"] || p.NewSite != nil {
		return p.reader.supplyLanes(ctx)
	}
	p.Problem.SupplyLanes, p.orphanSupplyLanes = p.memory.problem.SupplyLanes, p.memory.listing.orphanSupplyLanes
	p.checkLevels()
	return nil
}

// parent restates the remembered plan, which the log has shown to be the current one.
func (p *patcher) parent(ctx context.Context) (err error) {
	var warmState []byte
	if p.ParentID, warmState, err = p.snapshot.CurrentWarmState(ctx); err != nil {
		return err
	}
	p.Problem.Current = &solvers.Current{Flows: p.currentFlows()}
	for _, opening := range p.memory.open {
		p.addCurrentSite(p.Problem.Current, p.memory.problem.Facilities[opening.Facility].ID)
	}

	// Every demand that has a quantity was served or left unserved.
	old := p.memory.problem.Demands
	inPlan := make([]int32, 0, len(old))
	for j := range old {
		if p.memory.listing.idleDemands == 0 || old[j].Quantity > 0 {
			inPlan = append(inPlan, p.NewDemand.Of(int32(j)))
		}
	}
	p.Problem.Current.Known = p.known(inPlan)
	p.takeWarmState(inPlan, warmState)
	return nil
}

func (p *patcher) currentFlows() []solvers.Flow {
	old := p.memory.flows
	if p.NewSite == nil && p.NewDemand == nil {
		return old
	}
	flows := make([]solvers.Flow, 0, len(old))
	for _, f := range old {
		f.Demand, f.Facility = p.NewDemand.Of(f.Demand), p.NewSite.Of(f.Facility)
		if f.Demand != solvers.None && f.Facility != solvers.None {
			flows = append(flows, f)
		}
	}
	return flows
}
