package branch

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

const (
	// openingExponent leans the choice toward sites that are more than half open, since closing a site
	// is the branch that raises the bound less.
	openingExponent = 2.5
	// These small terms order the sites where the relaxation is integral: those with several sizes
	// left, then those that are open, and then any.
	undecidedSizeFloor = 1e-4
	openSiteFloor      = 1e-5
	anySiteFloor       = 1e-9
	// freeSiteStake is the stake of a site that costs nothing, as a share of its part in the cost scale.
	freeSiteStake = 1e-4
)

// SplitOnSize returns a split at the site whose size is most fractional, weighted by the cost that is
// at stake. It reports false if every size is decided.
func SplitOnSize(in *instance.Instance, d *instance.Domain, fractional *instance.Fractional) (Split, bool) {
	chosen, chosenCut, best := model.None, int32(0), -1.0
	for i, site := range fractional.Sites {
		if d.Lo[i] == d.Hi[i] {
			continue
		}
		cut, fractionality := mostFractionalCut(site, d.Lo[i], d.Hi[i])
		stake := math.Abs(in.Sites[i].Cost(max(1, site.BestSize), 0)) +
			freeSiteStake*in.CostScale/float64(len(in.Sites))
		if priority := (fractionality + openSiteFloor*site.Opening + anySiteFloor) * stake; priority > best {
			chosen, chosenCut, best = i, cut, priority
		}
	}
	return Split{Site: int32(chosen), Cut: chosenCut}, chosen != model.None
}

// mostFractionalCut returns the size number after which to cut a site's range, and how far the
// relaxation is from either side: between closed and open, or between two sizes.
func mostFractionalCut(site instance.FractionalSite, lo, hi int32) (cut int32, fractionality float64) {
	cut = lo
	if lo == network.Closed {
		fractionality = math.Pow(site.Opening, openingExponent) * (1 - site.Opening)
	}
	if site.Opening > 0.5 && hi > max(1, lo) {
		meanSize := site.MeanSize / site.Opening
		_, part := math.Modf(meanSize)
		if between := part*(1-part)/2 + undecidedSizeFloor; between > fractionality {
			return min(hi-1, max(1, lo, int32(meanSize))), between
		}
	}
	return cut, fractionality
}

// splitOnClient splits a domain whose sizes are decided at the largest single-sourced client that its
// flow splits. Every plan of the domain is in some part, and the flow is in none.
func splitOnClient(in *instance.Instance, d *instance.Domain, plan *instance.Plan) (parts []instance.Domain) {
	client, used, servedInFull := largestSplitClient(in, plan)
	options := in.Options(d, int(client))
	addPart := func(penalty float64, keeps func(site int32) bool) {
		arcs := slices.DeleteFunc(slices.Clone(options.Arcs), func(arc distance.Arc) bool {
			return !plan.IsOpen(arc.Site()) || !keeps(arc.Site())
		})
		parts = append(parts, d.Narrow(client, instance.Options{Arcs: arcs, Penalty: penalty}))
	}
	mustServe := math.Inf(1)
	switch needed := int(in.Clients[client].Redundancy); {
	case !servedInFull:
		addPart(options.Penalty, func(int32) bool { return false })
		addPart(mustServe, func(int32) bool { return true })
	case needed == 1:
		addPart(mustServe, func(site int32) bool { return site == used[0] })
		addPart(options.Penalty, func(site int32) bool { return site != used[0] })
	default:
		// A plan does without at least one of any needed + 1 sites.
		for _, without := range used[:needed+1] {
			addPart(options.Penalty, func(site int32) bool { return site != without })
		}
	}
	return parts
}

// largestSplitClient returns the largest single-sourced client that a plan splits, the sites that it
// uses, and whether it is served in full.
func largestSplitClient(in *instance.Instance, plan *instance.Plan) (largest int32, used []int32, inFull bool) {
	flows := instance.GroupFlows(plan.Flows, in.Consumers())
	largest = model.None
	for j := range int32(len(in.Clients)) {
		c, own := &in.Clients[j], flows.Of(j)
		if !c.SingleSourced || len(own) == 0 || (largest != model.None && c.Quantity <= in.Clients[largest].Quantity) {
			continue
		}
		received := 0.0
		for _, f := range own {
			received += f.Quantity
		}
		full := received >= c.Load()*(1-instance.FlowTolerance)
		if !full || len(own) > int(c.Redundancy) {
			largest, inFull = j, full
		}
	}
	for _, f := range flows.Of(largest) {
		used = append(used, f.Site)
	}
	return largest, used, inFull
}
