package distance

import (
	"math"

	"siteplan/solvers/internal/routing"
)

// octavesPerClass is the number of times that the factor may double within a class of sites. A search judges a class
// by its least factor, and so routes that much too far. But each class has routing of its own.
const octavesPerClass = 2

// roadIndex is the member sites, in classes of like factors.
type roadIndex struct {
	members []bool
	formula
	stepsPerUnit float64
	classes      []roadClass
}

type roadClass struct {
	// group has an origin for each of sites.
	group *routing.Group
	sites []roadSite
	// least has the least handling cost and the least factor of any.
	least roadSite
}

type roadSite struct {
	number           int32
	handling, factor float64
}

func (c *roadCosts) Index(members []bool) Index {
	x := &roadIndex{members: members, formula: c.tariff.general.formula, stepsPerUnit: c.stepsPerUnit}
	var origins [][]*routing.Origin
	classOf := map[int]int{}
	for i, member := range members {
		if !member {
			continue
		}
		terms := &c.tariff.sites[i]
		site := roadSite{number: int32(i), handling: terms.handling, factor: terms.factor}
		octaves := math.Ilogb(site.factor) / octavesPerClass
		k, known := classOf[octaves]
		if !known {
			k, classOf[octaves] = len(x.classes), len(x.classes)
			x.classes, origins = append(x.classes, roadClass{least: site}), append(origins, nil)
		}
		class := &x.classes[k]
		class.sites, origins[k] = append(class.sites, site), append(origins[k], c.sites[i])
		class.least.handling = min(class.least.handling, site.handling)
		class.least.factor = min(class.least.factor, site.factor)
	}
	for k := range x.classes {
		x.classes[k].group = c.router.NewGroup(origins[k])
	}
	return x
}

func (x *roadIndex) Members() []bool { return x.members }

func (x *roadIndex) NewFinder() Finder {
	f := &roadFinder{index: x, overrides: newOverrides(x.members)}
	for _, class := range x.classes {
		f.searches = append(f.searches, class.group.NewSearch())
	}
	return f
}

// price returns the cost of a site that a target does not list, over some steps. It is +Inf beyond the target's reach.
func (x *roadIndex) price(target *Target, site *roadSite, steps uint32) float64 {
	length := float64(steps) / x.stepsPerUnit
	if steps == routing.NoRoute || length > target.reach {
		return math.Inf(1)
	}
	return x.cost(target, length, site.handling, site.factor)
}

// radius returns the steps past which no site of a class is both within reach and within a limit on cost.
func (x *roadIndex) radius(target *Target, class *roadClass, limit float64) uint32 {
	farthest := x.farthest(target, class.least.handling, class.least.factor, limit)
	return uint32(max(0, min(routing.NoRoute-1, farthest*x.stepsPerUnit+1)))
}

// roadFinder joins a target's listed arcs with those that are routed for the other sites. A search takes time in
// proportion to the sites that are near enough to the target's part of the graph, once those have been routed.
type roadFinder struct {
	index *roadIndex
	overrides
	// searches has one for each class.
	searches []*routing.Search
}

func (f *roadFinder) Within(target *Target, limit float64) (arcs []Arc, floor float64) {
	f.begin(target)
	_, floor = f.listed.Within(target, limit)
	beyond := costBeyond(limit)
	for k := range f.index.classes {
		floor = min(floor, max(beyond, f.collect(target, k, beyond)))
	}
	return f.listed.found, floor
}

// collect adds the arcs of a class that cost less than some limit to those found. It returns a floor for its others.
func (f *roadFinder) collect(target *Target, k int, limit float64) float64 {
	x, class := f.index, &f.index.classes[k]
	radius, nearestMissed := x.radius(target, class, limit), uint32(routing.NoRoute)
	for seen, more := 0, true; more; {
		candidates, floor := f.searches[k].Next(target.onRoad, seen, radius)
		if seen, more = seen+len(candidates), len(candidates) > 0; !more {
			nearestMissed = min(nearestMissed, floor)
		}
		for c := range candidates {
			candidate := &candidates[c]
			if candidate.Least > radius {
				nearestMissed, more = min(nearestMissed, candidate.Least), false
				break
			}
			steps := candidate.Steps(target.onRoad)
			if steps <= radius {
				site := &class.sites[candidate.Member]
				if f.isListed(target, site.number) {
					continue
				}
				if cost := x.price(target, site, steps); cost < limit {
					f.listed.found = append(f.listed.found, NewArc(site.number, cost))
					continue
				}
			}
			nearestMissed = min(nearestMissed, steps)
		}
	}
	return NewArc(0, x.price(target, &class.least, nearestMissed)).Cost()
}

func (f *roadFinder) Kth(target *Target, k int) (Arc, bool) {
	f.begin(target)
	f.listed.Kth(target, k)
	for class := range f.index.classes {
		f.offer(target, class)
	}
	return f.listed.cheapest.last()
}

func (f *roadFinder) Cheapest(target *Target, k int) []Arc {
	f.Kth(target, k)
	return f.listed.cheapest.heap
}

// offer offers the sites of a class that could be among the cheapest.
func (f *roadFinder) offer(target *Target, k int) {
	x, class, cheapest := f.index, &f.index.classes[k], &f.listed.cheapest
	limit, lowest := math.Inf(1), x.price(target, &class.least, 0)
	if last, full := cheapest.last(); full {
		limit = last.Cost()
	}
	radius := x.radius(target, class, limit)
	for seen := 0; limit > lowest; {
		candidates, _ := f.searches[k].Next(target.onRoad, seen, radius)
		if seen += len(candidates); len(candidates) == 0 {
			return
		}
		for c := range candidates {
			candidate := &candidates[c]
			if candidate.Least > radius || limit <= lowest {
				return
			}
			steps, site := candidate.Steps(target.onRoad), &class.sites[candidate.Member]
			if steps > radius || f.isListed(target, site.number) {
				continue
			}
			if cost := x.price(target, site, steps); !math.IsInf(cost, 1) {
				cheapest.offer(NewArc(site.number, cost))
			}
			if last, full := cheapest.last(); full && last.Cost() < limit {
				limit = last.Cost()
				radius = x.radius(target, class, limit)
			}
		}
	}
}

func (f *roadFinder) Breadth(target *Target, limit float64) int {
	breadth := len(target.listed)
	for k := range f.index.classes {
		class := &f.index.classes[k]
		breadth += class.group.Count(target.onRoad, f.index.radius(target, class, limit))
	}
	return breadth
}
