package branch

import (
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
)

// node is its parent with one more site fixed.
type node struct {
	parent *snapshot
	// site is model.None if the node adds no fixing, as at the root.
	site   int32
	fixing constraint.Fixing
}

// fixings returns the node's fixings, which the caller may change.
func (n node) fixings() []constraint.Fixing {
	fixings := slices.Clone(n.parent.fixings)
	if n.site != model.None {
		fixings[n.site] = n.fixing
	}
	return fixings
}

// snapshot is the fixings and the point of a processed node, which its children share. It is
// numbered like the tree's instance. Single precision halves its memory, and is enough for a start.
type snapshot struct {
	fixings        []constraint.Fixing
	multipliers    []float32
	rowMultipliers []float64
	openings       []float32
	scale          float64
}

// point returns the snapshot's point for a restriction of the tree's instance.
func (s *snapshot) point(sub *instance.Instance) lagrange.Point {
	point := lagrange.Point{
		Multipliers:    make([]float64, sub.Clients()),
		RowMultipliers: s.rowMultipliers,
		Openings:       make([]float64, sub.Sites()),
		Scale:          s.scale,
	}
	for k, j := range sub.ClientOrigin {
		point.Multipliers[k] = math.Min(float64(s.multipliers[j]), sub.Fallbacks[k])
	}
	for k, i := range sub.SiteOrigin {
		point.Openings[k] = float64(s.openings[i])
	}
	return point
}

// successor returns the snapshot of a child, given its fixings and its point in a restriction.
func (s *snapshot) successor(fixings []constraint.Fixing, sub *instance.Instance, point *lagrange.Point) *snapshot {
	next := &snapshot{
		fixings:        fixings,
		multipliers:    slices.Clone(s.multipliers),
		rowMultipliers: point.RowMultipliers,
		openings:       make([]float32, len(fixings)),
		scale:          s.scale,
	}
	for k, j := range sub.ClientOrigin {
		next.multipliers[j] = float32(point.Multipliers[k])
	}
	for k, i := range sub.SiteOrigin {
		next.openings[i] = float32(point.Openings[k])
	}
	return next
}

func toFloat32(values []float64) []float32 {
	converted := make([]float32, len(values))
	for k, value := range values {
		converted[k] = float32(value)
	}
	return converted
}
