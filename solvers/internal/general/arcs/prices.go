package arcs

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
)

// Prices say what a unit costs at each site in one period, when each row charges a price for what is added to it.
type Prices struct {
	Period int
	// Row has the price of each row. Those of the balances are not read.
	Row []float64
	// Costless leaves the costs of the objective out, so that only the prices of the rows remain.
	Costless bool

	// These are by cell, and set by Update. Own is what the rows charge as the site sends a unit. Supply is the cost of
	// bringing it there along the cheapest path of available sites, which is +Inf if there is none. Feed is the index
	// of that path's last arc among the cell's Feeds, or model.None.
	Own, Supply []float64
	Feed        []int32
	// Work counts the elementary steps so far.
	Work int64

	lists *Lists
	// send is Own + Supply at an available site, and otherwise +Inf. excess is what that is above the static cost.
	send, excess []float64
	// These are by product: the least excess of a server, and the least cost but for transport of a searched one.
	leastExcess, leastUnlisted []float64
	// rebates has, for each side constraint and group of demands, the most negative price of a row, or is nil for none.
	rebates [][]float64
}

// NewPrices returns prices for a period. The caller must set Row, and call Update.
func (l *Lists) NewPrices(period int) *Prices {
	byCell := func() []float64 { return make([]float64, l.cells) }
	return &Prices{
		Period: period, lists: l,
		Own: byCell(), Supply: byCell(), Feed: make([]int32, l.cells), send: byCell(), excess: byCell(),
		leastExcess: make([]float64, len(l.Net.Products)), leastUnlisted: make([]float64, len(l.Net.Products)),
		rebates: make([][]float64, len(l.Net.Sides)),
	}
}

// Weight returns what multiplies an unweighted cost.
func (p *Prices) Weight() float64 {
	if p.Costless {
		return 0
	}
	return p.lists.Net.Periods[p.Period].Weight
}

// Send returns the cost of a unit as it leaves a site, without that site's transport and handling. It is +Inf if the
// site is not available, or cannot get the product.
func (p *Prices) Send(site, product int32) float64 { return p.send[p.lists.Cell(site, product)] }

// Update works out the cheapest paths through the available sites. It skips the others, unless it is told to do all.
func (p *Prices) Update(available []bool, all bool) {
	l, weight := p.lists, p.Weight()
	for product := range int32(len(l.Net.Products)) {
		leastExcess := math.Inf(1) // over the levels above
		for _, level := range slices.Backward(l.Net.Levels) {
			above := leastExcess
			for _, i := range level {
				cell := l.Cell(i, product)
				p.send[cell], p.excess[cell] = math.Inf(1), math.Inf(1)
				if !available[i] && !all {
					continue
				}
				p.updateCell(i, product, above)
				if available[i] && !math.IsInf(p.Supply[cell], 1) {
					p.send[cell] = p.Own[cell] + p.Supply[cell]
					p.excess[cell] = p.send[cell] - weight*l.static[cell]
					leastExcess = min(leastExcess, p.excess[cell])
				}
			}
		}
	}
	p.updateLeast()
	p.updateRebates()
}

func (p *Prices) updateCell(site, product int32, leastExcess float64) {
	l, weight, cell := p.lists, p.Weight(), p.lists.Cell(site, product)
	p.Own[cell] = 0
	for _, e := range l.sending[cell] {
		p.Own[cell] += e.Value * p.Row[e.Index]
	}
	best, bestFeed := math.Inf(1), int32(model.None)
	if l.static[cell] == 0 && l.Net.Sites[site].Top {
		best = 0
	}
	first := l.Cell(0, product)
	for k, feed := range l.feeds[cell] {
		if p.Work += 3; weight*(feed.Cost+l.static[first+feed.Supplier])+leastExcess >= best {
			break
		}
		if cost := weight*feed.Cost + p.send[first+feed.Supplier]; cost < best {
			best, bestFeed = cost, int32(k)
		}
	}
	p.Supply[cell], p.Feed[cell] = best, bestFeed
}

// Waive makes every site that has a supply available to serve, and drops the charges for its own load and products.
// It follows an Update of all, and shows what each site could offer if it had room.
func (p *Prices) Waive(mayServe []bool) {
	l := p.lists
	for product := range int32(len(l.Net.Products)) {
		for i := range l.sites {
			if cell := l.Cell(i, product); mayServe[i] && !math.IsInf(p.Supply[cell], 1) {
				p.send[cell] = p.Own[cell] - p.Rent(i, product) + p.Supply[cell]
				p.excess[cell] = p.send[cell] - p.Weight()*l.static[cell]
			}
		}
	}
	p.updateLeast()
}

// Rent returns what the rows of a site's own load and products charge for a unit.
func (p *Prices) Rent(site, product int32) float64 {
	l := p.lists
	return l.Net.Products[product].Volume*p.Row[l.LoadRow(site)] + p.Row[l.ProductRow(site, product)]
}

func (p *Prices) updateLeast() {
	l := p.lists
	for product := range int32(len(l.Net.Products)) {
		leastExcess, leastUnlisted := math.Inf(1), math.Inf(1)
		for i := range l.sites {
			site, cell := &l.Net.Sites[i], l.Cell(i, product)
			if !site.Serves || math.IsInf(p.send[cell], 1) {
				continue
			}
			leastExcess = min(leastExcess, p.excess[cell])
			if !l.Complete && l.searched.Members()[i] {
				leastUnlisted = min(leastUnlisted, p.send[cell]+p.Weight()*site.Handling(product))
			}
		}
		p.leastExcess[product], p.leastUnlisted[product] = leastExcess, leastUnlisted
	}
	p.Work += 8 * int64(l.cells)
}

func (p *Prices) updateRebates() {
	l := p.lists
	clear(p.rebates)
	for k, price := range p.Row[l.FirstSideRow():] {
		if price >= 0 {
			continue
		}
		name := l.sideRows[k]
		if side := &l.Net.Sides[name.Side]; !side.OnLoad() {
			if p.rebates[name.Side] == nil {
				p.rebates[name.Side] = make([]float64, side.Demands.Count())
			}
			p.rebates[name.Side][name.Demands] = min(p.rebates[name.Side][name.Demands], price)
		}
	}
	p.Work += int64(len(l.sideRows))
}

// rebate returns the least that the side rows can charge a client, along arcs of up to some length.
func (p *Prices) rebate(client *supply.Client, longest float64) (least float64) {
	for s, byGroup := range p.rebates {
		side := &p.lists.Net.Sides[s]
		if byGroup == nil {
			continue
		}
		group := side.Demands.Group(client.Demand)
		if group == model.None || byGroup[group] == 0 {
			continue
		}
		perUnit := byGroup[group]
		if side.ByDistance() {
			perUnit *= longest
		}
		for k := range client.Orders {
			if side.Product == model.None || side.Product == client.Orders[k].Product {
				least += perUnit * client.Orders[k].Quantity
			}
		}
	}
	return least
}

// Quote returns the cost of sending all of a client's orders from the top level along an arc of its list.
func (p *Prices) Quote(client *supply.Client, arc int32) (cost float64) {
	l := p.lists
	own := &l.lists[client.Demand]
	along, terms := &own.arcs[arc], own.termsOf(arc)
	for k := range client.Orders {
		product := client.Orders[k].Product
		unit := l.Net.ServiceCost(p.Period, along, product)
		if p.Costless && !math.IsInf(unit, 1) {
			unit = 0
		}
		for _, t := range terms {
			if t.product == model.None || t.product == product {
				unit += t.coefficient * p.Row[t.row]
			}
		}
		cost += client.Orders[k].Quantity * (unit + p.send[l.Cell(along.Site, product)])
	}
	return cost
}

// Unlisted returns a cost that no Quote would be below, for any site that is left off a client's list. If that is
// below a limit, it also returns the wish that would lift it there.
func (p *Prices) Unlisted(client *supply.Client, limit float64) (least float64, wish Wish) {
	l := p.lists
	floor := l.lists[client.Demand].floor
	if math.IsInf(floor, 1) {
		return floor, Wish{}
	}
	var rate float64
	for k := range client.Orders {
		order := &client.Orders[k]
		least += order.Quantity * p.leastUnlisted[order.Product]
		rate += order.Quantity * p.Weight() * l.Net.Products[order.Product].CostFactor.Value()
	}
	if math.IsInf(least, 1) {
		return least, Wish{}
	}
	least += p.rebate(client, math.Inf(1))
	if l.Net.Reassigns(p.Period, client.Demand) && !p.Costless {
		least += l.Net.Problem.ReassignCost * client.Quantity()
	}
	return least + rate*floor, Wish{Demand: client.Demand, Transport: (limit - least) / rate}
}
