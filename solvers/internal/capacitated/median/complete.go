package median

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/par"
)

const (
	// centreCandidates is the number of sites that recentring tries for one district.
	centreCandidates = 24
	// mostAlternations ends the alternation of flows and recentring, and so does a round that saves less than
	// leastAlternationSaving of the cost.
	mostAlternations       = 6
	leastAlternationSaving = 2e-4

	workPerPair = 14
)

// builder turns a choice of sites into a plan. Each goroutine needs its own.
type builder struct {
	transport transport
	annealer  annealer
	pairs     []distance.Pair
	work      int64
}

func newBuilder(rng *rand.Rand) *builder { return &builder{annealer: annealer{rng: rng}} }

// split returns the best plan with split clients that alternating flows and recentring reach from some sites, or nil.
// It leaves the plan's lists in the transport, and its dual prices in prices. It finds the first flows in any case,
// and goes on only while a runner has time and the cost may yet fall below a cutoff.
func (b *builder) split(runner par.Runner, p *problem, open []int32, prices []float64, cutoff float64) *plan {
	const hopefulRounds = 4 // all further rounds rarely save more than this many times the last
	var best *plan
	for range mostAlternations {
		next := b.flows(runner, p, open, prices)
		if next == nil {
			return nil
		}
		last := best
		if best = next; runner.Stopped() {
			break
		}
		centred := b.recentre(p, next, prices)
		saving := next.cost - centred.cost
		if last != nil {
			saving = max(saving, (last.cost-next.cost)/hopefulRounds)
		}
		if centred == next {
			break
		}
		best, open = centred, centred.open
		if saving < leastAlternationSaving*math.Abs(next.cost) || centred.cost-hopefulRounds*saving > cutoff {
			break
		}
	}
	return best
}

// flows returns the best plan with split clients for some sites, or nil.
func (b *builder) flows(runner par.Runner, p *problem, open []int32, prices []float64) *plan {
	var capacity float64
	for _, i := range open {
		capacity += p.sites[i].capacity
	}
	if capacity < p.load*(1-instance.FlowTolerance) || !b.transport.list(p, open) {
		return nil
	}
	shipments := b.transport.solve(prices, runner.Untimed().Stopped)
	if shipments == nil {
		return nil
	}
	relaxed := *p
	relaxed.singleSource = false
	return relaxed.newPlan(open, shipments)
}

// complete returns a plan on or near some sites, or nil. It may also give up if it cannot get below a cutoff.
func (b *builder) complete(runner par.Runner, p *problem, open []int32, prices []float64, cutoff float64) *plan {
	split := b.split(runner, p, open, prices, cutoff)
	if split == nil || !p.singleSource {
		return split
	}
	if !slices.Equal(split.open, b.transport.open) {
		split = b.flows(runner, p, split.open, prices)
	}
	if split == nil || split.cost > cutoff {
		return nil
	}
	return b.recentre(p, b.round(p, split, prices), prices)
}

// round returns a single-sourced plan near the transport's split one, or nil.
func (b *builder) round(p *problem, split *plan, prices []float64) *plan {
	return b.assign(p, annealing{from: b.transport.round(split.shipments, prices), prices: prices})
}

// assign returns a single-sourced plan on the transport's sites, or nil.
func (b *builder) assign(p *problem, request annealing) *plan {
	shipments := b.annealer.run(&b.transport, request)
	if shipments == nil {
		return nil
	}
	return p.newPlan(b.transport.open, shipments)
}

// mainSites returns the site that sends most to each client, or none.
func mainSites(p *problem, shipments []shipment) []int32 {
	sites, most := slices.Repeat([]int32{none}, len(p.clients)), make([]float64, len(p.clients))
	for _, s := range shipments {
		if s.quantity > most[s.client] {
			sites[s.client], most[s.client] = s.site(), s.quantity
		}
	}
	return sites
}

// recentre moves each district to the best site that holds it, among those near its most central clients. A site's
// price moves with it. It returns the same plan if nothing moves, or if that is nil.
func (b *builder) recentre(p *problem, a *plan, prices []float64) *plan {
	if a == nil {
		return nil
	}
	districts := make([][]int32, len(a.open))
	indexOf := make([]int32, len(p.sites))
	for k, i := range a.open {
		indexOf[i] = int32(k)
	}
	for at, s := range a.shipments {
		districts[indexOf[s.site()]] = append(districts[indexOf[s.site()]], int32(at))
	}
	moved := &plan{open: slices.Clone(a.open), shipments: slices.Clone(a.shipments), cost: a.cost}
	isOpen := p.marks(a.open)
	for k, from := range a.open {
		if p.sites[from].required {
			continue
		}
		to, saving := b.bestCentre(p, moved.shipments, districts[k], from, isOpen)
		if !instance.Cheaper(moved.cost-saving, moved.cost) {
			continue
		}
		for _, at := range districts[k] {
			s := &moved.shipments[at]
			s.arc = distance.NewArc(to, p.costs.Pair(to, p.clients[s.client].demand).Cost)
		}
		isOpen[from], isOpen[to] = false, true
		moved.open[k], prices[to] = to, prices[from]
		moved.cost -= saving
	}
	if moved.cost == a.cost {
		return a
	}
	return moved
}

// bestCentre returns the best site for the district of some shipments, and what it saves over the present one.
func (b *builder) bestCentre(p *problem, all []shipment, district []int32, from int32, isOpen []bool) (int32, float64) {
	var load float64
	for _, at := range district {
		load += all[at].quantity
	}
	// The most central clients are those nearest to the one that is cheapest to serve.
	at := func(k int32) *geo.Vector { return &p.clients[all[k].client].at }
	if len(district) > centreCandidates {
		centre := at(slices.MinFunc(district, func(x, y int32) int { return cmp.Compare(all[x].arc, all[y].arc) }))
		slices.SortFunc(district, func(x, y int32) int {
			return cmp.Compare(geo.Chord2(at(x), centre), geo.Chord2(at(y), centre))
		})
	}
	sites := []int32{from}
	for _, k := range district {
		for _, arc := range p.clients[all[k].client].nearby {
			i := arc.Site()
			fits := p.sites[i].candidate && !isOpen[i] && p.holds(i, load)
			if fits && len(sites) <= centreCandidates && !slices.Contains(sites, i) {
				sites = append(sites, i)
			}
		}
	}
	costs := make([]float64, len(sites))
	b.pairs = slices.Grow(b.pairs[:0], len(sites))[:len(sites)]
	for _, k := range district {
		p.costs.Pairs(sites, p.clients[all[k].client].demand, b.pairs)
		for n, pair := range b.pairs {
			costs[n] += all[k].quantity * distance.NewArc(0, pair.Cost).Cost()
		}
	}
	best := 0
	for n, i := range sites {
		if costs[n] += p.sites[i].fixedCost; costs[n] < costs[best] {
			best = n
		}
	}
	b.work += int64(len(district) * (workPerSolve + workPerPair*len(sites)))
	return sites[best], costs[0] - costs[best]
}

func (b *builder) totalWork() int64 { return b.work + b.transport.totalWork() + b.annealer.work }
