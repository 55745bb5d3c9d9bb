package conflict

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/screen"
)

// miss is a row of a one-sided constraint that a plan does not meet.
type miss struct {
	constraint *model.SideConstraint
	place      screen.Place
	value      float64
}

func (m miss) amount() float64 { return math.Abs(m.value - limitOf(m.constraint)) }

// missesOf returns the rows of a problem's side constraints that a solution misses.
func missesOf(p *model.Problem, solution *model.Solution) []miss {
	var misses []miss
	record := func(c *model.SideConstraint, t int, facilities, demands int32, value float64) {
		if slack := supply.Tolerance * math.Abs(value); value < c.AtLeast-slack || value > c.AtMost+slack {
			place := screen.PlaceOf(p, c, t, facilities, demands)
			misses = append(misses, miss{constraint: c, place: place, value: value})
		}
	}
	net := flowsOf(p)
	for t := range net.Periods {
		for k := range p.SideConstraints {
			if c := &p.SideConstraints[k]; network.OnSites(c) && (c.Period == model.None || int(c.Period) == t) {
				for group, value := range openingValues(p, c, t, solution.Open) {
					record(c, t, int32(group), 0, value)
				}
			}
		}
		sums := flowSums(net, t, solution)
		for _, row := range slices.SortedFunc(maps.Keys(sums), compareRows) {
			if divisor := net.Divisor(t, row); divisor > 0 {
				record(net.Sides[row.Side].SideConstraint, t, row.Facilities, row.Demands, sums[row]/divisor)
			}
		}
	}
	return misses
}

func compareRows(a, b supply.SideRow) int {
	return cmp.Or(cmp.Compare(a.Side, b.Side), cmp.Compare(a.Facilities, b.Facilities),
		cmp.Compare(a.Demands, b.Demands))
}

// openingValues returns the value of a side constraint on openings in each of its groups.
func openingValues(p *model.Problem, c *model.SideConstraint, period int, openings []model.Opening) []float64 {
	values := make([]float64, c.Facilities.Count())
	for _, o := range openings {
		switch f, group := &p.Facilities[o.Facility], c.Facilities.Group(o.Facility); {
		case group == model.None || int(o.Period) != period:
		case c.Measure == model.OpenCount:
			values[group]++
		case o.Size != model.None:
			values[group] += f.Sizes[o.Size].FixedCost
		default:
			values[group] += f.FixedCost * float64(o.Copies)
		}
	}
	return values
}

// flowSums returns the sum of each row on flows that a solution adds to or must add to, in one period.
func flowSums(net *supply.Network, period int, solution *model.Solution) map[supply.SideRow]float64 {
	sums := map[supply.SideRow]float64{}
	for _, row := range net.NeededRows(period) {
		sums[row] = 0
	}
	var arcs []supply.Arc
	var terms []supply.SideTerm
	count := func(units float64) {
		for _, term := range terms {
			sums[term.Row] += units * term.Coefficient
		}
	}
	for _, flow := range solution.Flows {
		if int(flow.Period) == period {
			arcs = net.Arcs(arcs[:0], []int32{flow.Facility}, flow.Demand)
			terms = net.LoadTerms(terms[:0], period, flow.Facility, flow.Product)
			terms = net.ServiceTerms(terms, period, &arcs[0], flow.Demand, flow.Product)
			count(flow.Quantity)
		}
	}
	for _, transfer := range solution.Transfers {
		if int(transfer.Period) == period {
			terms = net.LoadTerms(terms[:0], period, transfer.Supplier, transfer.Product)
			count(transfer.Quantity)
		}
	}
	return sums
}
