// Package network states a problem as the engines see it: sites with their sizes, levels
// joined by supply arcs, demands, the cost of every pair, and constraint rows.
//
// New is the one place where the user's rules become those things. A network can be cut into
// a region or coarsened, and the result is again a Network, which any engine can solve. The
// package knows nothing of searches or bounds.
package network

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// Network is a problem of least cost. Nothing changes one once it is made. A derived network
// starts as a copy of its parent, so that it inherits whatever it does not replace.
type Network struct {
	Sites []Site
	// Levels holds the sites of each level, in order. Level 0 serves the demands.
	Levels [][]int32
	// Demands give quantities, penalties, redundancy and pins. Their prices are in Costs.
	Demands      []model.Demand
	SingleSource bool

	Costs distance.Costs
	Rows  *constraint.Set
	// Constant is the part of every plan's cost that no decision affects.
	Constant float64

	// HasCurrentPlan says that there is a plan to start from, whose sites are marked Current.
	HasCurrentPlan bool
	// LimitsChanges says that the rows keep every plan near the baseline, and so near that one.
	LimitsChanges bool

	// Problem and Tariff are what the network was made from, for messages and warm starts.
	// Both are nil in a region and in a coarsened network, which are numbered differently.
	Problem *model.Problem
	Tariff  *distance.Tariff
}

// Site is a facility. In a network from New it has the facility's index.
type Site struct {
	Sizes Sizes
	// Fixing is what its status and the pins decide.
	Fixing constraint.Fixing
	// Level counts from 0.
	Level int

	// Current says that it is open in the current plan.
	Current bool
	// ChangeCost is what being open adds to the costs of changes, startup and shutdown. It may be negative
	// for a site that exists or is in the baseline, whose closing is charged in the network's Constant.
	ChangeCost float64

	// Supply holds the arcs from the level above, in order of the cheapest path through each.
	Supply []distance.Arc
	// SupplyCost is the cost of a unit along the cheapest path from the top level, if all
	// sites were open. It is 0 on the top level, and +Inf if there is no path.
	SupplyCost float64
}

// Cost returns what a site costs in some size and at some load, beyond what its arcs charge.
func (s *Site) Cost(number int32, load float64) float64 {
	if number == Closed {
		return 0
	}
	size := s.Sizes.At(number)
	return size.FixedCost + s.ChangeCost + size.UnitCost*load
}

// MayOpen reports whether any plan can open the site.
func (s *Site) MayOpen() bool { return s.Fixing != constraint.FixedClosed && s.Sizes.Count > 0 }

// New returns the network of a problem, in time linear in its size and in the number of pairs
// of sites on neighbouring levels. It does not look at the objective.
func New(p *model.Problem) *Network {
	n := &Network{
		Sites:          make([]Site, len(p.Facilities)),
		Levels:         make([][]int32, model.Levels(p)),
		Demands:        p.Demands,
		SingleSource:   p.SingleSource,
		HasCurrentPlan: p.Current != nil,
		LimitsChanges:  limitsChanges(p),
		Problem:        p,
		Tariff:         distance.NewTariff(p, func(i int32) float64 { return lowestUnitCost(&p.Facilities[i]) }),
	}
	n.Costs = n.Tariff.Costs()
	n.addSites(p)
	n.markCurrentSites(p)
	n.addChangeCosts(p)
	n.addStartupCosts(p)
	n.addSupplyArcs()
	n.Rows = constraint.NewSet(len(n.Sites), n.rowsOf(p))
	return n
}

func (n *Network) addSites(p *model.Problem) {
	var totalLoad float64
	for j := range p.Demands {
		d := &p.Demands[j]
		totalLoad += d.Quantity * float64(n.SitesNeeded(d))
		if d.PinnedTo != model.None && d.Quantity > 0 {
			n.Sites[d.PinnedTo].Fixing = constraint.FixedOpen
		}
	}
	for i := range p.Facilities {
		f, site := &p.Facilities[i], &n.Sites[i]
		site.Sizes = sizesOf(f, totalLoad)
		site.Level = max(1, f.Level) - 1
		switch f.Status {
		case model.Required:
			site.Fixing = constraint.FixedOpen
		case model.Excluded:
			site.Fixing = constraint.FixedClosed
		case model.Candidate:
		}
		n.Levels[site.Level] = append(n.Levels[site.Level], int32(i))
	}
}

// SitesNeeded returns the number of sites that must each send a demand its quantity. A
// redundancy far above the number of sites is cut down to one that is just as impossible.
func (n *Network) SitesNeeded(d *model.Demand) int {
	return min(max(1, int(d.Redundancy)), len(n.Sites)+2)
}

// markCurrentSites marks the sites that a warm start begins from.
func (n *Network) markCurrentSites(p *model.Problem) {
	if p.Current == nil {
		return
	}
	for _, i := range p.Current.Open {
		n.Sites[i].Current = true
	}
}

// addChangeCosts charges for closing every site of the baseline, and refunds that to each that stays.
func (n *Network) addChangeCosts(p *model.Problem) {
	baseline := p.Baseline()
	if baseline == nil {
		return
	}
	n.Constant += p.SiteChangeCost * float64(len(baseline.Open)+len(baseline.Gone))
	for i := range n.Sites {
		n.Sites[i].ChangeCost = p.SiteChangeCost
	}
	for _, i := range baseline.Open {
		n.Sites[i].ChangeCost = -p.SiteChangeCost
	}
}

// addStartupCosts does the same for the sites that exist, and charges any other for opening.
func (n *Network) addStartupCosts(p *model.Problem) {
	for i := range p.Facilities {
		if f := &p.Facilities[i]; f.Existing {
			n.Constant += f.ShutdownCost
			n.Sites[i].ChangeCost -= f.ShutdownCost
		} else {
			n.Sites[i].ChangeCost += f.StartupCost
		}
	}
}

// addSupplyArcs works down from the top, since a site's cheapest path needs its suppliers'.
func (n *Network) addSupplyArcs() {
	pathCost := func(arc distance.Arc) float64 { return arc.Cost() + n.Sites[arc.Site()].SupplyCost }
	for level := len(n.Levels) - 2; level >= 0; level-- {
		for _, i := range n.Levels[level] {
			site := &n.Sites[i]
			for _, supplier := range n.Levels[level+1] {
				arc := distance.NewArc(supplier, n.Costs.Supply(supplier, i).Cost)
				if n.Sites[supplier].MayOpen() && !math.IsInf(pathCost(arc), 1) {
					site.Supply = append(site.Supply, arc)
				}
			}
			slices.SortFunc(site.Supply, func(a, b distance.Arc) int { return cmp.Compare(pathCost(a), pathCost(b)) })
			site.SupplyCost = math.Inf(1)
			if len(site.Supply) > 0 {
				site.SupplyCost = pathCost(site.Supply[0])
			}
		}
	}
}

// OnTop reports whether a site is on the top level, where goods start.
func (n *Network) OnTop(site int32) bool { return n.Sites[site].Level == len(n.Levels)-1 }

// Servers marks the sites that may open to serve demand.
func (n *Network) Servers() []bool {
	servers := make([]bool, len(n.Sites))
	for _, i := range n.Levels[0] {
		servers[i] = n.Sites[i].MayOpen()
	}
	return servers
}

// Supplies reports whether a site serves a demand in the current plan, if that is known.
func (n *Network) Supplies(site, demand int32) bool {
	return n.Tariff != nil && n.Tariff.Supplies(site, demand)
}

// Serves reports whether the current plan sends a demand anything, and whether that plan knew the demand.
func (n *Network) Serves(demand int32) (served, known bool) {
	if n.Problem == nil || n.Problem.Current == nil || !n.Problem.Current.Known[demand] {
		return false, false
	}
	_, served = slices.BinarySearchFunc(n.Problem.Current.Flows, demand, func(f model.Flow, demand int32) int {
		return cmp.Compare(f.Demand, demand)
	})
	return served, true
}

// CurrentLoads returns what each site sends to demands in the current plan, as far as that is known.
func (n *Network) CurrentLoads() []float64 {
	loads := make([]float64, len(n.Sites))
	if n.Problem != nil && n.Problem.Current != nil {
		for _, f := range n.Problem.Current.Flows {
			loads[f.Facility] += f.Quantity
		}
	}
	return loads
}

// Change returns what the rows see when a site goes from one size number to another.
func (n *Network) Change(site, from, to int32) constraint.Change {
	sizes := &n.Sites[site].Sizes
	return constraint.Change{
		Site:      site,
		Opening:   float64(min(to, 1) - min(from, 1)),
		FixedCost: sizes.At(to).FixedCost - sizes.At(from).FixedCost,
	}
}

// Activity returns the values of the rows when each site has the given size number.
func (n *Network) Activity(sizes []int32) *constraint.Activity {
	activity := n.Rows.NewActivity()
	if len(n.Rows.Rows()) == 0 {
		return activity
	}
	for i, number := range sizes {
		if number != Closed {
			activity.Apply(n.Change(int32(i), Closed, number))
		}
	}
	return activity
}
