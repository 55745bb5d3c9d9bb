package check

import (
	"sort"

	"siteplan/solvers"
)

// Distances is the straight distance of each flow of a plan. Computing those on the sphere is most of
// the work of a check, so the next check takes each one whose two points are still the same. It takes
// nothing else: every rule is tested, and every cost is summed, for every row.
type Distances struct {
	kind       solvers.Distance
	facilities []solvers.Facility
	demands    []solvers.Demand
	flows      []solvers.Flow
	straight   []float64
}

// newDistances returns those of some flows, which are yet to be measured.
func newDistances(p *solvers.Problem, flows []solvers.Flow) *Distances {
	return &Distances{
		kind:       p.Distance,
		facilities: p.Facilities,
		demands:    p.Demands,
		flows:      flows,
		straight:   make([]float64, len(flows)),
	}
}

// measure fills in a range of the flows, where they are between known rows. It walks along the earlier
// flows beside them, and looks up its place by id whenever the two differ. A wrong place costs only time.
func (d *Distances) measure(lo, hi int, earlier *Distances) {
	at := 0
	for k := lo; k < hi; k++ {
		f := d.flows[k]
		if uint(f.Facility) >= uint(len(d.facilities)) || uint(f.Demand) >= uint(len(d.demands)) {
			continue
		}
		from, to := d.facilities[f.Facility].At, &d.demands[f.Demand]
		if earlier.joins(at, from, to.At) {
			d.straight[k] = earlier.straight[at]
			at++
			continue
		}
		d.straight[k] = measure(d.kind, from, to.At)
		if at >= len(earlier.flows) || earlier.idOf(earlier.flows[at]) != to.ID {
			at = earlier.firstAfter(to.ID)
		} else {
			at++
		}
	}
}

// joins reports whether there is a flow with some index, and it is between two points.
func (d *Distances) joins(k int, from, to solvers.Point) bool {
	return k < len(d.flows) && d.facilities[d.flows[k].Facility].At == from && d.demands[d.flows[k].Demand].At == to
}

func (d *Distances) idOf(f solvers.Flow) string { return d.demands[f.Demand].ID }

// firstAfter returns the index of the first flow to a demand whose id comes after some id.
func (d *Distances) firstAfter(id string) int {
	return sort.Search(len(d.flows), func(k int) bool { return d.idOf(d.flows[k]) > id })
}
