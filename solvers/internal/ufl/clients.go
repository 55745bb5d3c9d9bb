package ufl

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
)

// index is what one solve leaves for the next in the same process: the clients
// with their sorted rows, and the point its bound was proven at.
type index struct {
	problem  *model.Problem
	net      *near.Network
	clientOf []int32 // for each demand, its client, or None if it needs no choice
	table    *near.Table
	point    dual.Point
	weight   []float64
	ordered  int // the clients before this one are in spatial order
}

// Bytes implements model.Index.
func (x *index) Bytes() int64 {
	const perDemand, perArc, perLane = 240, 8, 32
	return int64(len(x.clientOf))*perDemand + x.table.Arcs()*perArc + int64(len(x.problem.Lanes))*perLane
}

// needsChoice reports whether the search has to find a site for a demand.
func needsChoice(d *model.Demand) bool { return d.Quantity > 0 && d.PinnedTo == model.None }

// addClients gives a client to each demand that needs one and has none. They are
// added in spatial order, and demands that cost the same everywhere share one.
func (e *solver) addClients() {
	demands := e.problem.Demands
	var waiting []int32
	for j := range demands {
		if e.clientOf[j] == model.None && needsChoice(&demands[j]) {
			waiting = append(waiting, int32(j))
		}
	}
	compare := func(a, b int32) int {
		a, b = waiting[a], waiting[b]
		return cmp.Or(e.net.Compare(a, e.net, b), cmp.Compare(demands[a].Penalty, demands[b].Penalty))
	}
	order := geo.Order(len(waiting), func(k int32) model.Point { return demands[waiting[k]].At }, compare)
	known := len(e.net.Clients)
	var leaders []int32
	for at, k := range order {
		if at == 0 || compare(order[at-1], k) != 0 {
			leaders = append(leaders, waiting[k])
		}
		e.clientOf[waiting[k]] = int32(known + len(leaders) - 1)
	}
	e.net.Clients = slices.Grow(e.net.Clients, len(leaders))[:known+len(leaders)]
	e.runner.Untimed().For(len(leaders), 64, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			e.net.Clients[known+k] = e.net.Client(leaders[k])
		}
	})
}

// adopt takes over the clients and rows of an earlier solve, if the sites are the
// same and most demands still are. A change of quantity keeps a row valid, since
// costs are per unit; a client whose demands are gone stays, with no weight.
func (e *solver) adopt(old *index) {
	if !e.net.SameSites(old.net) {
		return
	}
	for i, member := range old.table.Sites.Members {
		if member && e.fate[i] == core.Closed {
			return
		}
	}
	clientOf := slices.Clone(e.clientOf)
	added := 0
	for j, was := range e.net.Match(old.net) {
		if d := &e.problem.Demands[j]; needsChoice(d) {
			if was != model.None && old.problem.Demands[was].Penalty == d.Penalty {
				clientOf[j] = old.clientOf[was]
			}
			if clientOf[j] == model.None {
				added++
			}
		}
	}
	// Added clients are out of spatial order, and dead ones still take room.
	if len(old.net.Clients)+added > old.ordered+old.ordered/4 {
		return
	}
	e.clientOf, e.net.Clients, e.table, e.ordered = clientOf, old.net.Clients, old.table, old.ordered
	e.oldWeight = old.weight
	e.point = dual.Point{Share: old.point.Share, Tolls: old.point.Tolls, Scale: old.point.Scale}
}

// warmPrices returns each client's multiplier from an earlier solve, NaN if it has none.
func (e *solver) warmPrices(multipliers []float32) []float64 {
	price := make([]float64, len(e.net.Clients))
	for j := range price {
		price[j] = math.NaN()
	}
	for j, v := range multipliers[:min(len(multipliers), len(e.clientOf))] {
		if client := e.clientOf[j]; client != model.None && v >= 0 {
			price[client] = min(float64(v), e.penalty[client])
		}
	}
	return price
}

// multipliers returns each demand's price, for the next solve.
func (e *solver) multipliers() []float32 {
	multipliers := make([]float32, len(e.clientOf))
	for j, client := range e.clientOf {
		multipliers[j] = float32(math.NaN())
		if client != model.None && e.point.Price != nil {
			multipliers[j] = float32(e.point.Price[client])
		}
	}
	return multipliers
}
