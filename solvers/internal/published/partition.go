package published

import (
	"math"
	"slices"
)

// tripletSize is the a of the partition that the text constructs.
const tripletSize = 3

// The distances of the partition, in multiples of the limit B (Pandit 2004, 7.3.1 to 7.3.3).
const (
	// disjointBalls is the distance beyond which no site is within B of both of two clients.
	disjointBalls = 2
	// A triplet is three clients with disjoint balls, two of them within tripletSpan of the first.
	// Its region is the uncovered clients within tripletRadius of any of them.
	tripletSpan   = 6
	tripletRadius = 3
	// A doublet is two clients with disjoint balls, within doubletSpan of each other. The region of
	// a doublet or a singlet is the uncovered clients within smallRegionRadius of it.
	doubletSpan       = 4
	smallRegionRadius = 2
	// envelopeRadius is how near such a region must come to a triplet region to be merged with it.
	envelopeRadius = 4
)

// partition is the state of the bounded-diameter partition of the clients into regions.
type partition struct {
	in             *instance
	clientDistance [][]float64
	limit          float64
	uncovered      []int
	// inTripletRegions lists the clients that the triplet phase covered.
	inTripletRegions []int
}

// regionCores returns the sites in the core of each region of Pandit 2004, 7.3, given the
// distance from each site to each client. Any plan within the limit has a site in each core, and
// each client is within 10a - 2 times the limit of its region's core. It takes O(n^3) at worst.
func regionCores(in *instance, distances [][]float64, limit float64) ([][]int, error) {
	p := &partition{in: in, limit: limit, uncovered: firstIntegers(in.clients())}
	for j := range in.clients() {
		if in.stopped() {
			return nil, in.outOfTime()
		}
		p.clientDistance = append(p.clientDistance, distancesFromClient(j, distances))
	}
	// A core is the sites within the limit of a region's a centres, or of any client of an isolated region.
	var groups [][]int
	if a := in.options.count(partitionOption, tripletSize); a > tripletSize {
		groups = p.coverPlets(a)
	} else {
		groups = p.coverTriplets()
		groups = append(groups, p.coverDoublets()...)
		groups = append(groups, p.coverSinglets()...)
	}
	if in.stopped() {
		return nil, in.outOfTime()
	}
	cores := make([][]int, len(groups))
	for k, clients := range groups {
		for i, row := range distances {
			if slices.ContainsFunc(clients, func(j int) bool { return row[j] <= limit }) {
				cores[k] = append(cores[k], i)
			}
		}
	}
	return cores, nil
}

// distancesFromClient returns the shortest path from a client to each other through a site.
func distancesFromClient(client int, distances [][]float64) []float64 {
	for _, row := range distances {
		if row[client] == 0 {
			return row // this site is at the client's own place
		}
	}
	least := filled(len(distances[0]), math.Inf(1))
	for _, row := range distances {
		for j, d := range row {
			least[j] = min(least[j], row[client]+d)
		}
	}
	least[client] = 0
	return least
}

func (p *partition) within(multiple float64, a, b int) bool {
	return p.clientDistance[a][b] <= multiple*p.limit
}

func (p *partition) withinAny(multiple float64, centres []int, client int) bool {
	return slices.ContainsFunc(centres, func(centre int) bool { return p.within(multiple, centre, client) })
}

// disjointNeighbours lists the uncovered clients within a span of a client whose balls are
// disjoint from its own.
func (p *partition) disjointNeighbours(client int, span float64) (neighbours []int) {
	for _, j := range p.uncovered {
		if !p.within(disjointBalls, client, j) && p.within(span, client, j) {
			neighbours = append(neighbours, j)
		}
	}
	return neighbours
}

// cover covers and returns the uncovered clients within a radius of any of some centres.
func (p *partition) cover(radius float64, centres ...int) (region []int) {
	stillUncovered := p.uncovered[:0]
	for _, j := range p.uncovered {
		if p.withinAny(radius, centres, j) {
			region = append(region, j)
		} else {
			stillUncovered = append(stillUncovered, j)
		}
	}
	p.uncovered = stillUncovered
	return region
}

// coverTriplets covers the regions of triplets until there are no more, and returns the triplets.
func (p *partition) coverTriplets() (triplets [][]int) {
	for first := 0; first < p.in.clients() && !p.in.stopped(); first++ {
		if !slices.Contains(p.uncovered, first) {
			continue
		}
		if triplet := p.tripletAround(first); triplet != nil {
			triplets = append(triplets, triplet)
			p.inTripletRegions = append(p.inTripletRegions, p.cover(tripletRadius, triplet...)...)
		}
	}
	return triplets
}

func (p *partition) tripletAround(first int) []int {
	neighbours := p.disjointNeighbours(first, tripletSpan)
	for _, second := range neighbours {
		for _, third := range neighbours {
			if !p.within(disjointBalls, second, third) {
				return []int{first, second, third}
			}
		}
	}
	return nil
}

// coverDoublets covers the regions of doublets, and returns those that are isolated.
func (p *partition) coverDoublets() (isolated [][]int) {
	for _, first := range slices.Clone(p.uncovered) {
		neighbours := p.disjointNeighbours(first, doubletSpan)
		if len(neighbours) == 0 || !slices.Contains(p.uncovered, first) {
			continue
		}
		region := p.cover(smallRegionRadius, first, neighbours[0])
		if p.isIsolated(region) {
			isolated = append(isolated, region)
		}
	}
	return isolated
}

// coverSinglets covers all the clients that are left, and returns the regions that are isolated.
func (p *partition) coverSinglets() (isolated [][]int) {
	for len(p.uncovered) > 0 {
		region := p.cover(smallRegionRadius, p.uncovered[0])
		if p.isIsolated(region) {
			isolated = append(isolated, region)
		}
	}
	return isolated
}

// isIsolated reports whether a region's envelope misses every triplet region. One that does not
// is merged with such a region, and needs no core.
func (p *partition) isIsolated(region []int) bool {
	return !slices.ContainsFunc(p.inTripletRegions, func(j int) bool { return p.withinAny(envelopeRadius, region, j) })
}
