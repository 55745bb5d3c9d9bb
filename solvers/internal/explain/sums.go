package explain

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
)

// loss is a cost, and a number of flows that would have nowhere to go. Counting those
// apart lets a swap that rescues them all come out finite.
type loss struct {
	cost     float64
	stranded int
}

func (l loss) plus(other loss, sign int) loss {
	return loss{l.cost + float64(sign)*other.cost, l.stranded + sign*other.stranded}
}

func (l loss) value() float64 {
	if l.stranded > 0 {
		return math.Inf(1)
	}
	return l.cost
}

// rise returns the loss when a quantity goes from one unit cost to another, which may be +Inf.
func rise(quantity, from, to float64) loss {
	if math.IsInf(to, 1) {
		return loss{-quantity * from, 1}
	}
	return loss{cost: quantity * (to - from)}
}

// tally is one worker's sums: what opening each site would gain, what closing each would
// lose, how much less that is for each pair of a site opened and one closed, and where
// the flows of each would go.
type tally struct {
	gain     []float64
	loss     []loss
	relief   map[[2]int32]loss
	takeover map[[2]int32]float64
}

func newTally(sites int) tally {
	return tally{make([]float64, sites), make([]loss, sites), map[[2]int32]loss{}, map[[2]int32]float64{}}
}

func (t *tally) absorb(other tally) {
	for i := range t.gain {
		t.gain[i], t.loss[i] = t.gain[i]+other.gain[i], t.loss[i].plus(other.loss[i], 1)
	}
	for pair, amount := range other.relief {
		t.relief[pair] = t.relief[pair].plus(amount, 1)
	}
	for pair, quantity := range other.takeover {
		t.takeover[pair] += quantity
	}
}

// add tallies one demand with its flows, and returns its next-best site.
func (t *tally) add(p *model.Problem, net *near.Network, j int32, flows []model.Flow, open, closed *near.Finder) NextBest {
	d, best := &p.Demands[j], NextBest{Demand: j, Facility: model.None, Extra: math.Inf(1)}
	without, other := d.Penalty, math.Inf(1)
	if p.Objective == model.Profit {
		without += d.Price
	}
	arcs, _ := open.Within(int(j), open.KthCost(int(j), len(flows)+1))
	for _, a := range arcs {
		if i := a.Site(); d.PinnedTo == model.None && !slices.ContainsFunc(flows, func(f model.Flow) bool { return f.Facility == i }) {
			if cost := net.Pair(i, j).Cost; cost < other {
				best.Facility, other = i, cost
			}
		}
	}
	taker, fallback := best.Facility, min(other, without)
	if without < other {
		taker = model.None
	}
	rivals, _ := closed.Within(int(j), fallback)
	for k := 0; len(flows) == 0 && k < len(rivals); k++ {
		t.gain[rivals[k].Site()] += d.Quantity * max(0, without-rivals[k].Cost())
	}
	for _, f := range flows {
		now := net.Pair(f.Facility, j).Cost
		if best.Extra = min(best.Extra, other-now); f.Facility == d.PinnedTo {
			t.loss[f.Facility].stranded++
			continue
		}
		t.loss[f.Facility] = t.loss[f.Facility].plus(rise(f.Quantity, now, fallback), 1)
		t.takeover[[2]int32{f.Facility, taker}] += f.Quantity
		for _, a := range rivals {
			pair := [2]int32{a.Site(), f.Facility}
			t.gain[a.Site()] += f.Quantity * max(0, now-a.Cost())
			t.relief[pair] = t.relief[pair].plus(rise(f.Quantity, max(now, a.Cost()), fallback), 1)
		}
	}
	return best
}

// sites returns the figures for each site. A closed one's partner is an open site that it
// relieves, or else the one that is cheapest to close. A required site is never one.
func (t *tally) sites(p *model.Problem, fixed []float64, open, closed []bool) []Site {
	all := make([]Site, len(open))
	closing := func(r int32, relief loss) float64 {
		if p.Facilities[r].Status == model.Required {
			return math.Inf(1)
		}
		return t.loss[r].plus(relief, -1).value() - fixed[r]
	}
	cheapest, least := int32(model.None), math.Inf(1)
	for i := range int32(len(open)) {
		if all[i] = (Site{i, true, t.loss[i].value() - fixed[i], math.Inf(1), model.None}); open[i] && closing(i, loss{}) < least {
			cheapest, least = i, closing(i, loss{})
		}
	}
	for i := range int32(len(open)) {
		if closed[i] {
			all[i] = Site{i, false, fixed[i] - t.gain[i], fixed[i] - t.gain[i] + least, cheapest}
		}
	}
	for _, pair := range sortedPairs(t.relief) {
		if s := &all[pair[0]]; s.Flip+closing(pair[1], t.relief[pair]) < s.Swap {
			s.Swap, s.Partner = s.Flip+closing(pair[1], t.relief[pair]), pair[1]
		}
	}
	return slices.DeleteFunc(all, func(s Site) bool { return !open[s.Facility] && !closed[s.Facility] })
}
