package published

import (
	"math"

	"siteplan/solvers/internal/model"
)

const (
	// metricTolerance is the share by which rounding may put a cost above a detour.
	metricTolerance = 1e-9
	// mostTestedSites keeps the table of distances between sites within about 70 MB.
	mostTestedSites = 3000
)

// The reasons for which the costs cannot be called metric.
const (
	notMetric = "the costs are not metric"
	notTested = "the costs were too many to test for the triangle inequality in the time left"
)

// whyNotMetric returns why the costs cannot be called metric, or "" if they are: if no pair
// costs more than a detour by other pairs. The test takes O(m^2 n).
func (in *instance) whyNotMetric() string {
	if in.metricByConstruction() {
		return ""
	}
	if in.sites() > mostTestedSites {
		return notTested
	}
	siteDistance := in.siteDistances()
	if siteDistance == nil {
		return notTested
	}
	for a, arcs := range in.supply {
		for _, arc := range arcs {
			if arc.cost > siteDistance[a][arc.supplier]*(1+metricTolerance) {
				return notMetric
			}
		}
	}
	for a, direct := range in.cost {
		if in.stopped() {
			return notTested
		}
		for b, onward := range in.cost {
			for j, c := range direct {
				if c > (siteDistance[a][b]+onward[j])*(1+metricTolerance) {
					return notMetric
				}
			}
		}
	}
	return ""
}

// metricByConstruction reports whether all costs are one multiple of exact distances on the
// plane or the sphere. Any other kind of distance or cost is tested.
func (in *instance) metricByConstruction() bool {
	p := in.problem
	geometric := p.Distance == model.Kilometres || p.Distance == model.Miles || p.Distance == model.Euclidean
	return geometric && in.proportional && len(p.Lanes)+len(p.SupplyLanes) == 0
}

// distanceViaClient returns the cost of the shortest path from one site to another through a
// client, which stands for their distance.
func (in *instance) distanceViaClient(a, b int) float64 {
	if a == b {
		return 0
	}
	least := math.Inf(1)
	onward := in.cost[b]
	for j, c := range in.cost[a] {
		if through := c + onward[j]; through < least {
			least = through
		}
	}
	return least
}

// siteDistances returns the cost of the shortest path between any two sites, or nil if time
// runs out. On one level it looks only at paths through one client: where those pass the test
// of a metric, no longer path is shorter. On several it goes on by the Floyd-Warshall method.
func (in *instance) siteDistances() [][]float64 {
	table := make([][]float64, in.sites())
	for a := range table {
		table[a] = filled(len(table), math.Inf(1))
		table[a][a] = 0
	}
	for a := range table {
		if in.stopped() {
			return nil
		}
		for b := a + 1; b < len(in.cost); b++ {
			table[a][b] = in.distanceViaClient(a, b)
			table[b][a] = table[a][b]
		}
		for _, arc := range in.supply[a] {
			table[a][arc.supplier] = arc.cost
			table[arc.supplier][a] = arc.cost
		}
	}
	if len(in.levels) == 1 {
		return table
	}
	for via := range table {
		if in.stopped() {
			return nil
		}
		for _, row := range table {
			for b, onward := range table[via] {
				row[b] = min(row[b], row[via]+onward)
			}
		}
	}
	return table
}
