package capacitated

import (
	"bytes"
	"encoding/gob"
	"math"

	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/median"
	"siteplan/solvers/internal/model"
)

// stateHeader starts a state. It changes with the meaning of any field, and a state without it is ignored.
const stateHeader = "capacitated 2\n"

// state is what one solve leaves for the next, in any process. It holds multipliers and splits but no bound, so a state
// that is stale or damaged costs only time. Its fields are exported so that it can be stored.
type state struct {
	Names instance.Names
	// SitePrices are those of the plan.
	SitePrices []float64
	// Only one of these is set: that of the method which proved the bound.
	Median           *median.State
	Multilevel, Tree *branch.Proof

	// models matches the sites and clients of the instance that has read it.
	models instance.Models
}

// writeState returns the state for the next solve, or nil.
func (s *solver) writeState() []byte {
	next := state{Median: s.medianState}
	switch ofAscent, ofMethod, ofTree := s.boundsByMethod(); {
	case next.Median != nil:
	case ofMethod > max(ofAscent, ofTree):
		next.Multilevel = s.method.Proof()
	case s.ascent == nil:
		return nil
	case s.startedMultilevel && !s.in.Dense && ofTree <= ofAscent:
		next.Multilevel = s.rootProof(nil) // That method evaluates long lists faster.
	default:
		next.Tree = s.rootProof(s.outline)
	}
	next.Names, next.SitePrices = s.names(), s.searcher.Incumbent().SitePrices
	encoded := bytes.NewBufferString(stateHeader)
	if gob.NewEncoder(encoded).Encode(next) != nil {
		return nil
	}
	return encoded.Bytes()
}

// readState returns the state of a warm start, which is empty unless that has a sound one.
func readState(warm *model.Warm) state {
	if warm == nil {
		return state{}
	}
	var earlier state
	encoded, ours := bytes.CutPrefix(warm.State, []byte(stateHeader))
	if !ours || gob.NewDecoder(bytes.NewReader(encoded)).Decode(&earlier) != nil || !earlier.sound() {
		return state{}
	}
	return earlier
}

// match returns a state for the solver's instance, which is empty if they have too little in common.
func (s *solver) match(earlier state) state {
	if len(earlier.Names.Clients) == 0 {
		return state{}
	}
	var known bool
	if earlier.models, known = s.in.Match(s.names(), earlier.Names); !known {
		return state{}
	}
	earlier.SitePrices = instance.Gather(earlier.SitePrices, earlier.models.Sites)
	return earlier
}

func (s *state) sound() bool {
	return len(s.SitePrices) == len(s.Names.Sites) &&
		(s.Median == nil || s.Median.Sound(s.Names)) &&
		(s.Multilevel == nil || s.Multilevel.Sound(s.Names)) &&
		(s.Tree == nil || s.Tree.Sound(s.Names))
}

// boundsByMethod returns what the ascent at the root, the multilevel method and the tree have each proven, or -Inf.
func (s *solver) boundsByMethod() (ofAscent, ofMethod, ofTree float64) {
	ofAscent, ofMethod, ofTree = math.Inf(-1), math.Inf(-1), math.Inf(-1)
	if s.ascent != nil {
		ofAscent = s.ascent.Bound()
	}
	if s.method != nil {
		ofMethod = s.method.Bound()
	}
	if s.tree != nil {
		ofTree = s.tree.tree.Bound()
	}
	return ofAscent, ofMethod, ofTree
}
