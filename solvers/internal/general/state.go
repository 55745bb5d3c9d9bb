package general

import (
	"bytes"
	"encoding/gob"

	"siteplan/solvers/internal/general/bound"
	"siteplan/solvers/internal/general/branch"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
)

const (
	// stateHeader starts a state. It changes with the meaning of any field, and a state without it is ignored.
	stateHeader = "general 1\n"
	// mostStateBytes is about the most that the prices in a state may take.
	mostStateBytes = 40 << 20
)

// state is what one solve leaves for the next, in any process. It holds prices and splits but no bound, so a state that
// is stale or damaged costs only time. Its fields are exported so that it can be stored.
type state struct {
	Names   bound.Names
	Outline branch.Outline
	// Openings are the plan's, by the id of their facility, where the problem has no orders. Its Current lacks them
	// then.
	Openings []namedOpening
}

type namedOpening struct {
	Facility     string
	Copies, Size int32
}

// writeState returns the state for the next solve, or nil.
func (s *solver) writeState(prover *prover) []byte {
	var next state
	net := s.real.net
	if prover.tree.Point().RecordBytes() <= 2*mostStateBytes {
		next.Names, next.Outline = bound.NamesOf(net, nil), prover.tree.Outline()
	}
	for i, number := range s.board.plan.Sizes[0] {
		if size := net.Sites[i].Sizes.At(number); number > 0 && !model.HasOrders(net.Problem) {
			next.Openings = append(next.Openings,
				namedOpening{Facility: net.Problem.Facilities[i].ID, Copies: size.Copies, Size: size.Origin})
		}
	}
	encoded := bytes.NewBufferString(stateHeader)
	if gob.NewEncoder(encoded).Encode(next) != nil {
		return nil
	}
	return encoded.Bytes()
}

// readState returns the state of a warm start, which is empty unless that has one.
func readState(warm *model.Warm) *state {
	if warm == nil {
		return &state{}
	}
	var earlier state
	encoded, ours := bytes.CutPrefix(warm.State, []byte(stateHeader))
	if !ours || gob.NewDecoder(bytes.NewReader(encoded)).Decode(&earlier) != nil {
		return &state{}
	}
	return &earlier
}

// givenSizes returns the sizes that the request asks to start from, or nil. They need not keep the rules.
func (s *solver) givenSizes(earlier *state) supply.Sizes {
	net, open := s.real.net, s.request.Goal.Start
	if current := net.Problem.Current; open == nil && current != nil && s.request.Warm != nil {
		if len(current.Openings) > 0 {
			return net.SizesOf(current.Openings)
		}
		open = current.Open
	} else if open == nil {
		return nil
	}
	known := map[string]namedOpening{}
	for _, own := range earlier.Openings {
		known[own.Facility] = own
	}
	var openings []model.Opening
	for _, i := range open {
		own, found := known[net.Problem.Facilities[i].ID]
		if !found {
			own = namedOpening{Copies: model.NoLimit, Size: model.None} // the largest
		}
		for t := range int32(len(net.Periods)) {
			openings = append(openings, model.Opening{Facility: i, Copies: own.Copies, Size: own.Size, Period: t})
		}
	}
	return net.SizesOf(openings)
}
