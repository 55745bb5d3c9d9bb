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
	net.Reset(1 + m + n)
	var dearest float64
	for i, row := range in.cost {
		net.Hang(net.AddArc(int32(1+i), flow.Root, max(capacity[i], math.SmallestNonzeroFloat64), 0), 0)
		dearest = max(dearest, slices.Max(row))
	}
	// All starts unserved, at a cost above that of any chain of reassignments.
	for j, w := range in.weight {
		net.Hang(net.AddArc(int32(1+m+j), flow.Root, math.Inf(1), float64(m+1)*dearest+math.SmallestNonzeroFloat32), w)
	}
	for i, row := range in.cost {
		for j := 0; j < n && capacity[i] > 0; j++ {
			net.AddArc(int32(1+m+j), int32(1+i), math.Inf(1), row[j])
		}
	}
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
