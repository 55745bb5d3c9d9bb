// Package routing finds the lengths of shortest routes between many places on a road network. It knows nothing of
// costs or plans.
//
// The method is nested dissection (George 1973; for paths, Lipton, Rose and Tarjan 1979), with dense tables over
// (min, +). Unlike a contraction hierarchy it needs no fast roads, so its time depends only on the size of the
// separators. On a grid of n nodes, which is its worst case among road networks, that is O(n^1.5) vector operations
// and O(n log n) memory.
//
//   - Straight cuts divide the segments into a binary tree of cells (cuts.go). A cell's boundary is the nodes that it
//     shares with the rest, its separator those that only its two children share, and its front both (cells.go).
//   - From the leaves up, each cell gets the distances within it to and from its separator (build.go). Within a leaf,
//     sweeps over the arcs find them (leaf.go). That is done once for a graph.
//   - An origin climbs the tree, and keeps its distances to the separator of each cell that holds it (origins.go).
//   - Its distances to any cell's separator follow by one product from those to the separators above, and so do those
//     to the destinations in a leaf (labels.go). Products are made only on need, and for many origins at once.
//   - A search takes a group's origins in order of their distance from a leaf, and so needs only the near ones
//     (search.go). A few new destinations are routed from every origin instead (scattered.go).
//
// Results are kept in caches of a limited size (cache.go), under the places of the origins and destinations. A later
// problem on the same graph therefore routes only the places that are new. No result depends on what is kept.
package routing

import (
	"maps"
	"sync"
	"sync/atomic"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/routing/minplus"
)

// NoRoute stands for the steps of a route that does not exist. It is more than those of any that does.
const NoRoute = minplus.Infinity

// Router routes on one graph. It is safe for concurrent use.
type Router struct {
	*dissection

	origins      originRegister
	destinations destinationRegister
	// results holds distances to destinations and to cells. upper and lower hold those to the separators of large
	// and small cells, which are needed only on the way to results.
	results, upper, lower cache
}

// keptRouters is the model.Routing of a graph. It has a router for each size of step, of which most graphs see one.
type keptRouters struct {
	building sync.Mutex
	bySteps  atomic.Pointer[map[float64]*Router]
}

// Of returns the router of a graph whose lengths are of some kind. It builds one on first use, which then stays with
// the graph, and works past the deadline for that. The error is a *model.UnsupportedError, or context.Canceled.
func Of(runner par.Runner, roads *model.Roads, kind model.Distance) (*Router, error) {
	kept := keptOn(roads)
	kept.building.Lock()
	defer kept.building.Unlock()
	stepsPerUnit := model.StepsPerUnit(kind)
	if router := kept.all()[stepsPerUnit]; router != nil {
		return router, nil
	}
	d, err := dissect(runner.Untimed(), roads, stepsPerUnit)
	if err != nil {
		return nil, err
	}
	router := &Router{dissection: d}
	router.LimitCache(MostCache)
	all := map[float64]*Router{stepsPerUnit: router}
	maps.Copy(all, kept.all())
	kept.bySteps.Store(&all)
	return router, nil
}

// Built returns the router that Of has built, or nil.
func Built(roads *model.Roads, kind model.Distance) *Router {
	return keptOn(roads).all()[model.StepsPerUnit(kind)]
}

func keptOn(roads *model.Roads) *keptRouters {
	kept, _ := model.RoutingOf(roads, new(keptRouters)).(*keptRouters)
	return kept
}

func (k *keptRouters) all() map[float64]*Router {
	if all := k.bySteps.Load(); all != nil {
		return *all
	}
	return nil
}

// Bytes implements model.Routing.
func (k *keptRouters) Bytes() (bytes int64) {
	for _, r := range k.all() {
		bytes += r.bytes.Load() + r.origins.bytes.Load() + r.destinations.bytes.Load()
		bytes += r.results.bytes.Load() + r.upper.bytes.Load() + r.lower.bytes.Load()
	}
	return bytes
}

// Steps fills into with the length of the route from each of some origins to a destination, or NoRoute.
func (r *Router) Steps(from []*Origin, to Destination, into []uint32) {
	var few [16][]uint32
	for k, steps := range r.toBlock(to.block, from, few[:0]) {
		into[k] = steps[to.slot]
	}
}
