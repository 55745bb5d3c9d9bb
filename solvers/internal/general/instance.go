package general

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
)

const (
	// fit is the share of a quantity that may be rounding error.
	fit = 1e-12
)

// client is a demand, or the pinned or the free part of one.
type client struct {
	demand   int32
	quantity float64
	need     float64 // the number of sites that each send the quantity
	penalty  float64 // per unit and site; +Inf if it must be served
	whole    bool    // a site sends all of the quantity or none
	// pin is its only site, and ban one it cannot have. Either may be None.
	pin, ban int32
	// pledges is where its pledges start among a point's, or None if it has none.
	pledges int32
}

// instance is the problem as the engine sees it. Only its rows change, by growing.
type instance struct {
	problem    *model.Problem
	thresholds *model.Thresholds
	net        *near.Network
	table      *near.Table
	clients    []client
	sites      []site
	levels     [][]int32 // the sites of each
	uppers     []int32   // the sites with path prices, from the top level down
	pledges    int       // the number in a point
	root       domain

	constant   float64
	load       float64 // of the demands that must be served
	complete   bool
	anyWhole   bool
	allWhole   bool
	wholeCosts bool // every plan costs a whole number
	// big is the charge for a unit by which a flow breaks a rule, and hopeless is more
	// than any plan costs.
	big, hopeless float64
	leastHaul     float64
}

func newInstance(runner par.Runner, p *model.Problem, thresholds *model.Thresholds) *instance {
	in := &instance{thresholds: thresholds, problem: p, net: near.NewNetwork(p, lowestUnitCost)}
	total := in.addClients()
	in.addSites(total)
	in.net.Clients = make([]near.Client, len(in.clients))
	members := make([]bool, len(in.sites))
	for _, i := range in.levels[0] {
		members[i] = in.root.hi[i] > 0
	}
	in.table = near.NewTable(in.net.Subset(members), runner.Threads)
	in.complete = len(in.clients)*len(in.levels[0]) <= thresholds.DensePairs || (!in.net.Spatial() && len(p.Lanes) <= thresholds.DensePairs)
	if !in.complete {
		thresholds.Took(model.SparseLists)
	}
	return in
}

// addClients lists the clients in spatial order, and returns their total load.
func (in *instance) addClients() (total float64) {
	p := in.problem
	in.allWhole = true
	order := geo.Order(len(p.Demands), func(j int32) model.Point { return p.Demands[j].At }, func(_, _ int32) int { return 0 })
	in.clients = make([]client, 0, len(order))
	for _, j := range order {
		d := &p.Demands[j]
		if d.Quantity == 0 {
			continue
		}
		need := float64(min(int(d.Redundancy), len(p.Facilities)+2)) // more would be no less impossible
		c := client{j, d.Quantity, need, d.Penalty / need, p.SingleSource || need > 1, model.None, d.PinnedTo, model.None}
		if d.PinnedTo != model.None {
			c.need, c.penalty = need-1, math.Inf(1)
			in.clients = append(in.clients, client{j, d.Quantity, 1, c.penalty, true, d.PinnedTo, model.None, model.None})
		}
		if c.need > 1 && !math.IsInf(c.penalty, 1) {
			c.pledges, in.pledges = int32(in.pledges), in.pledges+pledgesPerClient
		}
		if c.need > 0 {
			in.clients = append(in.clients, c)
			in.anyWhole, in.allWhole = in.anyWhole || c.whole, in.allWhole && c.whole
		}
		if total += need * d.Quantity; math.IsInf(c.penalty, 1) {
			in.load += need * d.Quantity
		}
	}
	in.allWhole = in.allWhole && in.anyWhole
	return total
}

func (in *instance) addSites(total float64) {
	p, m := in.problem, len(in.problem.Facilities)
	in.root = domain{lo: make([]int32, m), hi: make([]int32, m)}
	in.levels = make([][]int32, model.Levels(p))
	for i := range p.Facilities {
		f := &p.Facilities[i]
		s := newSite(f, total)
		if p.Current != nil {
			_, s.was = slices.BinarySearch(p.Current.Open, int32(i))
			if s.change = p.SiteChangeCost; s.was {
				s.change = -s.change
			}
		}
		if f.Status != model.Excluded {
			in.root.hi[i] = s.choices
		}
		if f.Status == model.Required {
			in.root.lo[i] = 1
		}
		in.sites, in.levels[s.level] = append(in.sites, s), append(in.levels[s.level], int32(i))
	}
	for _, c := range in.clients {
		if c.pin != model.None {
			in.root.lo[c.pin] = 1
		}
	}
	if p.Current != nil {
		in.constant = p.SiteChangeCost * float64(len(p.Current.Open)+len(p.Current.Gone))
	}
	for level := len(in.levels) - 1; level >= 0; level-- {
		for _, i := range in.levels[level] {
			in.addSupply(i)
			if level > 0 {
				in.sites[i].upper, in.uppers = len(in.uppers), append(in.uppers, i)
			}
		}
	}
	if len(in.uppers)*len(in.clients) > in.thresholds.PathMultipliers {
		in.uppers = nil
	}
}

// addSupply gives a site its arcs upward, in order of the cheapest haul through each.
func (in *instance) addSupply(i int32) {
	s := &in.sites[i]
	if in.top(s) {
		return
	}
	for _, k := range in.levels[s.level+1] {
		if cost := in.net.Supply(k, i).Cost; in.root.hi[k] > 0 && !math.IsInf(cost+in.sites[k].haul, 1) {
			s.supply = append(s.supply, near.NewArc(k, cost))
		}
	}
	through := func(a near.Arc) float64 { return a.Cost() + in.sites[a.Site()].haul }
	slices.SortFunc(s.supply, func(a, b near.Arc) int { return cmp.Compare(through(a), through(b)) })
	if s.haul = math.Inf(1); len(s.supply) > 0 {
		s.haul = through(s.supply[0])
	}
}

func (in *instance) top(s *site) bool { return s.level == len(in.levels)-1 }

// fillRows gives every client that has none its first row.
func (in *instance) fillRows(runner par.Runner) {
	t := in.table
	runner.Untimed().For(len(in.clients), 256, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			if c := &in.clients[j]; len(t.Rows[j]) == 0 {
				in.net.Clients[j] = in.net.Client(c.demand)
			}
		}
	})
	for j, c := range in.clients {
		if c.pin != model.None {
			t.Rows[j], t.Horizon[j] = []near.Arc{near.NewArc(c.pin, in.net.Pair(c.pin, c.demand).Cost)}, math.Inf(1)
		}
	}
	in.grow(runner, func(worker, j int) float64 {
		switch {
		case in.complete:
			return math.Inf(1)
		case len(t.Rows[j]) == 0:
			return t.Kth(worker, j, 4+2*int(in.clients[j].need))
		default:
			return -1
		}
	})
	in.setScales()
	in.wholeCosts = in.costsAreWhole()
}

// grow extends rows as near.Table.Grow does. It works past the deadline, since a
// flow needs its rows, and reports whether any grew.
func (in *instance) grow(runner par.Runner, limit func(worker, client int) float64) bool {
	t := in.table
	var grew atomic.Bool
	t.Grow(runner.Untimed(), func(worker, j int) float64 {
		if math.IsInf(t.Horizon[j], 1) {
			return -1
		}
		upTo := limit(worker, j)
		if upTo >= t.Horizon[j] {
			grew.Store(true)
		}
		return upTo
	})
	for j, c := range in.clients {
		if banned := func(a near.Arc) bool { return a.Site() == c.ban }; c.ban != model.None && slices.ContainsFunc(t.Rows[j], banned) {
			t.Rows[j] = slices.DeleteFunc(slices.Clone(t.Rows[j]), banned)
		}
	}
	if slices.ContainsFunc(in.sites, func(s site) bool { return s.minimum }) {
		in.listColumns()
	}
	return grew.Load()
}

// growTo extends by half each row whose end a client's price has reached.
func (in *instance) growTo(runner par.Runner, price []float64) bool {
	return !in.complete && in.grow(runner, func(worker, j int) float64 {
		if end := in.table.Horizon[j] + in.leastHaul; price[j] < end || end >= in.clients[j].penalty*in.clients[j].need {
			return -1
		}
		return in.table.Further(worker, j)
	})
}

func (in *instance) listColumns() {
	for i := range in.sites {
		in.sites[i].column = in.sites[i].column[:0]
	}
	for j, row := range in.table.Rows {
		for _, a := range row {
			if s := &in.sites[a.Site()]; s.minimum {
				s.column = append(s.column, a.To(int32(j)))
			}
		}
	}
}

// setScales sets the charges that must exceed any real cost.
func (in *instance) setScales() {
	var dearestFixed, onward float64
	in.hopeless, in.leastHaul = 1+in.constant, math.Inf(1)
	for _, level := range in.levels {
		dearestUnit, dearestSupply := 0.0, 0.0
		for _, i := range level {
			s, fixed := &in.sites[i], 0.0
			for _, f := range s.forms {
				fixed, dearestUnit = max(fixed, math.Abs(f.fixed), s.form(s.choices).fixed), max(dearestUnit, f.unit)
			}
			for _, a := range s.supply {
				dearestSupply = max(dearestSupply, a.Cost())
			}
			in.hopeless, dearestFixed = in.hopeless+fixed+math.Abs(s.change), max(dearestFixed, fixed+math.Abs(s.change))
			if s.level == 0 {
				in.leastHaul = min(in.leastHaul, s.haul)
			}
		}
		onward += dearestUnit + dearestSupply*(1+1e-6)
	}
	ceiling, dearest, quantity := in.net.Ceiling(), 0.0, 0.0
	for j, c := range in.clients {
		unit := ceiling(j) + onward
		if !math.IsInf(c.penalty, 1) {
			unit = max(unit, c.need*c.penalty)
		}
		in.hopeless, dearest, quantity = in.hopeless+c.need*c.quantity*unit, max(dearest, unit), quantity+c.quantity/float64(len(in.clients))
	}
	// A path that mends a unit passes each site at most once.
	in.big = 1 + dearest*float64(len(in.sites)+2) + 20*dearestFixed/max(quantity, math.SmallestNonzeroFloat32)
}

// costsAreWhole reports whether every plan costs a whole number, so that a bound may
// be rounded up. It looks only at instances whose clients are all whole.
func (in *instance) costsAreWhole() bool {
	whole := func(x float64) bool { return math.IsInf(x, 1) || math.Abs(x-math.Round(x)) <= 1e-13*math.Abs(x) }
	p := in.problem
	if !in.allWhole || !in.complete || len(in.levels) > 1 || !whole(p.SiteChangeCost) {
		return false
	}
	for i := range in.sites {
		if slices.ContainsFunc(in.sites[i].forms, func(f form) bool { return !whole(f.fixed) || f.unit != 0 }) {
			return false
		}
	}
	for j, c := range in.clients {
		if !whole(c.quantity*c.penalty*c.need) ||
			slices.ContainsFunc(in.table.Rows[j], func(a near.Arc) bool { return !whole(c.quantity * in.net.Pair(a.Site(), c.demand).Cost) }) {
			return false
		}
	}
	return true
}

// domain is the plans still in question: a range of choices for each site, and the
// clients that branching has narrowed.
type domain struct {
	lo, hi   []int32
	narrowed map[int32]narrowing
}

// narrowing is what is left to one client.
type narrowing struct {
	row     []near.Arc
	penalty float64
}

// options returns a client's row and penalty within a domain.
func (in *instance) options(d *domain, j int) ([]near.Arc, float64) {
	if len(d.narrowed) > 0 {
		if n, ok := d.narrowed[int32(j)]; ok {
			return n.row, n.penalty
		}
	}
	return in.table.Rows[j], in.clients[j].penalty
}

// usage is how much of the limits some choices take.
type usage struct {
	open, changes int
	spent         float64
}

func (in *instance) usage(choice []int32) usage {
	var u usage
	if current := in.problem.Current; current != nil {
		u.changes = len(current.Open) + len(current.Gone)
	}
	for i, c := range choice {
		u = in.shift(u, int32(i), 0, c)
	}
	return u
}

// shift returns a usage after one site goes from one choice to another.
func (in *instance) shift(u usage, i, from, to int32) usage {
	s, opened := &in.sites[i], int(min(to, 1)-min(from, 1))
	if s.level == 0 {
		u.open += opened
	}
	if s.was {
		opened = -opened
	}
	if in.problem.Current != nil {
		u.changes += opened
	}
	u.spent += s.form(to).fixed - s.form(from).fixed
	return u
}

func (in *instance) allows(u usage) bool {
	p := in.problem
	return u.open >= p.MinOpen && u.open <= p.MaxOpen && u.changes <= p.MaxSiteChanges && u.spent <= p.Budget*(1+fit)
}

// satisfiable reports whether each limit, taken alone, can be met within a domain.
func (in *instance) satisfiable(d *domain) bool {
	least, possible := in.usage(nil), 0
	for i := range in.sites {
		s, lo, hi := &in.sites[i], d.lo[i], d.hi[i]
		if lo > hi {
			return false
		}
		least.spent += s.leastFixed(lo, hi)
		if s.level == 0 {
			least.open, possible = least.open+int(min(lo, 1)), possible+int(min(hi, 1))
		}
		if s.was && hi > 0 {
			least.changes--
		} else if !s.was && lo > 0 && in.problem.Current != nil {
			least.changes++
		}
	}
	least.open = max(least.open, min(possible, in.problem.MinOpen))
	return in.allows(least)
}
