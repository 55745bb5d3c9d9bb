package instance

import (
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// The new numbers of the sites that a restriction removes. Both must be negative.
const (
	removedOpen   = -1
	removedClosed = -2
)

// Arcs are stored in blocks that double from firstBlockPerClient arcs for each client up to
// largestBlock (2 MB), since the size of a restriction is not known in advance.
const (
	firstBlockPerClient = 4
	largestBlock        = 1 << 18
)

// Restrict returns the instance over the free sites. The fixed ones go into the constant, the
// rows' bounds and the fallbacks, and so do the clients that no free site can help. A plan for
// the result costs the same as its Lift does here. It takes time linear in the number of arcs.
func (in *Instance) Restrict(fixings []constraint.Fixing) *Instance {
	sub := new(Instance)
	in.RestrictInto(sub, fixings)
	return sub
}

// RestrictInto is Restrict into the memory of an instance that is no longer in use.
func (in *Instance) RestrictInto(sub *Instance, fixings []constraint.Fixing) {
	in.restrictSites(sub, fixings)
	in.restrictClients(sub)
}

// RestrictSites is Restrict without any of the clients, in time linear in the number of sites.
func (in *Instance) RestrictSites(fixings []constraint.Fixing) *Instance {
	sub := new(Instance)
	in.restrictSites(sub, fixings)
	return sub
}

func (in *Instance) restrictSites(sub *Instance, fixings []constraint.Fixing) {
	sites := len(fixings)
	sub.Constant = in.Constant
	sub.FixedCosts = emptied(sub.FixedCosts, sites)
	sub.SiteOrigin = emptied(sub.SiteOrigin, sites)
	sub.FixedOpen = emptied(sub.FixedOpen, sites)[:sites]
	sub.renumbered = emptied(sub.renumbered, sites)[:sites]
	for i, fixing := range fixings {
		sub.FixedOpen[i] = fixing == constraint.FixedOpen
		switch fixing {
		case constraint.Free:
			sub.renumbered[i] = int32(len(sub.SiteOrigin))
			sub.SiteOrigin = append(sub.SiteOrigin, int32(i))
			sub.FixedCosts = append(sub.FixedCosts, in.FixedCosts[i])
		case constraint.FixedOpen:
			sub.renumbered[i] = removedOpen
			sub.Constant += in.FixedCosts[i]
		case constraint.FixedClosed:
			sub.renumbered[i] = removedClosed
		}
	}
	sub.Rows = in.Rows.Restrict(sub.SiteOrigin, in.Rows.ActivityOf(sub.FixedOpen))
}

func (in *Instance) restrictClients(sub *Instance) {
	clients := in.Clients()
	sub.Lists = emptied(sub.Lists, clients)
	sub.Weights = emptied(sub.Weights, clients)
	sub.Fallbacks = emptied(sub.Fallbacks, clients)
	sub.ClientOrigin = emptied(sub.ClientOrigin, clients)
	sub.Arcs = 0
	sub.fallbackSites = nil

	var room []distance.Arc
	nextBlock := 0
	for j, list := range in.Lists {
		weight := in.Weights[j]
		if weight == 0 {
			continue
		}
		for ; len(room) < len(list); nextBlock++ {
			if nextBlock == len(sub.blocks) {
				size := min(largestBlock, sub.Arcs+firstBlockPerClient*clients)
				sub.blocks = append(sub.blocks, make([]distance.Arc, max(len(list), size)))
			}
			room = sub.blocks[nextBlock]
		}
		kept, fallback := restrictList(list, in.Fallbacks[j], sub.renumbered, room)
		if kept == 0 {
			sub.Constant += weight * fallback
			continue
		}
		sub.Lists = append(sub.Lists, room[:kept:kept])
		sub.Weights = append(sub.Weights, weight)
		sub.Fallbacks = append(sub.Fallbacks, fallback)
		sub.ClientOrigin = append(sub.ClientOrigin, int32(j))
		sub.Arcs += kept
		room = room[kept:]
	}
}

// restrictList copies the arcs to free sites that cost less than the client's new fallback,
// which is the old one or the cost of its cheapest site that is fixed open.
func restrictList(list []distance.Arc, fallback float64, renumbered []int32, into []distance.Arc) (int, float64) {
	const signShift = 31
	// An arc without a site sorts after all others of its cost.
	dearest := distance.NewArc(model.None, fallback)
	kept := 0
	for _, arc := range list {
		site := renumbered[arc.Site()]
		if arc > dearest {
			break
		}
		if site == removedOpen {
			fallback = arc.Cost()
			break
		}
		into[kept] = arc.To(site)
		kept += int(uint32(^site) >> signShift) // 1 for a free site, without an unpredictable branch
	}
	for kept > 0 && into[kept-1].Cost() >= fallback {
		kept--
	}
	return kept, fallback
}

// Project returns the part of a parent's plan that concerns the sites of a restricted instance.
func (in *Instance) Project(parentPlan []bool) []bool { return Gather(parentPlan, in.SiteOrigin) }

// Lift turns a plan for a restricted instance into one for its parent. After Trim it also opens
// the site behind every lowered fallback that the plan relies on, so that the result costs no
// more than the plan does here.
func (in *Instance) Lift(plan []bool) []bool {
	if in.fallbackSites != nil {
		plan = in.withFallbackSites(plan)
	}
	lifted := slices.Clone(in.FixedOpen)
	Scatter(lifted, in.SiteOrigin, plan)
	return lifted
}
