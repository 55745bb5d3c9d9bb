package thinning

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/model"
)

// drawsPerCentre is the number of candidates that a sample usually draws around each open site.
const drawsPerCentre = 12

// sample is a problem with only some of another's sites. Any plan of it is a plan of the other, at the same cost.
type sample struct {
	problem *model.Problem
	// whole gives each of its facilities' index in the other problem.
	whole []int32
}

// newSample keeps the sites that a rule or an earlier plan names, two plans' sites, and some around the first's.
func newSample(p *model.Problem, centres, others []model.Opening, draws int, rng *rand.Rand) *sample {
	kept := make([]bool, len(p.Facilities))
	for i := range p.Facilities {
		f := &p.Facilities[i]
		kept[i] = f.Level > 1 || f.Status == model.Required || (f.Existing && f.ShutdownCost != 0)
	}
	for j := range p.Demands {
		if pin := p.Demands[j].PinnedTo; pin != model.None {
			kept[pin] = true
		}
	}
	for _, plan := range []*model.Current{p.Current, p.Adopted} {
		for k := 0; plan != nil && k < len(plan.Open); k++ {
			kept[plan.Open[k]] = true
		}
	}
	for _, opening := range slices.Concat(centres, others) {
		kept[opening.Facility] = true
	}
	for _, cell := range cellsAround(p, centres) {
		// Ranks are drawn evenly on a logarithmic scale, so a site can move both a little and far.
		for range min(draws, len(cell)) {
			kept[cell[int(math.Pow(float64(len(cell)), rng.Float64()))%len(cell)].site] = true
		}
	}
	return restrict(p, kept)
}

type neighbour struct {
	site    int32
	squared float64 // its distance from the centre
}

// cellsAround returns, for each open site on level 1, the candidates that are nearest to it, in order of distance.
// The distances only steer the sample, so degrees count as a plane.
func cellsAround(p *model.Problem, open []model.Opening) [][]neighbour {
	var centres []model.Point
	for _, opening := range open {
		if f := &p.Facilities[opening.Facility]; serves(f) {
			centres = append(centres, f.At)
		}
	}
	cells := make([][]neighbour, len(centres))
	for i := range p.Facilities {
		f, shrink := &p.Facilities[i], 1.0
		if !serves(f) || len(centres) == 0 {
			continue
		}
		if p.Distance == model.Kilometres || p.Distance == model.Miles || model.OnRoads(p.Distance) {
			shrink = math.Cos(f.At.Y * math.Pi / 180)
		}
		nearest, least := 0, math.Inf(1)
		for k, centre := range centres {
			if x, y := (centre.X-f.At.X)*shrink, centre.Y-f.At.Y; x*x+y*y < least {
				nearest, least = k, x*x+y*y
			}
		}
		cells[nearest] = append(cells[nearest], neighbour{site: int32(i), squared: least})
	}
	for _, cell := range cells {
		slices.SortStableFunc(cell, func(a, b neighbour) int { return cmp.Compare(a.squared, b.squared) })
	}
	return cells
}

// restrict renumbers the kept sites in their order, so that everything that is sorted by site stays so.
func restrict(p *model.Problem, kept []bool) *sample {
	thin := *p
	s := &sample{problem: &thin}
	thin.Facilities, thin.Demands, thin.Lanes = nil, slices.Clone(p.Demands), nil
	index := make([]int32, len(kept))
	for i := range kept {
		if index[i] = int32(len(s.whole)); kept[i] {
			s.whole, thin.Facilities = append(s.whole, int32(i)), append(thin.Facilities, p.Facilities[i])
		}
	}
	for j := range thin.Demands {
		if d := &thin.Demands[j]; d.PinnedTo != model.None {
			d.PinnedTo = index[d.PinnedTo]
		}
	}
	for _, lane := range p.Lanes {
		if kept[lane.From] {
			lane.From = index[lane.From]
			thin.Lanes = append(thin.Lanes, lane)
		}
	}
	betweenKept := func(lanes []model.Lane) (thinned []model.Lane) {
		for _, lane := range lanes {
			if kept[lane.From] && kept[lane.To] {
				lane.From, lane.To = index[lane.From], index[lane.To]
				thinned = append(thinned, lane)
			}
		}
		return thinned
	}
	thin.SupplyLanes, thin.SiteDistances = betweenKept(p.SupplyLanes), betweenKept(p.SiteDistances)
	thin.SideConstraints = slices.Clone(p.SideConstraints)
	for k := range thin.SideConstraints {
		// A group that loses all its sites keeps its limits.
		thin.SideConstraints[k].Facilities.Of = s.gather(p.SideConstraints[k].Facilities.Of)
	}
	thin.Current, thin.Adopted = renumbered(p.Current, index), renumbered(p.Adopted, index)
	return s
}

// gather returns the groups of the sample's sites, or nil for nil.
func (s *sample) gather(groups []int32) (kept []int32) {
	for k := 0; groups != nil && k < len(s.whole); k++ {
		kept = append(kept, groups[s.whole[k]])
	}
	return kept
}

// renumbered returns an earlier plan, all of whose sites are kept, under their new numbers.
func renumbered(plan *model.Current, index []int32) *model.Current {
	if plan == nil {
		return nil
	}
	next := *plan
	next.Open, next.Flows = slices.Clone(plan.Open), slices.Clone(plan.Flows)
	for k, site := range next.Open {
		next.Open[k] = index[site]
	}
	for k := range next.Flows {
		next.Flows[k].Facility = index[next.Flows[k].Facility]
	}
	return &next
}

// lift gives a plan of the sample the other problem's numbers, in place.
func (s *sample) lift(plan *model.Solution) *model.Solution {
	for k := range plan.Open {
		plan.Open[k].Facility = s.whole[plan.Open[k].Facility]
	}
	for k := range plan.Flows {
		plan.Flows[k].Facility = s.whole[plan.Flows[k].Facility]
	}
	for k := range plan.Transfers {
		t := &plan.Transfers[k]
		t.Facility, t.Supplier = s.whole[t.Facility], s.whole[t.Supplier]
	}
	return plan
}
