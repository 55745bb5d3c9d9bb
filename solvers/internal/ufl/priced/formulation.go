package priced

import (
	"cmp"
	"math"
	"sync"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/instance"
)

// client is a demand that wants something or, in a sample, stands for its neighbours.
type client struct {
	demand, class int32
	// pin is its only site, or model.None.
	pin     int32
	weight  float64
	penalty float64
}

// formulation is all of a problem that does not depend on the multipliers. Nothing changes it.
type formulation struct {
	net   *network.Network
	sides *sides
	// lengths prices each pair at its distance.
	lengths distance.Costs

	// sites is an instance without clients. fixings close every site that is not usable.
	sites   *instance.Instance
	fixings []constraint.Fixing
	usable  []bool
	// allSites returns an index of the usable sites, which it builds when it is first called.
	allSites func() siteIndex

	// clients are in spatial order.
	clients         []client
	classQuantities []float64

	// ceiling is above the cost of every plan.
	ceiling float64
	// grain, unless it is 0, divides the cost of every plan less the constant.
	grain float64
}

// siteIndex is some sites, ready for searches by cost and by distance.
type siteIndex struct{ byCost, byLength distance.Index }

func newFormulation(net *network.Network, s *sides) *formulation {
	f := &formulation{
		net:             net,
		sides:           s,
		lengths:         distance.NewLengthTariff(net.Problem).Costs(),
		sites:           instance.SitesOf(net),
		usable:          net.Servers(),
		fixings:         instance.FixingsOf(net),
		classQuantities: make([]float64, s.demand.count()),
	}
	f.allSites = sync.OnceValue(func() siteIndex { return f.index(f.usable) })
	place := func(j int32) model.Point { return net.Demands[j].At }
	for _, j := range geo.Order(len(net.Demands), place, cmp.Compare[int32]) {
		d := &net.Demands[j]
		if d.Quantity == 0 {
			continue
		}
		c := client{demand: j, class: s.demand.of[j], pin: d.PinnedTo, weight: d.Quantity, penalty: d.Penalty}
		if c.pin != model.None {
			c.penalty = math.Inf(1)
		}
		f.clients = append(f.clients, c)
		f.classQuantities[c.class] += c.weight
	}
	f.ceiling, f.grain = f.sumOfAllCosts(), f.commonDivisor()
	return f
}

func (f *formulation) index(members []bool) siteIndex {
	return siteIndex{byCost: f.net.Costs.Index(members), byLength: f.lengths.Index(members)}
}

// sumOfAllCosts returns more than it costs to open every site, to serve each client at its dearest, and to violate
// each row that has a penalty as far as can be.
func (f *formulation) sumOfAllCosts() float64 {
	sum := 1 + math.Abs(f.sites.Constant)
	values := make([]float64, len(f.sides.rows))
	for i, fixedCost := range f.sites.FixedCosts {
		sum += math.Abs(fixedCost)
		f.sides.addSite(values, i, 1)
	}
	var quantity, quantityDistance float64
	for _, c := range f.clients {
		dearest := f.net.Costs.Ceiling(new(f.net.Costs.Target(c.demand)))
		if !math.IsInf(c.penalty, 1) {
			dearest = max(dearest, c.penalty)
		}
		sum, quantity = sum+c.weight*dearest, quantity+c.weight
		if f.sides.byLength {
			quantityDistance += c.weight * f.lengths.Ceiling(new(f.lengths.Target(c.demand)))
		}
	}
	for k, r := range f.sides.rows {
		switch {
		case r.hard():
			continue
		case r.byLength:
			values[k] = quantityDistance
		case !r.onSites:
			values[k] = quantity
		}
		sum += r.penalty * max(r.violation(0), r.violation(values[k]))
	}
	return sum
}

// commonDivisor returns the greatest common divisor of the sites' costs if they are integers and nothing else costs.
func (f *formulation) commonDivisor() (divisor float64) {
	if !network.OnlySitesCost(f.net.Problem) {
		return 0
	}
	for k := range f.sides.rows {
		if !f.sides.rows[k].hard() {
			return 0
		}
	}
	for i, cost := range f.sites.FixedCosts {
		if f.usable[i] && !distance.IsInteger(cost) {
			return 0
		}
		for rest := math.Abs(cost); f.usable[i] && rest > 0; {
			divisor, rest = rest, math.Mod(divisor, rest)
		}
	}
	return divisor
}

// roundedUp returns the least cost that a plan can have above a bound.
func (f *formulation) roundedUp(bound float64) float64 {
	if f.grain == 0 {
		return bound
	}
	return f.sites.Constant + f.grain*math.Ceil((bound-f.sites.Constant)/f.grain-progress.AboveInteger)
}

// allows reports whether a plan keeps the statuses, the pins and the network's rows.
func (f *formulation) allows(plan []bool) bool {
	for i, fixing := range f.fixings {
		if fixing != constraint.Free && plan[i] != (fixing == constraint.FixedOpen) {
			return false
		}
	}
	return f.sites.Rows.ActivityOf(plan).Holds()
}

// hasLimitedReach reports whether lanes or a max_distance keep some sites from a client.
func (f *formulation) hasLimitedReach(c *client) bool {
	return f.net.Problem.Distance == model.LanesOnly || !math.IsInf(f.net.Demands[c.demand].MaxDistance, 1)
}

// reaches reports whether a plan has a site for every client that must be served.
func (f *formulation) reaches(plan []bool) bool {
	finder := f.net.Costs.Index(plan).NewFinder()
	anySiteDoes := !model.OnRoads(f.net.Problem.Distance) && instance.Count(plan) > 0
	for _, c := range f.clients {
		limited := !anySiteDoes || f.hasLimitedReach(&c)
		if c.pin != model.None && !f.net.Costs.Pair(c.pin, c.demand).Allowed() {
			return false
		}
		if limited && math.IsInf(c.penalty, 1) {
			if _, found := finder.Kth(new(f.net.Costs.Target(c.demand)), 1); !found {
				return false
			}
		}
	}
	return true
}

// units returns the rough size of each row's multiplier, from the cost of a plan that ignores them.
func (f *formulation) units(plan []bool, cost float64) []float64 {
	const sampledClients = 200
	var quantity, sampled, sampledLength float64
	finder := f.lengths.Index(plan).NewFinder()
	for j, c := range f.clients {
		quantity += c.weight
		if j%(1+len(f.clients)/sampledClients) != 0 {
			continue
		}
		if nearest, found := finder.Kth(new(f.lengths.Target(c.demand)), 1); found {
			sampled, sampledLength = sampled+1, sampledLength+nearest.Cost()
		}
	}
	sites := float64(max(1, instance.Count(plan)))
	cost = cmp.Or(math.Abs(cost), f.ceiling/float64(len(plan)))
	units := make([]float64, len(f.sides.rows))
	for k, r := range f.sides.rows {
		switch units[k] = cost / cmp.Or(quantity, 1); {
		case r.onSites:
			units[k] = cost / sites
		case r.byLength && sampledLength > 0:
			units[k] /= sampledLength / sampled
		}
	}
	for _, terms := range f.sides.siteTerms {
		for _, term := range terms {
			units[term.row] = min(units[term.row], cost/sites/term.value)
		}
	}
	return units
}
