package published

import (
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// mostRegionClients bounds the table of distances between clients.
const mostRegionClients = 3000

// restrictedSwap is the algorithm of Pandit 2004, 7, for the k-median problem in which
// no client may be further than B from its site.
//
// It divides the clients into regions, and runs the single-swap search among the plans
// that keep a site in the core of each. On metric costs, with the sites at the clients'
// own places, a local optimum costs at most 13 times the optimum and serves every client
// within 28 B. Beyond B that is no plan, so the run only reports it. The regions take
// O(n^3) at worst, and a pass over all swaps O(mn).
func restrictedSwap(in *instance) (*plan, error) {
	if n := len(in.weight); n > mostRegionClients {
		return nil, in.refuse("holds the distances between at most %d demands, and this instance has %d", mostRegionClients, n)
	}
	distance, err := in.matrix(lengthOf)
	if err != nil {
		return nil, err
	}
	limit := in.demand(0).MaxDistance
	reach := geo.MetricOf(in.problem.Distance).Reach(limit)
	open, err := restrictedSearch(in, distance, reach)
	if err != nil {
		return nil, err
	}
	p, longest := in.serveNearest(open), 0.0
	for _, r := range p.routes {
		longest = max(longest, distance[r.path[0]][r.client])
	}
	if longest > reach {
		return nil, in.noPlan("ended with cost %s and longest distance %s, beyond max_distance %s, so no plan was stored",
			model.Number(in.total(open)), model.Number(longest), model.Number(limit))
	}
	p.doubt = in.doubtPlaces(distance)
	return p, nil
}

func restrictedSearch(in *instance, distance [][]float64, reach float64) ([]bool, error) {
	cores, err := regionCores(in, distance, reach)
	if err != nil {
		return nil, err
	}
	coreOf := filled(len(in.cost), none)
	var start []int
	for k, core := range cores {
		// Cores overlap only where distances are not metric. The first keeps the site.
		core = slices.DeleteFunc(core, func(i int) bool { return coreOf[i] != none })
		for _, i := range core {
			coreOf[i] = k
		}
		if len(core) > 0 {
			start = append(start, core[in.random.IntN(len(core))])
		}
	}
	if len(start) > in.mostOpen() {
		return nil, in.noPlan("found %d regions that each need a facility, over max_open %d", len(start), in.problem.MaxOpen)
	}
	for _, i := range in.random.Perm(len(in.cost)) {
		if len(start) < in.mostOpen() && !slices.Contains(start, i) {
			start = append(start, i)
		}
	}
	s := newSwapSearch(in, in.setOf(start))
	s.maySwap = func(out, in int) bool {
		return coreOf[out] == none || coreOf[out] == coreOf[in] ||
			slices.ContainsFunc(s.sites, func(i int) bool { return i != out && coreOf[i] == coreOf[out] })
	}
	return s.descend(), nil
}

// doubtPlaces returns which of the paper's assumptions about places fails, or "".
func (in *instance) doubtPlaces(distance [][]float64) string {
	const apart = "the facilities and the demands are not at the same places"
	hasSite := make([]bool, len(in.weight))
	for i, row := range distance {
		if !slices.Contains(row, 0) {
			return apart
		}
		for j, d := range row {
			if hasSite[j] = hasSite[j] || d == 0; in.cost[i][j] != d*in.problem.CostPerDistance {
				return "the costs are not in proportion to the distances"
			}
		}
	}
	if slices.Contains(hasSite, false) {
		return apart
	}
	return ""
}

func lengthOf(pair distance.Pair) float64 { return pair.Distance }
