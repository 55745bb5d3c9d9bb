package model

// Thresholds are the sizes at which the engines change method. Tests lower them, so that
// problems small enough for brute force or a MIP solver take the paths of large ones.
type Thresholds struct {
	// DensePairs is the number of site-client pairs up to which the capacitated engine
	// lists every site for every client. Above it the neighbour lists are sparse.
	DensePairs int
	// PathMultipliers is the most multipliers for pairs of a client and an upper site.
	// Above it the capacitated bound does without them, and is weaker.
	PathMultipliers int
	// RegionSearchSites is the number of open sites from which the capacitated engine
	// searches region by region.
	RegionSearchSites int
	// SearchRegionSize is the least number of open sites in such a region.
	SearchRegionSize int
	// GroupsPerSite is the number of clients that its first aggregate has for each site that is likely to open, and
	// LeastGroups the fewest in all. An instance with many more starts on that aggregate.
	GroupsPerSite float64
	LeastGroups   int
	// MultilevelOpenSites is the number of open sites from which any other instance turns to covers and annealing.
	MultilevelOpenSites int
	// TrialWork is the work that the method which starts a solve gets, to show that it can close the gap alone.
	TrialWork int64
	// SampledFlowClients is the number of clients from which a flow starts from that of a sample.
	SampledFlowClients int
	// AnnealedAssignments is the number of assignments up to which annealing may move all.
	AnnealedAssignments int
	// MedianSites is the number of sites from which a capacitated p-median problem gets a method of its own.
	MedianSites int
	// That engine gets only samples of the sites if there are CrowdedSites candidates, CrowdedSitesPerOpen for each
	// that opens, and CrowdedArcs of that many for each demand.
	CrowdedSites, CrowdedSitesPerOpen int
	CrowdedArcs                       int64
	// Either engine gets only samples if min_spacing rules out more than SpacingConflicts pairs of sites, and more
	// than SpacingConflictsPerSite others for a mean site.
	SpacingConflicts, SpacingConflictsPerSite float64

	// SampleSites is the number of sites in the uncapacitated engine's first sample.
	SampleSites int
	// CoarseClients is the least number of clients in the coarse problem that it solves first, and
	// CoarseClientsPerSite the least for each open site. It does without unless it has several times more.
	CoarseClients, CoarseClientsPerSite int
	// LongestMeanList is the mean length of a neighbour list above which the uncapacitated
	// engine lists only a shortlist of the sites. At 0 it follows from the number of clients.
	LongestMeanList float64
	// BoundRegionSize is the number of sites in use in a region of that engine's first
	// bound by regions.
	BoundRegionSize int
	// TreeArcs is the most arcs on which one branch and bound is worth running. Each of
	// its threads holds a copy of them.
	TreeArcs int64
	// TabuSwaps is the most swaps that tabu search may evaluate at every step. Larger
	// instances get iterated local search.
	TabuSwaps int
	// AmendedDemands is the number of demands from which a re-plan first tries to do without a search.
	AmendedDemands int

	// PricedPairs is the number of pairs of a site and a demand from which side constraints on flows are priced
	// into that engine's costs, before any general engine gets the problem.
	PricedPairs int

	// CoverPairs is the most pairs of a demand and a site in reach for which a set cover is solved as one.
	// Listing them takes about a second, and comes before any plan.
	CoverPairs int64

	// ExactFlows is the number of possible flows, by pair, product and period, up to which the exact engine tries a
	// network first. Up to SharedFlows it goes on from the result of the engine for large networks.
	ExactFlows, SharedFlows int64

	// DispersionSites is the most candidates whose distances are held in a table, at four bytes for each pair.
	DispersionSites int

	// StallWork is the work that a solve gets before it may count as stalled.
	StallWork int64

	// Trace, if set, hears of each path as it is taken, from any goroutine.
	Trace func(Path)
}

// Path is a method that the engines use only above a threshold.
type Path string

// The paths of large problems.
const (
	SparseLists         Path = "sparse lists"
	RegionSearch        Path = "search by regions"
	Multilevel          Path = "multilevel"
	GuideTree           Path = "tree on a guide"
	InheritedTree       Path = "inherited tree"
	Covers              Path = "regional covers"
	Medians             Path = "capacitated p-median"
	ThinnedSites        Path = "thinned sites"
	GeneratedSpacing    Path = "spacing generated on need"
	PricedFlows         Path = "priced side constraints"
	ReducedOrders       Path = "orders as demands"
	Shortlist           Path = "shortlist"
	CoarseRoot          Path = "root of a coarse problem"
	RegionBound         Path = "bound by regions"
	IteratedLocalSearch Path = "iterated local search"
	Amendment           Path = "amendment"
	CarriedBound        Path = "carried bound"
	General             Path = "general engine"
	GeneralGuide        Path = "guide of the general engine"
)

// DefaultThresholds returns the thresholds of a real solve.
func DefaultThresholds() Thresholds {
	return Thresholds{
		DensePairs:          1_500_000,
		PathMultipliers:     12_000_000,
		RegionSearchSites:   30,
		SearchRegionSize:    8,
		AnnealedAssignments: 2000,
		GroupsPerSite:       10,
		LeastGroups:         500,
		MultilevelOpenSites: 12,
		TrialWork:           100_000_000,
		SampledFlowClients:  30_000,
		MedianSites:         150,
		CrowdedSites:        3000,
		CrowdedSitesPerOpen: 100,
		CrowdedArcs:         8_000_000,
		SampleSites:         16,
		BoundRegionSize:     24,
		TreeArcs:            8_000_000,
		TabuSwaps:           60_000,
		AmendedDemands:      10_000,
		DispersionSites:     7000,
		CoverPairs:          50_000_000,
		ExactFlows:          6000,
		SharedFlows:         80_000,
		StallWork:           2_500_000_000, // several seconds

		CoarseClients:        2000,
		CoarseClientsPerSite: 120,

		PricedPairs:             2000,
		SpacingConflicts:        250_000,
		SpacingConflictsPerSite: 30,
	}
}

// Took reports a path to Trace.
func (t *Thresholds) Took(path Path) {
	if t.Trace != nil {
		t.Trace(path)
	}
}

// WithThresholds returns the options with other thresholds than the default ones. It is
// not a method, since the methods of Options are public.
func WithThresholds(options Options, thresholds Thresholds) Options {
	options.thresholds = &thresholds
	return options
}

// ThresholdsOf returns the thresholds of a solve with the given options.
func ThresholdsOf(options Options) *Thresholds {
	if options.thresholds == nil {
		return new(DefaultThresholds())
	}
	return options.thresholds
}
