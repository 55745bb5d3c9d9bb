package instance

import (
	"maps"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/network"
)

// Domain is the plans that are still in question. Domains share their slices and their map, so
// only one that Clone returned may be changed.
type Domain struct {
	// Each site's size number is from Lo to Hi. It must open if Lo > 0, and cannot if Hi = 0.
	Lo, Hi []int32
	// Narrowed holds the clients that have fewer options than their neighbour lists give.
	Narrowed map[int32]Options
}

// Options are the ways in which a client may be served.
type Options struct {
	Arcs []distance.Arc
	// Penalty is +Inf if it may not go unserved.
	Penalty float64
}

// Clone returns a domain whose ranges of sizes may be changed.
func (d *Domain) Clone() Domain {
	return Domain{Lo: slices.Clone(d.Lo), Hi: slices.Clone(d.Hi), Narrowed: d.Narrowed}
}

// Narrow returns the domain with other options for one client.
func (d *Domain) Narrow(client int32, options Options) Domain {
	narrowed := make(map[int32]Options, len(d.Narrowed)+1)
	maps.Copy(narrowed, d.Narrowed)
	narrowed[client] = options
	return Domain{Lo: d.Lo, Hi: d.Hi, Narrowed: narrowed}
}

// Options returns a client's options within a domain.
func (in *Instance) Options(d *Domain, client int) Options {
	if len(d.Narrowed) > 0 {
		if options, narrowed := d.Narrowed[int32(client)]; narrowed {
			return options
		}
	}
	return Options{Arcs: in.Neighbours.Lists[client], Penalty: in.Clients[client].Penalty}
}

// MayHoldPlan reports false only if a domain has no sizes that meet the constraint rows. Once
// every size is decided it is exact.
func (in *Instance) MayHoldPlan(d *Domain) bool {
	for i := range d.Lo {
		if d.Lo[i] > d.Hi[i] {
			return false
		}
	}
	return in.Net.Rows.EachAttainable(func(i int32) constraint.Range {
		possible := constraint.Range{MayClose: d.Lo[i] == network.Closed, MayOpen: d.Hi[i] != network.Closed}
		if possible.MayOpen {
			possible.LeastFixedCost, possible.MostFixedCost = in.Sites[i].Sizes.FixedCostRange(max(1, d.Lo[i]), d.Hi[i])
		}
		return possible
	})
}
