package build

import (
	"slices"

	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/profile"
	"siteplan/solvers"
)

// An island is a strong component of the graph: a part in which there is a route from everywhere to everywhere.
// It is small if its roads are shorter than both of these.
const (
	largeIslandKm = 20
	// largeIslandShare is a part of the longest island. It matters in a small extract.
	largeIslandShare = 0.2
)

// markUsable marks the segments that can be both reached from a large island and left for it. It returns the graph.
func markUsable(l *roads.Layer) *solvers.Roads {
	graph := l.Graph(solvers.RoadKilometres)
	islandOf, islands := strongComponents(graph)
	// A segment counts for the first island that has one of its arcs.
	km, counted := make([]float64, islands+1), make([]bool, len(l.Segments))
	for _, arc := range graph.Arcs {
		isFerry := l.Kinds[l.Segments[arc.Segment].Kind].Class == profile.Ferry
		if island := islandOf[arc.From]; island == islandOf[arc.To] && !counted[arc.Segment] && !isFerry {
			km[island] += float64(arc.Length)
			counted[arc.Segment] = true
		}
	}
	least := min(largeIslandKm, largeIslandShare*slices.Max(km))
	// The arc that reaches a segment need not be the one that leaves it, since a trip may turn round at a row.
	reachedFrom := slices.Repeat([]int32{absent}, len(l.Segments))
	for _, arc := range graph.Arcs {
		if island := islandOf[arc.From]; km[island] >= least && km[island] > 0 {
			if known := reachedFrom[arc.Segment]; known == absent || km[island] > km[known] {
				reachedFrom[arc.Segment] = island
			}
		}
	}
	for _, arc := range graph.Arcs {
		s := &l.Segments[arc.Segment]
		// Roads that have no island at all, such as a single one-way street, are all there is to use.
		if (reachedFrom[arc.Segment] == islandOf[arc.To] || least == 0) && l.Kinds[s.Kind].Class != profile.Ferry {
			s.Usable = true
		}
	}
	return graph
}

// strongComponents numbers those of a graph from 0, by Tarjan's algorithm with a stack of its own.
func strongComponents(graph *solvers.Roads) (componentOf []int32, count int32) {
	firstArc := make([]int32, graph.Nodes+1)
	for _, arc := range graph.Arcs {
		firstArc[arc.From+1]++
	}
	for node := range graph.Nodes {
		firstArc[node+1] += firstArc[node]
	}
	type frame struct{ node, nextArc, lowest int32 }
	var calls []frame
	var open []int32 // the nodes that have been visited and have no component yet
	componentOf = slices.Repeat([]int32{absent}, int(graph.Nodes))
	depthOf := make([]int32, graph.Nodes) // one more than a node's place in open, or 0 before its visit
	visit := func(node int32) {
		open = append(open, node)
		depthOf[node] = int32(len(open))
		calls = append(calls, frame{node: node, nextArc: firstArc[node], lowest: depthOf[node]})
	}
	for root := range graph.Nodes {
		if depthOf[root] == 0 {
			visit(root)
		}
		for len(calls) > 0 {
			call := &calls[len(calls)-1]
			if call.nextArc < firstArc[call.node+1] {
				to := graph.Arcs[call.nextArc].To
				if call.nextArc++; depthOf[to] == 0 {
					visit(to)
				} else if componentOf[to] == absent {
					call.lowest = min(call.lowest, depthOf[to])
				}
				continue
			}
			if calls = calls[:len(calls)-1]; call.lowest < depthOf[call.node] {
				caller := &calls[len(calls)-1]
				caller.lowest = min(caller.lowest, call.lowest)
				continue
			}
			for _, node := range open[call.lowest-1:] {
				componentOf[node] = count
			}
			open, count = open[:call.lowest-1], count+1
		}
	}
	return componentOf, count
}
