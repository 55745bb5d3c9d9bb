// Package openings chooses which sites are open, in which sizes and periods, without looking at any flow.
//
// Its Rules are the rows on openings of every period, and covers that any plan must meet. Every unit passes each
// level, unless a site above ships it direct. So with D what must be served, of the load or of one product,
//
//	Σ_{i on the level, or above it and shipping direct} min(D, what i can send in its size) ≥ D.
//
// A Ledger tells quickly whether a few changes keep the rules. Choose combines many, and Round turns the fractions of a
// relaxation into sizes. Both anneal with package choose.
package openings

import (
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/general/choose"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/simplex/lu"
)

// everySpanPeriods is the number of periods up to which a change may last for any span of them.
const everySpanPeriods = 5

// Rules are what the sizes of a network must meet. They never change, so goroutines may share them.
type Rules struct {
	Net *supply.Network
	// Spans are the ranges of periods over which a site may change. The first has them all.
	Spans []Span

	rows []choose.Row
	// levels is by period, and then by level.
	levels []level
	// terms and fixings are by period and site.
	terms   [][][]term
	fixings [][]constraint.Fixing
	// stakes has, for each site, about what its being open for one period of weight 1 can cost or save.
	stakes []float64
}

// Span is the periods from First to before End.
type Span struct{ First, End int }

// Change gives a site a size number over a span.
type Change struct {
	Site, Number int32
	Span
}

// term is an open site's part in a row: opening + fixedCost · its fixed cost + minLoad · its least load +
// min(most, capacity · its capacity).
type term struct {
	row                                         int32
	opening, fixedCost, minLoad, capacity, most float64
}

// New returns the rules of a network in which a unit usually costs some amount.
func New(net *supply.Network, usualCost float64) *Rules {
	r := &Rules{Net: net}
	r.addSpans()
	r.addStakes(usualCost)
	for t := range net.Periods {
		period := &net.Periods[t]
		r.terms, r.fixings = append(r.terms, make([][]term, len(net.Sites))), append(r.fixings, period.Fixings)
		for k, row := range period.Rows.Rows() {
			limits := period.RowLimits(k)
			r.rows = append(r.rows, choose.Row{Min: limits.Min, Max: limits.Max, Penalty: limits.Penalty})
			for _, own := range row.Terms {
				r.addTerm(t, own.Site, term{opening: own.Opening, fixedCost: own.FixedCost})
			}
		}
		r.addCovers(t)
	}
	if net.SameSites {
		r.shareFixings()
	}
	r.setWeights()
	return r
}

// For returns the same rules for a guide of their network.
func (r *Rules) For(guide *supply.Network) *Rules {
	other := *r
	other.Net = guide
	return &other
}

// addTerm adds a term to the last row.
func (r *Rules) addTerm(t int, site int32, own term) {
	own.row = int32(len(r.rows) - 1)
	r.terms[t][site] = append(r.terms[t][site], own)
}

func (r *Rules) addSpans() {
	periods := len(r.Net.Periods)
	r.Spans = []Span{{End: periods}}
	for first := 0; first < periods && !r.Net.SameSites; first++ {
		for end := first + 1; end <= periods; end++ {
			usual := first == 0 || end == periods || end == first+1
			if end-first < periods && (usual || periods <= everySpanPeriods) {
				r.Spans = append(r.Spans, Span{First: first, End: end})
			}
		}
	}
}

func (r *Rules) addStakes(usualCost float64) {
	// Beside its own costs, a site can change this share of an even part of the cost of all flows.
	const flowShare = 0.2
	net := r.Net
	var units float64
	for t := range net.Periods {
		units = max(units, net.Periods[t].Quantity())
	}
	for i := range net.Sites {
		stake := flowShare * usualCost * max(units, 1e-9) / float64(len(net.Sites))
		if sizes := &net.Sites[i].Sizes; sizes.Count > 0 {
			stake += math.Abs(sizes.At(1).FixedCost)
		}
		r.stakes = append(r.stakes, stake+net.Problem.Facilities[i].StartupCost/float64(len(net.Periods)))
	}
}

// Stake returns about what a site's being open for one period of weight 1 can cost or save.
func (r *Rules) Stake(site int32) float64 { return r.stakes[site] }

// UsualStake returns the median stake.
func (r *Rules) UsualStake() float64 {
	if len(r.stakes) == 0 {
		return 1
	}
	return slices.Sorted(slices.Values(r.stakes))[len(r.stakes)/2]
}

// shareFixings keeps a site open in all periods if a pin does in one.
func (r *Rules) shareFixings() {
	shared := slices.Clone(r.fixings[0])
	for t := range r.fixings {
		for i, fixing := range r.fixings[t] {
			if fixing == constraint.FixedOpen {
				shared[i] = fixing
			}
		}
		r.fixings[t] = shared
	}
}

func (r *Rules) addCovers(t int) {
	net := r.Net
	needs, load := make([]float64, len(net.Products)), 0.0
	for _, client := range net.Periods[t].Clients {
		for _, order := range client.Orders {
			if math.IsInf(client.Penalty, 1) {
				needs[order.Product] += order.Quantity * float64(client.Sites)
				load += order.Quantity * float64(client.Sites) * net.Products[order.Product].Volume
			}
		}
	}
	for height := range net.Levels {
		firstRow := int32(len(r.rows))
		var members []int32
		for i := range int32(len(net.Sites)) {
			site := &net.Sites[i]
			if net.MayOpen(i) && (site.Level == height || (site.Level > height && site.Serves)) {
				members = append(members, i)
			}
		}
		r.addCover(t, members, load, func(i int32) term { return term{capacity: 1, most: net.MostLoad(t, i)} })
		for p := range int32(len(needs)) {
			limits := func(i int32) bool { return !net.Sites[i].Handles(p) || net.Sites[i].Limit(p) < needs[p] }
			if load == 0 || slices.ContainsFunc(members, limits) {
				r.addCover(t, members, needs[p], func(i int32) term { return productTerm(net, i, p) })
			}
		}
		r.levels = append(r.levels, level{period: t, members: members, firstRow: firstRow, end: int32(len(r.rows))})
		r.addLeastLoads(t, net.Levels[height])
	}
}

func productTerm(net *supply.Network, site, product int32) term {
	if !net.Sites[site].Handles(product) {
		return term{}
	}
	return term{capacity: 1 / net.Products[product].Volume, most: net.Sites[site].Limit(product)}
}

func (r *Rules) addCover(t int, members []int32, need float64, termOf func(site int32) term) {
	if need == 0 {
		return
	}
	r.rows = append(r.rows, choose.Row{Min: need * (1 - network.Tolerance), Max: math.Inf(1), Penalty: math.Inf(1)})
	for _, i := range members {
		own := termOf(i)
		if own.most = min(own.most, need); math.IsInf(own.capacity, 1) {
			own = term{opening: own.most} // a product without volume fits any size
		}
		r.addTerm(t, i, own)
	}
}

// addLeastLoads keeps the least loads of a level within all that there is to carry.
func (r *Rules) addLeastLoads(t int, sites []int32) {
	if !slices.ContainsFunc(sites, func(i int32) bool { return r.Net.Sites[i].Sizes.HasMinLoad }) {
		return
	}
	most := r.Net.Periods[t].Load * (1 + network.Tolerance)
	r.rows = append(r.rows, choose.Row{Min: math.Inf(-1), Max: most, Penalty: math.Inf(1)})
	for _, i := range sites {
		r.addTerm(t, i, term{minLoad: 1})
	}
}

// setWeights makes violating a row by what one of its sites adds cost about that site's stake.
func (r *Rules) setWeights() {
	coefficients, stakes, usual := make([]float64, len(r.rows)), make([]float64, len(r.rows)), r.UsualStake()
	// mostStake limits a stake, in usual ones, so that one prohibitive cost does not set a weight.
	const mostStake = 100
	for t := range r.terms {
		for i := range int32(len(r.Net.Sites)) {
			for _, e := range r.Entries(nil, t, i, r.Net.Sites[i].Sizes.Count) {
				coefficients[e.Index] += math.Abs(e.Value)
				stakes[e.Index] += min(r.stakes[i], mostStake*usual)
			}
		}
	}
	for k := range r.rows {
		if r.rows[k].Weight = usual; coefficients[k] > 0 {
			r.rows[k].Weight = stakes[k] / coefficients[k]
		}
	}
}

// Entries appends to a list what a site adds to the rows with a size number in a period.
func (r *Rules) Entries(into []lu.Entry, period int, site, number int32) []lu.Entry {
	if number == network.Closed {
		return into
	}
	size := r.Net.Sites[site].Sizes.At(number)
	for _, own := range r.terms[period][site] {
		value := own.opening + own.fixedCost*size.FixedCost + own.minLoad*size.MinLoad
		if own.capacity > 0 {
			value += min(own.most, own.capacity*size.Capacity)
		}
		if value != 0 {
			into = append(into, lu.Entry{Index: own.row, Value: value})
		}
	}
	return into
}

// Allows reports whether a change keeps the site's status and pins.
func (r *Rules) Allows(c Change) bool {
	for t := c.First; t < c.End; t++ {
		if !supply.Allows(r.fixings[t][c.Site], c.Number) {
			return false
		}
	}
	return c.Number <= r.Net.Sites[c.Site].Sizes.Count
}

// Apply makes a change to some sizes.
func (c Change) Apply(sizes supply.Sizes) {
	for t := c.First; t < c.End && c.Site != model.None; t++ {
		sizes[t][c.Site] = c.Number
	}
}

// numberIn returns the site's size number in a period once the change is made.
func (c Change) numberIn(sizes supply.Sizes, period int) int32 {
	if period >= c.First && period < c.End {
		return c.Number
	}
	return sizes[period][c.Site]
}

// Alters reports whether the change makes a difference at both ends of its span. If not, a shorter one does the same.
func (c Change) Alters(sizes supply.Sizes) bool {
	return sizes[c.First][c.Site] != c.Number && sizes[c.End-1][c.Site] != c.Number
}

// SiteCost returns what a change adds to the costs of its site, apart from its load.
func (r *Rules) SiteCost(sizes supply.Sizes, c Change) (more float64) {
	for t := c.First; t < min(c.End+1, len(sizes)); t++ {
		before := max(0, t-1)
		more += r.Net.SiteCost(t, c.Site, c.numberIn(sizes, before), c.numberIn(sizes, t)) -
			r.Net.SiteCost(t, c.Site, sizes[before][c.Site], sizes[t][c.Site])
	}
	return more
}
