package pcenter

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// clientChunk is the number of clients that a thread prepares at a time.
const clientChunk = 1024

// instance is a p-center problem. Nothing changes one once it is made.
type instance struct {
	problem *model.Problem
	// lengths are the costs of tariff, which prices each pair at its distance.
	tariff  *distance.Tariff
	lengths distance.Costs
	// clients are the demands that need a site, in the order of sampleOrder.
	clients []client

	// forced lists the sites that must open. A plan chooses p more among the candidates.
	forced     []int32
	candidates distance.Index
	p          int

	// floor is the radius with every site open and every pin kept, which no plan beats.
	floor float64
}

// client is a demand that may be served by any site in its reach.
type client struct {
	demand int32
	target distance.Target
	// toForced is the distance to its nearest forced site, or +Inf.
	toForced float64
}

// neighbour is a site and its distance from a client. Where there is none, the distance is +Inf.
type neighbour struct {
	site   int32
	length float64
}

// newInstance states a network from network.New that has passed screen.Rules. It takes O(n log nm) for n demands and
// m sites with coordinates, and otherwise time in proportion to the lanes.
func newInstance(runner par.Runner, net *network.Network) *instance {
	tariff := distance.NewLengthTariff(net.Problem)
	in := &instance{problem: net.Problem, tariff: tariff, lengths: tariff.Costs()}
	isCandidate, isForced := net.Servers(), make([]bool, len(net.Sites))
	candidates := 0
	for i := range net.Sites {
		if net.Sites[i].Fixing == constraint.FixedOpen {
			isCandidate[i], isForced[i] = false, true
			in.forced = append(in.forced, int32(i))
		} else if isCandidate[i] {
			candidates++
		}
	}
	in.p = min(candidates, net.Problem.MaxOpen-len(in.forced))
	if in.p == 0 {
		clear(isCandidate)
	}
	in.candidates = in.lengths.Index(isCandidate)

	in.clients = make([]client, 0, len(net.Demands))
	for _, j := range sampleOrder(net.Demands) {
		switch d := &net.Demands[j]; {
		case d.Quantity == 0:
		case d.PinnedTo != model.None:
			in.floor = max(in.floor, in.lengths.Pair(d.PinnedTo, j).Distance)
		default:
			in.clients = append(in.clients, client{demand: j})
		}
	}
	in.measureClients(runner, in.lengths.Index(isForced))
	return in
}

// sampleOrder orders some demands in sweeps over the map, of about leastBlock each. Any block of them is then an even
// sample, and searches for one after another take like paths through a tree.
func sampleOrder(demands []model.Demand) (order []int32) {
	place := func(j int32) model.Point { return demands[j].At }
	alongCurve := geo.Order(len(demands), place, cmp.Compare[int32])
	sweeps := 1 + len(demands)/leastBlock
	for sweep := range sweeps {
		for k := sweep; k < len(alongCurve); k += sweeps {
			order = append(order, alongCurve[k])
		}
	}
	return order
}

// measureClients finds each client's nearest forced site, and the floor.
func (in *instance) measureClients(runner par.Runner, forced distance.Index) {
	amongCandidates := distance.Finders(in.candidates, runner.Threads)
	amongForced := distance.Finders(forced, runner.Threads)
	floors := slices.Repeat([]float64{in.floor}, runner.Threads)
	runner.Untimed().For(len(in.clients), clientChunk, func(thread, lo, hi int) {
		floor := floors[thread]
		for j := lo; j < hi; j++ {
			c := &in.clients[j]
			c.target = in.lengths.Target(c.demand)
			c.toForced = in.nearest(amongForced[thread], c).length
			if c.toForced > floor && nearby(amongCandidates[thread], c).length > floor {
				floor = max(floor, min(c.toForced, in.nearest(amongCandidates[thread], c).length))
			}
		}
		floors[thread] = floor
	})
	in.floor = slices.Max(floors)
}

// arcMargin lifts the cost of an arc, which is rounded down, above the distance of its pair.
const arcMargin = 1 + 1e-6

// nearby returns a client's nearest site among a finder's, as far as arcs can tell. Its length is never too short, and
// at most arcMargin times too long.
func nearby(finder distance.Finder, c *client) neighbour {
	arc, found := finder.Kth(&c.target, 1)
	if !found {
		return neighbour{site: model.None, length: math.Inf(1)}
	}
	return neighbour{site: arc.Site(), length: arc.Cost() * arcMargin}
}

// nearest is nearby with an exact result, and takes several times as long.
func (in *instance) nearest(finder distance.Finder, c *client) neighbour {
	best := nearby(finder, c)
	if best.site == model.None {
		return best
	}
	tied, _ := finder.Within(&c.target, best.length)
	for _, arc := range tied {
		if length := in.lengths.Pair(arc.Site(), c.demand).Distance; length <= best.length {
			best = neighbour{site: arc.Site(), length: length}
		}
	}
	return best
}

// sites returns the number of all sites.
func (in *instance) sites() int { return len(in.candidates.Members()) }
