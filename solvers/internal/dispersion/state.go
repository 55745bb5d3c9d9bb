package dispersion

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
)

// The warm state is a bound, and then a checksum of that bound with all that it depends on.

const boundBytes = 8

func (c *choice) state() []byte { return c.stateOf(c.bound) }

func (c *choice) stateOf(bound float64) []byte {
	p, sum := c.request.Problem, fnv.New128a()
	_, _ = fmt.Fprintln(sum, bound, c.count, p.Distance, p.Circuity, p.SiteDistances, c.required, c.candidates)
	if p.Roads != nil {
		_, _ = fmt.Fprintln(sum, p.Roads.Stamp)
	}
	for i := range p.Facilities {
		_, _ = fmt.Fprintln(sum, p.Facilities[i].At, p.Facilities[i].OnRoad)
	}
	return sum.Sum(binary.LittleEndian.AppendUint64(nil, math.Float64bits(bound)))
}

// inheritedBound returns the bound of an earlier solve of the same choice, or +Inf.
func (c *choice) inheritedBound() float64 {
	if warm := c.request.Warm; warm != nil && len(warm.State) > boundBytes {
		bound := math.Float64frombits(binary.LittleEndian.Uint64(warm.State))
		if bytes.Equal(warm.State, c.stateOf(bound)) {
			return bound
		}
	}
	return math.Inf(1)
}
