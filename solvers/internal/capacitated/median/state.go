package median

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"hash/crc32"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
)

const (
	// stateHeader starts a state. It changes with the meaning of any field, and a state without it is ignored.
	stateHeader = "medians 1\n"
	// leastKnownShare is the share of the clients that a state must know to be worth starting from.
	leastKnownShare = 0.8
)

// state is what one solve leaves for the next, in any process: its blocks, and the multipliers of its best bound. It
// names clients by a hash of their ids, so it outlives rows that come and go. A collision costs only time.
type state struct {
	// These are by client.
	Names                    []uint32
	Blocks                   []int32
	Multipliers, Stiffnesses []float32

	// Most is the limit on the count, and CountPrice its multiplier.
	Most       int
	CountPrice float64
	Cuts       []savedCut

	// models gives the stored client that each client of an instance takes after.
	models []int32
}

// nameOf covers a demand's place, so that one which has moved counts as new.
func nameOf(in *instance.Instance, demand int32) uint32 {
	d := &in.Net.Demands[demand]
	name := binary.LittleEndian.AppendUint64([]byte(d.ID), math.Float64bits(d.At.X))
	return crc32.ChecksumIEEE(binary.LittleEndian.AppendUint64(name, math.Float64bits(d.At.Y)))
}

// writeState encodes some multipliers of the whole problem, which may be nil.
func writeState(in *instance.Instance, p *problem, d *duals) []byte {
	if d == nil {
		return nil
	}
	s := state{Most: in.Net.Problem.MaxOpen, CountPrice: d.count, Cuts: d.cuts}
	for j, c := range p.clients {
		s.Names, s.Blocks = append(s.Names, nameOf(in, c.demand)), append(s.Blocks, c.block)
		s.Multipliers = append(s.Multipliers, float32(d.clients[j].multiplier))
		s.Stiffnesses = append(s.Stiffnesses, float32(d.clients[j].stiffness))
	}
	encoded := bytes.NewBufferString(stateHeader)
	if gob.NewEncoder(encoded).Encode(s) != nil {
		return nil
	}
	return encoded.Bytes()
}

// readState returns the state of a warm start, or nil if that has none of use to an instance. A new client takes after
// the one before it in spatial order.
func readState(in *instance.Instance, warm *model.Warm) *state {
	if warm == nil {
		return nil
	}
	var s state
	encoded, ours := bytes.CutPrefix(warm.State, []byte(stateHeader))
	if !ours || gob.NewDecoder(bytes.NewReader(encoded)).Decode(&s) != nil || !s.sound() {
		return nil
	}
	named := make(map[uint32]int32, len(s.Names))
	for k, name := range s.Names {
		named[name] = int32(k)
	}
	known, last := 0, int32(0)
	for _, c := range in.Clients {
		if k, found := named[nameOf(in, c.Demand)]; found {
			known, last = known+1, k
		}
		s.models = append(s.models, last)
	}
	// Another count changes all multipliers by more than a guess would be off.
	const countDrift = 0.2
	sameCount := math.Abs(float64(s.Most-in.Net.Problem.MaxOpen)) <= countDrift*float64(s.Most)
	if !sameCount || len(named) < len(s.Names)/2 || float64(known) < leastKnownShare*float64(len(in.Clients)) {
		return nil
	}
	return &s
}

// sound reports whether every number is in the range that the method relies on.
func (s *state) sound() bool {
	n := len(s.Names)
	if n == 0 || len(s.Blocks) != n || len(s.Multipliers) != n || len(s.Stiffnesses) != n {
		return false
	}
	finite := func(x float64) bool { return math.Abs(x) < highestPrice }
	for k := range n {
		stiffness := float64(s.Stiffnesses[k])
		inRange := s.Blocks[k] >= 0 && int(s.Blocks[k]) < n && stiffness > 0
		if !inRange || !finite(float64(s.Multipliers[k])) || !finite(stiffness) {
			return false
		}
	}
	blocks := int(slices.Max(s.Blocks)) + 1
	return finite(s.CountPrice) && !slices.ContainsFunc(s.Cuts, func(c savedCut) bool {
		inRange := len(c.Contains) == blocks && c.Divisor > 0 && c.Multiplier >= 0
		return !inRange || !finite(c.Divisor) || !finite(c.Multiplier)
	})
}

// dualsOf returns the stored multipliers for a problem that was made with the state.
func (s *state) dualsOf(p *problem) *duals {
	d := &duals{count: s.CountPrice}
	for _, c := range p.clients {
		k := s.models[c.origin]
		d.clients = append(d.clients, clientDual{
			multiplier: float64(s.Multipliers[k]),
			stiffness:  float64(s.Stiffnesses[k]),
		})
	}
	for _, saved := range s.Cuts {
		contains := make([]bool, p.blocks())
		for block := range int32(p.blocks()) {
			contains[block] = saved.Contains[s.Blocks[s.models[p.clientsOf(block)[0].origin]]]
		}
		saved.Contains = contains
		d.cuts = append(d.cuts, saved)
	}
	return d
}
