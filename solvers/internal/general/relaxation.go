package general

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
)

// relaxation evaluates the Lagrangian bound within a domain.
//
// A point holds four kinds of multiplier. Each client has a price per unit for
// being served. Each pair of a client and an upper site has a path price for passing
// through it, which keeps the bound as strong as the formulation by paths. Some
// clients have pledges. The last two are tolls on changes and on spending. What remains is a knapsack for each site
// and form, and a selection of sites on each level.
type relaxation struct {
	*instance
	domain *domain
	rows   [][]near.Arc // without the closed sites
	// ceiling is the highest valid price of each client.
	ceiling []float64
	must    float64 // the load that must be served
	// whole asks for 0-1 knapsacks, which are slower and give a higher bound.
	whole bool

	// The result of the last evaluate.
	offers   []offer
	slope    []float64 // a subgradient, per unit of each multiplier's mass
	fallback float64   // the bound that the offers' reduced costs apply to

	arena  []near.Arc
	items  [][]knapsack.Item
	via    []float64 // for one client, the cheapest path from the top to each site
	cover  []knapsack.Item
	packer knapsack.BinarySolver
	work   int64
}

// offer is the best that a site can do if open.
type offer struct {
	value   float64
	choice  int32
	packing knapsack.Packing
	exact   bool    // it cannot be tightened by a 0-1 knapsack
	share   float64 // how far the selection opens it
	// reduced, if positive, adds to the fallback bound when the site is open, and
	// if negative its magnitude does when the site is closed.
	reduced float64
}

// The places of the tolls among the last multipliers of a point.
const (
	changeToll = iota
	budgetToll
	tollCount
)

func tollsOf(point []float64) []float64 { return point[len(point)-tollCount:] }

func (in *instance) dimensions() int {
	return len(in.clients)*(1+len(in.uppers)) + in.pledges + tollCount
}

// pathPrices returns a client's part of a point's path prices.
func (in *instance) pathPrices(point []float64, j int) []float64 {
	start := len(in.clients) + j*len(in.uppers)
	return point[start : start+len(in.uppers)]
}

func newRelaxation(in *instance) *relaxation {
	n, m := len(in.clients), len(in.sites)
	return &relaxation{
		instance: in, rows: make([][]near.Arc, n), ceiling: make([]float64, n), offers: make([]offer, m),
		slope: make([]float64, in.dimensions()), items: make([][]knapsack.Item, m), via: make([]float64, m),
	}
}

// enter moves to a domain. It must be called again after rows grow.
func (r *relaxation) enter(d *domain) {
	r.domain, r.must, r.arena = d, 0, r.arena[:0]
	closing := r.complete && !slices.Equal(d.hi, r.root.hi)
	for j, c := range r.clients {
		row, penalty := r.options(d, j)
		if closing {
			start := len(r.arena)
			for _, a := range row {
				if d.hi[a.Site()] > 0 {
					r.arena = append(r.arena, a)
				}
			}
			r.work += int64(len(row))
			row = r.arena[start:]
		}
		highest := penalty
		if c.pledges != model.None {
			highest *= c.need
		}
		r.rows[j], r.ceiling[j] = row, min(highest, r.table.Horizon[j]+r.leastHaul, 4*r.hopeless/c.quantity)
		if math.IsInf(penalty, 1) {
			r.must += c.need * c.quantity
		}
	}
}

// evaluate returns the bound at a point, which may be +Inf, and sets the slope.
func (r *relaxation) evaluate(point []float64) float64 {
	p, tolls := r.problem, tollsOf(point)
	bound := r.constant + r.listItems(point)
	magnitude := math.Abs(bound)
	if toll := tolls[changeToll]; toll > 0 {
		bound += toll * float64(r.usage(nil).changes-p.MaxSiteChanges)
	}
	if toll := tolls[budgetToll]; toll > 0 {
		bound -= toll * p.Budget * (1 + fit)
	}
	magnitude += math.Abs(bound)
	for i := range r.sites {
		r.offers[i] = r.bestOffer(int32(i), tolls, false)
	}
	r.fallback = bound
	for level := range r.levels {
		value, fallback := r.selectSites(level, tolls)
		bound, r.fallback, magnitude = bound+value, r.fallback+fallback, magnitude+math.Abs(value)
	}
	if math.IsInf(bound, 1) {
		return bound
	}
	r.setSlope(point)
	// The margin covers the rounding error of these sums, and the knapsacks' tolerance.
	r.fallback -= 1e-11 * magnitude
	return bound - 1e-11*magnitude
}

// listItems offers each site the clients that it might want, and returns what the
// clients pay.
func (r *relaxation) listItems(point []float64) (paid float64) {
	for i := range r.items {
		r.items[i] = r.items[i][:0]
	}
	layered, unlisted, work := len(r.levels) > 1, math.Inf(-1), 0
	for j, row := range r.rows {
		c, price := &r.clients[j], point[j]
		amount, _ := r.payment(point, j)
		paid += c.quantity * amount
		if !r.complete && price-r.table.Horizon[j] > unlisted {
			unlisted = price - r.table.Horizon[j]
		}
		var tolls []float64
		if layered {
			tolls = r.pathPrices(point, j)
			r.routeUppers(tolls)
			for k, toll := range tolls {
				if i := r.uppers[k]; toll > 0 {
					r.items[i] = append(r.items[i], knapsack.Item{Profit: toll, Weight: c.need * c.quantity, ID: int32(j)})
				}
			}
			work += 4 * len(tolls)
		}
		for _, a := range row {
			i, profit := a.Site(), price-a.Cost()
			if profit <= r.leastHaul {
				break
			}
			if c.pledges != model.None {
				if pledge := r.pledgeTo(point, j, i); pledge != nil {
					profit -= *pledge
				}
			}
			if work++; layered {
				if profit <= r.sites[i].haul {
					continue
				}
				haul, _ := r.route(i, tolls)
				if profit -= haul; profit <= 0 {
					continue
				}
			}
			r.items[i] = append(r.items[i], knapsack.Item{Profit: profit, Weight: c.quantity, ID: int32(j)})
		}
	}
	r.work += int64(6*work + 16*len(r.rows) + 64*len(r.sites))
	for i := range r.sites {
		if s := &r.sites[i]; s.minimum && r.domain.hi[i] > 0 {
			r.listAtALoss(int32(i), point, unlisted)
		}
	}
	return paid
}

// listAtALoss adds the items that a site may need to reach its minimum load. One
// stands for all the clients that do not list it, at the best profit any could give.
// An upper site gets that one alone, at no loss, since path prices are not negative.
func (r *relaxation) listAtALoss(i int32, point []float64, unlisted float64) {
	s := &r.sites[i]
	if s.level > 0 {
		unlisted = 0
	} else {
		r.items[i], unlisted = r.items[i][:0], unlisted-s.haul
	}
	for _, a := range s.column {
		j := a.Site()
		if n, narrowed := r.domain.narrowed[j]; narrowed && !slices.Contains(n.row, a.To(i)) {
			continue
		}
		tolls := r.pathPrices(point, int(j))
		r.routeUppers(tolls)
		haul, _ := r.route(i, tolls)
		if pledge := r.pledgeTo(point, int(j), i); pledge != nil {
			haul += *pledge
		}
		if !math.IsInf(haul, 1) {
			r.items[i] = append(r.items[i], knapsack.Item{Profit: point[j] - a.Cost() - haul, Weight: r.clients[j].quantity, ID: j})
		}
	}
	if !math.IsInf(unlisted, -1) {
		most := slices.MaxFunc(s.forms, func(a, b form) int { return cmp.Compare(a.least, b.least) }).least
		r.items[i] = append(r.items[i], knapsack.Item{Profit: min(0, unlisted), Weight: most, ID: model.None})
	}
	r.work += int64(6 * len(s.column))
}

// routeUppers sets via for the sites between the top and level 0, for one client.
func (r *relaxation) routeUppers(tolls []float64) {
	if len(r.levels) > 2 {
		for _, i := range r.uppers {
			r.via[i], _ = r.route(i, tolls)
		}
	}
}

// route returns the cheapest cost of a unit from the top to a site under a client's
// path prices, and the supplier it comes through.
func (r *relaxation) route(i int32, tolls []float64) (cost float64, supplier int32) {
	s := &r.sites[i]
	if len(tolls) == 0 || r.top(s) {
		return s.haul, model.None
	}
	cost, supplier = math.Inf(1), model.None
	for _, a := range s.supply {
		k := a.Site()
		if a.Cost()+r.sites[k].haul >= cost {
			break
		}
		if through := a.Cost() + tolls[r.sites[k].upper] + r.via[k]; through < cost && r.domain.hi[k] > 0 {
			cost, supplier = through, k
		}
	}
	return cost, supplier
}

// bestOffer returns a site's best open choice, with its items in that choice's order.
func (r *relaxation) bestOffer(i int32, tolls []float64, whole bool) offer {
	s, items := &r.sites[i], r.items[i]
	best := offer{value: math.Inf(1), exact: true}
	first, last := max(1, r.domain.lo[i]), r.domain.hi[i]
	markup := 1 + tolls[budgetToll]
	if s.copied() && first < last {
		// The value is convex in the copies, so the best is beside the load that pays
		// for its share of them. That needs splittable items.
		load := 0.0
		for _, item := range items {
			if item.Profit*s.forms[0].most > markup*s.forms[0].fixed {
				load += item.Weight
			}
		}
		enough := s.choiceFor(load)
		first, last, whole = min(last, max(first, enough-1)), max(first, min(last, enough)), false
	}
	for choice := first; choice <= last; choice++ {
		f := s.form(choice)
		packing := r.pack(items, f, whole)
		if value := markup*f.fixed - packing.Gain; value < best.value {
			best.value, best.choice, best.packing = value, choice, packing
		}
	}
	if best.choice != last && best.choice > 0 {
		best.packing = r.pack(items, s.form(best.choice), whole)
	}
	best.exact = whole || !r.whole || s.level > 0 || (first == last && best.packing.Fraction == 0)
	if best.value += s.change; s.was {
		best.value -= tolls[changeToll]
	} else {
		best.value += tolls[changeToll]
	}
	return best
}

// pack fills one form. A 0-1 packing ignores the minimum load, so it is used only
// where it gains less than the split one.
func (r *relaxation) pack(items []knapsack.Item, f form, whole bool) knapsack.Packing {
	const mostItems, mostNodes = 400, 1500
	split := knapsack.Continuous(items, f.unit, f.least, f.most)
	if !whole || split.Fraction == 0 || split.CriticalProfit <= 0 || len(items) > mostItems {
		return split
	}
	if packing, ok := r.packer.Binary(items, f.unit, f.most, mostNodes); ok && packing.Gain <= split.Gain {
		packing.CriticalProfit = split.CriticalProfit
		return packing
	}
	return knapsack.Continuous(items, f.unit, f.least, f.most)
}

// setSlope measures how far the selected sites' packings break the relaxed rows.
func (r *relaxation) setSlope(point []float64) {
	clear(r.slope)
	for j := range r.clients {
		if _, served := r.payment(point, j); served {
			r.slope[j] = r.clients[j].need
			for k, slope := 0, r.pledgesOf(r.slope, j); k < len(slope); k++ {
				slope[k] = -1
			}
		}
	}
	changes, spent := float64(r.usage(nil).changes), 0.0
	for i := range r.offers {
		o, s := &r.offers[i], &r.sites[i]
		if o.share == 0 {
			continue
		}
		if spent += o.share * s.form(o.choice).fixed; s.was {
			changes -= o.share
		} else {
			changes += o.share
		}
		for k, item := range r.items[i][:min(len(r.items[i]), o.packing.Taken+1)] {
			share := o.share
			if k == o.packing.Taken {
				share *= o.packing.Fraction
			}
			switch j := int(item.ID); {
			case j == model.None || share == 0:
			case s.level > 0:
				r.pathPrices(r.slope, j)[s.upper] -= share * r.clients[j].need
			default:
				r.slope[j] -= share
				if slope := r.pledgeTo(r.slope, j, int32(i)); slope != nil {
					*slope += share
				}
				r.tracePath(int32(i), r.pathPrices(point, j), r.pathPrices(r.slope, j), share)
			}
		}
	}
	if p := r.problem; p.Current != nil && p.MaxSiteChanges != model.NoLimit {
		tollsOf(r.slope)[changeToll] = changes - float64(p.MaxSiteChanges)
	}
	if budget := r.problem.Budget; !math.IsInf(budget, 1) {
		tollsOf(r.slope)[budgetToll] = spent - budget
	}
}

// tracePath adds a share to the slope of each path price on a client's way to a site.
func (r *relaxation) tracePath(i int32, tolls, slope []float64, share float64) {
	if len(tolls) == 0 {
		return
	}
	r.routeUppers(tolls)
	for _, k := r.route(i, tolls); k != model.None; _, k = r.route(k, tolls) {
		slope[r.sites[k].upper] += share
	}
}
