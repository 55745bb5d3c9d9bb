package flows

import (
	"math"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/gub"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/simplex/lu"
)

const (
	// columnWork is the work of making a column, and clientWork that of a look at a client's price.
	columnWork = 80
	clientWork = 10
	// rankError is the share of a cost by which its rank may be lower. A column must save more, so that a scan need not
	// quote the site that a client has.
	rankError = 1.2e-7
	// mostRounds limits the rounds of pricing in one solve, since rounding error could keep them going.
	mostRounds = 2000
)

// generate solves the programme over all listed columns, at its present penalty. It returns the objective, or a lower
// bound on it that is above the cutoff, and whether some limit is passed.
func (f *Period) generate(runner par.Runner, cutoff float64) (cost float64, violated bool) {
	f.program.Solve(runner.Stopped)
	for range mostRounds {
		pivots := f.program.Pivots
		f.updatePrices()
		if !f.offerTransfers() {
			gain := f.offerClients()
			if cost, violated = f.program.Objective(); gain == 0 || cost-gain > cutoff {
				return cost - gain, violated
			}
		}
		if f.program.Solve(runner.Stopped); f.program.Pivots == pivots || runner.Stopped() {
			break
		}
	}
	return f.program.Objective()
}

func (f *Period) updatePrices() {
	f.prices.Row = f.Prices()
	f.prices.Update(f.open, false)
}

// offerTransfers offers the last arc of the cheapest path to each cell, where the price of its balance is not the cost
// of that path. It reports whether any such price is too high. One that is too low belongs to a cell that sends
// nothing, and needs the arc as soon as it does.
func (f *Period) offerTransfers() (gains bool) {
	for _, level := range f.net.Levels[:len(f.net.Levels)-1] {
		for _, i := range level {
			if !f.open[i] {
				continue
			}
			for p := range int32(len(f.net.Products)) {
				cell := f.lists.Cell(i, p)
				path, price := f.prices.Supply[cell], f.program.Prices[f.lists.BalanceRow(i, p)]
				if f.prices.Feed[cell] != model.None && math.Abs(price-path) > 4*f.program.Tolerance(path) {
					f.program.Offer(f.transferColumn(i, p, f.lists.Feeds(i, p)[f.prices.Feed[cell]]))
					gains = gains || price > path
				}
			}
		}
	}
	return gains
}

// offerClients offers each client's best column, and returns the most that those could take off the objective.
func (f *Period) offerClients() (gain float64) {
	for k := range int32(len(f.clients)) {
		client := &f.clients[k]
		if f.wholeFrozen && client.Whole {
			continue
		}
		price, units := f.program.SetPrice(k), client.Quantity()
		limit := (price - 2*f.program.Tolerance(price) - rankError*math.Abs(price)) * units
		if quotes, cost := f.bestChoice(client, limit); cost < limit {
			f.program.Offer(f.clientColumn(k, quotes))
			gain += price*units - cost
		}
	}
	f.work += clientWork * int64(len(f.clients))
	return gain
}

// bestChoice returns a client's cheapest sites with their cost, or none if it is cheaper unserved. If the best costs
// at least some limit, it may return another.
func (f *Period) bestChoice(client *supply.Client, limit float64) (quotes []arcs.Quote, cost float64) {
	unserved, each := f.unservedCost(client), math.Inf(1)
	if client.Sites == 1 {
		each = min(limit, unserved)
	}
	quotes = f.scanner.Cheapest(f.prices, client, int(client.Sites), each)
	for _, quote := range quotes {
		cost += quote.Cost
	}
	if len(quotes) < int(client.Sites) || cost > unserved {
		return nil, unserved
	}
	return quotes, cost
}

func (f *Period) unservedCost(client *supply.Client) float64 {
	if math.IsInf(client.Penalty, 1) {
		return f.forbidden * client.Quantity()
	}
	return client.Penalty
}

// clientColumn returns the column that serves a client along some arcs, for each unit of its quantity. Its label is
// their sites. It is valid until the next column is made.
func (f *Period) clientColumn(k int32, quotes []arcs.Quote) gub.Column {
	client, c := &f.clients[k], &f.column
	perUnit := 1 / client.Quantity()
	*c = gub.Column{Set: k, Entries: c.Entries[:0], Label: c.Label[:0]}
	if len(quotes) == 0 {
		c.Cost = f.unservedCost(client) * perUnit
	}
	for _, quote := range quotes {
		c.Cost += f.lists.Cost(f.period, client, quote.Arc) * perUnit
		c.Entries, c.Label = f.lists.Entries(c.Entries, client, quote.Arc, perUnit), append(c.Label, quote.Site)
		if !f.net.Sites[quote.Site].Top {
			for _, order := range client.Orders {
				balance := f.lists.BalanceRow(quote.Site, order.Product)
				c.Entries = append(c.Entries, lu.Entry{Index: balance, Value: order.Quantity * perUnit})
			}
		}
	}
	f.work += columnWork
	return *c
}

// transferColumn returns the column of a transfer. Its label is the supplier, the site and the product.
func (f *Period) transferColumn(site, product int32, feed arcs.Feed) gub.Column {
	c := &f.column
	c.Set, c.Cost = gub.None, f.prices.Weight()*feed.Cost
	c.Label = append(c.Label[:0], feed.Supplier, site, product)
	c.Entries = append(c.Entries[:0], f.lists.Sending(feed.Supplier, product)...)
	c.Entries = append(c.Entries, lu.Entry{Index: f.lists.BalanceRow(site, product), Value: -1})
	if !f.net.Sites[feed.Supplier].Top {
		c.Entries = append(c.Entries, lu.Entry{Index: f.lists.BalanceRow(feed.Supplier, product), Value: 1})
	}
	f.work += columnWork
	return *c
}
