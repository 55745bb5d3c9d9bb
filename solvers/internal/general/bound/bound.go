// Package bound proves a lower bound on the cost of every plan of a supply network.
//
// It is the Lagrangian dual of the path formulation. A client takes one column: its sites, with a path from the top
// level for each of its orders. A site takes one vertex in each period: closed, or a size at either end of its range of
// load. Everything that ties them together is priced:
//
//	links        a client passes a site only as far as that is open                    w_ci ≥ 0
//	flow rows    load, products and side constraints, as package arcs numbers them     u_r
//	site rows    the rows on openings, startup and shutdown, and selections            u_r
//
//	L(w, u) = Σ_clients min_columns (cost + Σ u a + Σ w)
//	          + Σ_{sites, periods} min_vertices (cost + Σ u a − open · Σ_c w)
//	          + Σ_selections min_sets Σ u  − Σ_r u_r · (its Max or Min).
//
// With a link for every level of a path, the best L is the strong linear relaxation. Package pdhg moves the prices,
// over a few columns for each client. Between its epochs, a pass over the neighbour lists finds each client's true
// minimum, which gives L exactly and brings in new columns. The floors of the lists stand for all other sites, so any
// prices give a bound on the whole instance.
package bound

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/general/pdhg"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/simplex/lu"
)

const (
	// chunkClients is the number of clients that a thread takes at a time.
	chunkClients = 512
	// roundingError is the share of the sum of L's terms, without their signs, that is taken off it.
	roundingError = 1e-13
	// proofMargin is the share of that sum by which prices must show a contradiction. It is above the share by which a
	// plan may miss a limit.
	proofMargin = 1e-8
	// firstWeight is the first weight of the method, as a share of the usual cost of a unit.
	firstWeight = 0.3
	// warmWeight is the share of that at which it goes on from a record, or in a new domain. It never falls below
	// leastWeight of it, since the columns that a client keeps depend on it.
	warmWeight  = 0.5
	leastWeight = 0.1
	// radiusGrowth widens the trust region after an epoch that it has confined, and that has raised the bound.
	radiusGrowth = 1.4
	// weightRange is the factor by which the weight may leave its first value, which keeps all within single precision.
	weightRange = 1e9
)

// Relaxation is the dual of one network, at some point. It is not safe for concurrent use.
type Relaxation struct {
	lists *arcs.Lists
	net   *supply.Network
	sites
	selections []selection
	// flowRows has the limits of each period's rows on flows. Both limits of a price are 0 if the row is not needed.
	flowRows [][]pdhg.Row
	// spans divides the clients into chunks. masses has, by period, the mass of a unit of a product with the factor 1.
	spans  []span
	masses []float64
	// usualWeight is the weight of a cold start.
	usualWeight float64
	// radius is the trust region of the prices of sites, and last the bound after the last epoch.
	radius, last float64

	point  *Point
	domain Domain
	// earnings is what the links pay each site at the point, by period and site.
	earnings []float64
	// program and next hold the columns of the next epoch, if compiled is set.
	program  pdhg.Program
	next     []*chunk
	compiled bool
	markets  []market
	pricers  []*pricer
	wishes   []arcs.Wish
	work     int64
}

// span is a range of one period's clients.
type span struct{ period, first, end int }

// Point is a value of all prices, with the shares that go with them. It never changes.
type Point struct {
	sitePrices []float64
	// flowPrices is by period. Either kind may lack prices at its end, which are 0.
	flowPrices [][]float64
	// shares has those of each site's vertices, by period and site.
	shares [][]float32
	// sets has those of each selection's sets, or is nil.
	sets   []map[int32]float32
	chunks []*chunk
	weight float64
}

// chunk is the links and the columns of a span's clients.
type chunk struct {
	ends   []end
	links  []link
	shares []float32
	// routes has the route of each column, after its length.
	routes []int32
}

// end is where the links, the shares and the routes of a client end.
type end struct{ links, shares, routes int32 }

// endClient ends a client at all that has been appended.
func (c *chunk) endClient() {
	c.ends = append(c.ends, end{links: int32(len(c.links)), shares: int32(len(c.shares)), routes: int32(len(c.routes))})
}

// link is the price of a client's use of a site. slot tells its orders apart.
type link struct {
	site, slot int32
	price      float32
}

// New returns the relaxation of the lists' network, which it may make grow. The caller must call Move.
func New(lists *arcs.Lists, selections []openings.Selections) *Relaxation {
	net := lists.Net
	r := &Relaxation{lists: lists, net: net, flowRows: make([][]pdhg.Row, len(net.Periods))}
	r.addSites()
	r.addSelections(selections)
	var heaviest float64
	for t := range net.Periods {
		heaviest = max(heaviest, net.Periods[t].Weight)
	}
	for t := range net.Periods {
		// A period without weight still has rules to keep.
		const leastShare = 0.01
		r.masses = append(r.masses, max(net.Periods[t].Weight, leastShare*cmp.Or(heaviest, 1)))
		for first, count := 0, len(net.Periods[t].Clients); first < count; first += chunkClients {
			r.spans = append(r.spans, span{period: t, first: first, end: min(count, first+chunkClients)})
		}
		r.markets = append(r.markets, market{Prices: lists.NewPrices(t)})
	}
	r.program.Clients = make([]pdhg.Batch, len(r.spans)+1) // the last is for the selections
	r.usualWeight = firstWeight * lists.Typical
	r.radius, r.last = r.firstRadius(), math.Inf(1)
	return r
}

// Origin returns a point to start from. No link has a price, and each site's limits have those at which it would just
// pay for itself if it were full. That is about the optimum of the weak relaxation. Where a selection
// chooses among the sites, that pays for them instead.
func (r *Relaxation) Origin() *Point {
	p := &Point{weight: r.usualWeight}
	for _, s := range r.spans {
		p.chunks = append(p.chunks, &chunk{ends: make([]end, s.end-s.first)})
	}
	for range r.net.Periods {
		p.flowPrices = append(p.flowPrices, make([]float64, r.lists.FirstSideRow()))
	}
	p.sitePrices = make([]float64, len(r.siteRows))
	paid := r.paySelected(p.sitePrices)
	for block, vertices := range r.vertices {
		shares, last := make([]float32, len(vertices)), len(vertices)-1
		shares[last] = 1
		p.shares = append(p.shares, shares)
		t, site := block/len(r.net.Sites), block%len(r.net.Sites)
		if !paid[block] && r.net.Periods[t].Fixings[site] == constraint.Free {
			r.breakEven(block, &vertices[last], p.flowPrices[t])
		}
	}
	return p
}

// breakEven prices the limits of a vertex so that they earn its fixed cost: its load if that is limited, and otherwise
// its products.
func (r *Relaxation) breakEven(block int, v *vertex, prices []float64) {
	t, site := block/len(r.net.Sites), int32(block%len(r.net.Sites))
	size, limits := r.net.Sites[site].Sizes.At(v.number), v.inFlowRows
	cost := r.net.Periods[t].Weight * (size.FixedCost + size.UnitCost*v.load)
	if len(limits) > 0 && limits[len(limits)-1].Index == r.lists.LoadRow(site) {
		limits = limits[len(limits)-1:]
	}
	for _, e := range limits {
		if e.Value < 0 && cost > 0 {
			prices[e.Index] = cost / -e.Value / float64(len(limits))
		}
	}
}

// Unpriced returns the point with no prices on the rows. It proves little, but needs only short lists to do so.
func (p *Point) Unpriced() *Point {
	plain := *p
	plain.sitePrices, plain.flowPrices = nil, make([][]float64, len(p.flowPrices))
	return &plain
}

// Point returns the present point.
func (r *Relaxation) Point() *Point { return r.point }

// Move goes to a point of this relaxation, and returns the bound there on the plans within a domain. It is +Inf if it
// is plain that there are none.
func (r *Relaxation) Move(runner par.Runner, point *Point, domain Domain) float64 {
	r.point, r.domain, r.compiled = point, domain, false
	value, _ := r.evaluate(runner, evaluating)
	return value
}

// Deepen makes the lists grow until their floors no longer hold the bound down, and returns it if they did grow.
// Otherwise it returns -Inf.
func (r *Relaxation) Deepen(runner par.Runner) float64 {
	value := math.Inf(-1)
	for len(r.wishes) > 0 && !runner.Stopped() && r.grow(runner) {
		value, _ = r.evaluate(runner, evaluating)
	}
	return value
}

// Enter goes to a point of this relaxation in another domain, to ascend from there.
func (r *Relaxation) Enter(point *Point, domain Domain) {
	stirred := *point
	stirred.weight = max(point.weight, warmWeight*r.usualWeight)
	r.point, r.domain, r.compiled = &stirred, domain, false
	r.radius, r.last = max(r.radius, r.firstRadius()), math.Inf(1)
}

// Ascend makes an epoch of some iterations, and returns the bound at the new point. That may be below the last.
func (r *Relaxation) Ascend(runner par.Runner, iterations int) float64 {
	if !r.compiled {
		r.evaluate(runner, compiling)
	}
	r.compileSites()
	sets := r.compileSelections(r.firstRow(len(r.flowRows)))
	r.program.Run(runner, iterations)
	// Amounts too far apart for single precision can overflow. The point then stays where it was.
	if !slices.ContainsFunc(r.program.Sites.Columns, func(c pdhg.Column) bool { return !finite(float64(c.Share)) }) {
		r.point = r.readPoint()
		r.point.sets = r.readSets(sets)
	}
	r.grow(runner)
	value, _ := r.evaluate(runner, compiling)
	switch {
	case value > r.last && r.program.Confined:
		r.radius = min(weightRange*r.usualWeight, r.radius*radiusGrowth)
	case value < r.last && !math.IsInf(r.last, 1):
		r.radius = max(r.firstRadius()/2, r.radius/2)
	}
	r.last = value
	return value
}

// linkScale returns the usual price of a link against that of a row. A client spreads its worth over several links.
// Like the prices of sites, those of links must move more slowly where many sites cost about the same.
func (r *Relaxation) linkScale() float64 {
	const least, most, perRadius = 0.02, 0.3, 3
	return min(most, max(least, perRadius*r.firstRadius()/r.lists.Typical))
}

// firstRadius returns the trust region of a start. Prices that go further than a client's next sites are dearer would
// need columns that it lacks. Where many sites cost about the same, they would then swing widely.
func (r *Relaxation) firstRadius() float64 {
	const shareOfSpread, leastShare = 0.3, 0.003
	return min(r.lists.Typical, max(shareOfSpread*r.lists.Spread, leastShare*r.lists.Typical))
}

func (r *Relaxation) grow(runner par.Runner) bool {
	wishes := r.wishes
	r.wishes = nil
	r.work += 3000 * int64(len(wishes))
	return r.lists.Grow(runner, wishes, nil)
}

// Impossible reports whether the prices prove that the domain holds no plan: without any costs, every plan would have
// L at most 0.
func (r *Relaxation) Impossible(runner par.Runner) bool {
	value, magnitude := r.evaluate(runner, costless)
	return value > proofMargin*magnitude
}

// Work returns the elementary steps so far.
func (r *Relaxation) Work() int64 {
	work := r.work + r.program.Work
	for _, p := range r.pricers {
		work += p.work + p.scanner.Work
	}
	for _, m := range r.markets {
		work += m.Work
	}
	return work
}

// mode says what a pass over the clients is for.
type mode int8

const (
	evaluating mode = iota
	// compiling also writes the columns of the next epoch.
	compiling
	// costless leaves out all costs, and the prices of the rows that only stand for costs.
	costless
)

// total is a sum, with the sum of its terms' sizes.
type total struct{ value, magnitude float64 }

func (t *total) add(x float64) {
	if t.value += x; !math.IsInf(x, 0) {
		t.magnitude += math.Abs(x)
	}
}

// evaluate returns L at the point, and the size of its terms.
func (r *Relaxation) evaluate(runner par.Runner, how mode) (value, magnitude float64) {
	r.addFlowRows()
	var sum total
	sitePrices := usable(r.point.sitePrices, r.siteRows, how, &sum)
	for t := range r.markets {
		r.markets[t].open(r, usable(r.point.flowPrices[t], r.flowRows[t], how, &sum), how)
	}
	r.priceClients(runner, how, &sum)
	for block := range r.vertices {
		sum.add(r.siteValue(block, sitePrices, how))
	}
	for k := range r.selections {
		sum.add(r.selectionValue(&r.selections[k], sitePrices))
	}
	if how != costless {
		sum.add(r.net.Constant)
	}
	r.compiled = r.compiled || how == compiling
	if math.IsNaN(sum.value) {
		return math.Inf(-1), sum.magnitude
	}
	return sum.value - roundingError*sum.magnitude, sum.magnitude
}

// usable returns a price for each row within its limits, and takes what they charge off a sum.
func usable(prices []float64, rows []pdhg.Row, how mode, sum *total) []float64 {
	own := make([]float64, len(rows))
	for k, price := range prices[:min(len(prices), len(rows))] {
		row := &rows[k]
		switch price = min(row.Most, max(row.Least, price)); {
		case price > 0 && (how != costless || math.IsInf(row.Most, 1)):
			own[k] = price
			sum.add(-price * row.Max)
		case price < 0 && (how != costless || math.IsInf(row.Least, -1)):
			own[k] = price
			sum.add(-price * row.Min)
		}
	}
	return own
}

// rowOf returns a row with some limits.
func rowOf(limits supply.Limits) pdhg.Row {
	row := pdhg.Row{Min: limits.Min, Max: limits.Max}
	if !math.IsInf(limits.Min, -1) {
		row.Least = -limits.Penalty
	}
	if !math.IsInf(limits.Max, 1) {
		row.Most = limits.Penalty
	}
	return row
}

func needed(row *pdhg.Row) bool { return row.Least < 0 || row.Most > 0 }

// addFlowRows adds the side rows that the lists have gained.
func (r *Relaxation) addFlowRows() {
	for t := range r.flowRows {
		for k := int32(len(r.flowRows[t])); int(k) < r.lists.Rows(); k++ {
			name := r.lists.SideRow(k)
			row := rowOf(r.net.Limits(t, name))
			if row.Min <= 0 || (r.net.Sides[name.Side].ByDistance() && !r.lists.Complete) {
				row.Least = 0 // with a rebate on distance, no floor would hold for the sites that are left off
			}
			if site := r.loneSites[name.Side][name.Facilities]; site != model.None && row.Least == 0 && row.Most > 0 {
				// A limit on what one site sends holds only as far as that is open.
				for v := range r.vertices[r.block(t, site)][1:] {
					own := &r.vertices[r.block(t, site)][v+1]
					own.inSideRows = append(own.inSideRows, lu.Entry{Index: k, Value: -max(0, row.Max)})
				}
				row.Min, row.Max, row.Local = math.Inf(-1), min(0, row.Max), true
			}
			r.flowRows[t] = append(r.flowRows[t], row)
		}
	}
}

// firstRow returns the index in the programme of a period's first row on flows. Those come before the site rows.
func (r *Relaxation) firstRow(period int) int32 { return int32(period * len(r.flowRows[0])) }

func (r *Relaxation) priceClients(runner par.Runner, how mode, sum *total) {
	for len(r.pricers) < runner.Threads {
		r.pricers = append(r.pricers, newPricer(r))
	}
	if how == compiling {
		r.next = make([]*chunk, len(r.spans))
	}
	totals := make([]total, len(r.spans))
	par.Tasks(runner.Threads, len(r.spans), func(thread, k int) { totals[k] = r.pricers[thread].priceSpan(k, how) })
	for _, part := range totals {
		sum.value, sum.magnitude = sum.value+part.value, sum.magnitude+part.magnitude
	}
	r.earnings, r.wishes = make([]float64, len(r.vertices)), nil
	for _, p := range r.pricers {
		for block, earnings := range p.earnings {
			r.earnings[block] += earnings
		}
		r.wishes, p.wishes = append(r.wishes, p.wishes...), p.wishes[:0]
		clear(p.earnings)
	}
}

// readPoint returns the point that the programme has reached.
func (r *Relaxation) readPoint() *Point {
	program := &r.program
	p := &Point{chunks: r.next, weight: min(r.usualWeight*weightRange, max(r.usualWeight*leastWeight, program.Weight))}
	prices := slices.Clone(program.Prices)
	for t := range r.flowRows {
		p.flowPrices = append(p.flowPrices, prices[r.firstRow(t):r.firstRow(t+1)])
	}
	p.sitePrices, p.shares = prices[r.firstRow(len(r.flowRows)):], r.readSiteShares()
	for k, own := range p.chunks {
		for l := range own.links {
			own.links[l].price = program.Clients[k].Links[l].Price
		}
		for j := range own.shares {
			own.shares[j] = program.Clients[k].Columns[j].Share
		}
	}
	return p
}

// SitePrices returns each period's prices of the rows of the sites' loads and products, and of as many side rows as all
// lists of the network number alike.
func (p *Point) SitePrices(r *Relaxation) (prices [][]float64) {
	for _, own := range p.flowPrices {
		prices = append(prices, own[:min(len(own), r.lists.SharedRows())])
	}
	return prices
}

// RecordBytes returns about what the point's record takes when it is stored, without columns.
func (p *Point) RecordBytes() int64 {
	const perClient, perLink, perBlock = 2, 8, 100
	bytes := perBlock * (len(p.shares) + 1)
	for _, own := range p.chunks {
		bytes += perClient*len(own.ends) + perLink*len(own.links)
	}
	return int64(bytes)
}
