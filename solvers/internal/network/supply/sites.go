package supply

import (
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// outlineOf returns the sites and the rows of one period. Change rules count only in the first.
func (n *Network) outlineOf(period int) network.Outline {
	var mostLoad float64
	for t := range n.Periods {
		mostLoad = max(mostLoad, n.Periods[t].Load)
	}
	p := *n.Problem
	for _, c := range p.SideConstraints {
		if c.Measure == model.FixedCostSum && c.AtLeast > 0 {
			mostLoad = network.AnyLoad // copies that carry nothing may then be of use
		}
	}
	p.SideConstraints = nil
	if period > 0 {
		p.Current, p.Adopted = nil, nil
	}
	return network.OutlineOf(&p, mostLoad)
}

func (n *Network) addSites() {
	outline := n.outlineOf(0)
	n.Levels, n.Constant = outline.Levels, outline.Constant
	n.Sites = make([]Site, len(outline.Sites))
	fixings := make([]constraint.Fixing, len(n.Sites))
	for i := range n.Sites {
		f, from := &n.Problem.Facilities[i], &outline.Sites[i]
		n.Sites[i] = Site{
			Sizes:      from.Sizes,
			Level:      from.Level,
			Serves:     from.Level == 0 || f.ShipsDirect,
			Top:        from.Level == len(n.Levels)-1,
			changeCost: from.ChangeCost,
		}
		n.addProducts(&n.Sites[i], f)
		if fixings[i] = from.Fixing; from.Fixing == constraint.Free && from.Sizes.Count == 0 {
			fixings[i] = constraint.FixedClosed
		}
	}
	for t := range n.Periods {
		period := &n.Periods[t]
		period.Fixings = slices.Clone(fixings)
		for k := range period.Clients {
			if pin := period.Clients[k].Pin; pin != model.None && fixings[pin] == constraint.Free {
				period.Fixings[pin] = constraint.FixedOpen
			}
		}
	}
}

func (n *Network) addProducts(site *Site, f *model.Facility) {
	perLoad := network.LowestUnitCost(f)
	site.handling = make([]float64, len(n.Products))
	for p, product := range n.Products {
		site.handling[p] = perLoad * product.Volume
	}
	if len(f.Products) == 0 {
		return
	}
	listed := slices.Repeat([]float64{math.Inf(1)}, len(n.Products))
	site.limits = slices.Clone(listed)
	for _, terms := range f.Products {
		listed[terms.Product] = site.handling[terms.Product] + terms.UnitCost
		site.limits[terms.Product] = terms.Capacity
	}
	site.handling = listed
}

// MayOpen reports whether any plan can open a site.
func (n *Network) MayOpen(site int32) bool {
	return n.Periods[0].Fixings[site] != constraint.FixedClosed && n.Sites[site].Sizes.Count > 0
}

// Transition is what a site pays between the period before and one period.
type Transition struct {
	// Startup is for opening, or for changing its size number. Shutdown is for closing.
	Startup, Shutdown float64
}

// Transition returns a site's costs of changing on entering a period. Before the first, a site that is Existing
// has whatever size it takes in that one. Under SameSites only the first period has such costs.
func (n *Network) Transition(period int, site int32) Transition {
	f, weight := &n.Problem.Facilities[site], n.Periods[period].Weight
	if n.Problem.SameSites {
		if weight = 1; period > 0 {
			return Transition{}
		}
	}
	return Transition{Startup: weight * f.StartupCost, Shutdown: weight * f.ShutdownCost}
}

// SiteCost returns what a site costs in a period, apart from its load: its fixed cost, the transition from the size
// number that it had before, and its cost of change. In the first period, before is ignored.
func (n *Network) SiteCost(period int, site, before, number int32) float64 {
	s := &n.Sites[site]
	cost := n.Periods[period].Weight * s.Sizes.At(number).FixedCost
	if period == 0 {
		if before = network.Closed; n.Problem.Facilities[site].Existing {
			before = max(1, number)
		}
		if number != network.Closed {
			cost += s.changeCost
		}
	}
	switch number {
	case before:
		return cost
	case network.Closed:
		return cost + n.Transition(period, site).Shutdown
	default:
		return cost + n.Transition(period, site).Startup
	}
}

// addRows gives each period the rows of package network, and those of the side constraints on openings.
func (n *Network) addRows() {
	for t := range n.Periods {
		period := &n.Periods[t]
		rows := n.outlineOf(t).Rows
		period.RowPenalties = slices.Repeat([]float64{math.Inf(1)}, len(rows))
		for k := range n.Problem.SideConstraints {
			c := &n.Problem.SideConstraints[k]
			if network.OnSites(c) && holdsIn(c, t) {
				for _, row := range network.SideRows(n.Problem, c) {
					rows = append(rows, row)
					period.RowPenalties = append(period.RowPenalties, weighted(period.Weight, c.Penalty))
				}
			}
		}
		period.Rows = constraint.NewSet(len(n.Sites), rows)
	}
}

func holdsIn(c *model.SideConstraint, period int) bool {
	return c.Period == model.None || int(c.Period) == period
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

// MostLoad returns the load of a site that sent all that it could in a period, whatever its size.
func (n *Network) MostLoad(period int, site int32) (load float64) {
	for p, product := range n.Products {
		if n.Sites[site].Handles(int32(p)) {
			load += product.Volume * min(n.Periods[period].Units[p], n.Sites[site].Limit(int32(p)))
		}
	}
	return load
}
