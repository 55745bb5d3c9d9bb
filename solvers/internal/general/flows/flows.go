// Package flows finds the cheapest flows of one period through given sites.
//
// That is a linear programme in which products share the load of each site, and the side constraints:
//
//	minimise    the costs of service, transfers, unserved orders and soft rows
//	subject to  each client's columns add up to its quantity
//	            the rows of package arcs: load, products, balance and sides.
//
// A client's column names its sites, or none if it goes unserved, and a transfer is a column in no set. Package gub
// solves it, and the prices generate the columns. The basis is kept from one choice of sites to the next, so a change
// of one site costs pivots only for the clients that it moves.
//
// The programme may split a client that must be served whole. Round mends that once the sites are chosen.
package flows

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/gub"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
)

const (
	// forbiddenFactor times the dearest unit is what a unit pays for breaking a rule, once nothing less has stopped it.
	forbiddenFactor = 1e5
	// The penalty for passing a limit starts near the usual cost, and rises by this factor while a limit is passed.
	// Clients then leave a full site in about the right order.
	penaltyGrowth = 6
	// tieShare is the share of a cost within which a client starts at its current sites, so that a tie keeps them.
	tieShare = 1e-9
	// eagerSideRows is the number of rows up to which a side constraint's are all in the basis from the start.
	eagerSideRows = 16
)

// Period is the flows of one period. It is not safe for concurrent use.
type Period struct {
	lists   *arcs.Lists
	net     *supply.Network
	period  int
	clients []supply.Client

	program *gub.Program
	prices  *arcs.Prices
	scanner arcs.Scanner
	// sizes are those that the programme's limits stand for, and open marks their open sites.
	sizes []int32
	open  []bool
	// usual is the usual cost of a unit, and forbidden that of breaking a rule.
	usual, forbidden float64
	// currentStart indexes the flows of the current plan by demand. It is nil unless that has those of this period.
	currentStart []int32
	// wholeFrozen keeps the clients that are served whole where they are.
	wholeFrozen bool

	kept      gub.Checkpoint
	keptSizes []int32
	column    gub.Column
	work      int64
}

// Outcome is the result of a solve.
type Outcome struct {
	// Cost includes a vast penalty for whatever breaks a rule. If the solve was cut off, it is only a lower bound.
	Cost     float64
	Feasible bool
}

// New returns a period in which each client has its cheapest sites under some size numbers, and under a guess at the
// prices of the rows, which may be nil or short. The caller must Solve it and Keep that.
func New(lists *arcs.Lists, period int, sizes []int32, guess []float64) *Period {
	net := lists.Net
	f := &Period{
		lists: lists, net: net, period: period, clients: net.Periods[period].Clients,
		prices: lists.NewPrices(period), sizes: slices.Clone(sizes), open: make([]bool, len(sizes)),
	}
	f.setScales()
	f.program = gub.New(f.usual)
	f.addRows()
	for i, number := range sizes {
		f.setSize(int32(i), number)
	}
	f.prices.Row = make([]float64, lists.Rows())
	copy(f.prices.Row, guess)
	f.prices.Update(f.open, false)
	if current := net.Problem.Current; current != nil && period == 0 {
		f.currentStart = model.FlowStarts(len(net.Problem.Demands), current.Flows)
	}
	for k := range f.clients {
		client := &f.clients[k]
		quotes, cost := f.bestChoice(client, math.Inf(1))
		if kept, own := f.currentChoice(client); kept != nil && own <= cost+tieShare*math.Abs(cost) {
			quotes = kept
		}
		f.program.AddSet(client.Quantity(), f.clientColumn(int32(k), quotes))
	}
	return f
}

// currentChoice returns the sites that serve a client in the current plan with their cost, or nil unless those are just
// as many as it needs, and can still serve it.
func (f *Period) currentChoice(client *supply.Client) (quotes []arcs.Quote, cost float64) {
	if f.currentStart == nil {
		return nil, 0
	}
	flows := f.net.Problem.Current.Flows[f.currentStart[client.Demand]:f.currentStart[client.Demand+1]]
	pinned := func(flow model.Flow) bool { return flow.Facility == client.Pin }
	if len(flows) != int(client.Sites) || (client.Pin != model.None && !slices.ContainsFunc(flows, pinned)) {
		return nil, 0
	}
	for _, flow := range flows {
		arc := f.lists.Find(client.Demand, flow.Facility)
		if arc == model.None {
			return nil, 0
		}
		quote := arcs.Quote{Cost: f.prices.Quote(client, arc), Arc: arc, Site: flow.Facility}
		if quotes, cost = append(quotes, quote), cost+quote.Cost; math.IsInf(cost, 1) {
			return nil, 0
		}
	}
	return quotes, cost
}

func (f *Period) setScales() {
	weight := cmp.Or(f.net.Periods[f.period].Weight, 1)
	dearest := weight*f.lists.Dearest + f.net.Problem.ReassignCost
	for k := range f.clients {
		if client := &f.clients[k]; !math.IsInf(client.Penalty, 1) {
			dearest = max(dearest, client.Penalty/client.Quantity())
		}
	}
	for i := range f.net.Sites {
		for _, size := range f.net.Sites[i].Sizes.Listed() {
			dearest = max(dearest, weight*size.UnitCost*f.lists.Unit(f.period, f.lists.LoadRow(int32(i))))
		}
	}
	for row := f.lists.FirstSideRow(); int(row) < f.lists.Rows(); row++ {
		if penalty := f.net.Limits(f.period, f.lists.SideRow(row)).Penalty; !math.IsInf(penalty, 1) {
			dearest = max(dearest, penalty*f.lists.Unit(f.period, row))
		}
	}
	f.usual, f.forbidden = weight*f.lists.Typical, forbiddenFactor*dearest
}

// addRows gives the programme the rows that it lacks. Those of sites get their limits from setSize.
func (f *Period) addRows() {
	for row := int32(f.program.Rows()); int(row) < f.lists.Rows(); row++ {
		limits := gub.Limits{Unit: 1, Lazy: true}
		if row >= f.lists.FirstSideRow() {
			name := f.lists.SideRow(row)
			side, own := &f.net.Sides[name.Side], f.net.Limits(f.period, name)
			limits = gub.Limits{Min: own.Min, Max: own.Max, Penalty: own.Penalty, Unit: f.lists.Unit(f.period, row)}
			limits.Lazy = side.Facilities.Count()*side.Demands.Count() > eagerSideRows
		}
		f.program.AddRow(limits)
	}
}

func (f *Period) setSize(i, number int32) {
	site, isOpen := &f.net.Sites[i], number != network.Closed
	f.sizes[i], f.open[i] = number, isOpen
	size, row := site.Sizes.At(number), f.lists.LoadRow(i)
	load := gub.Limits{
		Min: math.Inf(-1), Max: size.Capacity, Cost: f.net.Periods[f.period].Weight * size.UnitCost,
		Penalty: math.Inf(1), Unit: f.lists.Unit(f.period, row),
	}
	if size.MinLoad > 0 {
		load.Min = size.MinLoad
	}
	load.Lazy = !isOpen || (size.MinLoad == 0 && load.Cost == 0 && math.IsInf(size.Capacity, 1))
	f.program.SetLimits(row, load)
	for p := range int32(len(f.net.Products)) {
		units := gub.Limits{Min: math.Inf(-1), Penalty: math.Inf(1), Unit: 1, Lazy: true}
		if isOpen {
			units.Max, units.Lazy = site.Limit(p), math.IsInf(site.Limit(p), 1)
		}
		f.program.SetLimits(f.lists.ProductRow(i, p), units)
		// Goods from nowhere must cost more than any other breach, on however many levels.
		balance := gub.Limits{Penalty: 4 * float64(len(f.net.Levels)) * f.forbidden, Unit: 1, Lazy: !isOpen || site.Top}
		f.program.SetLimits(f.lists.BalanceRow(i, p), balance)
	}
}

// Solve finds the cheapest flows under some size numbers, over the arcs that are listed. It gives up once their cost is
// sure to be above a cutoff. If the runner stops, it ends with the flows that it has.
func (f *Period) Solve(runner par.Runner, sizes []int32, cutoff float64) Outcome {
	f.addRows()
	f.program.Withdraw()
	penalty := f.usual
	for i, number := range sizes {
		if number != network.Closed && f.open[i] {
			for p := range int32(len(f.net.Products)) {
				penalty = max(penalty, 2*math.Abs(f.rent(int32(i), p)))
			}
		}
		if number != f.sizes[i] {
			f.setSize(int32(i), number)
		}
	}
	for row := f.lists.FirstSideRow(); int(row) < f.lists.Rows(); row++ {
		penalty = max(penalty, 2*math.Abs(f.program.Prices[row])*f.program.LimitsOf(row).Unit)
	}
	for ; ; penalty *= penaltyGrowth {
		f.program.SetHardPenalty(min(penalty, f.forbidden))
		cost, violated := f.generate(runner, cutoff)
		if cost > cutoff {
			return Outcome{Cost: cost}
		}
		if !violated {
			return Outcome{Cost: cost, Feasible: f.servesAll()}
		}
		if penalty >= f.forbidden || runner.Stopped() {
			return Outcome{Cost: cost}
		}
	}
}

func (f *Period) rent(site, product int32) float64 {
	prices := f.program.Prices
	return f.net.Products[product].Volume*prices[f.lists.LoadRow(site)] + prices[f.lists.ProductRow(site, product)]
}

// servesAll reports whether every client that must be served is, with goods that come from the top level.
func (f *Period) servesAll() bool {
	dust := 10 * f.program.Dust()
	for column, value := range f.program.Each {
		if len(column.Label) == 0 && math.IsInf(f.clients[column.Set].Penalty, 1) &&
			value > min(dust, f.clients[column.Set].Quantity()/2) {
			return false
		}
	}
	for row := f.lists.BalanceRow(0, 0); row < f.lists.FirstSideRow(); row++ {
		if math.Abs(f.program.Value(row)) > dust {
			return false
		}
	}
	f.work += 5 * int64(len(f.clients))
	return true
}

// Grow lists the open sites that could be cheaper than the clients have, and reports whether there were any.
// The flows must then be solved again. Where prices differ widely, the floors would have most lists grow. So if the
// flows keep the rules, it looks only at the clients that are unserved, or are served from the fringe of their lists.
func (f *Period) Grow(runner par.Runner, feasible bool) bool {
	if f.lists.Complete {
		return false
	}
	f.updatePrices()
	var wishes []arcs.Wish
	for k := range f.clients {
		client := &f.clients[k]
		atFringe := func(site int32) bool { return f.lists.AtFringe(client.Demand, site, f.open) }
		if sites := f.program.Key(int32(k)).Label; feasible && len(sites) > 0 && !slices.ContainsFunc(sites, atFringe) {
			continue
		}
		limit := f.program.SetPrice(int32(k)) * client.Quantity() / float64(client.Sites)
		if client.Sites > 1 {
			if quotes := f.scanner.Cheapest(f.prices, client, int(client.Sites), math.Inf(1)); len(quotes) > 0 {
				limit = max(limit, quotes[len(quotes)-1].Cost)
			}
		}
		if least, wish := f.prices.Unlisted(client, limit); least < limit {
			wishes = append(wishes, wish)
		}
	}
	f.work += 100*int64(len(f.clients)) + 1000*int64(len(wishes))
	return f.lists.Grow(runner, wishes, f.open)
}

// Keep makes the last solve the one that Undo returns to.
func (f *Period) Keep() {
	f.program.Compact(func(column gub.Column) bool {
		if column.Set == gub.None {
			return !f.open[column.Label[0]] || !f.open[column.Label[1]]
		}
		return slices.ContainsFunc(column.Label, func(site int32) bool { return !f.open[site] })
	})
	f.program.Save(&f.kept)
	f.keptSizes = append(f.keptSizes[:0], f.sizes...)
}

// Undo returns to the flows that were last kept.
func (f *Period) Undo() {
	f.program.Restore(&f.kept)
	copy(f.sizes, f.keptSizes)
	for i, number := range f.sizes {
		f.open[i] = number != network.Closed
	}
}

// Prices returns the dual prices of the rows, which the caller must not change.
func (f *Period) Prices() []float64 {
	f.addRows()
	return f.program.Prices
}

// Value returns the value of a row.
func (f *Period) Value(row int32) float64 { return f.program.Value(row) }

// Sent returns the units that leave each cell.
func (f *Period) Sent() []float64 {
	sent := make([]float64, f.lists.Cells())
	for column, value := range f.program.Each {
		if column.Set == gub.None {
			sent[f.lists.Cell(column.Label[0], column.Label[2])] += value
			continue
		}
		client := &f.clients[column.Set]
		share := value / client.Quantity()
		for _, site := range column.Label {
			for _, order := range client.Orders {
				sent[f.lists.Cell(site, order.Product)] += share * order.Quantity
			}
		}
	}
	f.work += 10 * int64(len(f.clients))
	return sent
}

// Forbidden returns the cost of a unit that breaks a rule.
func (f *Period) Forbidden() float64 { return f.forbidden }

// Work returns the elementary steps so far.
func (f *Period) Work() int64 { return f.work + f.program.Work + f.scanner.Work + f.prices.Work }

// Reach makes the lists grow until each client has as many open sites as it needs and one to spare, if it can. That is
// far quicker than finding the lack by solving the flows.
func Reach(runner par.Runner, lists *arcs.Lists, sizes supply.Sizes) {
	for t := 0; t < len(sizes) && !lists.Complete; t++ {
		open := make([]bool, len(sizes[t]))
		for i, number := range sizes[t] {
			open[i] = number != network.Closed
		}
		var wishes []arcs.Wish
		for _, client := range lists.Net.Periods[t].Clients {
			if lists.Count(client.Demand, open) <= int(client.Sites) {
				wishes = append(wishes, arcs.Wish{Demand: client.Demand, Transport: math.Inf(1)})
			}
		}
		lists.Grow(runner, wishes, open)
	}
}
