package check

import (
	"fmt"
	"math"

	"siteplan/solvers"
)

// supplySites prices the transfers, and tests that every site below the top level gets exactly what it sends on.
func (t *period) supplySites() error {
	trips := make([]trip, len(t.transfers))
	for k, f := range t.transfers {
		trips[k] = trip{from: f.Supplier, to: f.Facility}
	}
	received := make([]float64, len(t.sent))
	for k, measured := range rulerOf(t.Problem).toFacilities(trips) {
		f := t.transfers[k]
		supplier, facility := &t.Facilities[f.Supplier], &t.Facilities[f.Facility]
		if !t.isOpen(f.Supplier) || !t.isOpen(f.Facility) {
			return fmt.Errorf("facility %q supplies %q, and one of them is not open", supplier.ID, facility.ID)
		}
		pair := join(t.Problem, f.Supplier, f.Facility, t.SupplyLanes, measured)
		cost := TransferCost(t.Problem, pair, f.Product, f.Quantity)
		if !maySupply(supplier, facility) || math.IsNaN(cost) {
			return fmt.Errorf("facility %q cannot supply %q with %v%s",
				supplier.ID, facility.ID, f.Quantity, ofProduct(t.Problem, f.Product))
		}
		t.trunks[k] = Flow{Distance: pair.Distance, Cost: t.weight * cost}
		t.costs.Transport += t.trunks[k].Cost
		t.sent[t.cell(f.Supplier, f.Product)] += f.Quantity
		received[t.cell(f.Facility, f.Product)] += f.Quantity
	}
	top := TopLevel(t.Problem)
	for _, o := range t.open {
		f := &t.Facilities[o.Facility]
		for product := int32(0); f.Level < top && int(product) < len(t.products); product++ {
			at := t.cell(o.Facility, product)
			if !(math.Abs(received[at]-t.sent[at]) <= 10*slack*t.sent[at]) {
				return fmt.Errorf("facility %q sends %v%s but receives %v",
					f.ID, t.sent[at], ofProduct(t.Problem, product), received[at])
			}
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
