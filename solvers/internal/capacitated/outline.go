package capacitated

import (
	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/capacitated/multilevel"
	"siteplan/solvers/internal/model"
)

// This file hands the tree from one solve to the next.

const (
	// An outline is of no use if the multipliers at its root have lost more than mostStaleness of the gap there. An
	// ascent of one round finds that out, with the step size falling by probeDecay.
	mostStaleness = 0.25
	probeDecay    = 0.93
	// A tree that follows an outline has all the work, until it has processed nodesPerPoint times the outline's points.
	nodesPerPoint = 2
)

// rootProof returns the proof of the ascent over all plans, with an outline below it, which may be nil.
func (s *solver) rootProof(outline *branch.Outline) *branch.Proof {
	var root branch.Outline
	if outline != nil {
		root = *outline
	}
	root.Point = s.ascent.Point()
	return &branch.Proof{Frame: s.ascent.Frame(), Tree: &root}
}

// inheritTree takes over the outline of an earlier tree, and moves the ascent to the multipliers at its root.
func (s *solver) inheritTree(earlier *branch.Proof, models instance.Models) {
	heir := s.ascent.Inherit(s.runner, earlier.Snapshot(), models)
	s.outline = earlier.Tree.Translate(heir, models)
}

// goOnFromRoot follows a start. It grows the tree along an inherited outline, if there is one that is still of use.
// Otherwise it does what a cold start would.
func (s *solver) goOnFromRoot() {
	if s.outline == nil {
		s.ascendAtRoot()
		return
	}
	fresh := s.outlineIsFresh()
	switch {
	case s.done():
	case fresh && len(s.outline.Parts) > 0:
		s.followOutline()
	case !fresh && s.hasPlan() && multilevel.Aggregates(s.in):
		s.outline, s.ascent = nil, nil
		s.startedMultilevel = s.multilevel().Start(true)
	default:
		s.outline = nil
		s.ascent.Start(&s.in.Root, lagrange.Settings{StepSize: warmStepSize})
		s.ascendAtRoot()
	}
}

// outlineIsFresh reports whether a short ascent at the root gains little on the inherited multipliers.
func (s *solver) outlineIsFresh() bool {
	s.ascent.Start(&s.in.Root, lagrange.Settings{StepSize: warmStepSize, Binary: s.hasBinaryKnapsacks()})
	inherited := s.ascent.Bound()
	s.ascent.Run(s.runner, stepsPerRound, probeDecay, s.cutoff())
	bound := s.ascent.Bound()
	s.raiseBound(bound)
	return s.hasPlan() && bound-inherited <= mostStaleness*(s.cost()-bound)
}

func (s *solver) followOutline() {
	s.in.Thresholds.Took(model.InheritedTree)
	nodes := nodesPerPoint * s.outline.Points()
	s.plantTree()
	for s.tree.tree.Taken() < nodes && !s.tree.exhausted() && !s.done() {
		s.branch(1)
	}
}
