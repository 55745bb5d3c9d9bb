package network

import (
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// landmarks is the number of sites whose costs stand in for coordinates.
const landmarks = 3

// farthestWorth keeps the square of a coordinate finite, where a small power makes it vast.
const farthestWorth = 1e100

// kind is what demands must share to be merged.
type kind struct {
	redundancy, pin int32
	mustServe       bool
	// factor is the binary exponent of their cost_factor, so their costs differ by less than twofold.
	factor int
	// cheapest is their cheapest site, or 0 where the placer has no need of it.
	cheapest int32
}

// placer gives a demand a place, such that demands which are near each other cost about the same at every site. It
// also returns the kind's cheapest, and how far from that place the demand is worth serving.
type placer func(demand int32) (at geo.Vector, cheapest int32, worth float64)

// likeDemands returns the demands as points, in sets that may be merged.
func (n *Network) likeDemands() (sets [][]geo.Weighted) {
	place := n.placeByCoordinates()
	if _, onlyListed := n.Costs.Listed(); onlyListed {
		place = n.placeByLandmarks()
	}
	setOf := map[kind]int{}
	var last kind
	set := model.None
	for j := range int32(len(n.Demands)) {
		d := &n.Demands[j]
		if d.Quantity == 0 {
			continue
		}
		at, cheapest, worth := place(j)
		own := kind{
			redundancy: d.Redundancy,
			pin:        d.PinnedTo,
			mustServe:  math.IsInf(d.Penalty, 1),
			factor:     math.Ilogb(d.CostFactor.Value()),
			cheapest:   cheapest,
		}
		if set == model.None || own != last {
			if _, known := setOf[own]; !known {
				setOf[own] = len(sets)
				sets = append(sets, nil)
			}
			last, set = own, setOf[own]
		}
		if j == 0 && cheapest == 0 {
			sets[set] = make([]geo.Weighted, 0, len(n.Demands)) // it is usually the only set
		}
		point := geo.Weighted{At: [4]float64{at[0], at[1], at[2]}, Weight: d.Quantity, ID: j}
		if !own.mustServe {
			point.At[3] = worth
		}
		sets[set] = append(sets[set], point)
	}
	return sets
}

// placeByCoordinates gives a cheapest site only to demands with a max_distance. Some site then reaches all
// the members of a group.
func (n *Network) placeByCoordinates() placer {
	metric := distance.MetricOf(n.Problem)
	finder := n.Costs.Index(n.Servers()).NewFinder()
	return func(demand int32) (at geo.Vector, cheapest int32, worth float64) {
		d := &n.Demands[demand]
		if !math.IsInf(d.MaxDistance, 1) {
			target := n.Costs.Target(demand)
			if first, found := finder.Kth(&target, 1); found {
				cheapest = first.Site()
			}
		}
		if rate := n.Problem.CostPerDistance; rate > 0 {
			worth = min(farthestWorth, distance.PowerOf(n.Problem).Root(d.Penalty/rate))
		}
		return metric.Embed(d.At), cheapest, worth
	}
}

// placeByLandmarks places the demands that have the same cheapest site by what a few other sites cost them beyond that
// one. Those are the next cheapest sites of the first such demand.
func (n *Network) placeByLandmarks() placer {
	finder := n.Costs.Index(n.Servers()).NewFinder()
	landmarksOf := map[int32][]int32{}
	pairs := make([]distance.Pair, landmarks)
	return func(demand int32) (at geo.Vector, cheapest int32, worth float64) {
		target := n.Costs.Target(demand)
		first, found := finder.Kth(&target, 1)
		if !found {
			return at, model.None, n.Demands[demand].Penalty
		}
		sites, known := landmarksOf[first.Site()]
		for k := 2; !known && k < 2+landmarks; k++ {
			if arc, found := finder.Kth(&target, k); found {
				sites = append(sites, arc.Site())
			}
		}
		landmarksOf[first.Site()] = sites
		n.Costs.Pairs(sites, demand, pairs[:len(sites)])
		ceiling := n.Costs.Ceiling(&target)
		for k := range sites {
			at[k] = min(pairs[k].Cost, ceiling) - first.Cost()
		}
		return at, first.Site(), n.Demands[demand].Penalty
	}
}
