package published

import (
	"math"
	"slices"
)

// partition is the bounded-diameter partition of Pandit 2004, 7.3, in the making. Its
// distances are in multiples of the limit B.
type partition struct {
	*instance
	apart     [][]float64 // between clients
	limit     float64
	uncovered []int
	// inTriplets lists the clients that the first phase covered.
	inTriplets []int
}

// regionCores returns the sites in the core of each region. Any plan within the limit has
// a site in each, and each client is within 28 times the limit of its region's core.
func regionCores(in *instance, distance [][]float64, limit float64) ([][]int, error) {
	p := &partition{instance: in, limit: limit}
	for j := range in.weight {
		if in.stopped() {
			return nil, in.outOfTime()
		}
		p.apart, p.uncovered = append(p.apart, distancesFrom(j, distance)), append(p.uncovered, j)
	}
	hearts := append(p.triplets(), p.isolated()...)
	if in.stopped() {
		return nil, in.outOfTime()
	}
	cores := make([][]int, len(hearts))
	for k, clients := range hearts {
		for i, row := range distance {
			if slices.ContainsFunc(clients, func(j int) bool { return row[j] <= limit }) {
				cores[k] = append(cores[k], i)
			}
		}
	}
	return cores, nil
}

// distancesFrom returns the shortest way from a client to each other by way of a site.
func distancesFrom(client int, distance [][]float64) []float64 {
	if own := slices.IndexFunc(distance, func(row []float64) bool { return row[client] == 0 }); own >= 0 {
		return distance[own]
	}
	least := filled(len(distance[0]), math.Inf(1))
	for _, row := range distance {
		for j, d := range row {
			least[j] = min(least[j], row[client]+d)
		}
	}
	least[client] = 0
	return least
}

func (p *partition) within(multiple float64, a, b int) bool { return p.apart[a][b] <= multiple*p.limit }

// ring lists the uncovered clients that share no site with a client, out to some distance.
func (p *partition) ring(client int, multiple float64) []int {
	return slices.DeleteFunc(slices.Clone(p.uncovered), func(j int) bool { return p.within(2, client, j) || !p.within(multiple, client, j) })
}

// cover covers and returns the uncovered clients within some distance of any of some points.
func (p *partition) cover(multiple float64, points ...int) (region []int) {
	p.uncovered = slices.DeleteFunc(p.uncovered, func(j int) bool {
		near := slices.ContainsFunc(points, func(point int) bool { return p.within(multiple, point, j) })
		if near {
			region = append(region, j)
		}
		return near
	})
	return region
}

// triplets covers regions around three clients that need a site each, two of them within
// 6 of the first, until there are no more. It returns the threes.
func (p *partition) triplets() (found [][]int) {
	for first := 0; first < len(p.weight) && !p.stopped(); first++ {
		if !slices.Contains(p.uncovered, first) {
			continue
		}
		ring := p.ring(first, 6)
		for _, second := range ring {
			if k := slices.IndexFunc(ring, func(third int) bool { return !p.within(2, second, third) }); k >= 0 {
				points := []int{first, second, ring[k]}
				found, p.inTriplets = append(found, points), append(p.inTriplets, p.cover(3, points...)...)
				break
			}
		}
	}
	return found
}

// isolated covers the rest: first doublets, around two clients from 2 to 4 apart, and then
// singlets. One that comes within 4 of a triplet region joins it, and needs no core. It
// returns the clients of each of the others.
func (p *partition) isolated() (found [][]int) {
	keep := func(region []int) {
		if !slices.ContainsFunc(region, func(j int) bool {
			return slices.ContainsFunc(p.inTriplets, func(other int) bool { return p.within(4, j, other) })
		}) {
			found = append(found, region)
		}
	}
	for _, first := range slices.Clone(p.uncovered) {
		if ring := p.ring(first, 4); len(ring) > 0 && slices.Contains(p.uncovered, first) {
			keep(p.cover(2, first, ring[0]))
		}
	}
	for len(p.uncovered) > 0 {
		keep(p.cover(2, p.uncovered[0]))
	}
	return found
}
