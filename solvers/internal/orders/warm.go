package orders

import (
	"bytes"
	"encoding/gob"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// stateHeader starts a stored state, which is followed by that of each part.
const stateHeader = "orders 1\n"

// index is what each part of a solve leaves for the next in the same process.
type index []partIndex

type partIndex struct {
	// multipliers are those of demands.
	demands     []model.Demand
	multipliers []float32
	index       model.Index
}

// Bytes implements model.Index.
func (x index) Bytes() (total int64) {
	const bytesPerDemand = 100
	for _, one := range x {
		if total += bytesPerDemand * int64(len(one.demands)); one.index != nil {
			total += one.index.Bytes()
		}
	}
	return total
}

// warmStartOf returns what the next solve can start from. In another process it has only one multiplier for each demand
// of the whole problem, which is that of its first orders for a unit of their cost factor.
func warmStartOf(parts []*part) (warm model.Warm) {
	var kept index
	var states [][]byte
	for _, one := range parts {
		own := one.solution.Warm
		kept = append(kept, partIndex{demands: one.problem.Demands, multipliers: own.Multipliers, index: own.Index})
		states = append(states, own.State)
	}
	warm.Index = kept
	if encoded := bytes.NewBufferString(stateHeader); gob.NewEncoder(encoded).Encode(states) == nil {
		warm.State = encoded.Bytes()
	}
	if first := parts[0]; len(kept[0].multipliers) == len(first.origins) {
		warm.Multipliers = make([]float32, len(first.whole.Demands))
		for j := range warm.Multipliers {
			k := first.starts[j]
			warm.Multipliers[j] = kept[0].multipliers[k] / multiplierUnit(&first.problem.Demands[k])
		}
	}
	return warm
}

// multiplierUnit is what a demand's multiplier is about in proportion to.
func multiplierUnit(d *model.Demand) float32 {
	if factor := float32(d.CostFactor.Value()); factor > 0 {
		return factor
	}
	return 1
}

// warmStarts returns one for each part. All are nil for a cold start.
func warmStarts(warm *model.Warm, parts []*part) []*model.Warm {
	starts := make([]*model.Warm, len(parts))
	if warm == nil {
		return starts
	}
	var states [][]byte
	if encoded, ours := bytes.CutPrefix(warm.State, []byte(stateHeader)); ours {
		if gob.NewDecoder(bytes.NewReader(encoded)).Decode(&states) != nil {
			states = nil
		}
	}
	kept, _ := warm.Index.(index)
	for k, one := range parts {
		starts[k] = new(model.Warm)
		if k < len(states) {
			starts[k].State = states[k]
		}
		if k < len(kept) {
			starts[k].Index, starts[k].Multipliers = kept[k].index, kept[k].multipliersOf(one.problem.Demands)
			kept[k] = partIndex{} // An index that the solve has no use for must not outlast it.
		} else if len(warm.Multipliers) == len(one.whole.Demands) {
			for at, from := range one.origins {
				unit := multiplierUnit(&one.problem.Demands[at])
				starts[k].Multipliers = append(starts[k].Multipliers, unit*warm.Multipliers[from.demand])
			}
		}
	}
	return starts
}

// multipliersOf returns the multipliers of later demands, or nil. Those of one id are matched in their order.
func (x *partIndex) multipliersOf(demands []model.Demand) []float32 {
	if len(x.multipliers) != len(x.demands) {
		return nil
	}
	multipliers, at := slices.Repeat([]float32{float32(math.NaN())}, len(demands)), 0
	for j := range demands {
		for at < len(x.demands) && x.demands[at].ID < demands[j].ID {
			at++
		}
		if at < len(x.demands) && x.demands[at].ID == demands[j].ID {
			multipliers[j] = x.multipliers[at]
			at++
		}
	}
	return multipliers
}
