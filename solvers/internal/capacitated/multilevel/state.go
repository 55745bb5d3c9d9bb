package multilevel

import (
	"bytes"
	"encoding/gob"
	"hash/fnv"
	"math"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/model"
)

const (
	// stateFormat changes with the meaning of any field of state. A state in another format is ignored.
	stateFormat = 1
	// mostStoredPaths limits the path multipliers in a state to about ten megabytes.
	mostStoredPaths = 2_000_000
	// leastKnownShare is the share of the clients that a state must know to be worth starting from.
	leastKnownShare = 0.5
)

// state is what one solve leaves for the next, in any process. It names sites and clients by fingerprints, so it
// outlives rows that come and go. A collision costs only time.
type state struct {
	Format int
	// Sites is one fingerprint of all sites, and Clients has one for each client.
	Sites   uint64
	Clients []uint32
	Ascent  *lagrange.Snapshot
	// SitePrices are those of the plan.
	SitePrices []float64
}

// Warm is a stored state, matched with the clients of an instance.
type Warm struct {
	ascent     *lagrange.Snapshot
	sitePrices []float64
	// models gives the stored client that each client takes after.
	models []int32
}

// State returns what a later solve can use of this one, or nil.
func (m *Method) State() []byte {
	best := m.bounds.best()
	if best == nil {
		return nil
	}
	s := state{
		Format:     stateFormat,
		Sites:      siteFingerprint(m.in),
		Clients:    clientFingerprints(m.in),
		Ascent:     best,
		SitePrices: m.record.Incumbent().SitePrices,
	}
	if len(s.Ascent.Paths) > mostStoredPaths {
		s.Ascent.Paths = nil
	}
	var encoded bytes.Buffer
	if gob.NewEncoder(&encoded).Encode(s) != nil {
		return nil
	}
	return encoded.Bytes()
}

// ReadState returns the warm start in a State, or nil if that is of no use to an instance. A new client takes after
// the one before it in spatial order.
func ReadState(in *instance.Instance, encoded []byte) *Warm {
	var s state
	if len(encoded) == 0 || gob.NewDecoder(bytes.NewReader(encoded)).Decode(&s) != nil || !s.fits(in) {
		return nil
	}
	stored := make(map[uint32]int32, len(s.Clients))
	for j, fingerprint := range s.Clients {
		stored[fingerprint] = int32(j)
	}
	warm := &Warm{ascent: s.Ascent, sitePrices: s.SitePrices, models: make([]int32, len(in.Clients))}
	known, last := 0, int32(0)
	for j, fingerprint := range clientFingerprints(in) {
		if same, found := stored[fingerprint]; found {
			known, last = known+1, same
		}
		warm.models[j] = last
	}
	if float64(known) < leastKnownShare*float64(len(in.Clients)) {
		return nil
	}
	return warm
}

func (s *state) fits(in *instance.Instance) bool {
	return s.Format == stateFormat && s.Sites == siteFingerprint(in) && len(s.SitePrices) == len(in.Sites) &&
		s.Ascent != nil && s.Ascent.Fits(in) && len(s.Clients) == len(s.Ascent.Assignment)
}

func siteFingerprint(in *instance.Instance) uint64 {
	sum := fnv.New64a()
	for i := range in.Net.Problem.Facilities {
		_, _ = sum.Write(append([]byte(in.Net.Problem.Facilities[i].ID), byte(in.Sites[i].Level))) // It never fails.
	}
	return sum.Sum64()
}

// clientFingerprints covers each client's id and what decides its costs, so a client that has moved counts as new.
func clientFingerprints(in *instance.Instance) []uint32 {
	const prime, halfBits = 0x100000001b3, 32 // as in FNV-1a, which is spelled out here since it is in a hot loop
	fingerprints := make([]uint32, len(in.Clients))
	for j := range in.Clients {
		c := &in.Clients[j]
		d := &in.Net.Demands[c.Demand]
		sum := uint64(c.Pin - model.None)
		for _, x := range [...]float64{d.At.X, d.At.Y, d.CostFactor.Value()} {
			sum = (sum ^ math.Float64bits(x)) * prime
			sum ^= sum >> halfBits
		}
		for k := range len(d.ID) {
			sum = (sum ^ uint64(d.ID[k])) * prime
		}
		fingerprints[j] = uint32(sum ^ sum>>halfBits)
	}
	return fingerprints
}
