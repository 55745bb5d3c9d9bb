package branch

import (
	"siteplan/solvers/internal/general/bound"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// Outline is a tree without its bounds, in terms that outlast its problem. Its nodes are in preorder.
type Outline []Node

// Node is a leaf with its Record, or else a split of the block with some name. Its fields are exported so that it can
// be stored.
type Node struct {
	Record *bound.Record
	Block  uint64
	Number int32
}

// Outline returns the tree's outline. Only the lowest leaf, where a later solve is likely to go on, keeps its columns.
func (t *Tree) Outline() (outline Outline) {
	lowest := t.lowest()
	var add func(n *node)
	add = func(n *node) {
		if n.lower == nil {
			outline = append(outline, Node{Record: t.relaxation.Export(n.point, n == lowest)})
			return
		}
		outline = append(outline, Node{Block: bound.BlockName(t.rules.Net, n.split.Block), Number: n.split.Number})
		add(n.lower)
		add(n.upper)
	}
	add(t.root)
	return outline
}

// sound reports whether the nodes make up one tree.
func (o Outline) sound() bool {
	missing := 1
	for _, n := range o {
		if missing == 0 {
			return false
		}
		if missing++; n.Record != nil {
			missing -= 2
		}
	}
	return missing == 0
}

// Resume returns the tree of an outline, with the bounds that its prices prove now, or nil if the outline is damaged or
// the runner stops. Where a site that was split on has gone, the part in which it was closed stands for both.
func Resume(runner par.Runner, relaxation *bound.Relaxation, rules *openings.Rules, outline Outline, match *bound.Match,
) *Tree {
	if !outline.sound() {
		return nil
	}
	t := &Tree{relaxation: relaxation, rules: rules}
	whole, blocks := bound.WholeDomain(rules.Net), map[uint64]int{}
	for block := range whole {
		blocks[bound.BlockName(rules.Net, block)] = block + 1
	}
	// build takes the next subtree off the outline. It only skips it if there is no domain.
	var build func(domain bound.Domain) *node
	build = func(domain bound.Domain) *node {
		next := outline[0]
		outline = outline[1:]
		if next.Record != nil && domain == nil {
			return nil
		}
		if next.Record != nil {
			leaf := t.addLeaf(runner, domain, relaxation.Import(next.Record, match))
			leaf.bound = max(leaf.bound, relaxation.Deepen(runner))
			return leaf
		}
		split := bound.Split{Block: blocks[next.Block] - 1, Number: next.Number}
		if domain == nil || split.Block == model.None || split.Number < 0 || split.Number >= whole[split.Block].Most ||
			runner.Stopped() {
			lower := build(domain)
			build(nil)
			return lower
		}
		lower, upper := relaxation.Parts(domain, split)
		return &node{split: split, lower: build(lower), upper: build(upper)}
	}
	t.root = build(whole)
	return t
}
