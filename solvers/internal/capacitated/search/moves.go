package search

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/network"
)

// leastSaving is the share of a plan's cost that a move must promise to save.
const leastSaving = 1e-9

func byDelta(a, b Move) int { return cmp.Compare(a.Delta, b.Delta) }

// promisingMoves returns the moves that might improve a plan, best first. Each meets the constraint
// rows, and takes away no capacity that the required load needs.
func (s *Searcher) promisingMoves(plan *instance.Plan) []Move {
	e := s.evaluator
	e.survey(plan)
	var moves []Move
	propose := func(move Move) {
		if move.Delta < -leastSaving*math.Abs(plan.Cost) {
			moves = append(moves, move)
		}
	}
	for site := range int32(len(s.in.Sites)) {
		for _, operator := range s.operators {
			if operator.Supports(e, site) {
				operator.Evaluate(e, site, propose)
			}
		}
	}
	slices.SortFunc(moves, byDelta)

	capacity, activity := newCapacityGuard(e), s.in.Net.Activity(plan.Sizes)
	kept := moves[:0]
	for _, move := range moves {
		if capacity.complete(&move) && s.rowsAllow(activity, plan.Sizes, &move) {
			kept = append(kept, move)
		}
	}
	slices.SortStableFunc(kept, byDelta)
	return kept
}

// rowsAllow reports whether the constraint rows still hold after a move from some sizes.
func (s *Searcher) rowsAllow(activity *constraint.Activity, sizes []int32, move *Move) bool {
	const usualSteps = 4
	changes := make([]constraint.Change, 0, usualSteps)
	for _, step := range move.Steps {
		changes = append(changes, s.in.Net.Change(step.Site, sizes[step.Site], step.Size))
	}
	return activity.Allows(changes...)
}

// capacityGuard keeps moves from leaving a level short of capacity, which their estimates cannot see.
type capacityGuard struct {
	in   *instance.Instance
	plan *instance.Plan
	// spare holds each level's capacity beyond the required load.
	spare []float64
	// additions are the openings of all closed sites, cheapest first.
	additions []addition
}

type addition struct {
	step            Step
	delta, capacity float64
}

func newCapacityGuard(e *Evaluator) *capacityGuard {
	in := e.in
	g := &capacityGuard{in: in, plan: e.plan, spare: slices.Repeat([]float64{-in.RequiredLoad}, len(in.Levels))}
	for i := range int32(len(in.Sites)) {
		g.spare[in.Sites[i].Level] += g.usefulCapacity(i, e.plan.Sizes[i])
		if e.MayOpen(i) {
			o := e.openingOf(i)
			step := Step{Site: i, Size: o.size}
			capacity := in.Size(i, o.size).Capacity
			g.additions = append(g.additions, addition{step: step, delta: o.delta, capacity: capacity})
		}
	}
	slices.SortFunc(g.additions, func(a, b addition) int { return cmp.Compare(a.delta, b.delta) })
	return g
}

func (g *capacityGuard) usefulCapacity(site, size int32) float64 {
	return min(g.in.RequiredLoad, g.in.Size(site, size).Capacity)
}

// complete adds to a move the cheapest opening that makes up for the capacity that it lacks, if it
// lacks any. It reports whether the move is then still promising.
func (g *capacityGuard) complete(move *Move) bool {
	first := move.Steps[0].Site
	level := g.in.Sites[first].Level
	missing := g.missing(move, level)
	if missing <= 0 {
		return true
	}
	at := slices.IndexFunc(g.additions, func(a addition) bool {
		return a.capacity >= missing && a.step.Site != first && g.in.Sites[a.step.Site].Level == level
	})
	if at < 0 {
		return false
	}
	move.Steps = append(move.Steps, g.additions[at].step)
	move.Delta += g.additions[at].delta
	return move.Delta < 0
}

// missing returns the capacity that a level would lack after a move, beyond any that it lacks now.
func (g *capacityGuard) missing(move *Move, level int) float64 {
	spare := max(0, g.spare[level]) + network.Tolerance*g.in.RequiredLoad
	for _, step := range move.Steps {
		if g.in.Sites[step.Site].Level == level {
			spare += g.usefulCapacity(step.Site, step.Size) - g.usefulCapacity(step.Site, g.plan.Sizes[step.Site])
		}
	}
	return -spare
}
