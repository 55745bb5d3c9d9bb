package median

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

const (
	// none stands for an absent site or client.
	none = -1

	// A client keeps its cheapest few sites at hand: nearbyShares times its share of all sites, up to mostNearby.
	nearbyShares = 2
	mostNearby   = 16
	// clientChunk is the number of clients that a thread prepares at a time.
	clientChunk = 256

	// clientsPerCell is the mean size of the clusters that are cut into blocks. Clusters are smaller where demand is
	// sparse, so that no block is wide.
	clientsPerCell = 10
	// A district of more than largeDistrict clients loses little if some are split. Its knapsacks are not binary, and
	// its plans are rounded from flows.
	largeDistrict = 40
)

// problem is the whole instance or a region of it. Sites keep the network's numbers in both. It never changes.
type problem struct {
	costs distance.Costs
	// The clients of block b are clients[blockStart[b]:blockStart[b+1]]. They are close together.
	clients    []client
	blockStart []int32
	sites      []site
	// candidates are the sites that may open, in spatial order, and index finds at least those.
	candidates []int32
	index      distance.Index
	// least and most limit the number of open sites.
	least, most int
	// districts is about how many will open, and clientsPerDistrict is the mean size of one in the whole problem.
	districts          int
	clientsPerDistrict float64
	singleSource       bool
	load               float64
	// overflowCost is a charge for each unit over a capacity, which outweighs any real cost.
	overflowCost float64
}

type client struct {
	*place
	quantity float64
	// whole and block are its number and its block in the whole problem.
	whole, block int32
}

// place is what a client is in every problem.
type place struct {
	// origin is its number in the instance.
	origin, demand int32
	at             geo.Vector
	target         distance.Target
	// nearby holds its cheapest sites, in order.
	nearby []distance.Arc
}

type site struct {
	capacity, fixedCost float64
	candidate, required bool
}

// newProblem returns the whole problem. stored is nil for a cold start.
func newProblem(runner par.Runner, in *instance.Instance, stored *State) *problem {
	net := in.Net
	p := &problem{
		costs:        net.Costs,
		sites:        make([]site, len(net.Sites)),
		index:        in.Neighbours.Index,
		singleSource: net.SingleSource,
		load:         in.TotalLoad,
		overflowCost: in.BigM,
	}
	at := func(i int32) model.Point { return net.Problem.Facilities[i].At }
	for _, i := range geo.Order(len(net.Sites), at, func(_, _ int32) int { return 0 }) {
		if net.Sites[i].MayOpen() {
			p.candidates = append(p.candidates, i)
			p.sites[i] = site{
				capacity:  min(in.Size(i, 1).Capacity, in.TotalLoad),
				fixedCost: net.Sites[i].Cost(1, 0),
				candidate: true,
				required:  in.Root.Lo[i] != network.Closed,
			}
		}
	}
	p.least, p.most = net.Problem.MinOpen, min(net.Problem.MaxOpen, len(p.candidates))
	p.districts = max(1, p.most)
	p.clientsPerDistrict = float64(len(in.Clients)) / float64(p.districts)
	p.addClients(in, stored)
	p.listNearby(runner)
	return p
}

// addClients puts the clients in blocks, which follow the instance's spatial order. It keeps the blocks of a
// stored state, which may be nil, since the cuts there consist of them.
func (p *problem) addClients(in *instance.Instance, stored *State) {
	metric := distance.MetricOf(in.Net.Problem)
	places, points := make([]place, len(in.Clients)), make([]geo.Weighted, len(in.Clients))
	for j, c := range in.Clients {
		at := metric.Embed(in.Net.Demands[c.Demand].At)
		places[j] = place{origin: int32(j), demand: c.Demand, at: at}
		points[j] = geo.Weighted{At: [4]float64{at[0], at[1], at[2]}, Weight: c.Quantity, ID: int32(j)}
	}
	var cells [][]geo.Weighted
	if stored == nil {
		cells = geo.Cluster([][]geo.Weighted{points}, 1+len(points)/clientsPerCell)
	} else {
		cells = make([][]geo.Weighted, 1+slices.Max(stored.Blocks))
		for j, point := range points {
			block := stored.Blocks[j]
			cells[block] = append(cells[block], point)
		}
		cells = slices.DeleteFunc(cells, func(cell []geo.Weighted) bool { return len(cell) == 0 })
	}
	byID := func(a, b geo.Weighted) int { return cmp.Compare(a.ID, b.ID) }
	for _, cell := range cells {
		slices.SortFunc(cell, byID)
	}
	slices.SortFunc(cells, func(a, b []geo.Weighted) int { return byID(a[0], b[0]) })
	p.blockStart = []int32{0}
	for _, cell := range cells {
		for block := range slices.Chunk(cell, blockWidth) {
			for _, point := range block {
				p.clients = append(p.clients, client{
					place:    &places[point.ID],
					quantity: point.Weight,
					whole:    int32(len(p.clients)),
					block:    int32(p.blocks()),
				})
			}
			p.blockStart = append(p.blockStart, int32(len(p.clients)))
		}
	}
}

func (p *problem) listNearby(runner par.Runner) {
	count := min(mostNearby, nearbyShares*(1+len(p.candidates)/(1+len(p.clients))))
	finders := distance.Finders(p.index, runner.Threads)
	runner.Untimed().For(len(p.clients), clientChunk, func(thread, lo, hi int) {
		for _, c := range p.clients[lo:hi] {
			c.target = p.costs.Target(c.demand)
			arcs, _ := cheapestArcs(finders[thread], &c.target, count)
			c.nearby = slices.Clone(arcs[:min(len(arcs), count)])
		}
	})
}

// cheapestArcs returns a target's cheapest few arcs and their ties, in order, and a floor for the other arcs. They
// are valid until the finder's next search.
func cheapestArcs(finder distance.Finder, target *distance.Target, count int) ([]distance.Arc, float64) {
	arcs, floor := finder.Within(target, distance.KthCost(finder, target, count))
	slices.Sort(arcs)
	return arcs, floor
}

// finderOf returns a finder over some of the sites.
func (p *problem) finderOf(sites []int32) distance.Finder {
	return p.costs.Index(p.marks(sites)).NewFinder()
}

func (p *problem) marks(sites []int32) []bool {
	marked := make([]bool, len(p.sites))
	for _, i := range sites {
		marked[i] = true
	}
	return marked
}

func (p *problem) blocks() int { return len(p.blockStart) - 1 }

func (p *problem) clientsOf(block int32) []client {
	return p.clients[p.blockStart[block]:p.blockStart[block+1]]
}

// cheapest returns the least that a unit can cost the client, or +Inf.
func (c *place) cheapest() float64 {
	if len(c.nearby) == 0 {
		return math.Inf(1)
	}
	return c.nearby[0].Cost()
}

// trivialBound serves every client from its cheapest site, and opens every site that pays for itself.
func (p *problem) trivialBound() (bound float64) {
	for _, c := range p.clients {
		bound += c.quantity * c.cheapest()
	}
	for _, i := range p.candidates {
		if s := p.sites[i]; s.required || s.fixedCost < 0 {
			bound += s.fixedCost
		}
	}
	return bound - sumRounding*math.Abs(bound)
}

// holds reports whether a load is within a site's capacity, but for rounding error.
func (p *problem) holds(site int32, load float64) bool {
	tolerance := instance.FlowTolerance
	if p.singleSource {
		tolerance = network.Tolerance
	}
	return load <= p.sites[site].capacity*(1+tolerance)
}

// zeroed returns a list of some length and zero values, in the memory of an old one if that is large enough.
func zeroed[T ~int32 | ~float32 | ~float64 | ~bool](list []T, length int) []T {
	list = slices.Grow(list[:0], length)[:length]
	clear(list)
	return list
}
