package published

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// mostPairs keeps a run's matrices and lists within about a gigabyte.
const mostPairs = 10_000_000

// none stands for an absent site or client.
const none = -1

// instance is a problem as the papers have it: sites, clients and a cost for every pair. Sites
// are the facilities that may open, level 1 first. Clients are the demands that need service.
type instance struct {
	// These are what the run was given.
	ctx       context.Context
	algorithm string
	options   options
	problem   *model.Problem
	random    *rand.Rand
	lp        LPSolver

	// These are by site, except for levels, which lists the sites of each level.
	facilityOf []int32
	fixed      []float64
	levels     [][]int

	// These are by client.
	demandOf   []int32
	quantity   []float64
	redundancy []int

	// cost is c_ij. It has a row for each site of level 1.
	cost [][]float64
	// supply holds each site's arcs from all the sites on the level above, in order.
	supply [][]supplyArc

	// prices is the source of those costs.
	prices distance.Costs
	// proportional says that every transport cost is the same multiple of the distance.
	proportional bool

	// leastGain is the share of the cost that a move of a local search must save.
	leastGain float64
}

// supplyArc is a supplier and its cost per unit.
type supplyArc struct {
	supplier int
	cost     float64
}

// newInstance returns an instance whose costs are those of transport alone. withHandling adds
// the rest.
func newInstance(ctx context.Context, algorithm string, p *model.Problem, seed uint64, lp LPSolver) (*instance, error) {
	in := &instance{
		ctx:       ctx,
		algorithm: algorithm,
		problem:   p,
		random:    rand.New(rand.NewPCG(seed, 0)),
		lp:        lp,
		leastGain: minImprovement,
	}
	in.listClients()
	in.listSites()
	pairs := in.sites() * in.clients()
	for level := 1; level < len(in.levels); level++ {
		pairs += len(in.levels[level-1]) * len(in.levels[level])
	}
	if pairs > mostPairs {
		return nil, in.refuse("holds a cost for every pair, at most %d, and this instance has %d", mostPairs, pairs)
	}
	in.prices = distance.NewTariff(p, distance.NoHandling).Costs()
	return in, in.price()
}

// prepare comes before newInstance.
func prepare(ctx context.Context, algorithm string, p *model.Problem) error {
	const everyCore, noTimeLimit = 0, 0
	err := distance.Prepare(par.NewRunner(ctx, everyCore, noTimeLimit), p)
	if errors.Is(err, context.Canceled) {
		return (&instance{ctx: ctx, algorithm: algorithm}).outOfTime()
	}
	return err
}

func (in *instance) listClients() {
	for k, d := range in.problem.Demands {
		if d.Quantity > 0 {
			in.demandOf = append(in.demandOf, int32(k))
			in.quantity = append(in.quantity, d.Quantity)
			in.redundancy = append(in.redundancy, max(1, int(d.Redundancy)))
		}
	}
}

func (in *instance) listSites() {
	facilities := in.problem.Facilities
	for k, f := range facilities {
		if f.Status != model.Excluded && (f.Capacity > 0 || len(f.Sizes) > 0) {
			in.facilityOf = append(in.facilityOf, int32(k))
		}
	}
	slices.SortStableFunc(in.facilityOf, func(a, b int32) int {
		return cmp.Compare(facilities[a].Level, facilities[b].Level)
	})
	// More levels than sites leave one empty, which is all that matters about them.
	in.levels = make([][]int, min(model.Levels(in.problem), len(in.facilityOf)+1))
	for i := range in.facilityOf {
		level := min(in.facility(i).Level, len(in.levels)) - 1
		in.levels[level] = append(in.levels[level], i)
		in.fixed = append(in.fixed, in.facility(i).FixedCost)
	}
}

func (in *instance) stopped() bool { return in.ctx.Err() != nil }

// sites is m, which counts all levels, and clients is n.
func (in *instance) sites() int   { return len(in.fixed) }
func (in *instance) clients() int { return len(in.quantity) }

func (in *instance) facility(site int) *model.Facility {
	return &in.problem.Facilities[in.facilityOf[site]]
}

func (in *instance) demand(client int) *model.Demand {
	return &in.problem.Demands[in.demandOf[client]]
}

// mostOpen is the most sites of level 1 that a plan may open.
func (in *instance) mostOpen() int { return min(in.problem.MaxOpen, len(in.cost)) }

func (in *instance) totalQuantity() float64 { return sum(in.quantity) }

// onTop reports whether a site is on the top level, where goods start.
func (in *instance) onTop(site int) bool { return len(in.supply[site]) == 0 }

// supplyCost returns the cost per unit into a site from a supplier on the level above.
func (in *instance) supplyCost(site, supplier int) float64 {
	arcs := in.supply[site]
	return arcs[supplier-arcs[0].supplier].cost
}

// setOf returns some sites as a set.
func (in *instance) setOf(sites []int) []bool {
	set := make([]bool, in.sites())
	for _, i := range sites {
		set[i] = true
	}
	return set
}
