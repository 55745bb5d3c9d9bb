package bound

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/pdhg"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/simplex/lu"
)

const (
	// An epoch offers a client up to freshSites new sites, and up to freshSuppliers new suppliers for the best of them.
	freshSites     = 3
	freshSuppliers = 6
	// A client keeps the columns within a margin of its best: for each unit, this share of the method's weight, and at
	// least this share of the usual cost.
	weightMargin = 0.3
	leastMargin  = 0.06
	// mostColumns is the number of columns from which a client keeps only those with a share.
	mostColumns = 40
	// mostLinks is the number of links from which a client gets no new columns, so that an index fits its 16 bits.
	mostLinks = 30_000

	clientWork = 150
	columnWork = 150
)

// A route is the sites of a column. For each site that serves the client it has that site, and then for each order the
// suppliers from there up to the top level. The route of going unserved is empty.

// pricer is the scratch space of one thread, and the client that it is at.
type pricer struct {
	*Relaxation
	scanner arcs.Scanner
	// earnings and wishes are its parts of the relaxation's.
	earnings []float64
	wishes   []arcs.Wish
	work     int64

	how    mode
	period int
	market *market
	client *supply.Client
	// ranges is the period's part of the domain.
	ranges Domain
	// charges has the price of each of the client's links, and places its index among those of the next epoch plus 1.
	// Both are by slot and site, and zero between clients.
	charges []float64
	places  []uint16

	quotes, suppliers []arcs.Quote
	drafts            []draft
	routes            []int32
	entries           []lu.Entry
	uses              []int32
	column            []lu.Entry
}

// draft is a column that the client may have in the next epoch. Its slices are part of the pricer's.
type draft struct {
	cost, priced float64
	share        float32
	route        []int32
	entries      []lu.Entry
	// uses are indexes into the charges.
	uses []int32
}

func newPricer(r *Relaxation) *pricer {
	cells := (len(r.net.Products) + 1) * len(r.net.Sites)
	return &pricer{
		Relaxation: r, earnings: make([]float64, len(r.vertices)),
		charges: make([]float64, cells), places: make([]uint16, cells),
	}
}

// at returns the index of a slot and a site in the charges.
func (p *pricer) at(slot int, site int32) int32 { return int32(slot*len(p.net.Sites)) + site }

// servingSlot returns the slot of the client's own sites. With one of those, its first order passes just the same.
func (p *pricer) servingSlot() int {
	if p.client.Sites == 1 {
		return 0
	}
	return len(p.client.Orders)
}

// most returns how many of the client's paths may pass an open site in one slot.
func (p *pricer) most(slot int32) float64 {
	if int(slot) == len(p.client.Orders) {
		return 1
	}
	return float64(p.client.Sites)
}

// undecided reports whether a site may be open or closed. No other needs links.
func (p *pricer) undecided(site int32) bool {
	return p.ranges[site].Least == 0 && p.ranges[site].Most > 0
}

// priceSpan returns the terms of L of a span's clients.
func (p *pricer) priceSpan(k int, how mode) (sum total) {
	s, old := p.spans[k], p.point.chunks[k]
	p.how, p.period, p.market = how, s.period, &p.markets[s.period]
	p.ranges = p.domain[p.block(s.period, 0):p.block(s.period+1, 0)]
	if how == compiling {
		p.program.Clients[k].Reset()
		p.next[k] = &chunk{
			ends: make([]end, 0, len(old.ends)), links: make([]link, 0, len(old.links)*9/8),
			shares: make([]float32, 0, len(old.shares)*9/8), routes: make([]int32, 0, len(old.routes)*9/8),
		}
	}
	var from end
	for c, to := range old.ends {
		p.client = &p.net.Periods[s.period].Clients[s.first+c]
		links := old.links[from.links:to.links]
		for _, l := range links {
			if l.price > 0 && p.undecided(l.site) {
				p.charges[p.at(int(l.slot), l.site)] += float64(l.price)
				p.earnings[p.block(s.period, l.site)] += p.most(l.slot) * float64(l.price)
			}
		}
		if how == compiling {
			sum.add(p.compile(k, links, old.shares[from.shares:to.shares], old.routes[from.routes:to.routes]))
		} else {
			sum.add(p.value(int(p.client.Sites), math.Inf(1)))
		}
		for _, l := range links {
			p.charges[p.at(int(l.slot), l.site)] = 0
		}
		from = to
	}
	p.work += clientWork * int64(len(old.ends))
	return sum
}

// value returns the client's term of L, given that it is below a limit. It leaves its cheapest few quotes, with the
// charges of their links, in the pricer.
func (p *pricer) value(count int, limit float64) float64 {
	client, unserved := p.client, p.client.Penalty
	if p.how == costless && !math.IsInf(unserved, 1) {
		unserved = 0
	}
	needed := int(client.Sites)
	if needed > 1 {
		limit = math.Inf(1)
	}
	first := p.findQuotes(count, limit)
	if client.Pin != model.None && first == 0 {
		return math.Inf(1)
	}
	last := math.Inf(1)
	if len(p.quotes) >= needed {
		last = p.quotes[needed-1].Cost
	}
	unlisted, wish := p.market.Unlisted(client, min(last, unserved))
	if needed > first && unlisted < min(last, unserved) {
		p.wishes = append(p.wishes, wish)
	}
	var served float64
	for k := range needed {
		switch {
		case k < first:
			served += p.quotes[k].Cost
		case k < len(p.quotes):
			served += min(unlisted, p.quotes[k].Cost)
		default:
			served += min(unlisted, limit)
		}
	}
	return min(served, unserved)
}

// findQuotes lists some number of the cheapest quotes below a limit, after that of any pin. It returns 1 if there is
// one of those.
func (p *pricer) findQuotes(count int, limit float64) (first int) {
	client := p.client
	p.quotes = p.quotes[:0]
	if client.Pin != model.None {
		pinned, possible := p.market.PinQuote(client)
		if !possible {
			return 0
		}
		if p.quotes, first = append(p.quotes, p.charged(pinned, math.Inf(1))), 1; client.Sites == 1 {
			return first
		}
	}
	p.scanner.Scan(p.market.Prices, client, limit, func(quote arcs.Quote) float64 {
		if quote = p.charged(quote, limit); quote.Cost < limit && quote.Site != client.Pin {
			if p.quotes = arcs.Keep(p.quotes, first, count, quote); len(p.quotes) == count {
				limit = p.quotes[count-1].Cost
			}
		}
		return limit
	})
	return first
}

// charged adds the prices of the links to a quote, or enough of them to reach a limit.
func (p *pricer) charged(quote arcs.Quote, limit float64) arcs.Quote {
	quote.Cost += p.charges[p.at(p.servingSlot(), quote.Site)]
	for k := 0; k < len(p.client.Orders) && quote.Cost < limit && !p.net.Sites[quote.Site].Top; k++ {
		detour, _ := p.detour(quote.Site, k)
		quote.Cost += detour
	}
	return quote
}

// detour returns what the links add to the cheapest supply of an order to a site below the top, and its supplier then.
func (p *pricer) detour(site int32, order int) (least float64, supplier int32) {
	own := &p.client.Orders[order]
	least = math.Inf(1)
	for _, o := range p.market.offersTo(p.lists.Cell(site, own.Product)) {
		cost := own.Quantity * o.excess
		if p.work += 5; cost >= least {
			break
		}
		if cost += p.charges[p.at(order, o.supplier)]; cost < least && !p.net.Sites[o.supplier].Top {
			above, _ := p.detour(o.supplier, order)
			cost += above
		}
		if cost < least {
			least, supplier = cost, o.supplier
		}
	}
	return least, supplier
}

// compile is value, and also writes the client's block for the next epoch. That has its columns with a share, and those
// that cost little more than the best.
func (p *pricer) compile(k int, links []link, shares []float32, routes []int32) float64 {
	client := p.client
	p.drafts, p.routes, p.entries, p.uses = p.drafts[:0], p.routes[:0], p.entries[:0], p.uses[:0]
	for _, share := range shares {
		length := routes[0]
		p.draft(routes[1:1+length], share)
		routes = routes[1+length:]
	}
	if !math.IsInf(client.Penalty, 1) {
		p.draft(nil, 0)
	}
	mass := p.masses[p.period] * client.Quantity()
	margin, best := max(weightMargin*p.point.weight, leastMargin*p.lists.Typical)*mass, math.Inf(1)
	for _, d := range p.drafts {
		best = min(best, d.priced)
	}
	value := p.value(int(client.Sites)-1+freshSites, best+margin)
	for last := int(client.Sites) - 1; last < len(p.quotes) && len(links) < mostLinks; last++ {
		p.draftBy(last, bypass{order: model.None})
		if last == int(client.Sites)-1 {
			p.draftBypasses(last, margin)
		}
	}
	p.write(k, links, mass, margin)
	return value
}

// bypass names an order that takes another supplier to its site than the cheapest.
type bypass struct {
	order    int
	supplier int32
}

// draftBy drafts the column that has the client's cheapest sites, but for the last, which has some place in the quotes.
func (p *pricer) draftBy(last int, way bypass) {
	start := len(p.routes)
	for _, quote := range p.quotes[:p.client.Sites-1] {
		p.addRoute(quote.Site, bypass{order: model.None})
	}
	p.addRoute(p.quotes[last].Site, way)
	p.draft(p.routes[start:], 0)
}

// draftBypasses drafts a column again with each order's next few suppliers, if those cost less than a margin more.
func (p *pricer) draftBypasses(last int, margin float64) {
	site := p.quotes[last].Site
	for k := 0; k < len(p.client.Orders) && !p.net.Sites[site].Top; k++ {
		own := &p.client.Orders[k]
		least, cheapest := p.detour(site, k)
		limit := least + margin*own.Quantity/p.client.Quantity()
		p.suppliers = p.suppliers[:0]
		for _, o := range p.market.offersTo(p.lists.Cell(site, own.Product)) {
			if own.Quantity*o.excess >= limit {
				break
			}
			if cost := own.Quantity*o.excess + p.charges[p.at(k, o.supplier)]; cost < limit && o.supplier != cheapest {
				p.suppliers = arcs.Keep(p.suppliers, 0, freshSuppliers, arcs.Quote{Cost: cost, Site: o.supplier})
			}
		}
		for _, other := range p.suppliers {
			p.draftBy(last, bypass{order: k, supplier: other.Site})
		}
	}
}

// addRoute appends a serving site to the routes, with its cheapest suppliers.
func (p *pricer) addRoute(server int32, way bypass) {
	p.routes = append(p.routes, server)
	for k := range p.client.Orders {
		site := server
		if k == way.order {
			site, p.routes = way.supplier, append(p.routes, way.supplier)
		}
		for !p.net.Sites[site].Top {
			_, site = p.detour(site, k)
			p.routes = append(p.routes, site)
		}
	}
}

// draft adds the column of a route, unless the client has it already, or cannot take it.
func (p *pricer) draft(route []int32, share float32) {
	for k := range p.drafts {
		if slices.Equal(p.drafts[k].route, route) {
			return
		}
	}
	p.work += columnWork * int64(len(p.client.Orders))
	firstUse := len(p.uses)
	cost := p.trace(route)
	if math.IsInf(cost, 1) {
		return
	}
	d := draft{cost: cost, priced: cost, share: share, route: route, uses: p.uses[firstUse:]}
	firstEntry, rows := len(p.entries), p.flowRows[p.period]
	for _, e := range p.column {
		if needed(&rows[e.Index]) {
			p.entries, d.priced = append(p.entries, e), d.priced+e.Value*p.market.Row[e.Index]
		}
	}
	for _, use := range d.uses {
		d.priced += p.charges[use]
	}
	d.entries = p.entries[firstEntry:]
	p.drafts = append(p.drafts, d)
}

// trace returns the cost of a route, or +Inf if it is not one of the client's. It sets the pricer's column, and appends
// to its uses.
func (p *pricer) trace(route []int32) (cost float64) {
	client := p.client
	if p.column = p.column[:0]; len(route) == 0 {
		return client.Penalty
	}
	pass := func(slot int, site int32) {
		if p.ranges[site].Most == 0 {
			cost = math.Inf(1)
		} else if p.ranges[site].Least == 0 {
			p.uses = append(p.uses, p.at(slot, site))
		}
	}
	for server := range client.Sites {
		if len(route) == 0 || (server == 0 && client.Pin != model.None && route[0] != client.Pin) {
			return math.Inf(1)
		}
		first := route[0]
		arc := p.lists.Find(client.Demand, first)
		if route = route[1:]; arc == model.None {
			return math.Inf(1)
		}
		cost, p.column = cost+p.lists.Cost(p.period, client, arc), p.lists.Entries(p.column, client, arc, 1)
		pass(p.servingSlot(), first)
		for k, order := range client.Orders {
			for site := first; !p.net.Sites[site].Top; site, route = route[0], route[1:] {
				if len(route) == 0 {
					return math.Inf(1)
				}
				transfer := p.net.SupplyArc(route[0], site)
				if transfer == nil {
					return math.Inf(1)
				}
				cost += order.Quantity * p.net.TransferCost(p.period, transfer, order.Product)
				p.column = arcs.Add(p.column, p.lists.Sending(route[0], order.Product), order.Quantity)
				pass(k, route[0])
			}
		}
	}
	return cost
}

// write adds the client's block to the programme and to the next chunk.
func (p *pricer) write(k int, links []link, mass, margin float64) {
	batch, next := &p.program.Clients[k], p.next[k]
	firstColumn, firstLink := len(batch.Columns), len(next.links)
	slices.SortStableFunc(p.drafts, func(a, b draft) int { return cmp.Compare(a.priced, b.priced) })
	for j, d := range p.drafts {
		if d.share <= 0 && (d.priced > p.drafts[0].priced+margin || j >= mostColumns) {
			continue
		}
		addTerms(batch, d.entries, p.firstRow(p.period))
		for _, use := range d.uses {
			batch.Uses = append(batch.Uses, p.place(batch, next, firstLink, use))
		}
		batch.EndColumn(d.cost-p.drafts[0].cost, max(0, d.share))
		next.shares = append(next.shares, 0)
		next.routes = append(append(next.routes, int32(len(d.route))), d.route...)
	}
	fillUp(batch.Columns[firstColumn:], 0)
	for _, l := range links {
		if use := p.at(int(l.slot), l.site); p.charges[use] > 0 {
			p.place(batch, next, firstLink, use)
		}
	}
	for _, l := range next.links[firstLink:] {
		p.places[p.at(int(l.slot), l.site)] = 0
	}
	batch.EndBlock(mass * float64(p.client.Sites))
	next.endClient()
}

// place returns the index of a link within the client's block, and adds it if it is new.
func (p *pricer) place(batch *pdhg.Batch, next *chunk, firstLink int, use int32) uint16 {
	if p.places[use] == 0 {
		sites := int32(len(p.net.Sites))
		l := link{site: use % sites, slot: use / sites}
		units := p.client.Quantity()
		if serving := int(l.slot) == p.servingSlot() && p.net.Sites[l.site].Serves; !serving {
			units = p.client.Orders[min(int(l.slot), len(p.client.Orders)-1)].Quantity
		}
		most := p.most(l.slot)
		batch.Links = append(batch.Links, pdhg.Link{
			Site: int32(p.block(p.period, l.site)), Price: float32(p.charges[use]),
			Most: float32(most), Mass: float32(p.linkScale() * p.masses[p.period] * units / most),
		})
		next.links = append(next.links, l)
		p.places[use] = uint16(len(next.links) - firstLink)
	}
	return p.places[use] - 1
}
