package published

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// loadSlack is the share by which a sum of flows may pass a capacity through rounding.
const loadSlack = 1e-10

// build returns the cheapest form in which a facility carries a load, and its fixed
// and handling cost. It does not look at max_copies. If no size fits, the cost is +Inf.
func build(f *model.Facility, load float64) (model.Opening, float64) {
	form := model.Opening{Copies: 1, Size: model.None}
	if len(f.Sizes) == 0 {
		copies := copiesFor(load, f.Capacity)
		form.Copies = int32(min(copies, math.MaxInt32))
		return form, copies*f.FixedCost + load*f.UnitCost
	}
	least := math.Inf(1)
	for k, size := range f.Sizes {
		fits := load >= size.MinLoad*(1-loadSlack) && load <= size.Capacity*(1+loadSlack)
		if cost := size.FixedCost + load*size.UnitCost; fits && cost < least {
			form.Size, least = int32(k), cost
		}
	}
	return form, least
}

// copiesFor returns the copies that an open site needs for a load.
func copiesFor(load, capacity float64) float64 {
	return max(1, math.Ceil(load/capacity*(1-loadSlack)))
}

// solution states a plan in the problem's terms and at its true costs. The instance
// must be as newInstance made it.
func (in *instance) solution(p *plan) (*model.Solution, error) {
	s := &model.Solution{Algorithm: in.name}
	load, served := make([]float64, len(in.fixed)), make([]float64, len(in.weight))
	transfers := map[[2]int32]float64{}
	var cost, revenue float64
	for _, r := range p.routes {
		s.Flows = append(s.Flows, model.Flow{Demand: in.demandOf[r.client], Facility: in.facilityOf[r.path[0]], Quantity: r.quantity})
		cost += r.quantity * (in.cost[r.path[0]][r.client] + in.upstream(r.path))
		served[r.client] += r.quantity
		for l, i := range r.path {
			if load[i] += r.quantity; l > 0 {
				transfers[[2]int32{in.facilityOf[r.path[l-1]], in.facilityOf[i]}] += r.quantity
			}
		}
	}
	for j, quantity := range served {
		if d := in.demand(j); quantity == 0 {
			cost += d.Quantity * d.Penalty
		} else {
			revenue += d.Quantity * d.Price
		}
	}
	for _, i := range members(p.open) {
		f := in.facility(i)
		if load[i] == 0 && (finite(f.Capacity) || len(f.Sizes) > 0) {
			continue // it needs no copy
		}
		form, price := build(f, load[i])
		if len(f.Sizes) == 0 && int(form.Copies) > f.MaxCopies {
			return nil, in.refuse("takes copies to be unlimited, and its plan needs %d of facility %q, over max_copies %d", form.Copies, f.ID, f.MaxCopies)
		}
		form.Facility = in.facilityOf[i]
		s.Open, cost = append(s.Open, form), cost+price
	}
	slices.SortFunc(s.Open, func(a, b model.Opening) int { return cmp.Compare(a.Facility, b.Facility) })
	slices.SortFunc(s.Flows, func(a, b model.Flow) int {
		return cmp.Or(cmp.Compare(a.Demand, b.Demand), cmp.Compare(a.Facility, b.Facility))
	})
	for _, ends := range slices.SortedFunc(maps.Keys(transfers), func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) }) {
		s.Transfers = append(s.Transfers, model.Transfer{Facility: ends[0], Supplier: ends[1], Quantity: transfers[ends]})
	}
	if s.Objective, s.Bound = cost, in.plainBound(); in.problem.Objective == model.Profit {
		s.Objective = revenue - cost
	}
	return s, nil
}

// plainBound is the objective if sites were free and each client took its cheapest
// lane or its penalty. No algorithm takes a site that costs less than nothing.
func (in *instance) plainBound() float64 {
	least := filled(len(in.weight), math.Inf(1))
	for _, row := range in.cost {
		for j, c := range row {
			least[j] = min(least[j], c)
		}
	}
	var bound float64
	for j, c := range least {
		if d := in.demand(j); in.problem.Objective == model.Profit {
			bound += d.Quantity * max(d.Price-c, -d.Penalty)
		} else {
			bound += d.Quantity * min(c, d.Penalty)
		}
	}
	return bound
}
