package exact

import (
	"math"
	"slices"

	"siteplan/solvers/internal/mip"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
)

// periodColumns has the columns of one period's flows.
type periodColumns struct {
	// services has those of each client, and unserved its share that no site serves, or None.
	services [][]service
	unserved []int32
	// transfers are in order of the receiver's level.
	transfers []transfer
}

// service is the share of a client that goes along an arc.
type service struct {
	column int32
	arc    *supply.Arc
}

// transfer is the units of a product that go from a supplier to a site.
type transfer struct{ column, supplier, site, product int32 }

// flowBuilder adds the flows of one period to a formulation.
type flowBuilder struct {
	*formulation
	*periodColumns
	t      int
	period *supply.Period
	// sent has the units that each site sends of each product, and mostSent the most that it can.
	sent     [][]sum
	mostSent [][]float64
	mostLoad []float64

	sides    map[supply.SideRow]sum
	sideRows []supply.SideRow
	terms    []supply.SideTerm
}

func (f *formulation) addFlows(t int, arcs [][]supply.Arc) {
	net := f.net
	b := flowBuilder{formulation: f, periodColumns: &f.periods[t], t: t, period: &net.Periods[t]}
	b.sides, b.mostLoad = map[supply.SideRow]sum{}, make([]float64, len(net.Sites))
	for range net.Sites {
		b.sent = append(b.sent, make([]sum, len(net.Products)))
		b.mostSent = append(b.mostSent, make([]float64, len(net.Products)))
	}
	for _, row := range net.NeededRows(t) {
		b.count(row, nil)
	}
	for c := range b.period.Clients {
		b.addClient(int32(c), arcs[b.period.Clients[c].Demand])
	}
	for _, sites := range net.Levels {
		for _, site := range sites {
			if net.MayOpen(site) {
				b.addSite(site)
			}
		}
	}
	for _, row := range b.sideRows {
		b.addLimits(mip.Lazy, b.sides[row], net.Limits(t, row))
	}
	for level := range net.Levels {
		b.addCovers(level)
	}
}

func (b *flowBuilder) count(row supply.SideRow, s sum) {
	if _, known := b.sides[row]; !known {
		b.sideRows = append(b.sideRows, row)
	}
	b.sides[row] = append(b.sides[row], s...)
}

func (b *flowBuilder) isOpen(site int32) sum { return term(b.openings[b.t][site].open, 1) }

func (b *flowBuilder) largestCapacity(site int32) float64 {
	sizes := &b.net.Sites[site].Sizes
	return sizes.At(sizes.Count).Capacity
}

// room returns the most units of a product that a site's own limits let it send.
func (b *flowBuilder) room(site, product int32) float64 {
	room := b.net.Sites[site].Limit(product)
	if volume := b.net.Products[product].Volume; volume > 0 {
		room = min(room, b.largestCapacity(site)/volume)
	}
	return room
}

func (b *flowBuilder) addClient(c int32, arcs []supply.Arc) {
	client := &b.period.Clients[c]
	var services []service
	var shares sum
	pinHolds := client.Pin == model.None
	for k := range arcs {
		if column, possible := b.addService(c, &arcs[k]); possible {
			services = append(services, service{column: column, arc: &arcs[k]})
			shares = append(shares, mip.Entry{Index: column, Value: 1})
			if arcs[k].Site == client.Pin {
				b.Columns[column].Lower, pinHolds = 1, true
			}
		}
	}
	if !pinHolds {
		b.forbidAll()
	}
	unserved, needed := int32(model.None), float64(client.Sites)
	if !math.IsInf(client.Penalty, 1) {
		unserved = b.addColumn(mip.Column{Cost: client.Penalty, Upper: 1, Integer: client.Whole, Minor: true},
			role{kind: serving, period: int32(b.t), site: model.None, client: c})
		if client.Sites > 1 {
			for _, share := range shares {
				b.addRow(mip.Implied, -inf, sum{share}.plus(1, term(unserved, 1)), 1)
			}
		}
		shares = append(shares, mip.Entry{Index: unserved, Value: needed})
	}
	b.addRow(mip.Always, needed, shares, needed)
	b.services, b.unserved = append(b.services, services), append(b.unserved, unserved)
}

// addService adds the share of a client that goes along an arc, if any can.
func (b *flowBuilder) addService(c int32, arc *supply.Arc) (column int32, possible bool) {
	client := &b.period.Clients[c]
	share := mip.Column{Upper: 1, Integer: client.Whole, Minor: true}
	for _, order := range client.Orders {
		share.Cost += order.Quantity * b.net.ServiceCost(b.t, arc, order.Product)
		if !client.Whole {
			share.Upper = min(1, b.room(arc.Site, order.Product)/order.Quantity)
		}
	}
	if math.IsInf(share.Cost, 1) || share.Upper == 0 {
		return model.None, false
	}
	column = b.addColumn(share, role{kind: serving, period: int32(b.t), site: arc.Site, client: c})
	b.addAtMost(mip.Lazy, term(column, 1), sum{}.plus(share.Upper, b.isOpen(arc.Site)))
	for _, order := range client.Orders {
		b.send(arc.Site, order.Product, mip.Entry{Index: column, Value: order.Quantity})
		b.terms = b.net.ServiceTerms(b.terms[:0], b.t, arc, client.Demand, order.Product)
		for _, side := range b.terms {
			b.count(side.Row, term(column, order.Quantity*side.Coefficient))
		}
	}
	return column, true
}

func (b *flowBuilder) send(site, product int32, units mip.Entry) {
	b.sent[site][product] = append(b.sent[site][product], units)
}

// addSite adds the limits and the supply of a site, once all that it can send is known.
func (b *flowBuilder) addSite(site int32) {
	var load sum
	for product, sent := range b.sent[site] {
		p := int32(product)
		_, unlimited := b.extent(sent)
		most := min(unlimited, b.period.Units[p], b.room(site, p))
		if b.mostSent[site][p] = most; len(sent) == 0 {
			continue
		}
		if most < unlimited {
			b.addAtMost(mip.Lazy, sent, sum{}.plus(most, b.isOpen(site)))
		}
		if !b.net.Sites[site].Top {
			b.addSupply(site, p)
		}
		for _, side := range b.net.LoadTerms(nil, b.t, site, p) {
			b.count(side.Row, sum{}.plus(side.Coefficient, sent))
		}
		volume := b.net.Products[p].Volume
		load = load.plus(volume, sent)
		b.mostLoad[site] += volume * most
	}
	b.limitLoad(site, load)
}

// addSupply adds the transfers of a product to a site, which add up to what it sends.
func (b *flowBuilder) addSupply(site, product int32) {
	var received sum
	for _, arc := range b.net.Sites[site].Supply {
		cost := b.net.TransferCost(b.t, &arc, product)
		most := min(b.mostSent[site][product], b.room(arc.Site, product))
		if math.IsInf(cost, 1) || most == 0 {
			continue
		}
		column := b.addColumn(mip.Column{Cost: cost, Upper: most},
			role{kind: transferring, period: int32(b.t), site: arc.Site, client: model.None})
		b.addAtMost(mip.Lazy, term(column, 1), sum{}.plus(most, b.isOpen(arc.Site)))
		b.transfers = append(b.transfers, transfer{column: column, supplier: arc.Site, site: site, product: product})
		b.send(arc.Site, product, mip.Entry{Index: column, Value: 1})
		received = append(received, mip.Entry{Index: column, Value: 1})
	}
	b.addRow(mip.Always, 0, received.plus(-1, b.sent[site][product]), 0)
}

// capacity returns the load that a site can carry as it is built.
func (b *flowBuilder) capacity(site int32) sum {
	return b.amount(b.t, site, func(size network.Size) float64 { return min(size.Capacity, b.mostLoad[site]) })
}

// limitLoad keeps a site's load within the range of its size, and charges that size's handling cost.
func (b *flowBuilder) limitLoad(site int32, load sum) {
	sizes, o := &b.net.Sites[site].Sizes, &b.openings[b.t][site]
	capacity := b.capacity(site)
	minLoad := b.amount(b.t, site, func(size network.Size) float64 { return size.MinLoad })[:len(o.sizes)]
	if sizes.At(1).Capacity < b.mostLoad[site] {
		b.addAtMost(mip.Always, load, capacity)
	}
	if sizes.HasMinLoad {
		b.addAtMost(mip.Lazy, minLoad, load)
	}
	if !slices.ContainsFunc(sizes.Listed(), func(size network.Size) bool { return size.UnitCost != 0 }) {
		return
	}
	var parts sum
	for k := range o.sizes {
		cost := b.period.Weight * sizes.At(int32(k+1)).UnitCost
		part := term(b.addDerived(mip.Column{Cost: cost, Upper: capacity[k].Value}), 1)
		b.addAtMost(mip.Always, part, capacity[k:k+1])
		if minLoad[k].Value > 0 {
			b.addAtMost(mip.Lazy, minLoad[k:k+1], part)
		}
		parts = append(parts, part...)
	}
	b.addRow(mip.Always, 0, parts.plus(-1, load), 0)
}

// addCovers adds that the sites on a level, with those that can skip it, have room for all that is served: in load,
// and for each product. The relaxation keeps these rows anyway, but rounding them gives strong cuts.
func (b *flowBuilder) addCovers(level int) {
	var load sum
	units := make([]sum, len(b.net.Products))
	for i := range int32(len(b.net.Sites)) {
		site := &b.net.Sites[i]
		if b.net.MayOpen(i) && (site.Level == level || (site.Level > level && site.Serves)) {
			load = append(load, b.capacity(i)...)
			for p := range units {
				units[p] = append(units[p], sum{}.plus(b.mostSent[i][p], b.isOpen(i))...)
			}
		}
	}
	for c, column := range b.unserved {
		if client := &b.period.Clients[c]; column != model.None {
			for _, order := range client.Orders {
				wanted := order.Quantity * float64(client.Sites)
				load = append(load, mip.Entry{Index: column, Value: wanted * b.net.Products[order.Product].Volume})
				units[order.Product] = append(units[order.Product], mip.Entry{Index: column, Value: wanted})
			}
		}
	}
	b.addRow(mip.Implied, b.period.Load*(1-network.Tolerance), load, inf)
	for p := range units {
		b.addRow(mip.Implied, b.period.Units[p]*(1-network.Tolerance), units[p], inf)
	}
}
