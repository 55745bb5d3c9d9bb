// Package distance prices pairs of a site and a demand, and finds a demand's cheapest sites
// without ever holding the full matrix. It knows nothing of plans.
//
// A Tariff holds the rules that turn a distance into a cost per unit. Costs is the interface
// through which everything else asks for prices; each kind of distance implements it. A Table
// keeps the cheapest sites of many demands as neighbour lists, which grow on need.
package distance

import (
	"math"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/routing"
)

// Costs prices the pairs of one network. It is safe for concurrent use.
//
// The contract that keeps every bound valid: no arc from a Finder costs more than its Pair,
// and no site that a Finder leaves out costs less than the floor that it returns.
type Costs interface {
	// Pair prices the service of a demand from a site exactly. The site may be on any level.
	Pair(site, demand int32) Pair
	// Pairs is Pair for several sites, and faster. It fills into, which is as long as sites.
	Pairs(sites []int32, demand int32, into []Pair)
	// Supply prices a unit from a supplier to a site on any level below it.
	Supply(supplier, site int32) Pair

	// Target prepares a demand for searches.
	Target(demand int32) Target
	// Index prepares the marked sites for searches. It keeps members, which must not change.
	Index(members []bool) Index
	// Ceiling returns a cost that none of a target's finite costs exceeds.
	Ceiling(target *Target) float64
	// Cells returns, for every site, the nearest of the marked centres. Where nearness has
	// no meaning, it returns site 0 for all.
	Cells(centres []bool) []int32

	// Listed reports whether only listed pairs exist, and if so how many there are at most.
	// Otherwise a pair may still lack a route.
	Listed() (pairs int, only bool)
	// Integral reports whether the cost of every pair is sure to be an integer.
	Integral() bool
}

// Pair is the exact price of one unit between two places.
type Pair struct {
	// Cost is all that the unit costs: transport, handling and reassignment. It is +Inf if
	// the pair does not exist or is beyond max_distance.
	Cost float64
	// Transport is the first of those parts. It is +Inf only if the pair does not exist.
	Transport float64
	// Distance is NaN if it is unknown.
	Distance float64
}

// Absent returns the price of a pair that does not exist.
func Absent() Pair {
	return Pair{Cost: math.Inf(1), Transport: math.Inf(1), Distance: math.NaN()}
}

// Allowed reports whether a plan may use the pair.
func (p Pair) Allowed() bool { return !math.IsInf(p.Cost, 1) }

// Target is a demand, prepared for searches. It does not refer to its problem, so it stays
// valid in a later one that has the same sites and a like demand (see Tariff.Match).
type Target struct {
	// Its place is one of these, unless only lanes exist.
	at     geo.Vector
	onRoad routing.Destination
	// reach is the longest distance allowed.
	reach float64
	// surcharge is added to the cost of every site that is not listed.
	surcharge float64
	// factor multiplies the transport cost from those sites.
	factor float64
	// listed are the sites with a cost of their own: those with a lane, and under
	// reassign_cost the current suppliers. A cost of +Inf forbids the pair.
	listed []Arc
}

// Index is some of a network's sites, prepared for searches. Like a Target, it stays valid
// in a later problem that has the same sites.
type Index interface {
	// Members marks its sites.
	Members() []bool
	// NewFinder returns a finder over them.
	NewFinder() Finder
}

// Finder searches an Index. It holds scratch space, so each goroutine needs its own.
type Finder interface {
	// Within returns a target's arcs of cost at most limit, in no order and valid until the
	// next call. No other arc costs less than floor, which is +Inf if there is no other.
	Within(target *Target, limit float64) (arcs []Arc, floor float64)
	// Kth returns a target's k-th cheapest arc, or false if it has fewer.
	Kth(target *Target, k int) (Arc, bool)
	// Cheapest returns up to k of a target's cheapest arcs, in no order and valid until the next call.
	Cheapest(target *Target, k int) []Arc
	// Breadth returns at least the number of arcs that Within would, in far less time where they are many.
	Breadth(target *Target, limit float64) int
}

// Finders returns a finder for each of some threads.
func Finders(index Index, threads int) []Finder {
	finders := make([]Finder, threads)
	for k := range finders {
		finders[k] = index.NewFinder()
	}
	return finders
}

// Sample prepares some targets that stand for many more, for searches that reach far among all the sites.
// That changes no price, and takes time only on roads.
func Sample(runner par.Runner, costs Costs, targets []Target) {
	if roads, ok := costs.(*roadCosts); ok {
		roads.sample(runner, targets)
	}
}

// KthCost returns the cost of a target's k-th cheapest arc, or +Inf if it has fewer.
func KthCost(finder Finder, target *Target, k int) float64 {
	if arc, ok := finder.Kth(target, k); ok {
		return arc.Cost()
	}
	return math.Inf(1)
}

// IsInteger reports whether a cost has no fractional part.
func IsInteger(x float64) bool { return x == math.Floor(x) }
