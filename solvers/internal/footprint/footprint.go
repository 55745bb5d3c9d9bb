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
	limited := s.Capacities || s.MinLoads || s.Sizes > 0 || s.UpperSites > 0 || s.Assignments > s.Demands
	if limited {
		total = s.capacitated()
	}
	if s.FlowRules && !limited {
		total = max(total, s.priced())
	}
	if s.Periods > 0 || s.Direct || (s.FlowRules && limited) {
		total = max(total, s.general(threads))
	}
	total += float64(threads-1)*s.perThread() + s.spread()
	// The default solver follows a published algorithm, for the bound. The two do not overlap.
	return int64(s.routing() + max(total, published.Bytes(algorithm, s.Sites-s.UpperSites, s.UpperSites, s.Demands)))
}

// spread returns what dispersion takes for its table of distances, and for the graphs and the part made from that.
func (s Size) spread() float64 {
	if !s.Dispersion {
		return 0
	}
	const perPair = 8
	sites := float64(min(s.Sites-s.UpperSites, model.DefaultThresholds().DispersionSites))
	return perPair * sites * sites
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

// The neighbour lists of the uncapacitated engine, each of which reaches about listDepth open sites.
const (
	listDepth = 3
	// usualList is their length where about a tenth of the sites open. Fixed costs do not say how many will.
	usualList = 40
	// Past longestList, or mostArcs in all, the engine lists only a shortlist of the sites.
	longestList = 160
	mostArcs    = 50e6
	// An arc is in a list, in the list that that replaced, and in restrictions of the instance.
	bytesPerArc = 20
)

// uncapacitated covers the engines ufl, cover and centre.
func (s Size) uncapacitated() float64 {
	// A pair of a set cover is listed by set and by element, before and after its reduction.
	const perCoverPair = 40
	lists := bytesPerArc * s.arcs()
	if cover := float64(s.PairsInReach); cover <= float64(model.DefaultThresholds().CoverPairs) {
		lists = max(lists, perCoverPair*cover)
	}
	return s.besideLists() + lists
}

// priced covers that engine. It keeps each arc with its distance and its kind, in lists and in a search.
func (s Size) priced() float64 {
	const perArc, perDemand, mostPricedArcs = 90, 700, 8e6
	arcs := min(s.arcs(), max(mostPricedArcs, usualList*float64(s.Demands)))
	if s.LanesOnly {
		arcs = s.pairs()
	}
	return s.besideLists() + perDemand*float64(s.Demands) + perArc*arcs
}

func (s Size) besideLists() float64 {
	const perDemand, perSite = 150, 700
	return perDemand*float64(s.Demands) + perSite*float64(s.Sites) + s.smallInstance()
}

// arcs returns the total length of the neighbour lists.
func (s Size) arcs() float64 {
	if s.LanesOnly {
		return s.pairs()
	}
	length := max(usualList, min(longestList, listDepth*float64(s.Sites)/float64(max(1, s.MaxOpen))))
	return min(s.pairs(), length*float64(s.Demands), max(mostArcs, usualList/2*float64(s.Demands)))
}

// Fit returns options under which the uncapacitated engine turns to a shortlist before its lists outgrow the
// options' Memory. They are as they were if that has room for the longest lists.
func Fit(p *model.Problem, options model.Options) model.Options {
	s := Size{Sites: len(p.Facilities), Demands: max(1, len(p.Demands))}
	if p.Roads != nil {
		s.RoadNodes, s.RoadArcs = int(p.Roads.Nodes), len(p.Roads.Arcs)
	}
	arcs := (float64(options.Memory) - s.routing() - s.besideLists()) / bytesPerArc
	if options.Memory == 0 || arcs >= min(s.pairs(), longestList*float64(s.Demands), mostArcs) {
		return options
	}
	thresholds := *model.ThresholdsOf(options)
	thresholds.LongestMeanList = max(usualList/2, arcs/float64(s.Demands))
	return model.WithThresholds(options, thresholds)
}

// capacitated covers that engine, with its guides, flows and covers.
func (s Size) capacitated() float64 {
	const (
		perDemand = 500
		// perAssignment is for each one after a demand's first.
		perAssignment = 700
		perSite       = 1500
		perSize       = 200
		// The lists grow to about grownList arcs, and each arc is also in a knapsack and in a flow.
		perArc    = 20
		grownList = 100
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
		perArc*min(s.pairs(), grownList*demands) + dense + s.smallInstance()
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
