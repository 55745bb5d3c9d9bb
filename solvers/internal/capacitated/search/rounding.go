package search

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/network"
)

const (
	// A site that is open less than rarelyOpen on average takes its size from the best multipliers.
	// Any other rounds its mean size, up from a fractional part of 1 - sizeRoundUp.
	rarelyOpen  = 0.02
	sizeRoundUp = 0.6
	// tieBreak is the most that a reduced cost adds to a score, and the score of a site that opens
	// only for its capacity.
	tieBreak = 1e-3

	// In the selection at the best multipliers, a site that is open by at least 1 / selectedBoost
	// scores 1 - selectedThreshold. Its average opening, times averageWeight, breaks ties.
	selectedBoost     = 4
	selectedThreshold = 0.6
	averageWeight     = 0.1

	workPerRepairedSite = 200
)

// wish is a set of sizes that may not yet meet the constraints.
type wish struct {
	// sizes holds the size number that each site should have if it opens.
	sizes []int32
	// scores says how much each site should open. A site of positive score does, if it may.
	scores []float64
}

func (s *Searcher) newWish() wish {
	return wish{sizes: make([]int32, len(s.in.Sites)), scores: make([]float64, len(s.in.Sites))}
}

// roundAverage wishes for the sites that a relaxation opens more than half on average. Noise, from
// 0 to about 1, disturbs the openings and the sizes at random.
func (s *Searcher) roundAverage(fractional *instance.Fractional, noise float64) wish {
	w := s.newWish()
	sites := len(s.in.Sites)
	typicalReducedCost := s.in.CostScale / float64(sites*sites)
	for i, site := range fractional.Sites {
		w.sizes[i] = site.BestSize
		if site.Opening > rarelyOpen {
			w.sizes[i] = int32(site.MeanSize/site.Opening + sizeRoundUp + noise*(s.rng.Float64()-0.5))
		}
		w.scores[i] = site.Opening*(1+noise*(2*s.rng.Float64()-1)) - 0.5
		if !math.IsInf(site.ReducedCost, 0) {
			w.scores[i] -= tieBreak * site.ReducedCost / (math.Abs(site.ReducedCost) + typicalReducedCost)
		}
	}
	return w
}

// roundGenerously wishes for the sites that a relaxation opens more than some share on average, in their largest sizes.
func (s *Searcher) roundGenerously(fractional *instance.Fractional, opening float64) wish {
	w := s.newWish()
	copy(w.sizes, s.in.Root.Hi)
	for i, site := range fractional.Sites {
		w.scores[i] = site.Opening - opening
	}
	return w
}

// roundSelection wishes for the sites that a relaxation selects at its best multipliers.
func (s *Searcher) roundSelection(fractional *instance.Fractional) wish {
	w := s.newWish()
	for i, site := range fractional.Sites {
		w.sizes[i] = site.BestSize
		w.scores[i] = min(1, selectedBoost*site.Selected) - selectedThreshold + averageWeight*site.Opening
	}
	return w
}

// roundings returns those of a relaxation's two roundings that meet the rows and are new.
func (s *Searcher) roundings(d *instance.Domain, fractional *instance.Fractional) (found [][]int32) {
	for _, w := range []wish{s.roundAverage(fractional, 0), s.roundSelection(fractional)} {
		sizes, ok := s.repair(d, w)
		if ok && !s.wasTried(sizes) && (len(found) == 0 || !slices.Equal(sizes, found[0])) {
			found = append(found, sizes)
		}
	}
	return found
}

// repair turns a wish, which it changes, into sizes within a domain that meet the constraint rows,
// or reports false. First it opens as many more sites as the required load needs.
func (s *Searcher) repair(d *instance.Domain, w wish) ([]int32, bool) {
	in := s.in
	for _, level := range in.Levels {
		s.coverLoad(d, level, w)
		s.fitMinLoads(d, level, w)
	}
	fixings := make([]constraint.Fixing, len(in.Sites))
	fixedCosts := make([]float64, len(in.Sites))
	for i := range int32(len(in.Sites)) {
		fixedCosts[i] = in.Size(i, w.sizes[i]).FixedCost
		// Every path needs the upper sites, so the rows are met by changing level 0 alone.
		upper := in.Sites[i].Level > 0
		switch {
		case d.Hi[i] == network.Closed:
			fixings[i] = constraint.FixedClosed
		case d.Lo[i] != network.Closed || (upper && w.scores[i] > 0):
			fixings[i] = constraint.FixedOpen
		case upper:
			fixings[i] = constraint.FixedClosed
		}
	}
	rows := in.Net.Rows.AtFixedCosts(fixedCosts)
	open, verdict := rows.Repair(w.scores, fixings)
	if verdict != constraint.Repaired && rows.HasLocalRows() && len(in.Levels) > 1 {
		// A local row may be on upper sites alone.
		for _, i := range slices.Concat(in.Levels[1:]...) {
			if d.Lo[i] == network.Closed && d.Hi[i] != network.Closed {
				fixings[i] = constraint.Free
			}
		}
		open, verdict = rows.Repair(w.scores, fixings)
	}
	if verdict != constraint.Repaired {
		return nil, false
	}
	s.work += int64(workPerRepairedSite * len(in.Sites))
	sizes := make([]int32, len(in.Sites))
	for i, isOpen := range open {
		if isOpen {
			sizes[i] = w.sizes[i]
		}
	}
	return sizes, true
}

// coverLoad brings a level's wished sizes into a domain. Until the wish has the capacity for the
// required load, it then adds sites, best score first, and after that enlarges them.
func (s *Searcher) coverLoad(d *instance.Domain, level []int32, w wish) {
	capacity := func(i, number int32) float64 { return s.in.Size(i, number).Capacity }
	opens := func(i int32) bool { return d.Lo[i] != network.Closed || w.scores[i] > 0 }
	missing := s.in.RequiredLoad * (1 - network.Tolerance)
	for _, i := range level {
		w.sizes[i] = min(d.Hi[i], max(w.sizes[i], d.Lo[i], 1))
		if opens(i) {
			missing -= capacity(i, w.sizes[i])
		}
	}
	if missing <= 0 {
		return
	}
	order := slices.Clone(level)
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(w.scores[b], w.scores[a]) })
	for _, i := range order {
		if missing > 0 && !opens(i) {
			missing -= capacity(i, w.sizes[i])
			w.scores[i] = tieBreak * math.Exp(w.scores[i]) // positive, and in the same order
		}
	}
	for _, i := range order {
		if missing > 0 {
			missing = missing - capacity(i, d.Hi[i]) + capacity(i, w.sizes[i])
			w.sizes[i] = d.Hi[i]
		}
	}
}

// fitMinLoads takes sites out of a wish, worst score first, until there is enough load for their minimums.
func (s *Searcher) fitMinLoads(d *instance.Domain, level []int32, w wish) {
	excess := -s.in.TotalLoad * (1 + network.Tolerance)
	var optional []int32
	for _, i := range level {
		if minLoad := s.in.Size(i, w.sizes[i]).MinLoad; minLoad > 0 && (d.Lo[i] != network.Closed || w.scores[i] > 0) {
			excess += minLoad
			if d.Lo[i] == network.Closed {
				optional = append(optional, i)
			}
		}
	}
	if excess <= 0 {
		return
	}
	slices.SortFunc(optional, func(a, b int32) int { return cmp.Compare(w.scores[a], w.scores[b]) })
	for _, i := range optional {
		if excess > 0 {
			excess -= s.in.Size(i, w.sizes[i]).MinLoad
			w.scores[i] = -tieBreak
		}
	}
}
