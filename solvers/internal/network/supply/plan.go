package supply

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// Tolerance is the share of a limit or a quantity by which a plan may miss it. It is half of what the checker allows.
const Tolerance = 5e-10

// Sizes holds a size number for each period and site.
type Sizes [][]int32

// NoSizes returns the sizes with every site closed.
func (n *Network) NoSizes() Sizes {
	sizes := make(Sizes, len(n.Periods))
	for t := range sizes {
		sizes[t] = make([]int32, len(n.Sites))
	}
	return sizes
}

// Clone returns an independent copy.
func (s Sizes) Clone() Sizes {
	clone := make(Sizes, len(s))
	for t := range s {
		clone[t] = slices.Clone(s[t])
	}
	return clone
}

// Shipments are the flows of one period. They may be in any order, and a pair's flow of a product may be in parts.
type Shipments struct {
	Flows     []model.Flow
	Transfers []model.Transfer
}

// Plan is a full set of decisions.
type Plan struct {
	Sizes Sizes
	// Shipments has those of each period.
	Shipments []Shipments
}

// Cost returns the objective of a plan, or +Inf if it breaks a rule. It puts the shipments in order.
func (n *Network) Cost(plan *Plan) float64 {
	cost := n.OpeningCost(plan.Sizes)
	for t := range n.Periods {
		cost += n.ShippingCost(t, plan.Sizes[t], &plan.Shipments[t])
	}
	return cost
}

// OpeningCost returns the part of the objective that does not depend on flows, or +Inf if the sizes break a rule.
func (n *Network) OpeningCost(sizes Sizes) float64 {
	cost := n.Constant
	for t := range n.Periods {
		period := &n.Periods[t]
		activity := period.Rows.NewActivity()
		for i := range int32(len(n.Sites)) {
			before, number := sizes[max(0, t-1)][i], sizes[t][i]
			if !Allows(period.Fixings[i], number) || (n.SameSites && number != before) {
				return math.Inf(1)
			}
			cost += n.SiteCost(t, i, before, number)
			activity.Apply(n.Change(i, network.Closed, number))
		}
		for r := range period.Rows.Rows() {
			limits := period.RowLimits(r)
			if violation := limits.Violation(activity.Value(r)); violation > 0 {
				cost += violation * limits.Penalty
			}
		}
	}
	return cost
}

// RowLimits returns the bounds and the penalty of one of the period's Rows.
func (p *Period) RowLimits(r int) Limits {
	row := &p.Rows.Rows()[r]
	return Limits{Min: row.Min, Max: row.Max, Penalty: p.RowPenalties[r]}
}

// Allows reports whether a fixing lets a site have a size number.
func Allows(fixing constraint.Fixing, number int32) bool {
	return fixing == constraint.Free || (fixing == constraint.FixedClosed) == (number == network.Closed)
}

// tidy sorts the shipments as a solution needs them, and adds up the parts of each.
func (s *Shipments) tidy() {
	s.Flows = merged(s.Flows, func(f *model.Flow) *float64 { return &f.Quantity }, func(a, b model.Flow) int {
		return cmp.Or(cmp.Compare(a.Demand, b.Demand), cmp.Compare(a.Facility, b.Facility),
			cmp.Compare(a.Product, b.Product))
	})
	quantity := func(g *model.Transfer) *float64 { return &g.Quantity }
	s.Transfers = merged(s.Transfers, quantity, func(a, b model.Transfer) int {
		return cmp.Or(cmp.Compare(a.Facility, b.Facility), cmp.Compare(a.Supplier, b.Supplier),
			cmp.Compare(a.Product, b.Product))
	})
}

func merged[T model.Flow | model.Transfer](list []T, quantity func(*T) *float64, compare func(a, b T) int) []T {
	slices.SortFunc(list, compare)
	kept := list[:0]
	for k := range list {
		switch last := len(kept) - 1; {
		case *quantity(&list[k]) <= 0:
		case last >= 0 && compare(kept[last], list[k]) == 0:
			*quantity(&kept[last]) += *quantity(&list[k])
		default:
			kept = append(kept, list[k])
		}
	}
	return kept
}

// Solution returns the openings, flows and transfers of a plan. The caller fills in the rest.
func (n *Network) Solution(plan *Plan) *model.Solution {
	solution := &model.Solution{}
	for t := range n.Periods {
		for i, number := range plan.Sizes[t] {
			if number != network.Closed {
				size := n.Sites[i].Sizes.At(number)
				solution.Open = append(solution.Open,
					model.Opening{Facility: int32(i), Copies: size.Copies, Size: size.Origin, Period: int32(t)})
			}
		}
		plan.Shipments[t].tidy()
		for _, flow := range plan.Shipments[t].Flows {
			flow.Period = int32(t)
			solution.Flows = append(solution.Flows, flow)
		}
		for _, transfer := range plan.Shipments[t].Transfers {
			transfer.Period = int32(t)
			solution.Transfers = append(solution.Transfers, transfer)
		}
	}
	return solution
}

// SizesOf returns the sizes nearest to some openings, which may be stale. They need not keep any rule.
func (n *Network) SizesOf(openings []model.Opening) Sizes {
	sizes := n.NoSizes()
	for _, opening := range openings {
		if int(opening.Period) >= len(sizes) || !n.MayOpen(opening.Facility) {
			continue
		}
		all := &n.Sites[opening.Facility].Sizes
		same := func(size network.Size) bool { return size.Origin == opening.Size }
		number := int32(slices.IndexFunc(all.Listed(), same)) + 1
		if module, modular := all.Module(); modular {
			number = min(all.Count, max(1, opening.Copies-module.Copies+1))
		}
		sizes[opening.Period][opening.Facility] = cmp.Or(number, all.Count)
	}
	return sizes
}
