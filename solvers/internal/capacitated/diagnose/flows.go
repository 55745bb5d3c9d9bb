package diagnose

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/screen"
)

// clientsGrownAtOnce is how many clients, from a doubtful one on, get their complete lists together.
const clientsGrownAtOnce = 4096

// Flows looks for the reasons that show with every site open at its largest. It lengthens neighbour
// lists, so only one goroutine may use the instance meanwhile.
func Flows(runner par.Runner, in *instance.Instance) error {
	if err := screen.Reach(runner, in.Net); err != nil {
		return err
	}
	if err := singleSourcedClients(runner, in); err != nil {
		return err
	}
	if !in.Dense && everyPairIsAllowed(in.Net) {
		return nil // the totals have said it all
	}
	plan := assign.New(in, nil).Flows(runner, assign.Request{
		Sizes:          in.Root.Hi,
		Hint:           make([]float64, len(in.Sites)),
		MayGrow:        true,
		IgnoreMinLoads: true,
	})
	if plan.Violation == 0 || !plan.Optimal {
		return nil
	}
	return minimumCut(in, plan)
}

func everyPairIsAllowed(net *network.Network) bool {
	_, onlyListed := net.Costs.Listed()
	const forbidding = feature.MaxDistance | feature.Pin | feature.Redundancy | feature.Roads
	return !onlyListed && !feature.Of(net.Problem).Used.Has(forbidding)
}

// singleSourcedClients finds a client with too few sites that could take all of it.
func singleSourcedClients(runner par.Runner, in *instance.Instance) error {
	if !in.AnySingleSourced {
		return nil
	}
	lacksSites := func(j int) bool {
		c := &in.Clients[j]
		if !c.SingleSourced || !c.MustServe() {
			return false
		}
		able, _ := ableSites(in, j)
		return able < c.Redundancy
	}
	for j := range in.Clients {
		if !lacksSites(j) {
			continue
		}
		in.Grow(runner, func(_, other int) float64 {
			if other >= j && other < j+clientsGrownAtOnce && lacksSites(other) {
				return math.Inf(1)
			}
			return distance.Skip
		})
		if lacksSites(j) {
			if err := tooFewAbleSites(in, j); err != nil {
				return err
			}
		}
	}
	return nil
}

// ableSites counts the sites on a client's list that can hold its quantity. It also returns the
// largest of the others, or model.None.
func ableSites(in *instance.Instance, client int) (able float64, largestOther int32) {
	largestOther = model.None
	for _, arc := range in.Neighbours.Lists[client] {
		capacity := largestCapacity(in, arc.Site())
		if capacity*(1+network.Tolerance) >= in.Clients[client].Quantity {
			able++
		} else if largestOther == model.None || capacity > largestCapacity(in, largestOther) {
			largestOther = arc.Site()
		}
	}
	return able, largestOther
}

func tooFewAbleSites(in *instance.Instance, client int) error {
	c, p := &in.Clients[client], in.Net.Problem
	d := &p.Demands[c.Demand]
	able, largest := ableSites(in, client)
	switch {
	case d.Redundancy > 1:
		if c.Banned != model.None {
			able++ // the site that it is pinned to
		}
		return model.Infeasible("demand %q has redundancy %d, but only %v of the facilities within its reach "+
			"can carry its %s. Add one, lower the redundancy, %s",
			d.ID, d.Redundancy, able, model.Number(c.Quantity), penaltyAdvice)
	case largest != model.None:
		return model.Infeasible("demand %q needs %s from one facility, but the largest it can use, %q, holds %s. "+
			"Add capacity, allow it to be split, %s",
			d.ID, model.Number(c.Quantity), p.Facilities[largest].ID,
			model.Number(largestCapacity(in, largest)), penaltyAdvice)
	default:
		return nil
	}
}

// minimumCut words the cut of a flow that leaves demand unserved. On one side of it are the clients
// whose price is that of being left out, and the cut itself is the full sites that hold them there.
func minimumCut(in *instance.Instance, plan *instance.Plan) error {
	p := in.Net.Problem
	beyondCut := func(price float64) bool { return price > 0 && !in.IsReal(price) }
	var demands, sites []int32
	var wanted, capacity float64
	for j := range in.Clients {
		if c := &in.Clients[j]; c.MustServe() && beyondCut(plan.ConsumerPrices[j]) {
			demands = append(demands, c.Demand)
			wanted += c.Load()
		}
	}
	for i := range int32(len(in.Sites)) {
		if beyondCut(plan.SitePrices[i]) && !beyondCut(plan.ConsumerPrices[in.ConsumerOf(i)]) {
			sites = append(sites, i)
			capacity += largestCapacity(in, i)
		}
	}
	slices.Sort(demands)
	cause := "no facility within their reach can be supplied"
	if len(sites) > 0 {
		cause = fmt.Sprintf("the facilities that they depend on (%s) hold only %s",
			model.FacilityNames(p, sites), model.Number(capacity))
	}
	return model.Infeasible("the demands %s need %s, but %s, which leaves %s unserved. "+
		"Add capacity within their reach, %s",
		model.DemandNames(p, slices.Compact(demands)), model.Number(wanted), cause,
		model.Number(plan.Violation), penaltyAdvice)
}
