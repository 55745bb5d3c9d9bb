package exact

import (
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/mip"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// fewCopies is the most numbers of copies that each get a column of their own, where changing the number has a cost.
const fewCopies = 4

// opening has the columns that say how a site is built in a period. It has none if the site cannot open.
type opening struct {
	open int32
	// sizes has a binary column for each size number from 1. A single one is open itself.
	sizes []int32
	// extra is None, or counts the copies beyond those of the only size.
	extra int32
}

func (o *opening) exists() bool { return len(o.sizes) > 0 }

// number returns the size number in a solution.
func (o *opening) number(x []float64) int32 {
	number := int32(slices.IndexFunc(o.sizes, func(column int32) bool { return x[column] == 1 })) + 1
	if o.extra != model.None && number != network.Closed {
		number += int32(x[o.extra])
	}
	return number
}

// values appends the values of the columns for a size number.
func (o *opening) values(into []mip.Entry, number int32) []mip.Entry {
	if !o.exists() {
		return into
	}
	into = append(into, mip.Entry{Index: o.open, Value: float64(min(1, number))})
	if o.extra != model.None {
		return append(into, mip.Entry{Index: o.extra, Value: float64(max(0, number-1))})
	}
	if number != network.Closed {
		into = append(into, mip.Entry{Index: o.sizes[number-1], Value: 1})
	}
	return into
}

// amount returns a property of the size that a site is built in, which must add up over its copies.
func (f *formulation) amount(t int, site int32, of func(network.Size) float64) (s sum) {
	o, sizes := &f.openings[t][site], &f.net.Sites[site].Sizes
	for k, column := range o.sizes {
		s = append(s, mip.Entry{Index: column, Value: of(sizes.At(int32(k + 1)))})
	}
	if o.extra != model.None {
		module, _ := sizes.Module()
		s = append(s, mip.Entry{Index: o.extra, Value: of(*module)})
	}
	return s
}

func (f *formulation) addOpenings() {
	net := f.net
	for t := range net.Periods {
		if t > 0 && net.SameSites {
			f.openings = append(f.openings, f.openings[0])
			continue
		}
		f.openings = append(f.openings, make([]opening, len(net.Sites)))
		for i := range int32(len(net.Sites)) {
			f.addOpening(t, i)
			if t > 0 && f.openings[t][i].exists() {
				f.addTransition(t, i)
			}
		}
	}
}

// addOpening adds the columns of a site, which under SameSites stand for all periods.
func (f *formulation) addOpening(t int, site int32) {
	net, o := f.net, &f.openings[t][site]
	*o = opening{open: model.None, extra: model.None}
	end := t + 1
	if net.SameSites {
		end = len(net.Periods)
	}
	costOf := func(number int32) (cost float64) {
		for period := t; period < end; period++ {
			cost += net.SiteCost(period, site, number, number)
		}
		return cost
	}
	open, weight := mip.Column{Upper: 1, Integer: true}, 0.0
	for period := t; period < end; period++ {
		if weight += net.Periods[period].Weight; net.Periods[period].Fixings[site] == constraint.FixedOpen {
			open.Lower = 1
		}
	}
	if !net.MayOpen(site) {
		if f.Constant += costOf(network.Closed); open.Lower == 1 {
			f.forbidAll()
		}
		return
	}
	listed, extra := f.choicesOf(site)
	builds := role{kind: building, period: int32(t), site: site, client: model.None}
	o.open = f.addColumn(open, builds)
	o.sizes = []int32{o.open}
	if listed > 1 {
		o.sizes = nil
		chosen := term(o.open, -1)
		for range listed {
			o.sizes = append(o.sizes, f.addColumn(mip.Column{Upper: 1, Integer: true}, builds))
			chosen = append(chosen, mip.Entry{Index: o.sizes[len(o.sizes)-1], Value: 1})
		}
		f.addRow(mip.Always, 0, chosen, 0)
	}
	if extra > 0 {
		module, _ := net.Sites[site].Sizes.Module()
		o.extra = f.addColumn(mip.Column{Cost: weight * module.FixedCost, Upper: extra, Integer: true}, builds)
		f.addAtMost(mip.Lazy, term(o.extra, 1), term(o.open, extra))
	}
	f.priceOpening(o, costOf)
}

// choicesOf returns how many of a site's sizes get a column, and the most copies that it may have beyond those.
func (f *formulation) choicesOf(site int32) (listed int32, extra float64) {
	net, sizes := f.net, &f.net.Sites[site].Sizes
	module, modular := sizes.Module()
	changesCost := net.Problem.Facilities[site].StartupCost > 0 && len(net.Periods) > 1 && !net.SameSites
	if !modular || sizes.Count == 1 || (changesCost && sizes.Count <= fewCopies) {
		return sizes.Count, 0
	}
	// Copies are of use only to carry load, or to reach a least fixed cost.
	for t := range net.Periods {
		extra = max(extra, float64(sizes.SmallestFor(net.Periods[t].Load)-1))
		for _, row := range net.Periods[t].Rows.Rows() {
			if row.Min > 0 && module.FixedCost > 0 && row.Terms != nil && row.Terms[0].FixedCost != 0 {
				extra = max(extra, math.Ceil((row.Min-f.leastFixedCost())/module.FixedCost))
			}
		}
	}
	return 1, min(extra, float64(sizes.Count-1))
}

// leastFixedCost returns the sum of the sites' negative fixed costs.
func (f *formulation) leastFixedCost() (total float64) {
	for i := range f.net.Sites {
		least := 0.0
		for _, size := range f.net.Sites[i].Sizes.Listed() {
			least = min(least, size.FixedCost)
		}
		total += least
	}
	return total
}

// priceOpening charges each way to build a site, or to leave it closed, for what it costs above the cheapest.
// So no prohibitive cost has to cancel against another.
func (f *formulation) priceOpening(o *opening, costOf func(number int32) float64) {
	cheapest := costOf(network.Closed)
	for k := range o.sizes {
		cheapest = min(cheapest, costOf(int32(k+1)))
	}
	f.Constant += cheapest
	for k, column := range o.sizes {
		f.Columns[column].Cost = costOf(int32(k+1)) - cheapest
	}
	if cost := costOf(network.Closed) - cheapest; cost > 0 {
		closed := f.addDerived(mip.Column{Cost: cost, Upper: 1})
		f.addRow(mip.Always, 1, term(o.open, 1).plus(1, term(closed, 1)), 1)
	}
}

// addTransition charges for the changes of a site between the period before and one period.
func (f *formulation) addTransition(t int, site int32) {
	before, now, costs := &f.openings[t-1][site], &f.openings[t][site], f.net.Transition(t, site)
	fall := func(from, to int32) sum { return term(from, 1).plus(-1, term(to, 1)) }
	if costs.Shutdown > 0 {
		shutdown := f.addDerived(mip.Column{Cost: costs.Shutdown, Upper: 1})
		f.addAtMost(mip.Always, fall(before.open, now.open), term(shutdown, 1))
	}
	if costs.Startup == 0 {
		return
	}
	var startup int32
	for k := range now.sizes {
		startup = f.addDerived(mip.Column{Cost: costs.Startup, Upper: 1, Integer: now.extra != model.None})
		f.addAtMost(mip.Always, fall(now.sizes[k], before.sizes[k]), term(startup, 1))
	}
	if now.extra != model.None {
		most := f.Columns[now.extra].Upper
		startsOrCloses := term(startup, 1).plus(1, fall(before.open, now.open))
		f.addAtMost(mip.Always, fall(now.extra, before.extra), term(startup, most))
		f.addAtMost(mip.Always, fall(before.extra, now.extra), sum{}.plus(most, startsOrCloses))
	}
}

// addRowsOnOpenings adds the counts, the budget, and all other rows on which sites are open in a period.
func (f *formulation) addRowsOnOpenings(t int) {
	period := &f.net.Periods[t]
	for r, row := range period.Rows.Rows() {
		if !row.Binds() {
			continue
		}
		var s sum
		for _, part := range row.Terms {
			o := &f.openings[t][part.Site]
			if o.exists() {
				s = append(s, mip.Entry{Index: o.open, Value: part.Opening})
				fixedCost := func(size network.Size) float64 { return part.FixedCost * size.FixedCost }
				s = append(s, f.amount(t, part.Site, fixedCost)...)
			}
		}
		f.addLimits(mip.Lazy, s, period.RowLimits(r))
	}
}
