package check

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync"

	"siteplan/solvers"
)

// demandsPerPart is the number of demands that one goroutine checks. Their rows fit in a core's cache.
const demandsPerPart = 4096

// part is a range of the demands and one of the flows, with the account of just those.
type part struct {
	firstDemand, endDemand int
	firstFlow, endFlow     int

	change, revenue float64
	unserved        []Shortfall
	err             error
}

// serveDemands tests the rules on each demand, on all cores, and loads the sites.
func (a *Audit) serveDemands(
	p *solvers.Problem, s *solvers.Solution, slot []int32, distances, earlier *Distances,
) error {
	a.Flows = make([]Flow, len(s.Flows))
	parts := divide(len(p.Demands), s.Flows)
	var wg sync.WaitGroup
	for k := range parts {
		wg.Go(func() {
			part := &parts[k]
			distances.measure(part.firstFlow, part.endFlow, earlier)
			part.err = a.servePart(p, s, slot, distances.straight, part)
		})
	}
	wg.Wait()
	for _, part := range parts {
		if part.err != nil {
			return part.err
		}
		a.Change += part.change
		a.Revenue += part.revenue
		a.Unserved = append(a.Unserved, part.unserved...)
	}
	for k, f := range s.Flows {
		a.Transport += a.Flows[k].Cost
		a.Sites[slot[f.Facility]-1].Load += f.Quantity
	}
	for _, missing := range a.Unserved {
		a.Penalty += missing.Cost
	}
	return nil
}

// divide returns parts that cover some demands and every flow, whether or not the flows are in order.
func divide(demands int, flows []solvers.Flow) []part {
	parts := make([]part, 1+demands/demandsPerPart)
	next := 0
	for k := range parts {
		end := min(demands, (k+1)*demandsPerPart)
		parts[k] = part{firstDemand: k * demandsPerPart, endDemand: end, firstFlow: next}
		next += firstFlowOf(flows[next:], end)
		parts[k].endFlow = next
	}
	parts[len(parts)-1].endFlow = len(flows)
	return parts
}

// firstFlowOf returns the index of the first flow to a demand or a later one, among flows in order.
func firstFlowOf(flows []solvers.Flow, demand int) int {
	return sort.Search(len(flows), func(k int) bool { return int(flows[k].Demand) >= demand })
}

// lanesFrom returns the lanes to a demand and to all later ones.
func lanesFrom(p *solvers.Problem, demand int) []solvers.Lane {
	return p.Lanes[sort.Search(len(p.Lanes), func(k int) bool { return int(p.Lanes[k].To) >= demand }):]
}

// baselineFlowsFrom returns the flows of the baseline to a demand and to all later ones.
func baselineFlowsFrom(p *solvers.Problem, demand int) []solvers.Flow {
	earlier := baseline(p)
	if earlier == nil {
		return nil
	}
	return earlier.Flows[firstFlowOf(earlier.Flows, demand):]
}

// servePart tests the rules on the demands of a part, and prices its flows.
func (a *Audit) servePart(p *solvers.Problem, s *solvers.Solution, slot []int32, straight []float64, part *part) error {
	flows, at := s.Flows[part.firstFlow:part.endFlow], part.firstFlow
	lanes, earlier := lanesFrom(p, part.firstDemand), baselineFlowsFrom(p, part.firstDemand)
	var change, revenue float64
	for j := part.firstDemand; j < part.endDemand; j++ {
		d := &p.Demands[j]
		ownLanes := take(&lanes, func(l *solvers.Lane) bool { return int(l.To) == j })
		suppliers := take(&earlier, func(f *solvers.Flow) bool { return int(f.Demand) == j })
		own := take(&flows, func(f *solvers.Flow) bool { return int(f.Demand) == j })
		served := 0.0
		for k, f := range own {
			fromOpenSite := f.Facility >= 0 && int(f.Facility) < len(slot) && slot[f.Facility] != 0
			inOrder := k == 0 || f.Facility > own[k-1].Facility
			if !fromOpenSite || !(f.Quantity > 0) || !inOrder {
				return fmt.Errorf("demand %q has a flow that is empty, repeated or from a site that is not open", d.ID)
			}
			flow, err := haul(p, d, f, ownLanes, straight[at])
			if err != nil {
				return fmt.Errorf("demand %q is served from facility %q, %w", d.ID, p.Facilities[f.Facility].ID, err)
			}
			a.Flows[at] = flow
			at++
			served += f.Quantity / float64(d.Redundancy)
			if d.Redundancy > 1 && (f.Quantity != d.Quantity || len(own) != int(d.Redundancy)) {
				return fmt.Errorf(
					"demand %q does not get all of its quantity from each of %d sites, against its redundancy",
					d.ID, d.Redundancy)
			}
			change += f.Quantity * reassignment(p, j, f.Facility, suppliers)
		}
		revenue += served * d.Price
		short := exceeds(d.Quantity, served)
		switch {
		case exceeds(served, d.Quantity):
			return fmt.Errorf("demand %q gets %v, more than its %v", d.ID, served, d.Quantity)
		case p.SingleSource && (len(own) > int(d.Redundancy) || (short && served > 0)):
			return fmt.Errorf("demand %q is split, against single_source", d.ID)
		case d.PinnedTo != solvers.None && d.Quantity > 0 &&
			!slices.ContainsFunc(own, func(f solvers.Flow) bool { return f.Facility == d.PinnedTo }):
			return fmt.Errorf("demand %q is not served from the site it is pinned to", d.ID)
		case short && (math.IsInf(d.Penalty, 1) || d.PinnedTo != solvers.None):
			return fmt.Errorf("demand %q gets %v of its %v", d.ID, served, d.Quantity)
		case short:
			missing := Shortfall{Demand: j, Quantity: d.Quantity - served, Cost: (d.Quantity - served) * d.Penalty}
			part.unserved = append(part.unserved, missing)
		}
	}
	if len(flows) > 0 {
		return fmt.Errorf("a flow to demand number %d is unknown or out of order", flows[0].Demand)
	}
	part.change, part.revenue = change, revenue
	return nil
}

// take removes and returns the items at the front of a list that belong.
func take[T any](list *[]T, belongs func(*T) bool) []T {
	all, n := *list, 0
	for n < len(all) && belongs(&all[n]) {
		n++
	}
	*list = all[n:]
	return all[:n]
}

// haul prices one flow, whose ends are some straight distance apart. Its errors end
// a sentence about the flow.
func haul(p *solvers.Problem, d *solvers.Demand, f solvers.Flow, lanes []solvers.Lane, straight float64) (Flow, error) {
	if d.PinnedTo != solvers.None && d.PinnedTo != f.Facility && d.Redundancy == 1 {
		return Flow{}, errors.New("though it is pinned elsewhere")
	}
	if p.Facilities[f.Facility].Level != 1 {
		return Flow{}, errors.New("which is not on level 1")
	}
	flow, err := move(p, f.Facility, f.Quantity, lanes, straight)
	flow.Cost *= multiplier(d.CostFactor)
	if err == nil && exceeds(flow.Distance, d.MaxDistance+slack) {
		err = fmt.Errorf("%v away and beyond max_distance", flow.Distance)
	}
	return flow, err
}

// move prices a quantity from a facility to the common end of some lanes.
func move(p *solvers.Problem, from int32, quantity float64, lanes []solvers.Lane, straight float64) (Flow, error) {
	distance, unitCost := math.NaN(), math.NaN()
	if at := slices.IndexFunc(lanes, func(l solvers.Lane) bool { return l.From == from }); at >= 0 {
		distance, unitCost = lanes[at].Distance, lanes[at].UnitCost
	}
	if math.IsNaN(distance) {
		distance = straight * multiplier(p.Circuity)
	}
	if math.IsNaN(unitCost) {
		unitCost = distance * p.CostPerDistance
	}
	if math.IsNaN(unitCost) {
		return Flow{}, errors.New("to which it has no lane")
	}
	if math.IsNaN(distance) {
		distance = math.Inf(1)
	}
	return Flow{Distance: distance, Cost: quantity * unitCost * multiplier(p.Facilities[from].CostFactor)}, nil
}

// multiplier returns the number that a factor stands for.
func multiplier(factor solvers.Factor) float64 {
	if factor == 0 {
		return 1
	}
	if factor == solvers.ZeroFactor {
		return 0
	}
	return float64(factor)
}

// measure returns the distance between two points, or NaN where only lanes count.
func measure(kind solvers.Distance, a, b solvers.Point) float64 {
	dx, dy := a.X-b.X, a.Y-b.Y
	switch kind {
	case solvers.Euclidean, solvers.EuclideanFloor:
		straight := math.Sqrt(float64(dx*dx) + float64(dy*dy))
		if kind == solvers.EuclideanFloor {
			return math.Floor(straight)
		}
		return straight
	case solvers.Kilometres, solvers.Miles:
		// The haversine formula, with cos a cos b rewritten to save a cosine.
		const halfDegree = math.Pi / 360
		north, east, middle := math.Sin(dy*halfDegree), math.Sin(dx*halfDegree), math.Cos((a.Y+b.Y)*halfDegree)
		km := 2 * 6371.0088 * math.Asin(math.Sqrt(min(1, north*north*(1-east*east)+middle*middle*east*east)))
		if kind == solvers.Miles {
			return km / 1.609344
		}
		return km
	default:
		return math.NaN()
	}
}
