package load

import (
	"encoding/binary"
	"math"

	"siteplan/solvers"
)

// A stored warm state starts with a byte that gives its format. One in any other format is ignored.
const (
	// bareFormat is followed by a little-endian float32 multiplier for each demand of the plan, in order of id.
	bareFormat = 1
	// referenceFormat has a header before those, and then the solver's own state.
	referenceFormat = 2
)

// Reference is the gap that the next re-plan must about match, and what it was proven under.
type Reference struct {
	// Gap is 0 if there is none.
	Gap float64
	// Settings is a checksum of the instance's settings.
	Settings uint64
	// Revision is that of the plan.
	Revision int64
}

type header struct {
	Reference Reference
	// EngineBytes is the length of solvers.Warm.State.
	EngineBytes uint64
}

// EncodeWarmState returns the warm state to store with a plan for the input.
func (in *Input) EncodeWarmState(reference Reference, warm solvers.Warm) []byte {
	h := header{Reference: reference, EngineBytes: uint64(len(warm.State))}
	state := append(make([]byte, 0, 1+binary.Size(h)+len(warm.State)+4*len(warm.Multipliers)), referenceFormat)
	state, _ = binary.Append(state, binary.LittleEndian, h) // It fails only on a type of no fixed size.
	state = append(state, warm.State...)
	if len(warm.Multipliers) != len(in.Problem.Demands) { // They could not be told apart again.
		return state
	}
	for j, v := range warm.Multipliers {
		if in.idleDemands == 0 || in.Problem.Demands[j].Quantity > 0 {
			state = binary.LittleEndian.AppendUint32(state, math.Float32bits(v))
		}
	}
	return state
}

// splitWarmState returns the parts of a stored warm state, or zero values.
func splitWarmState(state []byte) (reference Reference, engine, multipliers []byte) {
	switch {
	case len(state) > 0 && state[0] == bareFormat:
		return Reference{}, nil, state[1:]
	case len(state) > 0 && state[0] == referenceFormat:
		var h header
		n, err := binary.Decode(state[1:], binary.LittleEndian, &h)
		if rest := state[1+n:]; err == nil && h.EngineBytes <= uint64(len(rest)) {
			return h.Reference, rest[:h.EngineBytes], rest[h.EngineBytes:]
		}
	}
	return Reference{}, nil, nil
}
