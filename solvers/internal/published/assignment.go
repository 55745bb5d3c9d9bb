package published

import (
	"math"
	"slices"

	"siteplan/solvers/internal/flow"
)

// mostFlowPairs keeps one transportation problem to about a second. The capacitated
// searches solve one for every move.
const mostFlowPairs = 1_000_000

// assignment is the cheapest way to serve all clients from sites of some capacities.
type assignment struct {
	parcels   [][]parcel // by site
	load      []float64
	transport float64
}

// parcel is the quantity of a client that one site serves.
type parcel struct {
	client   int
	quantity float64
}

// assign solves the transportation problem. It returns nil if the capacities fall short or
// time runs out.
func (in *instance) assign(net *flow.Network, capacity []float64) *assignment {
	m, n := len(in.cost), len(in.weight)
	in.layOut(net, capacity)
	if !net.Solve(in.stopped) {
		return nil
	}
	for j, w := range in.weight {
		if net.Flow[m+j] > loadSlack*w {
			return nil
		}
	}
	a := &assignment{parcels: make([][]parcel, m), load: make([]float64, m)}
	for arc := int32(m + n); arc < net.Arcs(); arc++ {
		from, to := net.Ends(arc)
		if i, j, quantity := int(to)-1, int(from)-1-m, net.Flow[arc]; quantity > loadSlack*in.weight[j] {
			a.parcels[i], a.load[i] = append(a.parcels[i], parcel{j, quantity}), a.load[i]+quantity
			a.transport += quantity * in.cost[i][j]
		}
	}
	return a
}

// layOut builds the network. Its first m arcs are the sites' capacities and the next n leave
// a client unserved. Each client starts at its cheapest site with room for all of it, if any.
func (in *instance) layOut(net *flow.Network, capacity []float64) {
	m, n := len(in.cost), len(in.weight)
	net.Reset(1 + m + n)
	var sites []int
	var dearest float64
	for i, row := range in.cost {
		if net.AddArc(int32(1+i), flow.Root, capacity[i], 0); capacity[i] > 0 {
			sites, dearest = append(sites, i), max(dearest, slices.Max(row))
		}
	}
	// Going unserved costs more than any chain of reassignments.
	for j := range n {
		net.AddArc(int32(1+m+j), flow.Root, math.Inf(1), float64(m+1)*dearest+math.SmallestNonzeroFloat32)
	}
	load := make([]float64, m)
	for j, w := range in.weight {
		first, site := int32(m+j), none
		for _, i := range sites {
			arc := net.AddArc(int32(1+m+j), int32(1+i), math.Inf(1), in.cost[i][j])
			if load[i]+w < capacity[i] && in.cost[i][j] < net.Cost(first) {
				first, site = arc, i
			}
		}
		if net.AddToTree(first, w); site != none {
			load[site] += w
		}
	}
	for i := range m {
		net.AddToTree(int32(i), load[i])
	}
}

// firstAssignment is where a capacitated search starts.
func (in *instance) firstAssignment(net *flow.Network, capacity []float64) (*assignment, error) {
	if pairs := len(in.cost) * len(in.weight); pairs > mostFlowPairs {
		return nil, in.refuse("solves a flow over at most %d pairs for each move, and this instance has %d", mostFlowPairs, pairs)
	}
	switch a := in.assign(net, capacity); {
	case a != nil:
		return a, nil
	case in.stopped():
		return nil, in.outOfTime()
	default:
		return nil, in.noPlan("has no plan to start from, since all facilities together cannot carry the demand")
	}
}

func (a *assignment) plan() *plan {
	p := &plan{open: make([]bool, len(a.load))}
	for i, parcels := range a.parcels {
		p.open[i] = len(parcels) > 0
		for _, x := range parcels {
			p.routes = append(p.routes, route{x.client, path{i}, x.quantity})
		}
	}
	return p
}

func (in *instance) totalWeight() float64 {
	var sum float64
	for _, w := range in.weight {
		sum += w
	}
	return sum
}
