package published

import (
	"fmt"
	"slices"

	"siteplan/solvers/internal/distance"
)

// mostPartitionClients keeps the table of distances between clients within about 70 MB.
const mostPartitionClients = 3000

// restrictedSwap is the algorithm of Pandit 2004, 7, for the k-median problem in which no client
// may be further than B from its site.
//
// It divides the clients into regions, and runs the single-swap search among the plans that keep
// a site in the core of each. With the sites at the clients' own places, a local optimum costs at
// most 13 times the optimum and serves every client within 28 B. A result beyond B is a plan only
// under a longer limit. The regions take O(n^3) at worst, and a pass over all swaps
// O(mn).
func restrictedSwap(in *instance) (*plan, error) {
	if in.clients() > mostPartitionClients {
		return nil, in.refuse("holds the distances between at most %d demands, and this instance has %d",
			mostPartitionClients, in.clients())
	}
	distances, err := in.matrix(func(pair distance.Pair) float64 { return pair.Distance })
	if err != nil {
		return nil, err
	}
	limit := in.demand(0).MaxDistance
	reach := distance.Reach(in.problem, limit)
	open, err := restrictedSearch(in.forSwaps(), distances, reach)
	if err != nil {
		return nil, err
	}
	p := in.serveNearest(open)
	var longest float64
	for _, r := range p.routes {
		longest = max(longest, distances[r.path[0]][r.client])
	}
	if longest > reach {
		p.longestDistance = longest
	}
	p.whyNoGuarantee = whyNotPanditsModel(in, distances)
	return p, nil
}

// restrictedSwapGuarantee is Theorem 7.4.1 for an (a, 10a - 2) partition.
func restrictedSwapGuarantee(o options) guarantee {
	a := o.number(partitionOption, tripletSize)
	g := costRatio((5*a - 2) / (a - 2)).loosened(o)
	g.more = fmt.Sprintf(" and distance <= %s x max_distance", factorText(10*a-2))
	return g
}

// restrictedSearch starts from a site in each core, and others up to k. They are current ones as far as those go, and
// otherwise random.
func restrictedSearch(in *instance, distances [][]float64, reach float64) ([]bool, error) {
	cores, err := regionCores(in, distances, reach)
	if err != nil {
		return nil, err
	}
	coreOf := filled(len(in.cost), none)
	current := in.current().sites
	var start []int
	for k, core := range cores {
		// Cores overlap only where distances are not metric. The first keeps the site.
		core = slices.DeleteFunc(core, func(i int) bool { return coreOf[i] != none })
		for _, i := range core {
			coreOf[i] = k
		}
		if at := slices.IndexFunc(current, func(i int) bool { return coreOf[i] == k }); at >= 0 {
			start = append(start, current[at])
		} else if len(core) > 0 {
			start = append(start, core[in.random.IntN(len(core))])
		}
	}
	if len(start) > in.mostOpen() {
		return nil, in.noPlan("found %d regions that each need a facility, over max_open %d",
			len(start), in.problem.MaxOpen)
	}
	start = in.extended(start, current, in.mostOpen())
	start = in.extended(start, in.random.Perm(len(in.cost)), in.mostOpen())

	keepsEveryCoreOpen := func(openSites []int, closing, opening int) bool {
		core := coreOf[closing]
		if core == none || core == coreOf[opening] {
			return true
		}
		return slices.ContainsFunc(openSites, func(i int) bool { return i != closing && coreOf[i] == core })
	}
	return newSwapSearch(in, in.setOf(start), swapMoves{allows: keepsEveryCoreOpen}).descend(), nil
}

// whyNotPanditsModel returns which of the paper's assumptions about places and costs fails, or "".
func whyNotPanditsModel(in *instance, distances [][]float64) string {
	const differentPlaces = "the facilities and the demands are not at the same places"
	rate := in.firstRate()
	hasSite := make([]bool, in.clients())
	for i, row := range distances {
		if !slices.Contains(row, 0) {
			return differentPlaces
		}
		for j, d := range row {
			if in.cost[i][j] != d*rate {
				return "the costs are not in proportion to the distances"
			}
			if d == 0 {
				hasSite[j] = true
			}
		}
	}
	if slices.Contains(hasSite, false) {
		return differentPlaces
	}
	return ""
}
