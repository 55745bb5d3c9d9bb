package screen

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
)

// siteChunk is the number of sites that are priced at a time, until enough are found in reach.
const siteChunk = 64

// Orders checks that every order that must be served has enough sites in reach, and that every least share or quantity
// is in reach. It may look at every pair of a site and a demand, and gives up once the runner stops.
func Orders(runner par.Runner, net *supply.Network) error {
	r := reacher{net: net}
	for i := range int32(len(net.Sites)) {
		if net.Sites[i].Serves && net.MayOpen(i) {
			r.servers = append(r.servers, i)
		}
	}
	for t := range net.Periods {
		for c := range net.Periods[t].Clients {
			if c%siteChunk == 0 && runner.Stopped() {
				return nil
			}
			if err := r.client(t, &net.Periods[t].Clients[c]); err != nil {
				return err
			}
		}
		for s := range net.Sides {
			if err := r.side(runner, t, &net.Sides[s]); err != nil {
				return err
			}
		}
	}
	return nil
}

type reacher struct {
	net     *supply.Network
	servers []int32
	arcs    []supply.Arc
}

// count returns how many of some sites could serve a client along an arc that counts, up to the number that it needs.
func (r *reacher) count(t int, client *supply.Client, sites []int32, counts func(*supply.Arc) bool) (found int32) {
	for some := range slices.Chunk(sites, siteChunk) {
		r.arcs = r.net.Arcs(r.arcs[:0], some, client.Demand)
		for k := range r.arcs {
			arc := &r.arcs[k]
			barred := func(order model.Order) bool { return math.IsInf(r.net.ServiceCost(t, arc, order.Product), 1) }
			if counts(arc) && !slices.ContainsFunc(client.Orders, barred) {
				if found++; found == client.Sites {
					return found
				}
			}
		}
	}
	return found
}

func everyArc(*supply.Arc) bool { return true }

func (r *reacher) client(t int, client *supply.Client) error {
	if !math.IsInf(client.Penalty, 1) {
		return nil
	}
	p, d := r.net.Problem, &r.net.Problem.Demands[client.Demand]
	if client.Pin != model.None && r.count(t, client, []int32{client.Pin}, everyArc) == 0 {
		site, fault := &p.Facilities[client.Pin], "cannot reach it"+r.terms(t, client)
		if site.Status == model.Excluded {
			fault = "is excluded"
		} else if !r.net.Sites[client.Pin].Serves {
			fault = fmt.Sprintf("is on level %d and does not ship direct", site.Level)
		}
		return model.Infeasible("demand %q is pinned to facility %q, which %s", d.ID, site.ID, fault)
	}
	switch found := r.count(t, client, r.servers, everyArc); found {
	case client.Sites:
		return nil
	case 0:
		return model.Infeasible("demand %q must be served, but no facility that may open can reach it%s. "+
			"Add one, or give the demand a penalty so that it may go unserved", d.ID, r.terms(t, client))
	default:
		return model.Infeasible("demand %q has redundancy %d, but only %d of the facilities that may open "+
			"can reach it%s", d.ID, d.Redundancy, found, r.terms(t, client))
	}
}

// terms words how a site must reach a client, as the end of a clause.
func (r *reacher) terms(t int, client *supply.Client) string {
	p, needs := r.net.Problem, ""
	if limit := p.Demands[client.Demand].MaxDistance; !math.IsInf(limit, 1) {
		needs += " within max_distance " + model.Number(limit)
	}
	name := func(k int) string { return r.net.Products[client.Orders[k].Product].Name }
	if len(client.Orders) > 1 {
		needs += " with all of the products " + model.Names(len(client.Orders), name)
	} else if name(0) != "" {
		needs += fmt.Sprintf(" with product %q", name(0))
	}
	return needs + InPeriod(model.PeriodsOf(p)[t].Name)
}

// side checks a side constraint on what is served, in each group of demands.
func (r *reacher) side(runner par.Runner, t int, side *supply.Side) error {
	c := side.SideConstraint
	if !Holds(c) || side.OnLoad() || (c.Period != model.None && int(c.Period) != t) {
		return nil
	}
	crossed := c.AtLeast > c.AtMost
	if !crossed && (side.ByDistance() || c.AtLeast <= 0 || c.Facilities.Count() > 1) {
		return nil
	}
	isLeftOut := func(site int32) bool { return c.Facilities.Group(site) == model.None }
	chosen := slices.DeleteFunc(slices.Clone(r.servers), isLeftOut)
	isNear := func(arc *supply.Arc) bool { return side.Coefficient(arc.Distance) > 0 }
	wanted, inReach := make([]float64, c.Demands.Count()), make([]float64, c.Demands.Count())
	for k := range r.net.Periods[t].Clients {
		client := &r.net.Periods[t].Clients[k]
		if k%siteChunk == 0 && runner.Stopped() {
			return nil
		}
		units, group := 0.0, c.Demands.Group(client.Demand)
		for _, order := range client.Orders {
			if side.Counts(t, order.Product) {
				units += order.Quantity
			}
		}
		if group == model.None || units == 0 {
			continue
		}
		if crossed {
			return crossedLimits(c)
		}
		wanted[group] += units * float64(client.Sites)
		inReach[group] += units * float64(r.count(t, client, chosen, isNear))
	}
	for group, most := range inReach {
		if c.Measure == model.Share {
			most /= wanted[group] // NaN where nothing is wanted, which limits nothing
		}
		if most < c.AtLeast*(1-shortfallTolerance) && !side.ByDistance() {
			return model.Infeasible("%s, but even with every facility open at most %s can be reached. "+
				"That value is exact for this constraint alone, and a bound under the other rules. %s",
				Needs(c, true, PlaceOf(r.net.Problem, c, t, 0, int32(group))), model.Number(most), ConstraintAdvice)
		}
	}
	return nil
}
