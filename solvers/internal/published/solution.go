package published

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"siteplan/solvers/internal/misfit"
	"siteplan/solvers/internal/model"
)

// solution states a plan in the problem's terms and at its true costs. The instance must be as
// newInstance made it.
func (in *instance) solution(p *plan) (*model.Solution, error) {
	var cost, revenue float64
	load := make([]float64, in.sites())
	served := make([]bool, in.clients())
	for _, r := range p.routes {
		cost += r.quantity * in.pathCost(r.client, r.path)
		served[r.client] = true
		for _, i := range r.path {
			load[i] += r.quantity
		}
	}
	for j := range served {
		d := in.demand(j)
		if served[j] {
			revenue += d.Quantity * d.Price
		} else {
			cost += d.Quantity * d.Penalty
		}
	}

	s := &model.Solution{
		Flows:     in.flowsOf(p),
		Transfers: in.transfersOf(p),
		Bound:     in.trivialBound(),
		Algorithm: in.algorithm,
	}
	for _, i := range members(p.open) {
		f := in.facility(i)
		if load[i] == 0 && (finite(f.Capacity) || len(f.Sizes) > 0) {
			continue // it needs no copy
		}
		opening, siteCost := cheapestSize(f, load[i])
		if len(f.Sizes) == 0 && int(opening.Copies) > f.MaxCopies {
			return nil, in.refuse(
				"takes copies to be unlimited, and its plan needs %d of facility %q, over max_copies %d; "+
					"in a scenario, --set facilities.max_copies=%.0f lifts that",
				opening.Copies, f.ID, f.MaxCopies, misfit.EnoughCopies(in.problem))
		}
		opening.Facility = in.facilityOf[i]
		s.Open = append(s.Open, opening)
		cost += siteCost
	}
	slices.SortFunc(s.Open, func(a, b model.Opening) int { return cmp.Compare(a.Facility, b.Facility) })

	s.Objective = cost
	if in.problem.Objective == model.Profit {
		s.Objective = revenue - cost
	}
	return s, nil
}

func (in *instance) flowsOf(p *plan) (flows []model.Flow) {
	for _, r := range p.routes {
		flows = append(flows, model.Flow{
			Demand:   in.demandOf[r.client],
			Facility: in.facilityOf[r.path[0]],
			Quantity: r.quantity,
		})
	}
	slices.SortFunc(flows, func(a, b model.Flow) int {
		return cmp.Or(cmp.Compare(a.Demand, b.Demand), cmp.Compare(a.Facility, b.Facility))
	})
	return flows
}

func (in *instance) transfersOf(p *plan) []model.Transfer {
	type ends struct{ facility, supplier int32 }
	transfers := map[ends]model.Transfer{}
	for _, r := range p.routes {
		for level := 1; level < len(r.path); level++ {
			arc := ends{facility: in.facilityOf[r.path[level-1]], supplier: in.facilityOf[r.path[level]]}
			transfers[arc] = model.Transfer{
				Facility: arc.facility,
				Supplier: arc.supplier,
				Quantity: transfers[arc].Quantity + r.quantity,
			}
		}
	}
	return slices.SortedFunc(maps.Values(transfers), func(a, b model.Transfer) int {
		return cmp.Or(cmp.Compare(a.Facility, b.Facility), cmp.Compare(a.Supplier, b.Supplier))
	})
}

// trivialBound is the objective if sites were free and each client took its cheapest site or
// its penalty. No algorithm takes a site that costs less than nothing.
func (in *instance) trivialBound() float64 {
	least := filled(in.clients(), math.Inf(1))
	for i := range in.cost {
		in.reassignTo(i, least)
	}
	var bound float64
	for j, c := range least {
		d := in.demand(j)
		if in.problem.Objective == model.Profit {
			bound += d.Quantity * max(d.Price-c, -d.Penalty)
		} else {
			bound += d.Quantity * min(c, d.Penalty)
		}
	}
	return bound
}
