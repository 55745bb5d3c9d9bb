package median

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// A first choice of sites tries to have spareCapacity of the load to spare. It is spread up to mostSpreadings
	// times, to bring all clients within reach.
	spareCapacity  = 0.05
	mostSpreadings = 6
	// dearRepair is the share above the cost of the split flows from which a repair of the plan in force is done
	// afresh.
	dearRepair = 0.002

	// A client's row has about the stiffness of this share of a multiplier. Of that, evenShare is the same for all
	// clients, and the rest follows the distance to their second site.
	stiffness = 0.2
	evenShare = 0.5
)

// firstPlan returns a plan on sites that are spread like the load, or nil. If those have no plan, it tries the largest.
func (b *builder) firstPlan(runner par.Runner, p *problem) *plan {
	spread := p.spreadSites()
	for _, spare := range []float64{spareCapacity, math.Inf(1)} {
		open, prices := p.enlarge(slices.Clone(spread), p.load*(1+spare)), make([]float64, len(p.sites))
		if p.clientsPerDistrict > largeDistrict {
			open = b.relocate(runner, p, open, prices)
		}
		if first := b.complete(runner, p, open, prices, math.Inf(1)); first != nil {
			return p.withoutIdleSites(first)
		}
	}
	return nil
}

// spreadSites returns as many sites as may open. Where they leave clients out of reach, it gives some of those a site
// each, and spreads the rest again.
func (p *problem) spreadSites() (open []int32) {
	kept := p.requiredSites()
	for range mostSpreadings {
		open = p.spreadBeside(kept)
		added := cheapestSites(p.unreached(open))
		if len(added) == 0 || len(kept)+len(added) > p.most {
			break
		}
		kept = append(kept, added...)
	}
	return open
}

// spreadBeside adds to some sites one near the centre of each of some clusters of clients, until no more may open. It
// prefers sites that hold a mean load.
func (p *problem) spreadBeside(kept []int32) (open []int32) {
	taken := make([]bool, len(p.sites))
	take := func(i int32) {
		if !taken[i] && len(open) < p.most {
			open, taken[i] = append(open, i), true
		}
	}
	for _, i := range kept {
		take(i)
	}
	points := make([]geo.Weighted, len(p.clients))
	for j, c := range p.clients {
		points[j] = geo.Weighted{At: [4]float64{c.at[0], c.at[1], c.at[2]}, Weight: c.quantity, ID: int32(j)}
	}
	finder := p.index.NewFinder()
	holdsMean := func(arc distance.Arc) bool { return p.holds(arc.Site(), p.load/float64(p.most)) }
	for _, cluster := range geo.Cluster([][]geo.Weighted{points}, p.most-len(open)) {
		arcs, _ := cheapestArcs(finder, &p.clients[cluster[0].ID].target, mostNearby)
		if arcs = slices.DeleteFunc(arcs, func(arc distance.Arc) bool { return taken[arc.Site()] }); len(arcs) > 0 {
			take(arcs[max(0, slices.IndexFunc(arcs, holdsMean))].Site())
		}
	}
	for _, i := range p.candidates {
		take(i)
	}
	return open
}

// enlarge swaps the smallest of some sites for the largest of the others, until they have a capacity.
func (p *problem) enlarge(open []int32, wanted float64) []int32 {
	byCapacity := func(a, b int32) int { return cmp.Compare(p.sites[a].capacity, p.sites[b].capacity) }
	isOpen := p.marks(open)
	others := slices.DeleteFunc(slices.Clone(p.candidates), func(i int32) bool { return isOpen[i] })
	slices.SortStableFunc(open, byCapacity)
	slices.SortStableFunc(others, byCapacity)
	for _, i := range open {
		wanted -= p.sites[i].capacity
	}
	for k, i := range open {
		last := len(others) - 1
		if wanted <= 0 || last < 0 || byCapacity(others[last], i) <= 0 {
			break
		}
		if !p.sites[i].required {
			wanted -= p.sites[others[last]].capacity - p.sites[i].capacity
			open[k], others = others[last], others[:last]
		}
	}
	return open
}

// currentPlan returns the plan in force if it is still feasible, or else one on its sites that differs little from it,
// or nil.
func (b *builder) currentPlan(runner par.Runner, p *problem, in *instance.Instance) *plan {
	open := slices.DeleteFunc(slices.Clone(p.candidates), func(i int32) bool {
		return !in.Sites[i].Current && !p.sites[i].required
	})
	shipments, whole := p.currentShipments(in, p.marks(open))
	if kept := p.newPlan(open, shipments); whole && kept != nil {
		return kept
	}
	prices := make([]float64, len(p.sites))
	split := b.flows(runner, p, open, prices)
	if split == nil || !p.singleSource {
		return split
	}
	repaired := b.assign(p, annealing{from: mainSites(p, shipments), prices: prices})
	if repaired != nil && repaired.cost-split.cost <= dearRepair*math.Abs(split.cost) {
		return repaired
	}
	if rounded := b.round(p, split, prices); rounded.beats(repaired) {
		return rounded
	}
	return repaired
}

// sampleSites marks a few sites for each district, which are spread like the clients.
func (p *problem) sampleSites() []bool {
	marked := make([]bool, len(p.sites))
	for j := 0; j < len(p.clients); j += 1 + int(p.clientsPerDistrict/promisingShare) {
		largest := slices.MaxFunc(p.clients[j].nearby, func(a, b distance.Arc) int {
			return cmp.Compare(p.sites[a.Site()].capacity, p.sites[b.Site()].capacity)
		})
		marked[largest.Site()] = true
	}
	return marked
}

// currentShipments returns those of the plan in force that can still be made, and whether they serve every client.
func (p *problem) currentShipments(in *instance.Instance, isOpen []bool) (shipments []shipment, whole bool) {
	flows := in.Net.Problem.Current.Flows
	first := model.FlowStarts(len(in.Net.Demands), flows)
	whole = true
	for j, c := range p.clients {
		own, missing := flows[first[c.demand]:first[c.demand+1]], c.quantity
		for _, f := range own {
			if len(own) == 1 {
				f.Quantity = c.quantity
			}
			if pair := p.costs.Pair(f.Facility, c.demand); pair.Allowed() && isOpen[f.Facility] {
				shipments = append(shipments, shipment{int32(j), distance.NewArc(f.Facility, pair.Cost), f.Quantity})
				missing -= f.Quantity
			}
		}
		whole = whole && math.Abs(missing) <= instance.FlowTolerance*c.quantity && (len(own) == 1 || !p.singleSource)
	}
	return shipments, whole
}

// guessDuals returns multipliers under which the districts of some open sites would all be about as profitable.
func (p *problem) guessDuals(open []int32) *duals {
	finder := p.finderOf(open)
	nearest, spreads := make([]float64, len(p.clients)), make([]float64, len(p.clients))
	var transport, fixed, meanSpread float64
	for j, c := range p.clients {
		nearest[j] = c.cheapest()
		if arcs, _ := cheapestArcs(finder, &c.target, 2); len(arcs) > 0 {
			nearest[j], spreads[j] = arcs[0].Cost(), arcs[min(1, len(arcs)-1)].Cost()-c.cheapest()
		}
		transport += c.quantity * (nearest[j] - c.cheapest())
		meanSpread += c.quantity * spreads[j] / p.load
	}
	for _, i := range open {
		fixed += max(0, p.sites[i].fixedCost)
	}
	// The cost of transport falls with the square root of the number of sites, which says what each of them gains.
	gain := max(transport/2, fixed)
	d := &duals{clients: make([]clientDual, len(p.clients)), count: (gain - fixed) / float64(len(open))}
	// If all choices cost the same, any scale will do.
	scale := cmp.Or((transport+gain)/p.load, meanSpread, 1)
	for j := range d.clients {
		relative := 1.0
		if meanSpread > 0 {
			relative = evenShare + (1-evenShare)*spreads[j]/meanSpread
		}
		d.clients[j] = clientDual{
			multiplier: nearest[j] + relative*gain/p.load,
			stiffness:  stiffness * relative * scale,
		}
	}
	return d
}
