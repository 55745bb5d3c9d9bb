package routing

import "math"

// The limits of a router's three caches in all. At most, its results hold about 50 million pairs. With the least,
// a plan of few sites on a large graph takes a few times longer.
const (
	LeastCache = 144 << 20
	MostCache  = 384 << 20

	// The caches of upper and lower cells each get one part in these, and results the rest.
	upperPart = 4
	lowerPart = 12
)

// LimitCache sets the limit of the caches, as far as it is between LeastCache and MostCache.
func (r *Router) LimitCache(bytes int64) {
	bytes = max(LeastCache, min(MostCache, bytes))
	r.upper.limit.Store(bytes / upperPart)
	r.lower.limit.Store(bytes / lowerPart)
	r.results.limit.Store(bytes - bytes/upperPart - bytes/lowerPart)
}

// Bytes estimates what a router holds with its least cache. Its factors are those of a grid. Real roads have
// separators of about a third of the size.
func Bytes(nodes, arcs, origins, destinations int) float64 {
	const (
		perArc = 11
		// Every level of the tree has tables of about the same size.
		perNodeAndLevel = 12
		// An origin has a leaf and the separators above it. A destination has the boundary of a leaf.
		perOriginAndRoot      = 12
		perOriginAndLeaf      = 4
		perDestinationAndRoot = 12
		perDestination        = 100
		// A pair of an origin and a destination or a leaf may be in the cache.
		perPair, perLeafPair = 4, 4 * entryBytes
	)
	n, from, to := float64(max(1, nodes)), float64(origins), float64(destinations)
	leaf := float64(leafSize(nodes))
	tables := perArc*float64(arcs) + perNodeAndLevel*n*math.Log2(1+n/leaf)
	places := from*(perOriginAndRoot*math.Sqrt(n)+perOriginAndLeaf*leaf) +
		to*(perDestination+perDestinationAndRoot*math.Sqrt(leaf))
	return tables + places + min(LeastCache, from*(perPair*to+perLeafPair*n/leaf))
}
