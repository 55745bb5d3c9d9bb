package distance

import (
	"math"

	"siteplan/solvers/internal/geo"
)

// geometricIndex is a k-d tree of the member sites. Each node knows the least handling cost
// and the least factor in it, so a limit on cost gives it a radius outside which it need not be opened.
type geometricIndex struct {
	members []bool
	sites   []geo.Item // members or not
	tree    geo.Tree
	metric  geo.Metric
	formula
}

func (x *geometricIndex) Members() []bool { return x.members }

func (x *geometricIndex) NewFinder() Finder {
	return &geometricFinder{index: *x, overrides: newOverrides(x.members)}
}

// geometricFinder joins a target's listed arcs with those that the tree computes for the other
// sites. With sites that are spread out, a search that finds k of m takes O(k + log m).
type geometricFinder struct {
	index geometricIndex
	overrides
}

// radius2 returns the squared chord past which no site of a node is both within reach and within a limit on cost.
func (f *geometricFinder) radius2(target *Target, node *geo.Node, limit float64) float64 {
	farthest := f.index.farthest(target, node.Charge, node.Factor, limit)
	if farthest < 0 {
		return -1
	}
	chord := f.index.metric.Chord(farthest)
	return chord * chord
}

func (f *geometricFinder) Within(target *Target, limit float64) (arcs []Arc, floor float64) {
	f.begin(target)
	arcs, floor = f.listed.Within(target, limit)
	tree, metric := &f.index.tree, f.index.metric
	beyond := costBeyond(limit)
	nearestMissed := math.Inf(1) // the shortest squared chord that was passed over
	var priced *geo.Node         // the last node whose radius was worked out
	var radius2 float64

	for at := int32(0); int(at) < len(tree.Nodes); {
		node := &tree.Nodes[at]
		if priced == nil || !node.SameRates(priced) {
			priced, radius2 = node, f.radius2(target, node, beyond)
		}
		if chord2 := node.Chord2(&target.at); chord2 > radius2 {
			if chord2 < nearestMissed {
				nearestMissed = chord2
			}
			at = node.Skip
			continue
		}
		at++
		if !node.Leaf() {
			continue
		}
		items := tree.Items[node.Lo:node.Hi]
		for k := range items {
			item := &items[k]
			chord2 := geo.Chord2(&target.at, &item.At)
			if chord2 <= radius2 {
				length := metric.Length(chord2)
				if length > target.reach || f.isListed(target, item.ID) {
					continue
				}
				if cost := f.index.cost(target, length, item.Charge, item.Factor); cost < beyond {
					arcs = append(arcs, NewArc(item.ID, cost))
					continue
				}
			}
			if chord2 < nearestMissed {
				nearestMissed = chord2
			}
		}
	}
	f.listed.found = arcs
	return arcs, min(floor, max(beyond, f.cheapestFrom(target, nearestMissed)))
}

// cheapestFrom returns the least that a site at or past a squared chord can cost as an arc.
func (f *geometricFinder) cheapestFrom(target *Target, chord2 float64) float64 {
	if math.IsInf(chord2, 1) {
		return chord2
	}
	length := f.index.metric.Length(chord2)
	if length > target.reach {
		return math.Inf(1)
	}
	root := &f.index.tree.Nodes[0]
	return NewArc(0, f.index.cost(target, length, root.Charge, root.Factor)).Cost()
}

func (f *geometricFinder) Kth(target *Target, k int) (Arc, bool) {
	f.begin(target)
	f.listed.Kth(target, k)
	if nodes := f.index.tree.Nodes; len(nodes) > 0 {
		f.visit(target, geo.Child{Node: 0, Chord2: nodes[0].Chord2(&target.at)})
	}
	return f.listed.cheapest.last()
}

func (f *geometricFinder) Cheapest(target *Target, k int) []Arc {
	f.Kth(target, k)
	return f.listed.cheapest.heap
}

// visit offers the sites under a node that could be among the cheapest, nearer half first.
func (f *geometricFinder) visit(target *Target, child geo.Child) {
	tree, cheapest := &f.index.tree, &f.listed.cheapest
	node := &tree.Nodes[child.Node]
	limit := math.Inf(1)
	if last, full := cheapest.last(); full {
		limit = last.Cost()
		if limit <= f.index.cost(target, 0, node.Charge, node.Factor) {
			return
		}
	}
	radius2 := f.radius2(target, node, limit)
	if child.Chord2 > radius2 {
		return
	}
	if !node.Leaf() {
		for _, half := range tree.Children(child.Node, &target.at) {
			f.visit(target, half)
		}
		return
	}
	items := tree.Items[node.Lo:node.Hi]
	for k := range items {
		item := &items[k]
		chord2 := geo.Chord2(&target.at, &item.At)
		if chord2 > radius2 || f.isListed(target, item.ID) {
			continue
		}
		if length := f.index.metric.Length(chord2); length <= target.reach {
			cheapest.offer(NewArc(item.ID, f.index.cost(target, length, item.Charge, item.Factor)))
		}
	}
}
