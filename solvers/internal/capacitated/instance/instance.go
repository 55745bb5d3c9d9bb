// Package instance holds what the parts of the capacitated engine share: a network with its
// clients and their neighbour lists, the domain of a search, and plans.
//
// The problem is to choose a size k for each open site i, and flows x_ij, to minimise
//
//	Constant + sum_i (f_ik + change_i + u_ik * load_i) + sum_ij c_ij x_ij + sum_j p_j s_j
//
// subject to
//
//	sum_i x_ij + s_j = r_j q_j      for each client j     (assignment)
//	0 <= x_ij <= q_j y_i            for each pair
//	min_ik <= load_i <= cap_ik      for each open site    (load)
//	the network's constraint rows.
//
// Client j wants the quantity q_j from each of r_j sites, and pays the penalty p_j for its
// shortfall s_j. For a single-sourced client each x_ij is 0 or q_j. A site below the top level
// must get its load from open sites on the level above, along its supply arcs.
package instance

import (
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// Instance is a network prepared for the engine. Only its neighbour lists change, by growing,
// and those only if it is not Dense. Threads may therefore share a dense instance.
type Instance struct {
	Net *network.Network
	// Sites and Levels are the network's.
	Sites  []network.Site
	Levels [][]int32
	// Clients are in spatial order.
	Clients []Client
	// Root is the domain of all plans.
	Root       Domain
	Thresholds *model.Thresholds

	// Neighbours lists each client's cheapest sites.
	Neighbours *distance.Table
	// Dense says that the lists are complete.
	Dense bool
	// Columns holds, for each site with a minimum load, arcs to the clients that list it. Only
	// such a site may want a client at a loss.
	Columns [][]distance.Arc

	// TotalLoad is the load of all clients, and RequiredLoad of those that must be served.
	TotalLoad, RequiredLoad            float64
	AnySingleSourced, AllSingleSourced bool
	// Integral says that every plan's cost is an integer.
	Integral bool
	// LeastSupplyCost is the lowest SupplyCost on level 0.
	LeastSupplyCost float64
	// BigM is the charge for each unit by which a flow breaks a rule.
	BigM float64
	// TrivialUpperBound is more than any plan costs.
	TrivialUpperBound float64
	// CostScale is TrivialUpperBound, and OrdinaryBigM is BigM, as if there were no prohibitive costs. MeanFixedCost is
	// that of a site in its smallest size, also without those.
	CostScale, OrdinaryBigM, MeanFixedCost float64

	// Origins gives, for each client, the like client of the earlier instance that New was
	// given, or model.None. It is nil if that instance was of no use.
	Origins []int32

	targets    []distance.Target
	hasMinLoad bool
}

// New prepares a network. It takes over the neighbour lists of an earlier instance, which may
// be nil, for the demands that have not changed. It works past the runner's deadline.
func New(runner par.Runner, net *network.Network, thresholds *model.Thresholds, earlier *Instance) *Instance {
	in := NewUnlisted(runner, net, thresholds, earlier)
	in.FillLists(runner)
	return in
}

// NewUnlisted is New, but leaves new sparse lists empty until FillLists or Grow.
func NewUnlisted(runner par.Runner, net *network.Network, thresholds *model.Thresholds, earlier *Instance) *Instance {
	in := &Instance{
		Net:        net,
		Sites:      net.Sites,
		Levels:     net.Levels,
		Root:       rootDomain(net),
		Thresholds: thresholds,
		hasMinLoad: slices.ContainsFunc(net.Sites, func(s network.Site) bool { return s.Sizes.HasMinLoad }),
	}
	in.addClients()
	if in.hasMinLoad {
		in.Columns = make([][]distance.Arc, len(in.Sites))
	}

	pairs := len(in.Clients) * len(in.Levels[0])
	if listed, only := net.Costs.Listed(); only {
		pairs = min(pairs, listed)
	}
	in.Dense = pairs <= thresholds.DensePairs
	if !in.Dense {
		thresholds.Took(model.SparseLists)
	}
	in.targets = make([]distance.Target, len(in.Clients))
	in.Neighbours = distance.NewTable(net.Costs.Index(net.Servers()), in.targets, runner.Threads)
	if earlier != nil {
		in.inheritLists(earlier)
	}
	in.prepareTargets(runner)
	if in.Dense {
		in.FillLists(runner)
	}
	in.setCostScales()
	in.setOrdinaryScales()
	in.Integral = in.costsAreIntegral()
	return in
}

func rootDomain(net *network.Network) Domain {
	root := Domain{Lo: make([]int32, len(net.Sites)), Hi: make([]int32, len(net.Sites))}
	for i := range net.Sites {
		site := &net.Sites[i]
		if site.Fixing != constraint.FixedClosed {
			root.Hi[i] = site.Sizes.Count
		}
		if site.Fixing == constraint.FixedOpen {
			root.Lo[i] = 1
		}
	}
	return root
}

// Size returns a site's size with a number.
func (in *Instance) Size(site, number int32) network.Size { return in.Sites[site].Sizes.At(number) }

// Capacity returns the total capacity of some sites, given the size number of every site.
func (in *Instance) Capacity(sites, sizes []int32) (total float64) {
	for _, i := range sites {
		total += in.Size(i, sizes[i]).Capacity
	}
	return total
}

// Covers reports whether each level has the capacity for the required load.
func (in *Instance) Covers(sizes []int32) bool {
	for _, level := range in.Levels {
		if in.Capacity(level, sizes) < in.RequiredLoad*(1-network.Tolerance) {
			return false
		}
	}
	return true
}

// OpenCount returns the number of open sites on level 0.
func (in *Instance) OpenCount(sizes []int32) (open int) {
	for _, i := range in.Levels[0] {
		if sizes[i] != network.Closed {
			open++
		}
	}
	return open
}

// CheapestCosts returns each client's cost per unit if every site were open, free and
// unlimited, or 0 if nothing could serve it even then.
func (in *Instance) CheapestCosts() []float64 {
	costs := make([]float64, len(in.Clients))
	for j, list := range in.Neighbours.Lists {
		least := in.Clients[j].Penalty
		for _, arc := range list {
			if arc.Cost()+in.LeastSupplyCost >= least {
				break
			}
			least = min(least, arc.Cost()+in.Sites[arc.Site()].SupplyCost)
		}
		if !math.IsInf(least, 1) {
			costs[j] = least
		}
	}
	return costs
}

// LoadThatPays returns the weight of the items whose profit exceeds the cost per unit of one copy
// of a modular site. The best number of copies is next to the one that holds this load.
func LoadThatPays(items []knapsack.Item, capacity, copyCost float64) (load float64) {
	for _, item := range items {
		if item.Profit*capacity > copyCost {
			load += item.Weight
		}
	}
	return load
}
