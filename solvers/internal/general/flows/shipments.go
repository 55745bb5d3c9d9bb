package flows

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/general/gub"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
)

// shipmentWork is the work of listing and costing one client's flows.
const shipmentWork = 400

// Shipments returns flows that keep every rule under the sizes that were last kept, with their cost. That is +Inf if it
// finds none. effort is at least 1, and multiplies the work that goes into serving clients whole.
func (f *Period) Shipments(runner par.Runner, effort int, rng *rand.Rand) (supply.Shipments, float64) {
	defer f.Undo()
	f.program.Refine()
	if !f.splitsWhole() {
		return f.costed()
	}
	for _, attempt := range roundings {
		keys, found := f.round(attempt, effort, rng)
		if found {
			if shipments, cost := f.around(runner, keys); !math.IsInf(cost, 1) {
				return shipments, cost
			}
			f.Undo()
			f.program.Refine()
		}
		if runner.Stopped() {
			break
		}
	}
	return supply.Shipments{}, math.Inf(1)
}

// around gives the clients that are served whole some columns, and solves for all other flows.
func (f *Period) around(runner par.Runner, keys []gub.Column) (supply.Shipments, float64) {
	f.program.Rekey(keys)
	f.wholeFrozen = true
	defer func() { f.wholeFrozen = false }()
	if !f.Solve(runner.Untimed(), f.sizes, math.Inf(1)).Feasible {
		return supply.Shipments{}, math.Inf(1)
	}
	f.program.Refine()
	return f.costed()
}

// part is a column with its value.
type part struct {
	gub.Column
	value float64
}

// parts returns the columns that carry anything: those of each client, the largest first, and the transfers.
func (f *Period) parts() (byClient [][]part, transfers []part) {
	// A part below this share of its client is dust, if it is also small among all flows.
	const smallShare = 1e-6
	keys := make([]part, len(f.clients))
	byClient = make([][]part, len(f.clients))
	for column, value := range f.program.Each {
		k, dust := column.Set, 10*f.program.Dust()
		switch {
		case k == gub.None:
			transfers = append(transfers, part{column, value})
		case value <= min(dust, smallShare*f.clients[k].Quantity()):
		case byClient[k] == nil:
			keys[k] = part{column, value}
			byClient[k] = keys[k : k+1 : k+1]
		case value > byClient[k][0].value:
			byClient[k] = slices.Insert(byClient[k], 0, part{column, value})
		default:
			byClient[k] = append(byClient[k], part{column, value})
		}
	}
	return byClient, transfers
}

func (f *Period) splitsWhole() bool {
	byClient, _ := f.parts()
	for k := range byClient {
		if f.clients[k].Whole && len(byClient[k]) > 1 {
			return true
		}
	}
	return false
}

func (f *Period) costed() (supply.Shipments, float64) {
	shipments := f.shipments()
	f.work += shipmentWork * int64(len(f.clients))
	return shipments, f.net.ShippingCost(f.period, f.sizes, &shipments)
}

// shipments lists the flows. Each client's largest part takes up the rounding error of the others, and the transfers
// into a cell are scaled to just what it sends.
func (f *Period) shipments() (shipments supply.Shipments) {
	byClient, transfers := f.parts()
	sent := make([]float64, f.lists.Cells())
	shipments.Flows = make([]model.Flow, 0, len(f.clients)+len(f.sizes))
	for k, parts := range byClient {
		client, rest := &f.clients[k], 1.0
		for at, own := range slices.Backward(parts) {
			share := own.value / client.Quantity()
			if at == 0 {
				share = rest
			}
			rest -= share
			for _, site := range own.Label {
				for _, order := range client.Orders {
					shipments.Flows = append(shipments.Flows, model.Flow{
						Demand: client.Demand, Facility: site, Product: order.Product, Quantity: share * order.Quantity,
					})
					sent[f.lists.Cell(site, order.Product)] += share * order.Quantity
				}
			}
		}
	}
	transfers = slices.DeleteFunc(transfers, func(t part) bool { return t.value <= f.program.Dust() })
	received := make([]float64, len(sent))
	for _, t := range transfers {
		received[f.lists.Cell(t.Label[1], t.Label[2])] += t.value
	}
	for level := range f.net.Levels {
		for _, t := range transfers {
			supplier, site, product := t.Label[0], t.Label[1], t.Label[2]
			if cell := f.lists.Cell(site, product); f.net.Sites[site].Level == level {
				units := t.value / received[cell] * sent[cell]
				sent[f.lists.Cell(supplier, product)] += units
				shipments.Transfers = append(shipments.Transfers,
					model.Transfer{Facility: site, Supplier: supplier, Product: product, Quantity: units})
			}
		}
	}
	return shipments
}
