package branch

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/model"
)

// Split divides a domain in two: the plans in which a site's size number is at most Cut, and the others.
type Split struct{ Site, Cut int32 }

// Parts returns the two parts of a domain, the smaller sizes first. Either may be empty.
func (s Split) Parts(d *instance.Domain) [2]instance.Domain {
	smaller, larger := *d, *d
	smaller.Hi = slices.Clone(d.Hi)
	smaller.Hi[s.Site] = min(d.Hi[s.Site], s.Cut)
	larger.Lo = slices.Clone(d.Lo)
	larger.Lo[s.Site] = max(d.Lo[s.Site], s.Cut+1)
	return [2]instance.Domain{smaller, larger}
}

// Outline is a tree without its bounds: how each node was split, and the multipliers that bounded it. A re-plan follows
// the outline of its parent's tree, and so needs one evaluation for a node where the parent needed an ascent.
//
// An outline is only advice. Any splits divide all plans between their leaves, and any multipliers give a true bound.
// Its fields are exported so that it can be stored.
type Outline struct {
	// Point may be nil.
	Point *lagrange.Point
	// Parts is empty in a leaf, and otherwise has the two of Split.
	Split Split
	Parts []*Outline
}

// Divide makes a node an inner one, with two new leaves.
func (o *Outline) Divide(split Split) { o.Split, o.Parts = split, []*Outline{{}, {}} }

// All yields every node, each before its parts.
func (o *Outline) All(yield func(*Outline) bool) { o.walk(yield) }

func (o *Outline) walk(yield func(*Outline) bool) bool {
	return yield(o) && !slices.ContainsFunc(o.Parts, func(part *Outline) bool { return !part.walk(yield) })
}

// hasPointsBelow reports whether any node under this one has a point.
func (o *Outline) hasPointsBelow() bool {
	return slices.ContainsFunc(o.Parts, func(part *Outline) bool { return part.Point != nil || part.hasPointsBelow() })
}

// Points returns the number of nodes that have a point.
func (o *Outline) Points() (count int) {
	for node := range o.All {
		if node.Point != nil {
			count++
		}
	}
	return count
}

// Bytes estimates what storing the outline takes.
func (o *Outline) Bytes() (bytes int) {
	for node := range o.All {
		if node.Point != nil {
			bytes += node.Point.Bytes()
		}
	}
	return bytes
}

// AtLeaves returns a copy that has points only at its leaves. A node without one has that of the nearest node above.
// The copy ends where no point is further down.
func (o *Outline) AtLeaves() *Outline { return o.atLeaves(nil) }

func (o *Outline) atLeaves(above *lagrange.Point) *Outline {
	point := cmp.Or(o.Point, above)
	if !o.hasPointsBelow() {
		return &Outline{Point: point}
	}
	return &Outline{Split: o.Split, Parts: []*Outline{o.Parts[0].atLeaves(point), o.Parts[1].atLeaves(point)}}
}

// Proof is what it takes to prove a bound again. Its fields are exported so that it can be stored.
type Proof struct {
	Frame *lagrange.Frame
	Tree  *Outline
}

// Snapshot returns the first point of the tree, which may be nil.
func (p *Proof) Snapshot() lagrange.Snapshot {
	snapshot := lagrange.Snapshot{Frame: p.Frame}
	for node := range p.Tree.All {
		if snapshot.Point = node.Point; snapshot.Point != nil {
			break
		}
	}
	return snapshot
}

// Sound reports whether a proof that was read back is whole, and is of an instance with some names.
func (p *Proof) Sound(names instance.Names) bool {
	if p == nil || p.Tree == nil {
		return false
	}
	first := p.Snapshot()
	if !first.Sound(names) {
		return false
	}
	for node := range p.Tree.All {
		split := node.Split
		splits := len(node.Parts) == 2 && split.Site >= 0 && int(split.Site) < len(names.Sites) &&
			split.Cut >= 0 && split.Cut < model.NoLimit
		if (len(node.Parts) > 0 && !splits) || (node.Point != nil && !first.Holds(node.Point)) {
			return false
		}
	}
	return true
}

// Translate returns a sound outline in the terms of a later instance. A site that has gone counts as closed.
func (o *Outline) Translate(heir *lagrange.Heir, models instance.Models) *Outline {
	if len(o.Parts) > 0 && models.SiteHeirs[o.Split.Site] == model.None {
		return o.Parts[0].Translate(heir, models)
	}
	translated := &Outline{}
	if o.Point != nil {
		translated.Point = heir.Translate(o.Point)
	}
	for _, part := range o.Parts {
		translated.Split = Split{Site: models.SiteHeirs[o.Split.Site], Cut: o.Split.Cut}
		translated.Parts = append(translated.Parts, part.Translate(heir, models))
	}
	return translated
}
