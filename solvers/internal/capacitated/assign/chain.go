package assign

import (
	"slices"

	"siteplan/solvers/internal/model"
)

const (
	// longestChain is the most slots that one move shifts.
	longestChain = 3
	// An ejected slot looks for the bin that the chain began in, which makes a swap, in all but
	// one of swapOdds draws.
	swapOdds = 3
)

// chain is an ejection chain: a slot shifts to another bin, and ejects one of that bin's members,
// which shifts on in turn. A chain of one is a shift, and one that returns to its first bin is a
// swap or a cycle.
type chain struct {
	links  [longestChain]link
	length int
	// delta is what the chain adds to the cost, with the bins' penalties.
	delta float64
}

type link struct{ slot, choice, bin int32 }

func (c *chain) enters(bin int32) bool {
	return slices.ContainsFunc(c.links[:c.length], func(l link) bool { return l.bin == bin })
}

// evaluate draws a chain that starts with a slot, and changes nothing. It goes on while the last
// bin is overfull, and stops at the first length whose delta is below a threshold. It reports
// whether there was one.
func (an *annealer) evaluate(c *chain, id int32, threshold float64) bool {
	slots, bins := an.state.slots, an.state.bins
	first := &slots[id]
	origin := first.bin()
	c.length = 0
	// delta leaves out the bin that the last slot enters.
	delta := bins[origin].penaltyChange(bins[origin].load, bins[origin].load-first.quantity)
	for returnTo := int32(model.None); c.length < longestChain; returnTo = origin {
		s := &slots[id]
		choice := an.drawChoice(s, returnTo)
		if choice == model.None || c.enters(s.options[choice].bin) {
			return false
		}
		to := s.options[choice].bin
		c.links[c.length] = link{slot: id, choice: choice, bin: to}
		c.length++
		delta += s.options[choice].cost - s.options[s.choice].cost

		b := &bins[to]
		load := b.load
		if to == origin {
			load -= first.quantity
		}
		c.delta = delta + b.penaltyChange(load, load+s.quantity)
		if c.delta < threshold {
			return true
		}
		if to == origin || len(b.members) == 0 || load+s.quantity <= b.capacity {
			return false
		}
		id = b.members[an.below(len(b.members))]
		ejected := &slots[id]
		if ejected.client == s.client || ejected.client == first.client {
			return false
		}
		delta += b.penaltyChange(load, load+s.quantity-ejected.quantity)
	}
	return false
}

// apply makes the shifts of a chain.
func (a *assignment) apply(c *chain) {
	for _, l := range c.links[:c.length] {
		a.shift(l.slot, l.choice)
	}
}

// drawChoice returns another option for a slot, those of low rank more often, or model.None if it
// draws a bin that the client already has. It favours the bin returnTo, unless that is model.None.
func (an *annealer) drawChoice(s *slot, returnTo int32) int32 {
	choice := int32(model.None)
	if returnTo != model.None && an.below(swapOdds) > 0 {
		choice = int32(slices.IndexFunc(s.options, func(o option) bool { return o.bin == returnTo }))
	}
	if choice < 0 {
		choice = an.below(1 + int(an.below(len(s.options))))
		if choice == s.choice {
			choice = an.below(len(s.options))
		}
	}
	siblings := an.state.slots[s.firstSibling : s.firstSibling+s.siblings]
	for k := range siblings {
		if siblings[k].bin() == s.options[choice].bin {
			return model.None
		}
	}
	return choice
}

// below returns a random number below n, faster than rand.IntN.
func (an *annealer) below(n int) int32 { return int32(uint64(an.rng.Uint32()) * uint64(n) >> 32) }
