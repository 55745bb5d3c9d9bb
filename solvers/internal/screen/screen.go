// Package screen finds the plain reasons for which a problem has no plan, and words such
// verdicts in terms of the user's facilities, demands and numbers.
//
// Its functions take a network from network.New, and return a *model.InfeasibleError or nil.
package screen

import (
	"math"
	"strings"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// Rules checks the rules that can contradict each other whatever the costs are: pins, statuses
// and counts. Every engine calls it before anything else.
func Rules(net *network.Network) error {
	for j := range net.Demands {
		if d := &net.Demands[j]; d.PinnedTo != model.None && d.Quantity > 0 {
			if err := pin(net, int32(j)); err != nil {
				return err
			}
		}
	}
	return counts(net)
}

func pin(net *network.Network, demand int32) error {
	d := &net.Demands[demand]
	site := &net.Problem.Facilities[d.PinnedTo]
	refuse := func(format string, args ...any) error {
		return model.Infeasible("demand %q is pinned to facility %q, "+format, append([]any{d.ID, site.ID}, args...)...)
	}
	switch pair := net.Costs.Pair(d.PinnedTo, demand); {
	case site.Status == model.Excluded:
		return refuse("which is excluded")
	case site.Level != 1:
		return refuse("which is on level %d; only level 1 serves demand", site.Level)
	case pair.Allowed():
		return nil
	case math.IsNaN(pair.Distance) && model.OnRoads(net.Problem.Distance):
		return refuse("but no road leads from there to it")
	case math.IsNaN(pair.Distance):
		return refuse("but no lane joins them")
	default:
		return refuse("which is %s away, beyond max_distance %s",
			withUnit(net.Problem, pair.Distance), model.Number(d.MaxDistance))
	}
}

// counts gives the commonest conflicts a plainer message than RowsConflict would.
func counts(net *network.Network) error {
	p := net.Problem
	var forced []int32
	usable := 0
	for _, i := range net.Levels[0] {
		if net.Sites[i].Fixing == constraint.FixedOpen {
			forced = append(forced, i)
		}
		if net.Sites[i].Fixing != constraint.FixedClosed {
			usable++
		}
	}
	switch {
	case p.MinOpen > p.MaxOpen:
		return model.Infeasible("min_open is %d but max_open is %d", p.MinOpen, p.MaxOpen)
	case p.MinOpen > usable:
		return model.Infeasible("min_open is %d but only %d of the %d facilities may open to serve demand",
			p.MinOpen, usable, len(p.Facilities))
	case len(forced) > p.MaxOpen:
		return model.Infeasible("max_open is %d but %d facilities are required or have a demand pinned to them: %s",
			p.MaxOpen, len(forced), model.FacilityNames(p, forced))
	}
	return nil
}

// withUnit words a distance.
func withUnit(p *model.Problem, length float64) string {
	switch p.Distance {
	case model.Kilometres, model.Miles:
		return model.Number(length) + " " + string(p.Distance)
	case model.RoadKilometres, model.RoadMiles, model.RoadMinutes:
		return model.Number(length) + " " + strings.TrimPrefix(string(p.Distance), "road_") + " by road"
	default:
		return model.Number(length)
	}
}
