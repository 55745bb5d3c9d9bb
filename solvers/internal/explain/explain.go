// Package explain prices the alternatives to a plan: closing each open site, opening
// or swapping in each closed one, and each demand's next-best site.
//
// It moves each flow on its own to its cheapest other choice (a site's profit in Pandit
// 2004, 5.3). Without limits on load, redundancy or levels that is exactly what the
// change would cost. With them it is an estimate. It looks at total cost, and for profit
// at revenue too, but not at change costs or at the limits on counts.
package explain

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
)

// Explanation holds the alternatives to a plan. An added cost of +Inf means that the
// change would leave a demand that must be served with no site.
type Explanation struct {
	Estimate  bool
	Sites     []Site     // each level-1 site that is open or could be, in order
	Takeovers []Takeover // in order of From, then To
	NextBest  []NextBest // for each demand that is served, in order
}

// Site is what changing one site would add to the cost.
type Site struct {
	Facility int32
	Open     bool
	Flip     float64 // of closing it if it is open, and of opening it if not
	// For a closed site, Swap is for opening it and closing Partner, the best to close, or None.
	Swap    float64
	Partner int32
}

// Takeover is the quantity that would go to a site, or for None go unserved, if
// another closed.
type Takeover struct {
	From, To int32
	Quantity float64
}

// NextBest is the cheapest open site that a demand does not use, or None, and how much
// dearer a unit from it is than the dearest that the demand gets now.
type NextBest struct {
	Demand, Facility int32
	Extra            float64
}

// Plan explains a solution, or returns nil if the runner is stopped first.
func Plan(runner par.Runner, problem *model.Problem, s *model.Solution) *Explanation {
	p := *problem
	p.Current = nil
	m, x := len(p.Facilities), &Explanation{Estimate: model.Levels(&p) > 1 || p.Objective == model.WorstDistance}
	fixed, handling := make([]float64, m), map[*model.Facility]float64{}
	open, closed := make([]bool, m), make([]bool, m)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		fixed[i], handling[f] = f.FixedCost, f.UnitCost
		if len(f.Sizes) > 0 {
			least := slices.MinFunc(f.Sizes, func(a, b model.Size) int { return cmp.Compare(a.FixedCost, b.FixedCost) })
			fixed[i], handling[f] = least.FixedCost, least.UnitCost
		}
		closed[i] = f.Level == 1 && f.Status != model.Excluded
		x.Estimate = x.Estimate || !math.IsInf(f.Capacity, 1) || f.MinLoad > 0 || len(f.Sizes) > 0
	}
	for _, o := range s.Open {
		f := &p.Facilities[o.Facility]
		open[o.Facility], closed[o.Facility], fixed[o.Facility] = f.Level == 1, false, f.FixedCost*float64(o.Copies)
		if o.Size != model.None {
			fixed[o.Facility], handling[f] = f.Sizes[o.Size].FixedCost, f.Sizes[o.Size].UnitCost
		}
	}
	x.Estimate = x.Estimate || slices.ContainsFunc(p.Demands, func(d model.Demand) bool { return d.Redundancy > 1 })
	net := near.NewNetwork(&p, func(f *model.Facility) float64 { return handling[f] })
	sum, ok := x.tallyDemands(runner, &p, s, net, open, closed)
	if !ok {
		return nil
	}
	x.Sites = sum.sites(&p, fixed, open, closed)
	return x
}

// tallyDemands fills NextBest and Takeovers, and sums what each demand stands to gain or lose.
func (x *Explanation) tallyDemands(runner par.Runner, p *model.Problem, s *model.Solution, net *near.Network, open, closed []bool) (tally, bool) {
	net.Clients = make([]near.Client, len(p.Demands))
	start, next := model.FlowStarts(len(p.Demands), s.Flows), make([]NextBest, len(p.Demands))
	opens, closeds := net.Subset(open).Finders(runner.Threads), net.Subset(closed).Finders(runner.Threads)
	// Fixed shares, rather than shares by speed, make the sums the same every time.
	tallies := make([]tally, runner.Threads)
	par.Each(runner.Threads, func(k int) {
		t := newTally(len(open))
		tallies[k] = t
		for j := k * len(next) / runner.Threads; j < (k+1)*len(next)/runner.Threads && (j%1024 != 0 || !runner.Stopped()); j++ {
			if p.Demands[j].Quantity > 0 {
				net.Clients[j] = net.Client(int32(j))
				next[j] = t.add(p, net, int32(j), s.Flows[start[j]:start[j+1]], opens[k], closeds[k])
			}
		}
	})
	sum := tallies[0]
	for _, t := range tallies[1:] {
		sum.absorb(t)
	}
	for j, best := range next {
		if start[j] < start[j+1] {
			x.NextBest = append(x.NextBest, best)
		}
	}
	for _, pair := range sortedPairs(sum.takeover) {
		x.Takeovers = append(x.Takeovers, Takeover{pair[0], pair[1], sum.takeover[pair]})
	}
	return sum, !runner.Stopped()
}

func sortedPairs[T any](m map[[2]int32]T) [][2]int32 {
	return slices.SortedFunc(maps.Keys(m), func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
}
