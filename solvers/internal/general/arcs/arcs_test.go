package arcs_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/network/supply/supplytest"
	"siteplan/solvers/internal/par"
)

// oracle prices every path from the network itself.
type oracle struct {
	*arcs.Lists
	prices []float64
	open   []bool
}

func (o oracle) charge(terms []supply.SideTerm) (cost float64) {
	for _, term := range terms {
		if row, numbered := o.RowOf(term.Row); numbered {
			cost += term.Coefficient * o.prices[row]
		}
	}
	return cost
}

func (o oracle) send(site, product int32) float64 {
	own, supply := &o.Net.Sites[site], math.Inf(1)
	if !o.open[site] {
		return supply
	}
	for k := range own.Supply {
		supply = min(supply, o.Net.TransferCost(0, &own.Supply[k], product)+o.send(own.Supply[k].Site, product))
	}
	if own.Top {
		supply = 0
	}
	load := o.Net.Products[product].Volume * o.prices[o.LoadRow(site)]
	return supply + load + o.charge(o.Net.LoadTerms(nil, 0, site, product))
}

func (o oracle) cheapest(client *supply.Client) float64 {
	least := math.Inf(1)
	for site := range int32(len(o.open)) {
		for _, arc := range o.Net.Arcs(nil, []int32{site}, client.Demand) {
			var cost float64
			for _, order := range client.Orders {
				sides := o.charge(o.Net.ServiceTerms(nil, 0, &arc, client.Demand, order.Product))
				service := o.Net.ServiceCost(0, &arc, order.Product)
				cost += order.Quantity * (service + sides + o.send(site, order.Product))
			}
			least = min(least, cost)
		}
	}
	return least
}

func TestListsGrowUntilAScanFindsTheCheapestSite(t *testing.T) {
	runner := par.NewRunner(t.Context(), 1, 0)
	for seed := range uint64(60) {
		rng, net := rand.New(rand.NewPCG(seed, 2)), supply.New(supplytest.Problem(seed, 14, 6))
		o := oracle{Lists: arcs.New(runner, net, 0)}
		o.prices = make([]float64, o.Rows())
		for i := range int32(len(net.Sites)) {
			o.open, o.prices[o.LoadRow(i)] = append(o.open, rng.IntN(4) > 0), 20*rng.NormFloat64()
		}
		for row := o.FirstSideRow(); int(row) < o.Rows(); row++ {
			if side := &net.Sides[o.SideRow(row).Side]; side.Period <= 0 && !side.ByDistance() {
				o.prices[row] = 20 * rng.NormFloat64()
			}
		}
		for k := range net.Periods[0].Clients {
			client := &net.Periods[0].Clients[k]
			for client.Pin == model.None {
				prices := o.NewPrices(0)
				o.prices = append(o.prices, make([]float64, o.Rows()-len(o.prices))...)
				prices.Row = o.prices
				prices.Update(o.open, false)
				listed, want := math.Inf(1), o.cheapest(client)
				for _, quote := range new(arcs.Scanner).Cheapest(prices, client, 1, listed) {
					listed = quote.Cost
				}
				unlisted, wish := prices.Unlisted(client, listed)
				if min(listed, unlisted) > want+1e-6 || listed < want-1e-6 {
					t.Fatalf("seed %d: the scan gives %v and the floor %v, want %v", seed, listed, unlisted, want)
				}
				if unlisted >= listed {
					break
				}
				if !o.Grow(runner, []arcs.Wish{wish}, nil) {
					t.Fatalf("seed %d: a list did not grow from a floor of %v to %v", seed, unlisted, listed)
				}
			}
		}
	}
}
