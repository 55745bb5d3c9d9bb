package published

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// lanesRemedy says what to do about a pair that does not exist.
func (in *instance) lanesRemedy() string {
	if model.OnRoads(in.problem.Distance) {
		return "no road does either, so add the row, or move one of the two"
	}
	return "add the missing rows, or give coordinates and an instances.distance other than 'lanes'"
}

// price fills in the transport costs of all pairs. The papers assume that every pair exists,
// so it refuses an instance that lacks one.
func (in *instance) price() error {
	in.proportional = true
	rate := in.firstRate()
	transport := func(pair distance.Pair) float64 {
		if pair.Transport != pair.Distance*rate {
			in.proportional = false
		}
		return pair.Transport
	}
	cost, err := in.matrix(transport)
	if err != nil {
		return err
	}
	in.cost = cost
	return in.priceSupply(transport)
}

// firstRate returns the cost per unit of distance from the first site to the first client.
func (in *instance) firstRate() float64 {
	if in.sites() == 0 || in.clients() == 0 {
		return in.problem.CostPerDistance
	}
	return distance.Rate(in.problem.CostPerDistance, in.facility(0).CostFactor.Value(), in.demand(0).CostFactor.Value())
}

// matrix returns some part of the price of each pair, by site of level 1 and then by client.
func (in *instance) matrix(part func(distance.Pair) float64) ([][]float64, error) {
	facilities := in.facilityOf[:len(in.levels[0])]
	rows := make([][]float64, len(facilities))
	for i := range rows {
		rows[i] = make([]float64, in.clients())
	}
	pairs := make([]distance.Pair, len(facilities))
	for j, demand := range in.demandOf {
		if len(rows) > 0 && in.stopped() {
			return nil, in.outOfTime()
		}
		in.prices.Pairs(facilities, demand, pairs)
		for i, pair := range pairs {
			rows[i][j] = part(pair)
		}
	}
	for i, row := range rows {
		if j := slices.IndexFunc(row, unknown); j >= 0 {
			return nil, in.refuse("needs a row in lanes for every pair, and none joins facility %q to demand %q; %s",
				in.facility(i).ID, in.demand(j).ID, in.lanesRemedy())
		}
	}
	return rows, nil
}

func (in *instance) priceSupply(transport func(distance.Pair) float64) error {
	in.supply = make([][]supplyArc, in.sites())
	for level := 1; level < len(in.levels); level++ {
		for _, i := range in.levels[level-1] {
			for _, supplier := range in.levels[level] {
				cost := transport(in.prices.Supply(in.facilityOf[supplier], in.facilityOf[i]))
				if unknown(cost) {
					return in.refuse(
						"needs a row in supply_lanes for every pair, and none joins supplier %q to facility %q; %s",
						in.facility(supplier).ID, in.facility(i).ID, in.lanesRemedy())
				}
				in.supply[i] = append(in.supply[i], supplyArc{supplier: supplier, cost: cost})
			}
		}
	}
	return nil
}

// unknown reports whether a cost or a distance is that of a pair which does not exist.
func unknown(value float64) bool { return math.IsNaN(value) || math.IsInf(value, 1) }
