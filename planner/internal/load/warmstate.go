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
	// referenceFormat has a Reference before those.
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

// EncodeWarmState returns the warm state to store with a plan for a problem.
func EncodeWarmState(p *solvers.Problem, reference Reference, multipliers []float32) []byte {
	state := append(make([]byte, 0, 1+binary.Size(reference)+4*len(multipliers)), referenceFormat)
	state, _ = binary.Append(state, binary.LittleEndian, reference) // It fails only on a type of no fixed size.
	for j, v := range multipliers {
		if p.Demands[j].Quantity > 0 {
			state = binary.LittleEndian.AppendUint32(state, math.Float32bits(v))
		}
	}
	return state
}

func decodeWarmState(state []byte) (reference Reference, multipliers []float32) {
	if len(state) == 0 || (state[0] != bareFormat && state[0] != referenceFormat) {
		return Reference{}, nil
	}
	rest := state[1:]
	if state[0] == referenceFormat {
		n, err := binary.Decode(rest, binary.LittleEndian, &reference)
		if err != nil {
			return Reference{}, nil
		}
		rest = rest[n:]
	}
	multipliers = make([]float32, len(rest)/4)
	for k := range multipliers {
		multipliers[k] = math.Float32frombits(binary.LittleEndian.Uint32(rest[4*k:]))
	}
	return reference, multipliers
}
