// Package oracle gives the tests of the capacitated engine small random problems, and solves them by
// enumeration. It shares the network's reading of the rules, and none of the engine's methods.
package oracle

import (
	"context"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// MostSites is the most sites that an Oracle can take.
const MostSites = 5

// Runner returns a runner of one thread that never stops.
func Runner() par.Runner { return par.NewRunner(context.Background(), 1, 0) }

// Instance prepares a network with dense or with sparse neighbour lists.
func Instance(net *network.Network, dense bool) *instance.Instance {
	thresholds := model.DefaultThresholds()
	if !dense {
		thresholds.DensePairs = 0
	}
	return instance.New(Runner(), net, &thresholds, nil)
}

// Plain returns a problem on the plane with integer quantities and without any limit.
func Plain(rng *rand.Rand, sites, demands int) *model.Problem {
	inf := math.Inf(1)
	place := func() model.Point { return model.Point{X: 20 * rng.Float64(), Y: 20 * rng.Float64()} }
	p := &model.Problem{
		Objective:       model.Cost,
		Distance:        model.Euclidean,
		CostPerDistance: 1,
		MaxOpen:         model.NoLimit,
		Budget:          inf,
		MaxSiteChanges:  model.NoLimit,
	}
	for i := range sites {
		p.Facilities = append(p.Facilities, model.Facility{
			ID:        fmt.Sprintf("f%03d", i),
			At:        place(),
			FixedCost: 40 * rng.Float64(),
			Capacity:  inf,
			MaxCopies: 1,
			Status:    model.Candidate,
			Level:     1,
		})
	}
	for j := range demands {
		p.Demands = append(p.Demands, model.Demand{
			ID:          fmt.Sprintf("d%03d", j),
			At:          place(),
			Quantity:    float64(1 + rng.IntN(3)),
			Penalty:     inf,
			MaxDistance: inf,
			Redundancy:  1,
			PinnedTo:    model.None,
		})
	}
	return p
}

// Mixed returns a network of one level with a random mix of the rules on load, and with random rows
// over groups of sites, such as no rule of today makes.
func Mixed(rng *rand.Rand) *network.Network {
	oneIn := func(n int) bool { return rng.IntN(n) == 0 }
	upTo := func(most int) float64 { return float64(rng.IntN(most + 1)) }
	p := Plain(rng, 3+rng.IntN(MostSites-2), 2+rng.IntN(3))
	p.SingleSource = oneIn(3)
	if oneIn(4) {
		p.MinOpen, p.MaxOpen = rng.IntN(3), 2+rng.IntN(2)
	}
	if oneIn(4) {
		p.Budget = 40 + upTo(40)
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.Capacity, f.MaxCopies = 2+upTo(5), 1+rng.IntN(2)
		if oneIn(4) {
			f.MinLoad = upTo(3)
		}
		for oneIn(4) && len(f.Sizes) < 2 {
			size := model.Size{MinLoad: upTo(2), Capacity: 2 + upTo(6), FixedCost: upTo(40), UnitCost: upTo(3)}
			f.Sizes = append(f.Sizes, size)
		}
	}
	for j := range p.Demands {
		if oneIn(4) {
			p.Demands[j].Penalty = upTo(30)
		}
		if oneIn(8) {
			p.Demands[j].Redundancy = 2
		}
	}
	net := network.New(p)
	rows := slices.Clone(net.Rows.Rows())
	for oneIn(2) {
		rows = append(rows, groupRow(rng, len(net.Sites)))
	}
	net.Rows = constraint.NewSet(len(net.Sites), rows)
	return net
}

// Edited returns a copy of a problem from Mixed in which one demand or site has changed, come or gone. It has no
// current plan.
func Edited(rng *rand.Rand, p *model.Problem) *model.Problem {
	const mostDemands = 4
	next, drawn := *p, Plain(rng, 1, 1)
	next.Demands, next.Facilities, next.Current = slices.Clone(p.Demands), slices.Clone(p.Facilities), nil
	j, i := rng.IntN(len(p.Demands)), rng.IntN(len(p.Facilities))
	demand, site := drawn.Demands[0], drawn.Facilities[0]
	switch kind := rng.IntN(9); {
	case kind == 0:
		next.Demands[j].At = demand.At
	case kind == 1 && len(p.Demands) < mostDemands:
		demand.ID = p.Demands[len(p.Demands)-1].ID + "+"
		next.Demands = append(next.Demands, demand)
	case kind == 2 && len(p.Demands) > 2:
		next.Demands = slices.Delete(next.Demands, j, j+1)
	case kind == 3:
		next.Facilities[i].FixedCost, next.Facilities[i].At = site.FixedCost, site.At
	case kind == 4:
		next.Facilities[i].Capacity, next.Facilities[i].Sizes = float64(2+rng.IntN(6)), nil
	case kind == 5 && len(p.Facilities) < MostSites:
		site.ID, site.Capacity = p.Facilities[i].ID+"+", float64(2+rng.IntN(6))
		next.Facilities = slices.Insert(next.Facilities, i+1, site)
	case kind == 6 && len(p.Facilities) > 3:
		next.Facilities = slices.Delete(next.Facilities, i, i+1)
	default:
		next.Demands[j].Quantity = demand.Quantity
	}
	return &next
}

// groupRow returns a row that opens at least one, or at most one, of some sites.
func groupRow(rng *rand.Rand, sites int) constraint.Row {
	row := constraint.Row{Min: 1, Max: math.Inf(1), MinRule: "at least one of a group"}
	if rng.IntN(2) == 0 {
		row = constraint.Row{Min: math.Inf(-1), Max: 1, MaxRule: "at most one of a group"}
	}
	for i := range int32(sites) {
		if rng.IntN(2) == 0 {
			row.Terms = append(row.Terms, constraint.Term{Site: i, Opening: 1})
		}
	}
	return row
}

type loads [MostSites]int

// Oracle knows the cheapest way to every vector of loads. With integer quantities and limits there is an
// optimum in whole units, so that is enough to price any sizes.
type Oracle struct {
	net      *network.Network
	cheapest map[loads]float64
}

// New returns the oracle of a network with one level, no pins and integer quantities.
func New(net *network.Network) *Oracle {
	cheapest := map[loads]float64{{}: net.Constant}
	for j := range int32(len(net.Demands)) {
		next, ways := map[loads]float64{}, waysToServe(net, j)
		for before, cost := range cheapest {
			for after, extra := range ways {
				for i := range after {
					after[i] += before[i]
				}
				if known, ok := next[after]; !ok || cost+extra < known {
					next[after] = cost + extra
				}
			}
		}
		cheapest = next
	}
	return &Oracle{net: net, cheapest: cheapest}
}

// waysToServe returns every way to share out a demand, with its cost.
func waysToServe(net *network.Network, j int32) map[loads]float64 {
	d, ways := &net.Demands[j], map[loads]float64{}
	quantity, wanted := int(d.Quantity), int(d.Quantity)*int(d.Redundancy)
	step := 1
	if net.SingleSource || d.Redundancy > 1 {
		step = quantity
	}
	var share func(site int, sent loads, total int, cost float64)
	share = func(site int, sent loads, total int, cost float64) {
		switch {
		case total == wanted:
			ways[sent] = cost
		case site < len(net.Sites):
			unit := net.Costs.Pair(int32(site), j).Cost
			for amount := 0; amount <= min(quantity, wanted-total); amount += step {
				sent[site] = amount
				share(site+1, sent, total+amount, cost+float64(amount)*unit)
			}
		case total == 0 || d.Redundancy == 1:
			ways[sent] = cost + float64(quantity-total)*d.Penalty
		}
	}
	share(0, loads{}, 0, 0)
	return ways
}

// Cost returns the least cost of some size numbers, or +Inf if they have no feasible flows. It does not
// look at the rows.
func (o *Oracle) Cost(sizes []int32) float64 {
	built := make([]network.Size, len(sizes))
	for i, number := range sizes {
		built[i] = o.net.Sites[i].Sizes.At(number)
	}
	best := math.Inf(1)
	for at, cost := range o.cheapest {
		for i := 0; i < len(sizes) && !math.IsInf(cost, 1); i++ {
			if load := float64(at[i]); built[i].Holds(load) {
				cost += o.net.Sites[i].Cost(sizes[i], load)
			} else {
				cost = math.Inf(1)
			}
		}
		best = min(best, cost)
	}
	return best
}

// Optimum returns the least cost within the ranges of a domain and the rows, or +Inf.
func (o *Oracle) Optimum(d *instance.Domain) float64 {
	best := math.Inf(1)
	for sizes := range AllSizes(d) {
		if o.net.Activity(sizes).Holds() {
			best = min(best, o.Cost(sizes))
		}
	}
	return best
}

// AllSizes yields every vector of size numbers within the ranges of a domain.
func AllSizes(d *instance.Domain) iter.Seq[[]int32] {
	return func(yield func([]int32) bool) {
		sizes := slices.Clone(d.Lo)
		for yield(slices.Clone(sizes)) {
			i := 0
			for ; i < len(sizes) && sizes[i] >= d.Hi[i]; i++ {
				sizes[i] = d.Lo[i]
			}
			if i == len(sizes) {
				return
			}
			sizes[i]++
		}
	}
}

// Agree reports whether two costs are equal to within the rounding of arcs. Both may be +Inf.
func Agree(a, b float64) bool {
	return a == b || math.Abs(a-b) <= 1e-6*(1+min(math.Abs(a), math.Abs(b)))
}
