package distance

import "siteplan/solvers/internal/geo"

// A count of the sites in a ball takes a whole node of the tree if it has at most countedTogether of them,
// or is at most countedShare of the ball across. So it visits about a hundred nodes, however large the ball is.
const (
	countedTogether = 24
	countedShare    = 0.2
)

func (f *listedFinder) Breadth(target *Target, _ float64) int { return len(target.listed) }

func (f *geometricFinder) Breadth(target *Target, limit float64) int {
	var priced *geo.Node // the last node whose radius was worked out
	var radius2 float64
	return len(target.listed) + countNear(&f.index.tree, &target.at, countedTogether, func(node *geo.Node) float64 {
		if priced == nil || !node.SameRates(priced) {
			priced, radius2 = node, f.radius2(target, node, limit)
		}
		return radius2
	})
}

// countNear returns at least the number of items within a squared chord of a point, which may differ by node.
// It does not look into a node of up to some items.
func countNear(tree *geo.Tree, at *geo.Vector, together int32, radius2Of func(*geo.Node) float64) (items int) {
	for k := int32(0); int(k) < len(tree.Nodes); {
		node := &tree.Nodes[k]
		radius2 := radius2Of(node)
		if node.Chord2(at) > radius2 {
			k = node.Skip
			continue
		}
		if _, half := node.Ball(); node.Hi-node.Lo > together && half*half > countedShare*countedShare*radius2 {
			k++
			continue
		}
		items += int(node.Hi - node.Lo)
		k = node.Skip
	}
	return items
}
