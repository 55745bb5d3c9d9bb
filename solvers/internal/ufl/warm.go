package ufl

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/ufl/lagrange"
)

// These estimate the memory that an index keeps alive, that of its problem included.
const (
	bytesPerDemand = 256
	bytesPerArc    = 8
	bytesPerLane   = 32
)

// Clients that are added later are out of spatial order, and those whose demands are gone still take
// room. So all are made afresh once there is one later client for every orderedPerAdded in order.
const orderedPerAdded = 4

// index is what one solve leaves for the next in the same process.
type index struct {
	net     *network.Network
	clients clientSet
	weights []float64
	table   *distance.Table
	// point lacks the assignment multipliers, which travel in model.Warm.
	point lagrange.Point
	// ledger is nil, or of this solve or a later one that only amended it.
	ledger *ledger
}

// Bytes implements model.Index.
func (x *index) Bytes() int64 {
	return bytesPerDemand*int64(len(x.net.Demands)) +
		bytesPerArc*x.table.Arcs() +
		bytesPerLane*int64(len(x.net.Problem.Lanes))
}

// warmStart returns what the next solve can start from.
func warmStart(lists *neighbourLists, point lagrange.Point, ledger *ledger) model.Warm {
	form := lists.form
	multipliers := demandMultipliers(form, point.Multipliers)
	point.Multipliers = nil
	kept := &index{net: form.net, clients: form.clients, weights: form.weights, table: lists.table, point: point}
	kept.ledger = ledger
	return model.Warm{Multipliers: multipliers, Index: kept}
}

// inherit takes over an earlier index and returns it in terms of a network's demands and rows. If
// there is none, or its sites or too many of its demands have changed, the result has no clients,
// table or point. A change of quantity leaves a list valid, since costs are per unit.
func inherit(warm *model.Warm, net *network.Network) *index {
	nothing := &index{net: net, clients: noClients(len(net.Demands))}
	if warm == nil {
		return nothing
	}
	earlier, ok := warm.Index.(*index)
	if !ok || !earlier.hasSitesOf(net) {
		return nothing
	}
	clients, unmatched := earlier.matchClients(net)
	if len(clients.targets)+unmatched > clients.ordered+clients.ordered/orderedPerAdded {
		return nothing
	}
	return &index{
		net:     net,
		clients: clients,
		weights: earlier.weights,
		table:   earlier.table,
		point:   earlier.pointFor(net),
	}
}

// hasSitesOf reports whether the index's lists are valid for a network's sites.
func (x *index) hasSitesOf(net *network.Network) bool {
	if !net.Tariff.SameSites(x.net.Tariff) {
		return false
	}
	for i, member := range x.table.Index.Members() {
		if member && !net.Sites[i].MayOpen() {
			return false
		}
	}
	return true
}

// matchClients gives each of a network's demands its earlier client, if that still stands for it.
// It also counts the demands that need a new one.
func (x *index) matchClients(net *network.Network) (clients clientSet, unmatched int) {
	clients = x.clients
	// Each earlier demand is replaced by its client in turn.
	clients.ofDemand = net.Tariff.Match(x.net.Tariff)
	for j, earlier := range clients.ofDemand {
		d := &net.Demands[j]
		client := int32(model.None)
		if needsClient(d) {
			if earlier != model.None && x.net.Demands[earlier].Penalty == d.Penalty {
				client = x.clients.ofDemand[earlier]
			}
			if client == model.None {
				unmatched++
			}
		}
		clients.ofDemand[j] = client
	}
	return clients, unmatched
}

// pointFor returns what a network can use of the index's point. A row keeps its multiplier, and a new
// one starts at zero. The openings are in balance with those, and so are of no use if any is lost.
func (x *index) pointFor(net *network.Network) lagrange.Point {
	rowMultipliers, complete := net.Rows.CarryMultipliers(x.net.Rows.Keys(), x.point.RowMultipliers)
	if !complete {
		return lagrange.Point{}
	}
	point := x.point
	point.RowMultipliers = rowMultipliers
	return point
}

// clientMultipliers turns the demands' multipliers from an earlier solve into the clients'. That of
// a client without one is NaN.
func clientMultipliers(form *formulation, ofDemands []float32) []float64 {
	multipliers := slices.Repeat([]float64{math.NaN()}, len(form.weights))
	for j, client := range form.clients.ofDemand[:min(len(ofDemands), len(form.clients.ofDemand))] {
		if client != model.None && ofDemands[j] >= 0 {
			multipliers[client] = min(float64(ofDemands[j]), form.penalties[client])
		}
	}
	return multipliers
}

// demandMultipliers is the reverse of clientMultipliers. ofClients is nil if none is known.
func demandMultipliers(form *formulation, ofClients []float64) []float32 {
	multipliers := make([]float32, len(form.clients.ofDemand))
	for j, client := range form.clients.ofDemand {
		multipliers[j] = float32(math.NaN())
		if client != model.None && ofClients != nil {
			multipliers[j] = float32(ofClients[client])
		}
	}
	return multipliers
}
