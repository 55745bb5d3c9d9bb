package median

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
)

const (
	// mostNewShare is the share of new clients above which a state is not worth starting from.
	mostNewShare = 0.2
	// A limit on the count that has moved by more than countDrift changes all multipliers by more than a guess is off.
	countDrift = 0.2
	// mostRescaling limits the factor by which a cut's multiplier follows a change of its load.
	mostRescaling = 2.0
)

// State is what one solve leaves for the next: its blocks, the multipliers of its best bound, and its patterns.
// Its fields are exported so that it can be stored.
type State struct {
	// These are by client of the instance.
	Blocks                   []int32
	Multipliers, Stiffnesses []float32

	// Most is the limit on the count, and CountPrice its multiplier.
	Most       int
	CountPrice float64
	Cuts       []savedCut
	Sites      []savedSite
	Patterns   []savedPattern
}

// Start is what a solve knows before it starts. The zero value is a cold start.
type Start struct {
	// Warm asks it to start from the current plan.
	Warm bool
	// Stored is nil, or else a sound state that Models matches with the instance.
	Stored *State
	Models instance.Models
}

// newState returns the state of a bounder's highest bound, or nil if it has none.
func newState(in *instance.Instance, p *problem, b *bounder) *State {
	d := b.bestDuals
	if d == nil {
		return nil
	}
	s := &State{
		Blocks:      make([]int32, len(p.clients)),
		Multipliers: make([]float32, len(p.clients)),
		Stiffnesses: make([]float32, len(p.clients)),
		Most:        in.Net.Problem.MaxOpen,
		CountPrice:  d.count,
		Cuts:        d.cuts,
		Sites:       b.bestSites,
		Patterns:    b.inherited,
	}
	if b.inherited == nil {
		s.Patterns = b.master.savePatterns()
	}
	for j, c := range p.clients {
		s.Blocks[c.origin] = c.block
		s.Multipliers[c.origin] = float32(d.clients[j].multiplier)
		s.Stiffnesses[c.origin] = float32(d.clients[j].stiffness)
	}
	return s
}

// Sound reports whether a state is of an instance with some names, and has every number in the range that the method
// relies on.
func (s *State) Sound(names instance.Names) bool {
	clients := len(names.Clients)
	if len(s.Sites) != len(names.Sites) || slices.ContainsFunc(s.Sites, savedSite.isUnsound) ||
		slices.ContainsFunc(s.Patterns, func(pat savedPattern) bool { return pat.isUnsound(names) }) {
		return false
	}
	if clients == 0 || len(s.Blocks) != clients || len(s.Multipliers) != clients || len(s.Stiffnesses) != clients {
		return false
	}
	finite := func(x float64) bool { return math.Abs(x) < highestPrice }
	for k := range clients {
		stiffness := float64(s.Stiffnesses[k])
		inRange := s.Blocks[k] >= 0 && int(s.Blocks[k]) < clients && stiffness > 0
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

// translated returns the stored state by the clients of an instance, or nil if it is of no use to that.
func (start Start) translated(in *instance.Instance) *State {
	if start.Stored == nil {
		return nil
	}
	s, models := *start.Stored, start.Models
	sameCount := math.Abs(float64(s.Most-in.Net.Problem.MaxOpen)) <= countDrift*float64(s.Most)
	if !sameCount || float64(len(models.NewClients)) > mostNewShare*float64(len(in.Clients)) {
		return nil
	}
	s.Blocks = instance.Gather(s.Blocks, models.Clients)
	s.Multipliers = instance.Gather(s.Multipliers, models.Clients)
	s.Stiffnesses = instance.Gather(s.Stiffnesses, models.Clients)
	s.Sites = instance.Gather(s.Sites, models.Sites)
	s.Patterns = translatePatterns(s.Patterns, models)
	return &s
}

// dualsOf returns the multipliers of a translated state, for a problem that was made with it.
func (s *State) dualsOf(p *problem) *duals {
	d := &duals{count: s.CountPrice}
	for _, c := range p.clients {
		d.clients = append(d.clients, clientDual{
			multiplier: float64(s.Multipliers[c.origin]),
			stiffness:  float64(s.Stiffnesses[c.origin]),
		})
	}
	for _, saved := range s.Cuts {
		contains, load := make([]bool, p.blocks()), 0.0
		for block := range int32(p.blocks()) {
			contains[block] = saved.Contains[s.Blocks[p.clientsOf(block)[0].origin]]
		}
		for _, c := range p.clients {
			if contains[c.block] {
				load += c.quantity
			}
		}
		// A site that the cut credits in full earns the multiplier times the remainder, and should go on doing so.
		was, is := newCut(nil, saved.Load, saved.Divisor).remainder, newCut(nil, load, saved.Divisor).remainder
		if ratio := was / is; ratio > 1/mostRescaling && ratio < mostRescaling {
			saved.Multiplier *= ratio
		}
		saved.Contains = contains
		d.cuts = append(d.cuts, saved)
	}
	return d
}
