package check

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"siteplan/solvers"
)

// serveDemands tests the rules on each demand, and loads the sites.
func (a *Audit) serveDemands(p *solvers.Problem, s *solvers.Solution, slot []int32) error {
	a.Flows = make([]Flow, 0, len(s.Flows))
	straight := measureAll(p, s.Flows)
	flows, lanes := s.Flows, p.Lanes
	var earlier []solvers.Flow
	if p.Current != nil {
		earlier = p.Current.Flows
	}
	for j := range p.Demands {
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
			flow, err := haul(p, d, f, ownLanes, straight[len(a.Flows)])
			if err != nil {
				return fmt.Errorf("demand %q is served from facility %q, %w", d.ID, p.Facilities[f.Facility].ID, err)
			}
			a.Flows, a.Transport = append(a.Flows, flow), a.Transport+flow.Cost
			a.Sites[slot[f.Facility]-1].Load += f.Quantity
			served += f.Quantity / float64(d.Redundancy)
			if d.Redundancy > 1 && (f.Quantity != d.Quantity || len(own) != int(d.Redundancy)) {
				return fmt.Errorf(
					"demand %q does not get all of its quantity from each of %d sites, against its redundancy",
					d.ID, d.Redundancy)
			}
			a.Change += f.Quantity * reassignment(p, j, f.Facility, suppliers)
		}
		a.Revenue += served * d.Price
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
			a.Unserved, a.Penalty = append(a.Unserved, missing), a.Penalty+missing.Cost
		}
	}
	if len(flows) > 0 {
		return fmt.Errorf("a flow to demand number %d is unknown or out of order", flows[0].Demand)
	}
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

// measureAll returns the straight distance of each flow between known rows. It is
// most of the work of a check, so it is spread over the cores.
func measureAll(p *solvers.Problem, flows []solvers.Flow) []float64 {
	const chunk = 1 << 14
	distances := make([]float64, len(flows))
	var wg sync.WaitGroup
	for lo := 0; lo < len(flows); lo += chunk {
		wg.Go(func() {
			for k, f := range flows[lo:min(lo+chunk, len(flows))] {
				if uint(f.Facility) < uint(len(p.Facilities)) && uint(f.Demand) < uint(len(p.Demands)) {
					distances[lo+k] = measure(p.Distance, p.Facilities[f.Facility].At, p.Demands[f.Demand].At)
				}
			}
		})
	}
	wg.Wait()
	return distances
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
	if factor == solvers.ZeroFactor {
		return 0
	}
	return cmp.Or(float64(factor), 1)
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
