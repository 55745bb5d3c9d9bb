package instance

import (
	"math"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

const (
	// targetChunk is the number of clients that a thread prepares at a time.
	targetChunk = 256
	// A sparse list starts with spareArcs, and arcsPerSite for each site that its client needs.
	spareArcs   = 4
	arcsPerSite = 2
)

// inheritLists takes over the lists of the demands that cost the same as they did.
func (in *Instance) inheritLists(earlier *Instance) {
	sameMembers := slices.Equal(in.Neighbours.Index.Members(), earlier.Neighbours.Index.Members())
	if !sameMembers || !in.Net.Tariff.SameSites(earlier.Net.Tariff) {
		return
	}
	clientOf := slices.Repeat([]int32{model.None}, len(earlier.Net.Demands))
	for j := range earlier.Clients {
		if c := &earlier.Clients[j]; c.Unpinned() {
			clientOf[c.Demand] = int32(j)
		}
	}
	match := in.Net.Tariff.Match(earlier.Net.Tariff)
	in.Origins = slices.Repeat([]int32{model.None}, len(in.Clients))
	for j, c := range in.Clients {
		if match[c.Demand] == model.None || c.Pin != model.None {
			continue
		}
		if origin := clientOf[match[c.Demand]]; origin != model.None {
			in.Origins[j] = origin
			in.targets[j] = earlier.targets[origin]
			in.Neighbours.Set(j, earlier.Neighbours.Lists[origin], earlier.Neighbours.Floors[origin])
		}
	}
}

// prepareTargets gives a target to every client that has no list, and pinned clients their lists.
func (in *Instance) prepareTargets(runner par.Runner) {
	table := in.Neighbours
	runner.Untimed().For(len(in.Clients), targetChunk, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			if len(table.Lists[j]) == 0 {
				in.targets[j] = in.Net.Costs.Target(in.Clients[j].Demand)
			}
		}
	})
	in.listPins()
}

// FillLists gives a first list to every client that has none.
func (in *Instance) FillLists(runner par.Runner) {
	table := in.Neighbours
	in.Grow(runner, func(thread, j int) float64 {
		switch {
		case in.Dense:
			return math.Inf(1)
		case len(table.Lists[j]) == 0:
			return table.LimitForLength(thread, j, spareArcs+arcsPerSite*int(in.Clients[j].Redundancy))
		default:
			return distance.Skip
		}
	})
}

// listPins gives each pinned client the list of its one site.
func (in *Instance) listPins() {
	for j := range in.Clients {
		if c := &in.Clients[j]; c.Pin != model.None {
			only := distance.NewArc(c.Pin, in.Net.Costs.Pair(c.Pin, c.Demand).Cost)
			in.Neighbours.Set(j, []distance.Arc{only}, math.Inf(1))
		}
	}
}

// Grow lengthens lists as distance.Table.Grow does, and reports whether any grew. It works past
// the deadline, since a flow needs its lists.
func (in *Instance) Grow(runner par.Runner, limit func(thread, client int) float64) bool {
	return in.GrowInTime(runner.Untimed(), limit)
}

// GrowInTime is Grow, but leaves the rest of the lists as they are when the runner stops.
func (in *Instance) GrowInTime(runner par.Runner, limit func(thread, client int) float64) bool {
	table := in.Neighbours
	var grew atomic.Bool
	table.Grow(runner, func(thread, j int) float64 {
		upTo := limit(thread, j)
		if upTo >= table.Floors[j] {
			grew.Store(true)
		}
		return upTo
	})
	in.removeBannedSites()
	if in.hasMinLoad {
		in.listColumns()
	}
	return grew.Load()
}

// GrowPast lengthens by half each list whose floor its client's price has reached, and reports
// whether there was one. A site off such a list might be worth using, if it asked lowestSitePrice.
func (in *Instance) GrowPast(runner par.Runner, prices []float64, lowestSitePrice float64) bool {
	if in.Dense {
		return false
	}
	return in.Grow(runner, func(thread, j int) float64 {
		c := &in.Clients[j]
		cheapestUnlisted := in.Neighbours.Floors[j] + lowestSitePrice
		if prices[j] < cheapestUnlisted || cheapestUnlisted >= c.Penalty*c.Redundancy {
			return distance.Skip
		}
		return in.Neighbours.LimitForGrowth(thread, j)
	})
}

func (in *Instance) removeBannedSites() {
	lists := in.Neighbours.Lists
	for j := range in.Clients {
		banned := in.Clients[j].Banned
		if banned == model.None {
			continue
		}
		isBanned := func(arc distance.Arc) bool { return arc.Site() == banned }
		if slices.ContainsFunc(lists[j], isBanned) {
			lists[j] = slices.DeleteFunc(slices.Clone(lists[j]), isBanned)
		}
	}
}

func (in *Instance) listColumns() {
	for i := range in.Columns {
		in.Columns[i] = in.Columns[i][:0]
	}
	for j, list := range in.Neighbours.Lists {
		for _, arc := range list {
			if i := arc.Site(); in.Sites[i].Sizes.HasMinLoad {
				in.Columns[i] = append(in.Columns[i], arc.To(int32(j)))
			}
		}
	}
}
