package arcs

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
)

// Wish asks for a demand's sites up to some Transport.
type Wish struct {
	Demand    int32
	Transport float64
}

// Grow makes some lists up to twice as long, as far as there is room, and reports whether it changed any. If among is
// not nil, it adds only the sites that are marked there. The arcs keep their indexes. It reorders the wishes.
func (l *Lists) Grow(runner par.Runner, wishes []Wish, among []bool) bool {
	if l.Complete || l.room <= 0 || len(wishes) == 0 {
		return false
	}
	wishes = widest(wishes)
	if among == nil {
		return l.extend(runner, wishes, nil, func(own *list) int {
			return min(2*len(own.arcs)+1, len(own.arcs)+1+l.room/len(wishes))
		})
	}
	members := slices.Clone(l.searched.Members())
	for i := range members {
		members[i] = members[i] && among[i]
	}
	return l.extend(runner, wishes, l.Net.Costs.Index(members), func(own *list) int {
		listed := own.count(members)
		return listed + 2 + min(listed, l.room/len(wishes))
	})
}

// widest keeps the widest wish of each demand.
func widest(wishes []Wish) []Wish {
	slices.SortFunc(wishes, func(a, b Wish) int { return int(a.Demand - b.Demand) })
	kept := wishes[:1]
	for _, wish := range wishes[1:] {
		if last := &kept[len(kept)-1]; last.Demand == wish.Demand {
			last.Transport = max(last.Transport, wish.Transport)
		} else {
			kept = append(kept, wish)
		}
	}
	return kept
}

// grower is the scratch space of one thread.
type grower struct {
	finder distance.Finder
	listed []bool
	sites  []int32
	ranks  []distance.Arc
	sorter distance.Sorter
}

// extend adds to each wish's list some number of the cheapest sites of an index. If that is nil, it takes them from
// all that are searched, and raises the floor.
func (l *Lists) extend(runner par.Runner, wishes []Wish, among distance.Index, count func(*list) int) (changed bool) {
	index := among
	if among == nil {
		index = l.searched
	}
	before := make([]list, len(wishes))
	growers := make([]grower, runner.Threads)
	runner.Untimed().For(len(wishes), listChunk, func(thread, lo, hi int) {
		g := &growers[thread]
		if g.listed == nil {
			if g.listed = make([]bool, len(l.Net.Sites)); index != nil {
				g.finder = index.NewFinder()
			}
		}
		for k := lo; k < hi; k++ {
			own := &l.lists[wishes[k].Demand]
			before[k] = *own
			if g.sites = g.sites[:0]; own.sites == nil {
				g.sites = l.Net.OwnSites(append(g.sites, l.always...), wishes[k].Demand)
				if pin := l.Net.Problem.Demands[wishes[k].Demand].PinnedTo; pin >= 0 {
					g.sites = append(g.sites, pin)
				}
			}
			if index != nil {
				if floor := g.search(l, wishes[k], count(own)); among == nil {
					own.floor = raised(own, floor)
				}
			}
			g.add(l, wishes[k].Demand)
		}
	})
	for k, wish := range wishes {
		own := &l.lists[wish.Demand]
		changed = changed || len(own.arcs) > len(before[k].arcs) || own.floor > before[k].floor
		l.room -= len(own.arcs) - len(before[k].arcs)
		l.addTerms(wish.Demand, len(before[k].arcs))
	}
	l.Complete = !slices.ContainsFunc(l.lists, func(own list) bool { return !math.IsInf(own.floor, 1) })
	return changed
}

// raised returns a list's floor once a search has found another.
func raised(own *list, floor float64) float64 {
	if own.sites == nil {
		return floor
	}
	return max(own.floor, floor)
}

// search adds to the grower's sites the cheapest for a wish, and returns the floor of the others.
func (g *grower) search(l *Lists, wish Wish, count int) float64 {
	// A little more than the wish saves the next one.
	const margin = 1.25
	target := l.Net.Costs.Target(wish.Demand)
	found, floor := g.finder.Within(&target, min(margin*wish.Transport, distance.KthCost(g.finder, &target, count)))
	slices.Sort(found)
	if len(found) > count {
		found, floor = found[:count], found[count].Cost() // where transport is free, all sites tie
	}
	for _, arc := range found {
		g.sites = append(g.sites, arc.Site())
	}
	return floor
}

// add puts the grower's sites in a demand's list, unless they are there.
func (g *grower) add(l *Lists, demand int32) {
	own := &l.lists[demand]
	for _, site := range own.sites {
		g.listed[site] = true
	}
	fresh := g.sites[:0]
	for _, site := range g.sites {
		if !g.listed[site] {
			g.listed[site], fresh = true, append(fresh, site)
		}
	}
	for _, sites := range [][]int32{own.sites, fresh} {
		for _, site := range sites {
			g.listed[site] = false
		}
	}
	if len(fresh) == 0 && own.sites != nil {
		return
	}
	own.arcs = l.Net.Arcs(slices.Grow(slices.Clip(own.arcs), len(fresh)), fresh, demand)
	own.sites = make([]int32, len(own.arcs))
	for k := range own.arcs {
		own.sites[k] = own.arcs[k].Site
	}
	own.ranked = make([]distance.Arc, len(own.arcs)*len(own.products))
	for _, p := range own.products {
		ranking, barred := own.ranking(p), len(own.arcs)
		g.ranks = g.ranks[:0]
		for k := range own.arcs {
			cost := l.Net.UnitCost(&own.arcs[k], p) + l.static[l.Cell(own.sites[k], p)]
			if rank := distance.NewArc(int32(k), cost); math.IsInf(cost, 1) {
				barred--
				ranking[barred] = rank
			} else {
				g.ranks = append(g.ranks, rank)
			}
		}
		g.sorter.Sort(g.ranks, ranking[:barred])
	}
}
