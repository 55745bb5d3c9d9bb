package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/flows"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
)

// optimism scales what sites would lose by a change of supplier down, and what they would gain up. They are taken to
// go on sending the same, whereas their clients would adapt.
const optimism = 1.15

// survey estimates what changes of sites add to the cost of one period's flows, from the prices of those flows.
//
// A buyer is a client, or an open site that needs a product. It buys from its owner, and would otherwise turn to its
// second best. Closing a site loses those differences, and the rent of its limits. Opening one gains a knapsack of
// what it could save the buyers. On one level that is a Lagrangian bound, so no change does better than its estimate.
type survey struct {
	lists  *arcs.Lists
	net    *supply.Network
	period int
	prices *arcs.Prices
	// current says that the rest is up to date.
	current bool
	sizes   []int32
	// These are by site. detours is the part of the losses that is not rent.
	losses, detours []float64
	bids            [][]bid
	// openings remembers the results of open.
	openings map[[2]int32]*opening

	scanner arcs.Scanner
	quotes  []arcs.Quote
	chosen  []arcs.Quote
	items   [][]knapsack.Item
	extras  []float64
	work    int64
}

// bid is what a site that charged no rent could save a buyer.
type bid struct {
	// saving is against its owner, and savingAlone against its second best.
	saving, savingAlone float64
	units, load         float64
	owner               int32
	// product is model.None for a buyer of several.
	product int32
}

// opening is the estimate for giving a site a size.
type opening struct {
	cost float64
	// overlaps has what it saves beside that if another site closes.
	overlaps []overlap
}

type overlap struct {
	site   int32
	saving float64
}

func newSurvey(lists *arcs.Lists, period int) *survey {
	sites := len(lists.Net.Sites)
	return &survey{
		lists: lists, net: lists.Net, period: period, prices: lists.NewPrices(period),
		losses: make([]float64, sites), detours: make([]float64, sites),
		bids: make([][]bid, sites), extras: make([]float64, sites),
		items: make([][]knapsack.Item, len(lists.Net.Products)+1), openings: map[[2]int32]*opening{},
	}
}

// update surveys some flows under their sizes.
func (s *survey) update(f *flows.Period, sizes []int32) {
	s.current, s.sizes = true, append(s.sizes[:0], sizes...)
	clear(s.openings)
	open, mayOpen := make([]bool, len(sizes)), make([]bool, len(sizes))
	s.prices.Row = append(s.prices.Row[:0], f.Prices()...)
	for i := range int32(len(sizes)) {
		open[i], mayOpen[i] = sizes[i] != network.Closed, s.net.MayOpen(i)
		s.bids[i], s.losses[i], s.detours[i] = s.bids[i][:0], 0, 0
		if open[i] {
			s.losses[i] = s.rent(f, i)
		}
	}
	s.prices.Update(open, true)
	s.prices.Waive(mayOpen)
	for k := range s.net.Periods[s.period].Clients {
		s.addClient(&s.net.Periods[s.period].Clients[k], f.Forbidden())
	}
	if len(s.net.Levels) > 1 {
		sent := f.Sent()
		for i := range int32(len(sizes)) {
			for p := range int32(len(s.net.Products)) {
				if units := sent[s.lists.Cell(i, p)]; units > 0 && !s.net.Sites[i].Top {
					s.addSite(i, p, units, f.Forbidden())
				}
			}
		}
	}
}

// rent returns what the prices of an open site's limits earn it, less the cost of its load.
func (s *survey) rent(f *flows.Period, site int32) float64 {
	row := s.lists.LoadRow(site)
	rent := (s.prices.Row[row] - s.prices.Weight()*s.net.Sites[site].Sizes.At(s.sizes[site]).UnitCost) * f.Value(row)
	for p := range int32(len(s.net.Products)) {
		row := s.lists.ProductRow(site, p)
		rent += s.prices.Row[row] * f.Value(row)
	}
	return rent
}

func (s *survey) addClient(client *supply.Client, forbidden float64) {
	needed, buyer := int(client.Sites), bid{product: client.Orders[0].Product}
	for _, order := range client.Orders {
		buyer.units += order.Quantity
		buyer.load += order.Quantity * s.net.Products[order.Product].Volume
	}
	if len(client.Orders) > 1 {
		buyer.product = model.None
	}
	unserved := min(client.Penalty, forbidden*buyer.units) / float64(needed)
	s.quotes, s.chosen = s.quotes[:0], s.chosen[:0]
	limit := unserved
	s.scanner.Scan(s.prices, client, limit, func(quote arcs.Quote) float64 {
		if s.quotes = append(s.quotes, quote); s.sizes[quote.Site] == network.Closed {
			return limit
		}
		for _, order := range client.Orders {
			quote.Cost += order.Quantity * s.prices.Rent(quote.Site, order.Product)
		}
		if s.chosen = arcs.Keep(s.chosen, 0, needed+1, quote); len(s.chosen) > needed {
			limit = min(unserved, s.chosen[needed].Cost)
		}
		return limit
	})
	if client.Pin != model.None {
		s.bids[client.Pin] = append(s.bids[client.Pin], bid{
			savingAlone: unserved, units: buyer.units, load: buyer.load, owner: client.Pin, product: buyer.product,
		})
		if needed == 1 {
			return
		}
	}
	s.addBuyer(buyer, needed, unserved, 1)
}

func (s *survey) addSite(site, product int32, units, forbidden float64) {
	s.quotes, s.chosen = s.quotes[:0], s.chosen[:0]
	for _, feed := range s.lists.Feeds(site, product) {
		quote := arcs.Quote{Site: feed.Supplier}
		quote.Cost = units * (s.prices.Weight()*feed.Cost + s.prices.Send(feed.Supplier, product))
		if s.quotes = append(s.quotes, quote); s.sizes[feed.Supplier] != network.Closed {
			quote.Cost += units * s.prices.Rent(feed.Supplier, product)
			s.chosen = arcs.Keep(s.chosen, 0, 2, quote)
		}
	}
	buyer := bid{units: units, load: units * s.net.Products[product].Volume, product: product}
	s.addBuyer(buyer, 1, forbidden*units, optimism)
}

// addBuyer takes in the quotes of a buyer that needs some number of sites, and pays a cost for each that it lacks.
func (s *survey) addBuyer(buyer bid, needed int, lacking, optimism float64) {
	costOf := func(place int) float64 {
		if place < len(s.chosen) {
			return min(lacking, s.chosen[place].Cost)
		}
		return lacking
	}
	last, second := costOf(needed-1), costOf(needed)
	owners := s.chosen[:min(needed, len(s.chosen))]
	for place, quote := range owners {
		detour := (second - costOf(place)) / optimism
		s.losses[quote.Site] += detour
		s.detours[quote.Site] += detour
	}
	owner := int32(model.None)
	if len(owners) == needed {
		owner = owners[needed-1].Site
	}
	for _, quote := range s.quotes {
		if quote.Cost >= second {
			continue
		}
		if buyer.owner, buyer.saving = owner, last-quote.Cost; buyer.saving > 0 {
			buyer.saving *= optimism
		}
		buyer.savingAlone = buyer.saving + (second-last)/optimism
		if slices.ContainsFunc(owners, func(own arcs.Quote) bool { return own.Site == quote.Site }) {
			buyer.owner, buyer.savingAlone = quote.Site, (second-last)/optimism+last-quote.Cost
		}
		s.bids[quote.Site] = append(s.bids[quote.Site], buyer)
	}
	s.work += 40 + 15*int64(len(s.quotes))
}

// cost returns the estimate for giving one site a size number.
func (s *survey) cost(site, number int32) float64 {
	switch number {
	case s.sizes[site]:
		return 0
	case network.Closed:
		return s.losses[site]
	default:
		return s.open(site, number).cost
	}
}

// open returns the estimate for opening a site, or for changing its size.
func (s *survey) open(site, number int32) *opening {
	if known := s.openings[[2]int32{site, number}]; known != nil {
		return known
	}
	gain, loadPrice, productPrices := s.pack(site, number, model.None)
	o := &opening{cost: s.losses[site] - gain}
	for _, b := range s.bids[site] {
		if b.owner == model.None || b.owner == site {
			continue
		}
		rent := loadPrice * b.load
		if b.product != model.None {
			rent = max(rent, productPrices[b.product]*b.units)
		}
		if extra := max(0, b.savingAlone-rent) - max(0, b.saving-rent); extra > 0 {
			if s.extras[b.owner] == 0 {
				o.overlaps = append(o.overlaps, overlap{site: b.owner})
			}
			s.extras[b.owner] += extra
		}
	}
	for k := range o.overlaps {
		other := o.overlaps[k].site
		o.overlaps[k].saving, s.extras[other] = s.extras[other], 0
	}
	s.openings[[2]int32{site, number}] = o
	return o
}

// swap returns a closer estimate than the overlaps give for giving a site a size number while another closes.
func (s *survey) swap(site, number, closing int32) float64 {
	if s.sizes[closing] == network.Closed || s.sizes[site] == number {
		return s.cost(site, number) + s.cost(closing, network.Closed)
	}
	gain, _, _ := s.pack(site, number, closing)
	return s.losses[site] + s.losses[closing] - gain
}

// pack returns the most that a site can save in some size if another closes, with the prices of its load and products.
// Each product's knapsack lies within that of the load, so they are filled in turn.
func (s *survey) pack(site, number, closing int32) (gain, loadPrice float64, productPrices []float64) {
	// lightest is the least volume of a unit, so that its saving for each unit of load is finite.
	const lightest = 1e-12
	own, several := &s.net.Sites[site], len(s.items)-1
	for p := range s.items {
		s.items[p] = s.items[p][:0]
	}
	size := own.Sizes.At(number)
	for _, b := range s.bids[site] {
		saving, load := b.saving, max(b.load, lightest*b.units)
		if b.owner == site || (b.owner == closing && closing != model.None) {
			saving = b.savingAlone
		}
		if saving <= 0 && size.MinLoad == 0 {
			continue
		}
		place := several
		if b.product != model.None && !math.IsInf(own.Limit(b.product), 1) {
			place = int(b.product)
		}
		s.items[place] = append(s.items[place], knapsack.Item{Profit: saving / load, Weight: load})
	}
	productPrices = make([]float64, several)
	for p, items := range s.items[:several] {
		if len(items) == 0 {
			continue
		}
		volume := max(s.net.Products[p].Volume, lightest)
		packing := knapsack.Continuous(items, 0, 0, own.Limit(int32(p))*volume)
		productPrices[p] = packing.CriticalProfit * volume
		s.items[several] = append(s.items[several], items[:packing.Taken]...)
		if packing.Fraction > 0 {
			part := items[packing.Taken]
			part.Weight *= packing.Fraction
			s.items[several] = append(s.items[several], part)
		}
	}
	// Load that no buyer here would bring is taken to come at the usual cost.
	items, charge := s.items[several], s.prices.Weight()*size.UnitCost
	if size.MinLoad > 0 {
		usual := s.prices.Weight() * s.lists.Typical / s.lists.Unit(s.period, s.lists.LoadRow(site))
		items = append(items, knapsack.Item{Profit: -usual, Weight: size.MinLoad})
	}
	packing := knapsack.Continuous(items, charge, size.MinLoad, size.Capacity)
	s.work += 100 + 20*int64(len(s.bids[site]))
	return packing.Gain, max(0, packing.CriticalProfit+charge), productPrices
}

// attracted returns the load of the buyers that would turn to a site.
func (s *survey) attracted(site int32) (load float64) {
	for _, b := range s.bids[site] {
		if b.saving > 0 || b.owner == site {
			load += b.load
		}
	}
	return load
}
