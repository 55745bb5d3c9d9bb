package screen

import (
	"fmt"
	"math"
	"strings"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

const (
	// reachChunk is the number of demands that a thread takes at a time.
	reachChunk = 1024
	// mostExplained is the number of unreachable demands that get a reason of their own.
	mostExplained = 3
)

// Reach checks that every demand that must be served has a site that could serve it.
func Reach(runner par.Runner, net *network.Network) error {
	usable := make([]bool, len(net.Sites))
	for _, i := range net.Levels[0] {
		usable[i] = net.Sites[i].Fixing != constraint.FixedClosed
	}
	unreachable := unreachableDemands(runner, net, usable)
	if len(unreachable) == 0 {
		return nil
	}
	var reasons []string
	for _, j := range unreachable[:min(mostExplained, len(unreachable))] {
		reasons = append(reasons, whyUnreachable(net, usable, j))
	}
	if rest := unreachable[len(reasons):]; len(rest) > 0 {
		others := model.DemandNames(net.Problem, rest)
		reasons = append(reasons, fmt.Sprintf("likewise %s (%d demands in all)", others, len(unreachable)))
	}
	return model.Infeasible("%s. Add a facility within reach, or give the demand a penalty so that it may go unserved",
		strings.Join(reasons, "; "))
}

func unreachableDemands(runner par.Runner, net *network.Network, usable []bool) (unreachable []int32) {
	finders := distance.Finders(net.Costs.Index(usable), runner.Threads)
	missed := make([]bool, len(net.Demands))
	runner.Untimed().For(len(missed), reachChunk, func(thread, lo, hi int) {
		var target distance.Target
		for j := lo; j < hi; j++ {
			if d := &net.Demands[j]; d.Quantity > 0 && math.IsInf(d.Penalty, 1) {
				target = net.Costs.Target(int32(j))
				_, reached := finders[thread].Kth(&target, 1)
				missed[j] = !reached
			}
		}
	})
	for j := range missed {
		if missed[j] {
			unreachable = append(unreachable, int32(j))
		}
	}
	return unreachable
}

func whyUnreachable(net *network.Network, usable []bool, demand int32) string {
	p, d := net.Problem, &net.Demands[demand]
	nearest, length := int32(model.None), math.Inf(1)
	var sites []int32
	for i, isUsable := range usable {
		if isUsable {
			sites = append(sites, int32(i))
		}
	}
	pairs := make([]distance.Pair, len(sites))
	net.Costs.Pairs(sites, demand, pairs)
	for k, pair := range pairs {
		if pair.Distance < length {
			nearest, length = sites[k], pair.Distance
		}
	}
	switch {
	case nearest != model.None:
		return fmt.Sprintf("demand %q is beyond max_distance %s of every facility: the nearest, %q, is %s away",
			d.ID, model.Number(d.MaxDistance), p.Facilities[nearest].ID, withUnit(p, length))
	case len(usable) == 0:
		return fmt.Sprintf("demand %q must be served, but there are no facilities", d.ID)
	case len(sites) == 0:
		return fmt.Sprintf("demand %q must be served, but none of the %d facilities may open to serve it",
			d.ID, len(usable))
	case model.OnRoads(p.Distance):
		return fmt.Sprintf("demand %q has no route by road from a facility that may open", d.ID)
	default:
		return fmt.Sprintf("demand %q has no lane from a facility that may open", d.ID)
	}
}
