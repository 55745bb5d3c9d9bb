package published

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

const (
	// metricSlack is the share by which rounding may put a cost above a detour.
	metricSlack = 1e-9
	// mostTestedSites bounds the table of costs between sites that a test needs.
	mostTestedSites = 3000
)

// between returns the cost of the shortest way from one site to another through a
// client, which stands for their distance.
func (in *instance) between(a, b int) float64 {
	if a == b {
		return 0
	}
	least, other := math.Inf(1), in.cost[b]
	for j, c := range in.cost[a] {
		if through := c + other[j]; through < least {
			least = through
		}
	}
	return least
}

// doubtMetric returns why the costs cannot be called metric, or "" if they are: if no
// pair costs more than a way round by other pairs. Distances from coordinates are
// metric as they are; others take O(m^2 n) to test.
func (in *instance) doubtMetric() string {
	const untested = "the costs were too many to test for the triangle inequality in the time left"
	p := in.problem
	geometric := p.Distance == model.Kilometres || p.Distance == model.Miles || p.Distance == model.Euclidean
	if geometric && in.proportional && len(p.Lanes)+len(p.SupplyLanes) == 0 {
		return ""
	}
	if len(in.fixed) > mostTestedSites {
		return untested
	}
	const broken = "the costs are not metric"
	apart := in.siteDistances()
	if apart == nil {
		return untested
	}
	for a, links := range in.supply {
		if slices.ContainsFunc(links, func(l link) bool { return l.cost > apart[a][l.site]*(1+metricSlack) }) {
			return broken
		}
	}
	for a, row := range in.cost {
		if in.stopped() {
			return untested
		}
		for b, other := range in.cost {
			for j, c := range row {
				if c > (apart[a][b]+other[j])*(1+metricSlack) {
					return broken
				}
			}
		}
	}
	return ""
}

// siteDistances returns the cost of the shortest way between any two sites, or nil if
// time runs out. On one level it looks only at ways through one client: where those
// pass the test of a metric, no longer way is shorter.
func (in *instance) siteDistances() [][]float64 {
	apart := make([][]float64, len(in.fixed))
	for a := range apart {
		apart[a] = filled(len(apart), math.Inf(1))
		apart[a][a] = 0
	}
	for a := range apart {
		if in.stopped() {
			return nil
		}
		for b := a + 1; b < len(in.cost); b++ {
			apart[a][b] = in.between(a, b)
			apart[b][a] = apart[a][b]
		}
		for _, l := range in.supply[a] {
			apart[a][l.site], apart[l.site][a] = l.cost, l.cost
		}
	}
	for via := 0; via < len(apart) && len(in.levels) > 1; via++ {
		if in.stopped() {
			return nil
		}
		for _, row := range apart {
			for b, onward := range apart[via] {
				row[b] = min(row[b], row[via]+onward)
			}
		}
	}
	return apart
}
