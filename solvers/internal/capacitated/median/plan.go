package median

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/unionfind"
)

// plan is a feasible plan of a problem. It never changes.
type plan struct {
	open []int32
	// shipments are in order of client.
	shipments []shipment
	cost      float64
}

// shipment is a quantity that a client gets along an arc.
type shipment struct {
	client   int32
	arc      distance.Arc
	quantity float64
}

func (s shipment) site() int32   { return s.arc.Site() }
func (s shipment) cost() float64 { return s.quantity * s.arc.Cost() }

// newPlan returns the plan of some shipments that serve every client from open sites. It is nil if they break a
// capacity or the count.
func (p *problem) newPlan(open []int32, shipments []shipment) *plan {
	if len(open) < p.least || len(open) > p.most {
		return nil
	}
	made := &plan{open: open, shipments: shipments}
	loads := p.loads(shipments)
	for _, i := range open {
		if !p.holds(i, loads[i]) {
			return nil
		}
		made.cost += p.sites[i].fixedCost
	}
	for _, s := range shipments {
		made.cost += s.cost()
	}
	return made
}

func (p *problem) loads(shipments []shipment) []float64 {
	loads := make([]float64, len(p.sites))
	for _, s := range shipments {
		loads[s.site()] += s.quantity
	}
	return loads
}

// beats reports whether a plan is cheaper than another. Either may be nil.
func (a *plan) beats(b *plan) bool { return a != nil && (b == nil || instance.Cheaper(a.cost, b.cost)) }

// withoutIdleSites closes the sites that serve nobody, as far as the rules allow and that costs nothing.
func (p *problem) withoutIdleSites(a *plan) *plan {
	loads, spare := p.loads(a.shipments), len(a.open)-p.least
	var open []int32
	for _, i := range a.open {
		if s := p.sites[i]; loads[i] == 0 && spare > 0 && !s.required && s.fixedCost >= 0 {
			spare--
		} else {
			open = append(open, i)
		}
	}
	return p.newPlan(open, a.shipments)
}

// change is what taking one component of the difference between two plans would do.
type change struct {
	component int32
	cost      float64
	count     int
}

// merge returns the incumbent with the best choice of the parts in which another plan differs, or nil if none saves
// anything. Sites that share a client in either plan are in one component, and so components are independent but
// for the count. This is a partition crossover (Whitley, Hains and Howe 2009), and takes about linear time.
func (p *problem) merge(incumbent, other *plan) *plan {
	sets := unionfind.New(len(p.sites))
	home := make([]int32, len(p.clients))
	for _, s := range incumbent.shipments {
		home[s.client] = s.site()
	}
	for _, a := range []*plan{incumbent, other} {
		for _, s := range a.shipments {
			sets.Union(home[s.client], s.site())
		}
	}

	var changes []change
	changeOf := make([]int32, len(p.sites)) // from 1
	add := func(site int32, cost float64, count int) {
		root := sets.Find(site)
		if changeOf[root] == 0 {
			changes = append(changes, change{component: root})
			changeOf[root] = int32(len(changes))
		}
		changes[changeOf[root]-1].cost += cost
		changes[changeOf[root]-1].count += count
	}
	tally := func(a *plan, sign int) {
		for _, i := range a.open {
			add(i, float64(sign)*p.sites[i].fixedCost, sign)
		}
		for _, s := range a.shipments {
			add(s.site(), float64(sign)*s.cost(), 0)
		}
	}
	tally(incumbent, -1)
	tally(other, 1)
	for k := range changes {
		changes[k].cost += instance.CostTolerance * math.Abs(incumbent.cost) // a tie goes to the incumbent
	}

	chosen := bestChanges(changes, p.least-len(incumbent.open), p.most-len(incumbent.open))
	if len(chosen) == 0 {
		return nil
	}
	taken := p.marks(chosen)
	return p.splice(incumbent, other, func(site int32) bool { return taken[sets.Find(site)] })
}

// bestChanges returns the components of the cheapest set of changes that adds between least and most to the count.
// Those that change the count are chosen by dynamic programming over their sum.
func bestChanges(changes []change, least, most int) (chosen []int32) {
	var linked []change
	var fall, rise int
	for _, c := range changes {
		if c.count != 0 {
			linked = append(linked, c)
			fall, rise = fall+max(0, -c.count), rise+max(0, c.count)
		} else if c.cost < 0 {
			chosen = append(chosen, c.component)
		}
	}
	// costs[k][fall+sum] is the least cost of a set of the first k changes.
	costs := [][]float64{slices.Repeat([]float64{math.Inf(1)}, fall+rise+1)}
	costs[0][fall] = 0
	for k, c := range linked {
		next := slices.Clone(costs[k])
		for at := max(0, c.count); at < len(next)+min(0, c.count); at++ {
			next[at] = min(next[at], costs[k][at-c.count]+c.cost)
		}
		costs = append(costs, next)
	}
	best, last := max(0, min(fall+rise, fall+min(most, max(least, 0)))), costs[len(linked)]
	for at := fall + max(least, -fall); at <= fall+min(most, rise); at++ {
		if last[at] < last[best] {
			best = at
		}
	}
	if math.IsInf(last[best], 1) {
		return nil
	}
	for k, c := range slices.Backward(linked) {
		if costs[k+1][best] < costs[k][best] {
			chosen = append(chosen, c.component)
			best -= c.count
		}
	}
	return chosen
}

// splice returns the plan that is b at the sites that are taken, and a at the others.
func (p *problem) splice(a, b *plan, taken func(site int32) bool) *plan {
	open := slices.DeleteFunc(slices.Clone(a.open), taken)
	for _, i := range b.open {
		if taken(i) {
			open = append(open, i)
		}
	}
	shipments, rest := make([]shipment, 0, len(a.shipments)), b.shipments
	for _, s := range a.shipments {
		if !taken(s.site()) {
			shipments = append(shipments, s)
			continue
		}
		for ; len(rest) > 0 && rest[0].client <= s.client; rest = rest[1:] {
			if rest[0].client == s.client {
				shipments = append(shipments, rest[0])
			}
		}
	}
	return p.newPlan(open, shipments)
}

// export returns a plan of the whole problem in the instance's terms. It has no dual prices.
func (p *problem) export(in *instance.Instance, a *plan) *instance.Plan {
	exported := &instance.Plan{
		Sizes:          make([]int32, len(in.Sites)),
		Flows:          make([]instance.Flow, len(a.shipments)),
		Loads:          p.loads(a.shipments),
		Cost:           in.Net.Constant + a.cost,
		ConsumerPrices: make([]float64, in.Consumers()),
		SitePrices:     make([]float64, len(in.Sites)),
	}
	for _, i := range a.open {
		exported.Sizes[i] = 1
	}
	for k, s := range a.shipments {
		exported.Flows[k] = instance.Flow{Consumer: p.clients[s.client].origin, Site: s.site(), Quantity: s.quantity}
	}
	return exported
}
