package reflow

import (
	"math"
	"slices"
)

const (
	// mostPathsPerArc limits the paths of one evaluation, in case rounding errors keep it from ending.
	mostPathsPerArc = 4
	workPerPath     = 60
	workPerMember   = 8
	workPerNode     = 30
)

// edge is a step along which flow can be pushed from one node to another.
type edge struct {
	// neighbour is the end that is nearer to where the search began.
	neighbour int32
	// Pushing takes flow off the arc less and adds it to the arc more. Either may be none.
	less, more int32
	// If both are none, it changes the load of site in the direction of loadSign.
	site     int32
	loadSign float64
}

// pathSearch is the state of Dijkstra's method. It labels few nodes, so it keeps them in a plain list.
type pathSearch struct {
	// sign is 1 in a search from an excess, which follows edges, and -1 in one back from a deficit.
	sign float64
	// distances is +Inf for a node without a label, and -Inf for one that has been scanned.
	distances []float64
	via       []edge
	labelled  []int32
	scanned   []oldValue // with their distances
	// end is the nearest node so far that can settle the imbalance, at endDistance.
	end         int32
	endDistance float64
}

func newPathSearch(nodes int) pathSearch {
	return pathSearch{distances: slices.Repeat([]float64{math.Inf(1)}, nodes), via: make([]edge, nodes)}
}

// Evaluate brings the flow back into balance after some calls of Set, and reports whether its cost is then
// below a limit. It stops as soon as it is sure that it is not, and must then be followed by Undo.
func (f *Flow) Evaluate(limit float64) bool {
	for range mostPathsPerArc * len(f.arcs) {
		source, bound := f.largestImbalance()
		if bound >= limit {
			return false
		}
		if source == none {
			return true
		}
		// Each unit of the imbalance pays the length of the path, so a longer one would pass the limit.
		if !f.findPath(source, (limit-bound)/math.Abs(f.excess[source])) {
			return false
		}
		f.augment(source)
	}
	return false
}

// largestImbalance returns the node that is furthest out of balance, or none, and the dual objective.
func (f *Flow) largestImbalance() (source int32, bound float64) {
	source, bound = none, f.cost
	largest, kept := 0.0, f.imbalanced[:0]
	for _, node := range f.imbalanced {
		excess := f.excess[node]
		if math.Abs(excess) <= f.tolerance {
			f.excess[node] = 0
			continue
		}
		kept = append(kept, node)
		bound += excess * f.potentials[node]
		if math.Abs(excess) > largest {
			source, largest = node, math.Abs(excess)
		}
	}
	f.imbalanced = kept
	f.work += int64(workPerPath + 2*len(kept))
	return source, bound
}

// findPath finds the shortest path between an imbalanced node and the root, or a node of the opposite
// imbalance, and moves the potentials so that its reduced cost is zero. It reports false if there is none
// below some length.
func (f *Flow) findPath(source int32, longest float64) bool {
	s := &f.paths
	s.sign = math.Copysign(1, f.excess[source])
	s.end, s.endDistance = none, longest
	s.labelled, s.scanned = append(s.labelled[:0], source), s.scanned[:0]
	s.distances[source] = 0
	for {
		node, distance := s.popNearest()
		if node == none {
			break
		}
		f.work += int64(workPerNode + len(s.labelled))
		f.scan(node, distance)
	}
	for _, node := range s.labelled {
		s.distances[node] = math.Inf(1)
	}
	for _, node := range s.scanned {
		s.distances[node.index] = math.Inf(1)
		if s.end != none && node.value < s.endDistance {
			f.setPotential(node.index, f.potentials[node.index]+s.sign*(s.endDistance-node.value))
		}
	}
	return s.end != none
}

// popNearest returns the labelled node that is nearest, or none if no node is nearer than the end.
func (s *pathSearch) popNearest() (int32, float64) {
	at, least := none, s.endDistance
	for k, node := range s.labelled {
		if s.distances[node] < least {
			at, least = k, s.distances[node]
		}
	}
	if at == none {
		return none, 0
	}
	node, last := s.labelled[at], len(s.labelled)-1
	s.labelled[at] = s.labelled[last]
	s.labelled = s.labelled[:last]
	s.scanned = append(s.scanned, oldValue{index: node, value: least})
	s.distances[node] = math.Inf(-1)
	return node, least
}

// improves reports whether a distance is worth labelling a node with.
func (s *pathSearch) improves(node int32, distance float64) bool {
	// Most edges lead to a node that has a better label, so that test comes first.
	return distance < s.distances[node] && distance < s.endDistance
}

// label gives a node a distance that improves, by way of an edge from a node at some distance.
func (f *Flow) label(node int32, distance, from float64, e edge) {
	s := &f.paths
	distance = max(distance, from) // a reduced cost is negative only by rounding
	s.via[node] = e
	if node == f.core.root() || s.sign*f.excess[node] < -f.tolerance {
		s.end, s.endDistance = node, distance
		return
	}
	if math.IsInf(s.distances[node], 1) {
		s.labelled = append(s.labelled, node)
	}
	s.distances[node] = distance
}

func (f *Flow) scan(node int32, distance float64) {
	core, s := f.core, &f.paths
	isInlet := node < core.root()
	site := node
	if !isInlet {
		site = core.siteAt(node)
	}
	f.scanLoad(node, site, distance)
	switch {
	case s.endDistance <= distance:
	case !isInlet:
		f.scanSuppliers(node, f.in.ConsumerOf(site), distance)
	case s.sign > 0:
		f.scanMembers(site, distance)
	default:
		f.scanColumn(site, distance)
	}
}

// scanLoad follows the edge between a site's inlet and its outlet, from either.
func (f *Flow) scanLoad(node, site int32, distance float64) {
	s, state := &f.paths, &f.sites[site]
	other, loadSign := f.core.outlet(site), s.sign
	if node != site {
		other, loadSign = site, -s.sign
	}
	if f.loadRoom(site, loadSign) <= f.tolerance {
		return
	}
	reducedCost := loadSign * (state.unitCost + f.potentials[f.core.outlet(site)] - f.potentials[site])
	if s.improves(other, distance+reducedCost) {
		e := edge{neighbour: node, less: none, more: none, site: site, loadSign: loadSign}
		f.label(other, distance+reducedCost, distance, e)
	}
}

// loadRoom returns how far a site's load can rise or fall.
func (f *Flow) loadRoom(site int32, sign float64) float64 {
	state := &f.sites[site]
	if sign > 0 {
		return state.capacity - state.load
	}
	return state.load - state.minLoad
}

// scanSuppliers follows the supply arcs of an outlet: any of them onward, and those with flow backward.
func (f *Flow) scanSuppliers(outlet, consumer int32, distance float64) {
	core, s := f.core, &f.paths
	base := f.potentials[outlet]
	if s.sign < 0 {
		for id := f.firstActive[consumer]; id != none; id = f.arcs[id].nextActive {
			if through := distance + base - f.price(id); s.improves(core.arcs[id].site, through) {
				f.label(core.arcs[id].site, through, distance, edge{neighbour: outlet, less: id, more: none})
			}
		}
		return
	}
	for _, e := range f.exitsOf(consumer) {
		if through := distance + e.cost + f.potentials[e.site] - base; s.improves(e.site, through) {
			f.label(e.site, through, distance, edge{neighbour: outlet, less: none, more: e.arc})
		}
	}
	f.work += int64(2 * f.exitCounts[consumer])
}

// scanMembers follows the edges out of an inlet: each consumer with flow there could go elsewhere.
func (f *Flow) scanMembers(site int32, distance float64) {
	core, s, potentials := f.core, &f.paths, f.potentials
	for _, less := range f.sites[site].members {
		consumer := core.arcs[less].consumer
		base := distance - f.price(less)
		if !f.in.IsClient(consumer) {
			if outlet := core.outletOf(consumer); s.improves(outlet, base+potentials[outlet]) {
				f.label(outlet, base+potentials[outlet], distance, edge{neighbour: site, less: less, more: none})
			}
			continue
		}
		exits := f.exitsOf(consumer)
		for _, e := range exits {
			through := base + e.cost + potentials[e.site]
			if s.improves(e.site, through) && f.room(e.arc) > f.tolerance {
				f.label(e.site, through, distance, edge{neighbour: site, less: less, more: e.arc})
			}
		}
		f.work += int64(workPerMember + 2*len(exits))
	}
}

// scanColumn follows the edges into an inlet backward: each consumer that lists it could come from elsewhere.
func (f *Flow) scanColumn(site int32, distance float64) {
	core, s, potentials := f.core, &f.paths, f.potentials
	base := distance + potentials[site]
	for _, more := range core.columns[site] {
		a := &core.arcs[more]
		if !f.in.IsClient(a.consumer) {
			outlet := core.outletOf(a.consumer)
			if through := base + a.cost - potentials[outlet]; !math.IsInf(through, -1) && s.improves(outlet, through) {
				f.label(outlet, through, distance, edge{neighbour: site, less: none, more: more})
			}
			continue
		}
		for less := f.firstActive[a.consumer]; less != none; less = f.arcs[less].nextActive {
			from := &core.arcs[less]
			through := base + a.cost - from.cost - potentials[from.site]
			if s.improves(from.site, through) && f.room(more) > f.tolerance {
				f.label(from.site, through, distance, edge{neighbour: site, less: less, more: more})
			}
		}
	}
	f.work += int64(workPerColumnArc * len(core.columns[site]))
}

// augment pushes as much as it can along the path that findPath found.
func (f *Flow) augment(source int32) {
	s := &f.paths
	amount := math.Abs(f.excess[source])
	if s.end != f.core.root() {
		amount = min(amount, math.Abs(f.excess[s.end]))
	}
	for node := s.end; node != source; node = s.via[node].neighbour {
		e := &s.via[node]
		if e.less != none {
			amount = min(amount, f.arcs[e.less].flow)
		}
		if e.more != none {
			amount = min(amount, f.room(e.more))
		}
		if e.less == none && e.more == none {
			amount = min(amount, f.loadRoom(e.site, e.loadSign))
		}
	}
	for node := s.end; node != source; node = s.via[node].neighbour {
		e := &s.via[node]
		if e.more != none {
			f.addFlow(e.more, amount)
		}
		if e.less != none {
			f.addFlow(e.less, -amount)
		}
		if e.less == none && e.more == none {
			f.setLoad(e.site, f.sites[e.site].load+e.loadSign*amount)
		}
		f.work += 2 * workPerFlowChange
	}
}
