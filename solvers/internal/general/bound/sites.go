package bound

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/general/pdhg"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/simplex/lu"
)

// Range is the size numbers that a site may have in a period.
type Range struct{ Least, Most int32 }

// Domain has a range for each block, which is a site in a period: period · sites + site.
type Domain []Range

// WholeDomain returns the domain of all plans.
func WholeDomain(net *supply.Network) (domain Domain) {
	for t := range net.Periods {
		for i, fixing := range net.Periods[t].Fixings {
			own := Range{Most: net.Sites[i].Sizes.Count}
			switch fixing {
			case constraint.FixedOpen:
				own.Least = 1
			case constraint.FixedClosed:
				own.Most = network.Closed
			case constraint.Free:
			}
			domain = append(domain, own)
		}
	}
	return domain
}

// sites is the side of the relaxation that does not depend on the clients.
type sites struct {
	// vertices is by block. The first of each is the closed one.
	vertices [][]vertex
	siteRows []pdhg.Row
	// siteRowNames tells those rows apart from one solve to the next.
	siteRowNames []uint64
	// loneSites has, for each side constraint and group of facilities, its only member, or else model.None.
	loneSites [][]int32
}

// vertex is a size number with a load. Every state of a site is a mixture of those of its class.
type vertex struct {
	// class is the size numbers that the relaxation does not tell apart in its transitions or its domains.
	class      Range
	number     int32
	load, cost float64
	// These are its coefficients in the site rows, in those of its own load and products, and in side rows.
	inSiteRows, inFlowRows, inSideRows []lu.Entry
}

// classesOf gives each listed size a class. So it does a few numbers of copies, and wider ranges follow.
func classesOf(sizes *network.Sizes) (classes []Range) {
	const copiesPerStep = 4
	_, modular := sizes.Module()
	for first := int32(1); first <= sizes.Count && first > 0; first = classes[len(classes)-1].Most + 1 {
		last := first
		if modular && first > copiesPerStep {
			last += min(first/2, sizes.Count-first)
		}
		classes = append(classes, Range{Least: first, Most: last})
	}
	return classes
}

func (r *Relaxation) block(period int, site int32) int { return period*len(r.net.Sites) + int(site) }

func (r *Relaxation) addLoneSites() {
	for s := range r.net.Sides {
		groups := &r.net.Sides[s].Facilities
		members, lone := make([]int, groups.Count()), slices.Repeat([]int32{model.None}, groups.Count())
		for i := range int32(len(r.net.Sites)) {
			if g := groups.Group(i); g != model.None {
				if members[g], lone[g] = members[g]+1, i; members[g] > 1 {
					lone[g] = model.None
				}
			}
		}
		r.loneSites = append(r.loneSites, lone)
	}
}

func (r *Relaxation) addSites() {
	r.addLoneSites()
	for t := range r.net.Periods {
		r.flowRows[t] = make([]pdhg.Row, r.lists.FirstSideRow())
		for i := range int32(len(r.net.Sites)) {
			r.vertices = append(r.vertices, r.verticesOf(t, i))
		}
		r.addOpeningRows(t)
		for i := range int32(len(r.net.Sites)) {
			if t > 0 && r.net.MayOpen(i) {
				r.addTransitions(t, i)
			}
		}
	}
}

// verticesOf lists the vertices of a site in a period, and sets the rows of its load and its products.
func (r *Relaxation) verticesOf(t int, i int32) []vertex {
	net, site, period := r.net, &r.net.Sites[i], &r.net.Periods[t]
	vertices := []vertex{{cost: net.SiteCost(t, i, network.Closed, network.Closed)}}
	if !net.MayOpen(i) {
		return vertices
	}
	atMost := rowOf(supply.Limits{Min: math.Inf(-1), Penalty: math.Inf(1)})
	atMost.Boxed = true
	var limited []lu.Entry
	for p := range int32(len(net.Products)) {
		if row := r.lists.ProductRow(i, p); site.Limit(p) < period.Units[p] {
			r.flowRows[t][row], limited = atMost, append(limited, lu.Entry{Index: row, Value: -site.Limit(p)})
		}
	}
	mostLoad, loadRow := net.MostLoad(t, i), r.lists.LoadRow(i)
	// The load of a vertex is exact if less of it could be cheaper or forbidden. Otherwise it is only a limit.
	exact := site.Sizes.HasMinLoad ||
		slices.ContainsFunc(site.Sizes.Listed(), func(s network.Size) bool { return s.UnitCost > 0 })
	if exact {
		r.flowRows[t][loadRow] = pdhg.Row{Least: math.Inf(-1), Most: math.Inf(1), Boxed: true}
	} else if site.Sizes.At(1).Capacity < mostLoad {
		r.flowRows[t][loadRow] = atMost
	}
	for _, class := range classesOf(&site.Sizes) {
		for _, number := range slices.Compact([]int32{class.Least, class.Most}) {
			size := site.Sizes.At(number)
			if size.MinLoad > mostLoad*(1+supply.Tolerance) {
				continue
			}
			loads := []float64{size.Capacity}
			if site.Sizes.At(class.Least).Capacity >= mostLoad {
				loads[0] = max(mostLoad, size.MinLoad)
			}
			if exact {
				loads = slices.Insert(loads, 0, size.MinLoad)
			}
			for _, load := range slices.Compact(loads) {
				v := vertex{class: class, number: number, load: load, inFlowRows: slices.Clip(limited)}
				v.cost = net.SiteCost(t, i, number, number) + period.Weight*size.UnitCost*load
				if needed(&r.flowRows[t][loadRow]) && load > 0 {
					v.inFlowRows = append(v.inFlowRows, lu.Entry{Index: loadRow, Value: -load})
				}
				vertices = append(vertices, v)
			}
		}
	}
	return vertices
}

func (r *Relaxation) addSiteRow(row pdhg.Row, name uint64) int32 {
	r.siteRows, r.siteRowNames = append(r.siteRows, row), append(r.siteRowNames, name)
	return int32(len(r.siteRows) - 1)
}

// addTerm gives the open vertices of a block their coefficients in a site row.
func (r *Relaxation) addTerm(row int32, block int, coefficient func(*vertex) float64) {
	for k := 1; k < len(r.vertices[block]); k++ {
		if v := &r.vertices[block][k]; coefficient(v) != 0 {
			v.inSiteRows = append(v.inSiteRows, lu.Entry{Index: row, Value: coefficient(v)})
		}
	}
}

func (r *Relaxation) addOpeningRows(t int) {
	period := &r.net.Periods[t]
	for k, own := range period.Rows.Rows() {
		if !own.Binds() {
			continue
		}
		row := r.addSiteRow(rowOf(period.RowLimits(k)), name(r.periodName(t), "row", own.Key))
		for _, term := range own.Terms {
			r.addTerm(row, r.block(t, term.Site), func(v *vertex) float64 {
				return term.Opening + term.FixedCost*r.net.Sites[term.Site].Sizes.At(v.number).FixedCost
			})
		}
	}
}

// addTransitions prices the rise of a site's opening from the period before, and that of each class if it has several.
// A rise costs the startup and a fall the shutdown, so those are the limits of the prices.
func (r *Relaxation) addTransitions(t int, i int32) {
	costs, classes := r.net.Transition(t, i), classesOf(&r.net.Sites[i].Sizes)
	add := func(class Range, least, most float64) {
		row := pdhg.Row{Least: least, Most: most}
		if !needed(&row) {
			return
		}
		index := r.addSiteRow(row, name(r.periodName(t), "rise", r.net.Problem.Facilities[i].ID)+
			uint64(class.Least)<<32+uint64(class.Most))
		for back, sign := range []float64{1, -1} {
			r.addTerm(index, r.block(t-back, i), func(v *vertex) float64 {
				if v.number < class.Least || v.number > class.Most {
					return 0
				}
				return sign
			})
		}
	}
	all := Range{Least: 1, Most: r.net.Sites[i].Sizes.Count}
	switch {
	case r.net.SameSites:
		for _, class := range classes {
			add(class, math.Inf(-1), math.Inf(1))
		}
	case len(classes) == 1:
		add(all, -costs.Shutdown, costs.Startup)
	default:
		add(all, -costs.Shutdown, 0)
		for _, class := range classes {
			add(class, 0, costs.Startup)
		}
	}
}

// allows reports whether a vertex is needed for the plans within a range.
func (own Range) allows(v *vertex) bool {
	return v.class.Most >= own.Least && v.class.Least <= own.Most
}

// priced returns a vertex's term of L.
func (r *Relaxation) priced(block int, v *vertex, sitePrices []float64, how mode) (value float64) {
	if how != costless {
		value = v.cost
	}
	for _, e := range v.inSiteRows {
		value += e.Value * sitePrices[e.Index]
	}
	flowPrices := r.markets[block/len(r.net.Sites)].Row
	for _, entries := range [...][]lu.Entry{v.inFlowRows, v.inSideRows} {
		for _, e := range entries {
			value += e.Value * flowPrices[e.Index]
		}
	}
	if v.number != network.Closed {
		value -= r.earnings[block]
	}
	return value
}

func (r *Relaxation) siteValue(block int, sitePrices []float64, how mode) float64 {
	least := math.Inf(1)
	for k := range r.vertices[block] {
		if v := &r.vertices[block][k]; r.domain[block].allows(v) {
			least = min(least, r.priced(block, v, sitePrices, how))
		}
	}
	r.work += 30 * int64(len(r.vertices[block]))
	return least
}

// compileSites gives the programme its rows, its prices and its sites.
func (r *Relaxation) compileSites() {
	program, sites := &r.program, len(r.net.Sites)
	program.Rows, program.Prices, program.Weight = program.Rows[:0], program.Prices[:0], r.point.weight
	program.Radius = r.radius
	for t, rows := range r.flowRows {
		program.Rows = append(program.Rows, rows...)
		program.Prices = append(program.Prices, usable(r.point.flowPrices[t], rows, compiling, new(total))...)
	}
	firstSiteRow := int32(len(program.Rows))
	program.Rows = append(program.Rows, r.siteRows...)
	program.Prices = append(program.Prices, usable(r.point.sitePrices, r.siteRows, compiling, new(total))...)
	batch := &program.Sites
	batch.Reset()
	for block, vertices := range r.vertices {
		t, first := block/sites, len(batch.Columns)
		for k := range vertices {
			v := &vertices[k]
			if !r.domain[block].allows(v) {
				continue
			}
			addTerms(batch, v.inSiteRows, firstSiteRow)
			addTerms(batch, v.inFlowRows, r.firstRow(t))
			addTerms(batch, v.inSideRows, r.firstRow(t))
			if v.number != network.Closed {
				batch.Uses = append(batch.Uses, 0)
			}
			batch.EndColumn(v.cost, r.point.shares[block][k])
		}
		fillUp(batch.Columns[first:], len(batch.Columns)-first-1)
		// A site that no client passes yet moves as if it had this share of an even part of them.
		const leastShare = 0.2
		batch.EndBlock(leastShare * r.masses[t] * cmp.Or(r.net.Periods[t].Quantity(), 1) / float64(sites))
	}
	r.work += 10*int64(len(program.Rows)) + 10*int64(len(batch.Terms))
}

func addTerms(batch *pdhg.Batch, entries []lu.Entry, firstRow int32) {
	for _, e := range entries {
		batch.Terms = append(batch.Terms, pdhg.Term{Row: firstRow + e.Index, Coefficient: float32(e.Value)})
	}
}

// fillUp makes the shares of a block's columns add up to 1, by scaling them or else by giving all to one.
func fillUp(columns []pdhg.Column, favourite int) {
	var sum float32
	for _, c := range columns {
		sum += c.Share
	}
	for j := range columns {
		if sum > 0 {
			columns[j].Share /= sum
		} else if j == favourite {
			columns[j].Share = 1
		}
	}
}

func (r *Relaxation) readSiteShares() (shares [][]float32) {
	columns := r.program.Sites.Columns
	for block, vertices := range r.vertices {
		own := make([]float32, len(vertices))
		for k := range vertices {
			if r.domain[block].allows(&vertices[k]) {
				own[k], columns = columns[0].Share, columns[1:]
			}
		}
		shares = append(shares, own)
	}
	return shares
}
