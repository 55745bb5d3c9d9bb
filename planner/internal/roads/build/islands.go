package build

import (
	"cmp"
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

// markUses says of each segment whether it can be left for a large island, and reached from that. It returns the graph.
func markUses(l *roads.Layer) *solvers.Roads {
	graph := l.Graph(solvers.RoadKilometres)
	islandOf, islands := strongComponents(graph)
	km := largeIslands(l, graph, islandOf, islands)
	leadsOut := leadingTo(km, graph, islandOf)
	// The arc that reaches a segment need not be the one that leaves it, since a trip may turn round at a row.
	reachedFrom := slices.Repeat([]int32{absent}, len(l.Segments))
	for _, arc := range graph.Arcs {
		island, known := islandOf[arc.From], reachedFrom[arc.Segment]
		if km[island] > 0 && (known == absent || km[island] > km[known]) {
			reachedFrom[arc.Segment] = island
		}
	}
	// Roads with no island at all, such as a single one-way street, are all there is to use.
	noIsland := !slices.Contains(leadsOut, true)
	for _, arc := range graph.Arcs {
		switch s := &l.Segments[arc.Segment]; {
		case isFerry(l, arc):
		case noIsland || reachedFrom[arc.Segment] == islandOf[arc.To]:
			s.Use = roads.Usable
		case leadsOut[islandOf[arc.To]]:
			s.Use = max(s.Use, roads.OnlyToLeave)
		}
	}
	return graph
}

func isFerry(l *roads.Layer, arc solvers.RoadArc) bool {
	return l.Kinds[l.Segments[arc.Segment].Kind].Class == profile.Ferry
}

// largeIslands returns the length of the roads of each island that is large, and 0 for the others.
func largeIslands(l *roads.Layer, graph *solvers.Roads, islandOf []int32, islands int32) []float64 {
	// A segment counts for the first island that has one of its arcs.
	km, counted := make([]float64, islands), make([]bool, len(l.Segments))
	var longest float64
	for _, arc := range graph.Arcs {
		if island := islandOf[arc.From]; island == islandOf[arc.To] && !counted[arc.Segment] && !isFerry(l, arc) {
			km[island] += float64(arc.Length)
			counted[arc.Segment], longest = true, max(longest, km[island])
		}
	}
	for island := range km {
		if km[island] < min(largeIslandKm, largeIslandShare*longest) {
			km[island] = 0
		}
	}
	return km
}

// leadingTo reports for each island whether it has a route to one whose length is not 0.
func leadingTo(km []float64, graph *solvers.Roads, islandOf []int32) []bool {
	leads := make([]bool, len(km))
	for island := range km {
		leads[island] = km[island] > 0
	}
	var links [][2]int32
	for _, arc := range graph.Arcs {
		if from, to := islandOf[arc.From], islandOf[arc.To]; from != to {
			links = append(links, [2]int32{from, to})
		}
	}
	slices.SortFunc(links, func(a, b [2]int32) int { return cmp.Compare(a[0], b[0]) })
	for _, link := range links {
		leads[link[0]] = leads[link[0]] || leads[link[1]]
	}
	return leads
}

// strongComponents numbers those of a graph from 0, by Tarjan's algorithm with a stack of its own.
// No arc leads from one to a later one.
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
