// Package footprint estimates the most memory that a solve takes beyond its problem, from the problem's size.
//
// The terms follow what the engines hold, and their factors are fitted to peak resident memory, with the slack of a
// collector that runs at 50% growth. They err upward. BenchmarkMemory in cmd/siteplan-bench measures how far, and
// must be run again after a change to what an engine holds.
package footprint

import (
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/published"
)

const megabyte = 1 << 20

// Bytes returns the estimate for a solve on some threads. algorithm names a published one, or else the default solver.
func Bytes(s Size, algorithm string, threads int) int64 {
	total := s.uncapacitated()
	if s.Capacities || s.MinLoads || s.Sizes > 0 || s.UpperSites > 0 || s.Assignments > s.Demands {
		total = s.capacitated()
	}
	total += float64(threads-1) * s.perThread()
	// The default solver follows a published algorithm, for the bound. The two do not overlap.
	return int64(max(total, published.Bytes(algorithm, s.Sites-s.UpperSites, s.UpperSites, s.Demands)))
}

// pairs returns the number of pairs of a site and a demand that exist.
func (s Size) pairs() float64 {
	if s.LanesOnly {
		return float64(s.Lanes)
	}
	return float64(s.Sites) * float64(s.Demands)
}

// smallInstance returns what the searches and trees take that only small instances get, such as tables of all swaps.
func (s Size) smallInstance() float64 {
	const perPair, most = 200, 30 * megabyte
	return min(most, perPair*s.pairs())
}

// uncapacitated covers the engines ufl, cover and centre.
func (s Size) uncapacitated() float64 {
	const (
		perDemand = 150
		perSite   = 700
		// An arc is in a neighbour list, in the list that that replaced, and in restrictions of the instance.
		perArc = 20
		// A pair of a set cover is listed by set and by element, before and after its reduction.
		perCoverPair = 40
	)
	total := perDemand*float64(s.Demands) + perSite*float64(s.Sites) + s.smallInstance()
	if cover := float64(s.PairsInReach); cover > 0 && cover <= float64(model.DefaultThresholds().CoverPairs) {
		return total + max(perArc*s.arcs(), perCoverPair*cover)
	}
	return total + perArc*s.arcs()
}

// arcs returns the total length of the uncapacitated engine's neighbour lists. A list reaches about three open sites.
func (s Size) arcs() float64 {
	const (
		// usualList is the length where a tenth to a fifteenth of the sites open. Fixed costs do not say how many will.
		usualList = 40
		depth     = 3
		// Past these, the engine lists only a shortlist of the sites.
		longestList = 160
		mostArcs    = 50e6
	)
	if s.LanesOnly {
		return s.pairs()
	}
	length := max(usualList, min(longestList, depth*float64(s.Sites)/float64(max(1, s.MaxOpen))))
	return min(s.pairs(), length*float64(s.Demands), max(mostArcs, usualList/2*float64(s.Demands)))
}

// capacitated covers that engine, with its guides, flows and covers.
func (s Size) capacitated() float64 {
	const (
		perDemand = 500
		// perAssignment is for each one after a demand's first.
		perAssignment = 700
		perSite       = 1500
		perSize       = 200
		// The lists grow to about longestList arcs, and each arc is also in a knapsack and in a flow.
		perArc      = 20
		longestList = 100
		// Guides and small instances hold every pair, up to a limit. Least loads and levels make them hold more.
		perDensePair = 80
		mostDense    = 120 * megabyte
		wideFactor   = 1.7
		// A multiplier for a client and an upper site has a subgradient, a direction and a best value beside it.
		perPathMultiplier = 60
		perSupplyPair     = 16
	)
	demands, uppers := float64(s.Demands), float64(s.UpperSites)
	dense := min(mostDense, perDensePair*s.pairs())
	if s.MinLoads || s.UpperSites > 0 {
		dense *= wideFactor
	}
	total := perDemand*demands + perAssignment*float64(s.Assignments-s.Demands) +
		perSite*float64(s.Sites) + perSize*float64(s.Sizes) +
		perArc*min(s.pairs(), longestList*demands) + dense + s.smallInstance()
	if paths := uppers * demands; paths <= float64(model.DefaultThresholds().PathMultipliers) {
		total += perPathMultiplier * paths
	}
	if !s.LanesOnly {
		total += perSupplyPair * uppers * float64(s.Sites)
	}
	return total
}

// perThread returns what each thread after the first adds: its scratch space, and its copy of a tree's instance.
func (s Size) perThread() float64 {
	const perSite, perPair, mostForTree = 100, 20, 20 * megabyte
	return perSite*float64(s.Sites) + min(mostForTree, perPair*s.pairs())
}
