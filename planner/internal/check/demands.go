package check

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers"
)

// service is the account of a range of the demands in one period.
type service struct {
	*period
	change, revenue float64
	unserved        []Shortfall
	err             error

	served []float64 // for each order of the demand at hand
}

// serveDemands tests the rules on each demand, on all cores, and adds up what the sites send to them.
func (t *period) serveDemands() error {
	services := inParts(len(t.Demands), func(lo, hi int) *service {
		s := &service{period: t}
		s.err = s.serve(int32(lo), int32(hi))
		return s
	})
	for _, s := range services {
		if s.err != nil {
			return s.err
		}
		t.audit.Change += s.change
		t.audit.Unserved = append(t.audit.Unserved, s.unserved...)
		t.costs.Revenue += t.weight * s.revenue
		for _, missing := range s.unserved {
			t.costs.Penalty += missing.Cost
		}
	}
	transport := 0.0
	for k := range t.flows {
		f := &t.flows[k]
		transport += t.hauls[k].Cost
		t.sent[t.cell(f.Facility, f.Product)] += f.Quantity
	}
	t.costs.Transport += transport
	return nil
}

// serve tests the rules on a range of the demands, and prices their flows.
func (s *service) serve(first, end int32) error {
	book := NewOrderBook(s.Problem, s.index, first)
	flows := from(s.flows, func(f *solvers.Flow) bool { return f.Demand >= first })
	lanes := from(s.Lanes, func(l *solvers.Lane) bool { return l.To >= first })
	earlier := chargedFlowsFrom(s.Problem, first)
	for j := first; j < end; j++ {
		at := len(s.flows) - len(flows)
		own := take(&flows, func(f *solvers.Flow) bool { return f.Demand == j })
		ownLanes := take(&lanes, func(l *solvers.Lane) bool { return l.To == j })
		suppliers := take(&earlier, func(f *solvers.Flow) bool { return f.Demand == j })
		for k := range own {
			if err := s.haul(at+k, ownLanes, suppliers); err != nil {
				return err
			}
		}
		if err := s.fill(&s.Demands[j], book.Next(j), own); err != nil {
			return err
		}
	}
	return nil
}

// haul tests and prices one flow, given its demand's lanes and that demand's flows in the baseline.
func (s *service) haul(k int, lanes []solvers.Lane, suppliers []solvers.Flow) error {
	f := &s.flows[k]
	if !s.isOpen(f.Facility) {
		return fmt.Errorf("demand %q is served from facility %q, which is not open",
			s.Demands[f.Demand].ID, s.Facilities[f.Facility].ID)
	}
	pair := join(s.Problem, f.Facility, f.Demand, lanes, s.measured[k])
	cost := AssignmentCost(s.Problem, pair, f.Product, f.Quantity)
	if math.IsNaN(cost) {
		return refuse(s.Problem, pair, errNoLane)
	}
	if err := mayServe(s.Problem, pair); err != nil {
		return refuse(s.Problem, pair, err)
	}
	s.hauls[k] = Flow{Distance: pair.Distance, Cost: s.weight * cost}
	if s.index == 0 && s.ReassignCost > 0 {
		s.change += f.Quantity * reassignment(s.Problem, pair, suppliers)
	}
	return nil
}

// fill holds a demand's flows to its orders, and accounts for their revenue and their shortfalls.
func (s *service) fill(d *solvers.Demand, orders []solvers.Order, flows []solvers.Flow) error {
	sites, err := s.addUp(d, orders, flows)
	if err != nil {
		return err
	}
	pinned := d.PinnedTo != solvers.None
	if pinned && len(orders) > 0 &&
		!slices.ContainsFunc(flows, func(f solvers.Flow) bool { return f.Facility == d.PinnedTo }) {
		return fmt.Errorf("demand %q is not served from the site it is pinned to", d.ID)
	}
	for k := range orders {
		order, served := &orders[k], s.served[k]
		s.revenue += served * order.Price
		switch short := exceeds(order.Quantity, served); {
		case exceeds(served, order.Quantity):
			return fmt.Errorf("demand %q gets %v%s, more than its %v",
				d.ID, served, ofProduct(s.Problem, order.Product), order.Quantity)
		case s.SingleSource && (sites > int(d.Redundancy) || (short && sites > 0)):
			return fmt.Errorf("demand %q is split, against single_source", d.ID)
		case short && (math.IsInf(order.Penalty, 1) || pinned):
			return fmt.Errorf("demand %q gets %v of its %v%s",
				d.ID, served, order.Quantity, ofProduct(s.Problem, order.Product))
		case short:
			s.unserved = append(s.unserved, Shortfall{
				Demand:   int(order.Demand),
				Quantity: order.Quantity - served,
				Cost:     s.weight * (order.Quantity - served) * order.Penalty,
				Period:   s.index,
				Product:  order.Product,
			})
		}
	}
	return nil
}

// addUp sets what each order of a demand is served, counting a redundant unit once. It returns the number of sites.
func (s *service) addUp(d *solvers.Demand, orders []solvers.Order, flows []solvers.Flow) (sites int, err error) {
	s.served = s.served[:0]
	for range orders {
		s.served = append(s.served, 0)
	}
	at, inFull := 0, true
	for k := range flows {
		f := &flows[k]
		if k == 0 || f.Facility != flows[k-1].Facility {
			sites, at = sites+1, 0
		}
		for at < len(orders) && orders[at].Product != f.Product {
			at++
		}
		if at == len(orders) {
			return 0, fmt.Errorf("demand %q gets %v%s, more than its 0",
				d.ID, f.Quantity, ofProduct(s.Problem, f.Product))
		}
		s.served[at] += f.Quantity / float64(d.Redundancy)
		inFull = inFull && f.Quantity == orders[at].Quantity
	}
	if r := int(d.Redundancy); r > 1 && sites > 0 && (!inFull || sites != r || len(flows) != r*len(orders)) {
		return 0, fmt.Errorf(
			"demand %q does not get all of its quantity from each of %d sites, against its redundancy", d.ID, r)
	}
	return sites, nil
}
