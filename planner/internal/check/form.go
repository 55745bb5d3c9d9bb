package check

import (
	"cmp"
	"fmt"

	"siteplan/solvers"
)

// wellFormed tests that a solution's rows name what exists, carry something, and are in order without repeats.
// All other tests rely on that.
func wellFormed(p *solvers.Problem, s *solvers.Solution) error {
	periods, products, facilities := len(Periods(p)), len(Products(p)), len(p.Facilities)
	for k, o := range s.Open {
		known := inRange(o.Period, periods) && inRange(o.Facility, facilities)
		if !known || (k > 0 && pack(s.Open[k-1].Period, s.Open[k-1].Facility) >= pack(o.Period, o.Facility)) {
			return fmt.Errorf("open facility number %d is unknown or out of order", o.Facility)
		}
	}
	for k, t := range s.Transfers {
		known := inRange(t.Period, periods) && inRange(t.Product, products) &&
			inRange(t.Facility, facilities) && inRange(t.Supplier, facilities)
		if !known || !(t.Quantity > 0) || (k > 0 && !transferRank(&s.Transfers[k-1]).before(transferRank(&t))) {
			return fmt.Errorf("transfer number %d is unknown, empty or out of order", k)
		}
	}
	return cmp.Or(inParts(len(s.Flows), func(lo, hi int) error {
		for k := lo; k < hi; k++ {
			f := &s.Flows[k]
			known := inRange(f.Period, periods) && inRange(f.Product, products) &&
				inRange(f.Demand, len(p.Demands)) && inRange(f.Facility, facilities)
			if !known || !(f.Quantity > 0) || (k > 0 && !flowRank(&s.Flows[k-1]).before(flowRank(f))) {
				return fmt.Errorf("a flow to demand number %d is unknown, empty or out of order", f.Demand)
			}
		}
		return nil
	})...)
}

// pack joins two indexes into one number, which sorts as they do.
func pack(first, second int32) int64 { return int64(first)<<32 | int64(second) }

// rank is the place of a row among those of its kind.
type rank struct{ major, minor int64 }

func (r rank) before(other rank) bool {
	return r.major < other.major || (r.major == other.major && r.minor < other.minor)
}

func flowRank(f *solvers.Flow) rank {
	return rank{major: pack(f.Period, f.Demand), minor: pack(f.Facility, f.Product)}
}

func transferRank(t *solvers.Transfer) rank {
	return rank{major: pack(t.Period, t.Facility), minor: pack(t.Supplier, t.Product)}
}
