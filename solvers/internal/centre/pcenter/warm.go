package pcenter

import (
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// These estimate the memory that an index keeps alive, that of its problem included.
const (
	bytesPerDemand = 256
	bytesPerLane   = 64
)

// index is what one solve leaves for the next in the same process: a bound, and what it was proven for.
type index struct {
	problem *model.Problem
	tariff  *distance.Tariff
	// forced, candidates and p are the instance's.
	forced     []int32
	candidates []bool
	p          int
	bound      float64
}

// Bytes implements model.Index.
func (x *index) Bytes() int64 {
	return bytesPerDemand*int64(len(x.problem.Demands)) + bytesPerLane*int64(len(x.problem.Lanes))
}

// Index returns what a later solve can inherit.
func (s *Solver) Index() model.Index {
	in := s.in
	return &index{
		problem:    in.problem,
		tariff:     in.tariff,
		forced:     in.forced,
		candidates: in.candidates.Members(),
		p:          in.p,
		bound:      s.Bound(),
	}
}

// Inherit takes over the bound of an earlier solve if it still holds. It does if the choice of sites is the same, and
// every demand of that solve is still to be served as it was. Quantities and costs may differ, and demands may be new.
func (s *Solver) Inherit(earlier model.Index) {
	if x, ok := earlier.(*index); ok && x.hasSitesOf(s.in) && x.hasOnlyDemandsOf(s.in) {
		s.prover.bound = max(s.prover.bound, x.bound)
	}
}

func (x *index) hasSitesOf(in *instance) bool {
	return x.p == in.p && in.tariff.SameSites(x.tariff) &&
		slices.Equal(x.forced, in.forced) && slices.Equal(x.candidates, in.candidates.Members())
}

func (x *index) hasOnlyDemandsOf(in *instance) bool {
	remains := make([]bool, len(x.problem.Demands))
	for j, earlier := range in.tariff.Match(x.tariff) {
		if d := &in.problem.Demands[j]; earlier != model.None && d.Quantity > 0 {
			remains[earlier] = d.PinnedTo == x.problem.Demands[earlier].PinnedTo
		}
	}
	for j := range remains {
		if !remains[j] && x.problem.Demands[j].Quantity > 0 {
			return false
		}
	}
	return true
}
