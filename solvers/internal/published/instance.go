package published

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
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

	prices distance.Costs
	// proportional says that every transport cost is cost_per_distance times the distance.
	proportional bool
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
	in.prices = distance.NewTariff(p, distance.NoHandling).Costs()
	return in, in.price()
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

// link returns the link into a site from a supplier, or nil if that is not on the level above.
func (in *instance) link(site, supplier int) *link {
	links := in.supply[site]
	if len(links) == 0 || supplier < links[0].site || supplier > links[len(links)-1].site {
		return nil
	}
	return &links[supplier-links[0].site]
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

func finite(x float64) bool { return !math.IsInf(x, 0) }
