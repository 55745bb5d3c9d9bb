package published

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// mostPairs keeps a run's matrices and lists within about a gigabyte.
const mostPairs = 10_000_000

// none stands for an absent site or client.
const none = -1

// instance is a problem as the papers have it: sites, clients and a cost for every
// pair. Sites are the facilities that may open, level 1 first. Clients are the
// demands that need service.
type instance struct {
	job

	facilityOf []int32
	levels     [][]int // the sites of each level
	fixed      []float64

	demandOf   []int32
	weight     []float64
	redundancy []int

	cost   [][]float64 // per unit, by site of level 1, then client
	supply [][]link    // by site: every site on the level above
}

// link is a supplier and its cost per unit.
type link struct {
	site int
	cost float64
}

func (in *instance) facility(i int) *model.Facility { return &in.problem.Facilities[in.facilityOf[i]] }
func (in *instance) demand(j int) *model.Demand     { return &in.problem.Demands[in.demandOf[j]] }

// mostOpen is the most sites of level 1 that a plan may open.
func (in *instance) mostOpen() int { return min(in.problem.MaxOpen, len(in.cost)) }

// newInstance prices transport alone. charged adds handling.
func newInstance(j job) (*instance, error) {
	in, p := &instance{job: j}, j.problem
	for k := range p.Demands {
		if d := &p.Demands[k]; d.Quantity > 0 {
			in.demandOf, in.weight = append(in.demandOf, int32(k)), append(in.weight, d.Quantity)
			in.redundancy = append(in.redundancy, max(1, int(d.Redundancy)))
		}
	}
	in.listSites()
	pairs := len(in.fixed) * len(in.weight)
	for l := 1; l < len(in.levels); l++ {
		pairs += len(in.levels[l-1]) * len(in.levels[l])
	}
	if pairs > mostPairs {
		return nil, in.refuse("holds a cost for every pair, at most %d, and this instance has %d", mostPairs, pairs)
	}
	var err error
	if in.cost, err = in.matrix(p.CostPerDistance, true); err != nil {
		return nil, err
	}
	return in, in.priceSupply()
}

func (in *instance) listSites() {
	for k, f := range in.problem.Facilities {
		if f.Status != model.Excluded && (f.Capacity > 0 || len(f.Sizes) > 0) {
			in.facilityOf = append(in.facilityOf, int32(k))
		}
	}
	slices.SortStableFunc(in.facilityOf, func(a, b int32) int {
		return cmp.Compare(in.problem.Facilities[a].Level, in.problem.Facilities[b].Level)
	})
	// More levels than sites leave one empty, which is all that matters about them.
	in.levels = make([][]int, min(model.Levels(in.problem), len(in.facilityOf)+1))
	for i := range in.facilityOf {
		l := min(in.facility(i).Level, len(in.levels)) - 1
		in.levels[l], in.fixed = append(in.levels[l], i), append(in.fixed, in.facility(i).FixedCost)
	}
}

// matrix returns rate times the distance from each site of level 1 to each client.
// If priced, a lane's own unit cost comes first.
func (in *instance) matrix(rate float64, priced bool) ([][]float64, error) {
	p := in.problem
	places := make([]model.Point, len(in.weight))
	for j := range places {
		places[j] = in.demand(j).At
	}
	rows, measure := make([][]float64, len(in.levels[0])), in.ruler(places, rate)
	for i := range rows {
		if in.stopped() {
			return nil, in.outOfTime()
		}
		rows[i] = measure(in.facility(i).At)
	}
	siteOf, clientOf := invert(in.facilityOf[:len(rows)], len(p.Facilities)), invert(in.demandOf, len(p.Demands))
	for _, lane := range p.Lanes {
		if i, j := siteOf[lane.From], clientOf[lane.To]; i != none && j != none {
			if !priced {
				lane.UnitCost = math.NaN()
			}
			rows[i][j] = firstGiven(lane.UnitCost, lane.Distance*rate, rows[i][j])
		}
	}
	for i, row := range rows {
		if j := slices.IndexFunc(row, math.IsNaN); j >= 0 {
			return nil, in.refuse("needs a row in lanes for every pair, and none joins facility %q to demand %q", in.facility(i).ID, in.demand(j).ID)
		}
	}
	return rows, nil
}

func (in *instance) priceSupply() error {
	p := in.problem
	in.supply = make([][]link, len(in.fixed))
	for l := 1; l < len(in.levels); l++ {
		above := in.levels[l]
		places := make([]model.Point, len(above))
		for k, i := range above {
			places[k] = in.facility(i).At
		}
		measure := in.ruler(places, p.CostPerDistance)
		for _, i := range in.levels[l-1] {
			for k, cost := range measure(in.facility(i).At) {
				in.supply[i] = append(in.supply[i], link{above[k], cost})
			}
		}
	}
	siteOf := invert(in.facilityOf, len(p.Facilities))
	for _, lane := range p.SupplyLanes {
		if from, to := siteOf[lane.From], siteOf[lane.To]; from != none && to != none {
			if l := in.link(to, from); l != nil {
				l.cost = firstGiven(lane.UnitCost, lane.Distance*p.CostPerDistance, l.cost)
			}
		}
	}
	for i, links := range in.supply {
		if k := slices.IndexFunc(links, func(l link) bool { return math.IsNaN(l.cost) }); k >= 0 {
			return in.refuse("needs a row in supply_lanes for every pair, and none joins supplier %q to facility %q", in.facility(links[k].site).ID, in.facility(i).ID)
		}
	}
	return nil
}

// link returns the link into a site from a supplier, or nil if that is not on the level above.
func (in *instance) link(site, supplier int) *link {
	links := in.supply[site]
	if len(links) == 0 || supplier < links[0].site || supplier > links[len(links)-1].site {
		return nil
	}
	return &links[supplier-links[0].site]
}

// ruler returns a function that gives rate times the distance from a point to each of
// some places, or NaN where only lanes count.
func (in *instance) ruler(places []model.Point, rate float64) func(model.Point) []float64 {
	metric := geo.MetricOf(in.problem.Distance)
	if in.problem.Distance == model.LanesOnly {
		rate = math.NaN()
	}
	embedded := make([]geo.Vector, len(places))
	for k, place := range places {
		embedded[k] = metric.Embed(place)
	}
	return func(from model.Point) []float64 {
		at, row := metric.Embed(from), make([]float64, len(places))
		for k := range row {
			row[k] = rate * metric.Length(geo.Chord2(&at, &embedded[k]))
		}
		return row
	}
}

// firstGiven returns the first value that is not NaN, if there is one.
func firstGiven(values ...float64) float64 {
	return values[max(0, slices.IndexFunc(values, func(x float64) bool { return !math.IsNaN(x) }))]
}

// invert returns the place in a list of each of n indexes, or none.
func invert(list []int32, n int) []int {
	place := filled(n, none)
	for k, index := range list {
		place[index] = k
	}
	return place
}

func filled[T int | float64](n int, value T) []T { return slices.Repeat([]T{value}, n) }

// ascending returns 0 to n-1 in order of a key, with ties in their own order.
func ascending(n int, key func(int) float64) []int {
	order := make([]int, n)
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(key(a), key(b)), a-b) })
	return order
}
