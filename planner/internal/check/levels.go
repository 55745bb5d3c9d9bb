package check

import (
	"fmt"
	"math"
	"sort"

	"siteplan/solvers"
)

// supplySites tests that every site below the top level gets from the one above exactly
// what it sends on, and loads the suppliers.
func (a *Audit) supplySites(p *solvers.Problem, s *solvers.Solution, slot []int32) error {
	received := make([]float64, len(slot))
	open := func(i int32) bool { return uint(i) < uint(len(slot)) && slot[i] > 0 }
	for k, t := range s.Transfers {
		before := s.Transfers[max(0, k-1)]
		inOrder := k == 0 || before.Facility < t.Facility ||
			(before.Facility == t.Facility && before.Supplier < t.Supplier)
		if !open(t.Facility) || !open(t.Supplier) || !(t.Quantity > 0) || !inOrder {
			return fmt.Errorf("transfer number %d is empty, out of order or joins a site that is not open", k)
		}
		flow, ok := Supply(p, t.Supplier, t.Facility, t.Quantity)
		if !ok {
			return fmt.Errorf("facility %q cannot supply %q", p.Facilities[t.Supplier].ID, p.Facilities[t.Facility].ID)
		}
		a.Transfers, a.Transport = append(a.Transfers, flow), a.Transport+flow.Cost
		a.Sites[slot[t.Supplier]-1].Load += t.Quantity
		received[t.Facility] += t.Quantity
	}
	top := TopLevel(p)
	for k, o := range s.Open {
		f, load := &p.Facilities[o.Facility], a.Sites[k].Load
		if f.Level < top && math.Abs(received[o.Facility]-load) > 10*slack*load {
			return fmt.Errorf("facility %q sends %v but receives %v", f.ID, load, received[o.Facility])
		}
	}
	return nil
}

// TopLevel returns the level at which goods start.
func TopLevel(p *solvers.Problem) int {
	top := 1
	for i := range p.Facilities {
		top = max(top, p.Facilities[i].Level)
	}
	return top
}

// Supply prices a transfer, or reports false if the one cannot supply the other.
func Supply(p *solvers.Problem, supplier, facility int32, quantity float64) (Flow, bool) {
	from, to := &p.Facilities[supplier], &p.Facilities[facility]
	if from.Level != to.Level+1 {
		return Flow{}, false
	}
	first := sort.Search(len(p.SupplyLanes), func(k int) bool { return p.SupplyLanes[k].To >= facility })
	lanes := p.SupplyLanes[first:]
	lanes = take(&lanes, func(l *solvers.Lane) bool { return l.To == facility })
	flow, err := move(p, supplier, quantity, lanes, measure(p.Distance, from.At, to.At))
	return flow, err == nil
}
