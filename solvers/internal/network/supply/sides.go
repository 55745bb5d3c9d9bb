package supply

import (
	"fmt"
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// Side is a side constraint on flows.
type Side struct {
	*model.SideConstraint

	// reach is the longest distance that counts.
	reach float64
	// wanted is what the demands of each group want in each period, if the measure is over that. Otherwise it is nil.
	wanted [][]float64
}

// SideRow names one linear row of a side constraint, within a period. There may be one for every pair, so a method
// for large problems starts with NeededRows, and adds any other once it is violated.
type SideRow struct {
	// Side is an index into Network.Sides. The other two are groups.
	Side, Facilities, Demands int32
}

// SideTerm is what a unit of some flow adds to a row. No coefficient is negative.
type SideTerm struct {
	Row         SideRow
	Coefficient float64
}

// Limits are the bounds of a row. Those of a share or a mean are multiplied out, so that all rows are sums.
type Limits struct {
	// Min and Max are infinite where absent.
	Min, Max float64
	// Penalty is the cost of each unit of the sum by which it is violated, or +Inf if it must hold.
	Penalty float64
}

// Violation returns how far a value is outside the limits.
func (l Limits) Violation(value float64) float64 { return max(0, l.Min-value) + max(0, value-l.Max) }

func (n *Network) addSides() {
	p := n.Problem
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		if network.OnSites(c) {
			continue
		}
		side := Side{SideConstraint: c, reach: distance.Reach(p, c.Within)}
		if c.Measure == model.Share || c.Measure == model.MeanDistance {
			for t := range n.Periods {
				side.wanted = append(side.wanted, side.wantedBy(n.Periods[t].Clients))
			}
		}
		n.Sides = append(n.Sides, side)
	}
}

func (s *Side) wantedBy(clients []Client) []float64 {
	wanted := make([]float64, s.Demands.Count())
	for _, client := range clients {
		group := s.Demands.Group(client.Demand)
		for _, order := range client.Orders {
			if group != model.None && s.countsProduct(order.Product) {
				wanted[group] += order.Quantity * float64(client.Sites)
			}
		}
	}
	return wanted
}

func (s *Side) countsProduct(product int32) bool {
	return s.Product == model.None || s.Product == product
}

// Counts reports whether the side constraint counts a product in a period.
func (s *Side) Counts(period int, product int32) bool {
	return holdsIn(s.SideConstraint, period) && s.countsProduct(product)
}

// OnLoad reports whether it counts all that a site sends, and not just its assignments.
func (s *Side) OnLoad() bool { return s.Measure == model.LoadSum }

// ByDistance reports whether a unit counts for its distance.
func (s *Side) ByDistance() bool {
	return s.Measure == model.QuantityDistance || s.Measure == model.MeanDistance
}

// Coefficient returns what a unit adds that a chosen site sends to a chosen demand over some distance, unless the
// side constraint is OnLoad.
func (s *Side) Coefficient(length float64) float64 {
	switch {
	case length > s.reach:
		return 0
	case s.ByDistance():
		return length
	default:
		return 1
	}
}

// Limits returns the bounds of a row in a period.
func (n *Network) Limits(period int, row SideRow) Limits {
	side, none := &n.Sides[row.Side], Limits{Min: math.Inf(-1), Max: math.Inf(1)}
	if !holdsIn(side.SideConstraint, period) {
		return none
	}
	limits := Limits{Min: side.AtLeast, Max: side.AtMost, Penalty: weighted(n.Periods[period].Weight, side.Penalty)}
	if side.wanted == nil {
		return limits
	}
	wanted := side.wanted[period][row.Demands]
	if wanted == 0 {
		return none
	}
	return Limits{Min: limits.Min * wanted, Max: limits.Max * wanted, Penalty: limits.Penalty / wanted}
}

// Divisor returns what the sum of a row is divided by to give its measure. If that is 0, the measure has no value.
func (n *Network) Divisor(period int, row SideRow) float64 {
	if wanted := n.Sides[row.Side].wanted; wanted != nil {
		return wanted[period][row.Demands]
	}
	return 1
}

// NeededRows returns the rows of a period that are violated if nothing flows.
func (n *Network) NeededRows(period int) (rows []SideRow) {
	for s := range n.Sides {
		side := &n.Sides[s]
		if !holdsIn(side.SideConstraint, period) || (side.AtLeast <= 0 && side.AtMost >= 0) {
			continue
		}
		for demands := range int32(side.Demands.Count()) {
			for facilities := range int32(side.Facilities.Count()) {
				row := SideRow{Side: int32(s), Facilities: facilities, Demands: demands}
				if n.Limits(period, row).Violation(0) > 0 {
					rows = append(rows, row)
				}
			}
		}
	}
	return rows
}

// ServiceTerms appends to a list what a unit of a product adds to the rows if it goes along an arc to a demand.
// That leaves out the LoadTerms of the arc's site.
func (n *Network) ServiceTerms(into []SideTerm, period int, arc *Arc, demand, product int32) []SideTerm {
	for s := range n.Sides {
		if term := n.ServiceTerm(int32(s), arc, demand); term.Coefficient > 0 && n.Sides[s].Counts(period, product) {
			into = append(into, term)
		}
	}
	return into
}

// ServiceTerm is ServiceTerms for one side constraint, and for any period and product that it Counts.
// Its coefficient is 0 if the pair adds nothing.
func (n *Network) ServiceTerm(s int32, arc *Arc, demand int32) SideTerm {
	side := &n.Sides[s]
	row := SideRow{Side: s, Facilities: side.Facilities.Group(arc.Site), Demands: side.Demands.Group(demand)}
	if side.OnLoad() || row.Facilities == model.None || row.Demands == model.None {
		return SideTerm{}
	}
	return SideTerm{Row: row, Coefficient: side.Coefficient(arc.Distance)}
}

// LoadTerms appends to a list what a unit of a product adds to the rows if a site sends it, to a demand or a site.
func (n *Network) LoadTerms(into []SideTerm, period int, site, product int32) []SideTerm {
	volume := n.Products[product].Volume
	for s := range n.Sides {
		side := &n.Sides[s]
		if !side.OnLoad() || !side.Counts(period, product) || volume == 0 {
			continue
		}
		if group := side.Facilities.Group(site); group != model.None {
			into = append(into, SideTerm{Row: SideRow{Side: int32(s), Facilities: group}, Coefficient: volume})
		}
	}
	return into
}

// Key tells a row from all others of its period, and stays the same from one solve to the next.
func (n *Network) Key(row SideRow) string {
	side := &n.Sides[row.Side]
	return fmt.Sprintf("%q%s,%s", side.ID, groupName(&side.Facilities, row.Facilities),
		groupName(&side.Demands, row.Demands))
}

// groupName returns a suffix that tells a group from the others.
func groupName(g *model.Grouping, group int32) string {
	if len(g.Names) == 0 {
		return ""
	}
	return fmt.Sprintf(" %q", g.Names[group])
}
