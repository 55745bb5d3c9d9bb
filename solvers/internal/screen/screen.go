// Package screen finds the plain reasons for which a problem has no plan, and
// words every such verdict in terms of the user's rows and numbers.
package screen

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
)

func network(p *model.Problem) *near.Network {
	return near.NewNetwork(p, func(*model.Facility) float64 { return 0 })
}

// Rules checks the rules that can contradict each other whatever the costs are:
// pins, statuses and counts. It returns a *model.InfeasibleError or nil.
func Rules(p *model.Problem) error {
	if err := pins(p); err != nil {
		return err
	}
	forced, usable := slices.DeleteFunc(forcedOpen(p), func(i int32) bool { return p.Facilities[i].Level > 1 }), 0
	for i := range p.Facilities {
		if mayServe(&p.Facilities[i]) {
			usable++
		}
	}
	switch {
	case p.MinOpen > p.MaxOpen:
		return model.Infeasible("min_open is %d but max_open is %d", p.MinOpen, p.MaxOpen)
	case p.MinOpen > usable:
		return model.Infeasible("min_open is %d but only %d of the %d facilities may open to serve demand", p.MinOpen, usable, len(p.Facilities))
	case len(forced) > p.MaxOpen:
		return model.Infeasible("max_open is %d but %d facilities are required or have a demand pinned to them: %s",
			p.MaxOpen, len(forced), model.FacilityNames(p, forced))
	}
	return nil
}

func mayServe(f *model.Facility) bool { return f.Status != model.Excluded && f.Level == 1 }

func pins(p *model.Problem) error {
	var net *near.Network
	for j := range p.Demands {
		d := &p.Demands[j]
		if d.PinnedTo == model.None || d.Quantity == 0 {
			continue
		}
		site := &p.Facilities[d.PinnedTo]
		if site.Status == model.Excluded {
			return model.Infeasible("demand %q is pinned to facility %q, which is excluded", d.ID, site.ID)
		}
		if site.Level != 1 {
			return model.Infeasible("demand %q is pinned to facility %q, which is on level %d; only level 1 serves demand", d.ID, site.ID, site.Level)
		}
		if net == nil {
			net = network(p)
		}
		switch pair := net.Pair(d.PinnedTo, int32(j)); {
		case !math.IsInf(pair.Cost, 1):
		case math.IsNaN(pair.Distance):
			return model.Infeasible("demand %q is pinned to facility %q, but no lane joins them", d.ID, site.ID)
		default:
			return model.Infeasible("demand %q is pinned to facility %q, which is %s away, beyond max_distance %s",
				d.ID, site.ID, length(p, pair.Distance), model.Number(d.MaxDistance))
		}
	}
	return nil
}

// forcedOpen returns the facilities that every plan opens.
func forcedOpen(p *model.Problem) []int32 {
	var forced []int32
	for i := range p.Facilities {
		if p.Facilities[i].Status == model.Required {
			forced = append(forced, int32(i))
		}
	}
	for j := range p.Demands {
		if d := &p.Demands[j]; d.PinnedTo != model.None && d.Quantity > 0 {
			forced = append(forced, d.PinnedTo)
		}
	}
	slices.Sort(forced)
	return slices.Compact(forced)
}

func length(p *model.Problem, distance float64) string {
	if p.Distance == model.Kilometres || p.Distance == model.Miles {
		return model.Number(distance) + " " + string(p.Distance)
	}
	return model.Number(distance)
}

// Reach checks that every demand that must be served has a site that could serve
// it. It returns a *model.InfeasibleError or nil.
func Reach(crew par.Crew, p *model.Problem) error {
	net := network(p)
	usable := make([]bool, len(p.Facilities))
	for i := range usable {
		usable[i] = mayServe(&p.Facilities[i])
	}
	net.Clients = make([]near.Client, len(p.Demands))
	finders := net.Subset(usable).Finders(crew.Threads)
	lost := make([]bool, len(p.Demands))
	crew.Untimed().For(len(lost), 1024, func(worker, lo, hi int) {
		for j := lo; j < hi; j++ {
			if d := &p.Demands[j]; d.Quantity > 0 && math.IsInf(d.Penalty, 1) {
				net.Clients[j] = net.Client(int32(j))
				_, reached := finders[worker].Kth(j, 1)
				lost[j] = !reached
			}
		}
	})
	var stranded []int32
	for j := range lost {
		if lost[j] {
			stranded = append(stranded, int32(j))
		}
	}
	if len(stranded) == 0 {
		return nil
	}
	var reasons []string
	for _, j := range stranded[:min(3, len(stranded))] {
		reasons = append(reasons, whyStranded(p, net, usable, j))
	}
	if rest := stranded[len(reasons):]; len(rest) > 0 {
		reasons = append(reasons, fmt.Sprintf("likewise %s (%d demands in all)", model.DemandNames(p, rest), len(stranded)))
	}
	return model.Infeasible("%s. Add a facility within reach, or give the demand a penalty so that it may go unserved", strings.Join(reasons, "; "))
}

func whyStranded(p *model.Problem, net *near.Network, usable []bool, demand int32) string {
	d := &p.Demands[demand]
	nearest, distance := model.None, math.Inf(1)
	for i, ok := range usable {
		if pair := net.Pair(int32(i), demand); ok && pair.Distance < distance {
			nearest, distance = i, pair.Distance
		}
	}
	switch {
	case nearest != model.None:
		return fmt.Sprintf("demand %q is beyond max_distance %s of every facility: the nearest, %q, is %s away",
			d.ID, model.Number(d.MaxDistance), p.Facilities[nearest].ID, length(p, distance))
	case len(usable) == 0:
		return fmt.Sprintf("demand %q must be served, but there are no facilities", d.ID)
	case !slices.Contains(usable, true):
		return fmt.Sprintf("demand %q must be served, but none of the %d facilities may open to serve it", d.ID, len(usable))
	default:
		return fmt.Sprintf("demand %q has no lane from a facility that may open", d.ID)
	}
}
