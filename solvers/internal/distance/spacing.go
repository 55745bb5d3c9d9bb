package distance

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// Spacing measures the distances between sites that min_spacing limits. It is safe for concurrent use.
type Spacing struct {
	// ruler measures a problem that has a demand at each site.
	ruler *Ruler
	least float64
}

// NewSpacing returns the spacing of a problem's sites, in time linear in their number.
func NewSpacing(p *model.Problem) *Spacing {
	mirror := *p
	mirror.Demands = make([]model.Demand, len(p.Facilities))
	for i := range p.Facilities {
		f := &p.Facilities[i]
		mirror.Demands[i] = model.Demand{ID: f.ID, At: f.At, OnRoad: f.OnRoad, MaxDistance: math.Inf(1)}
	}
	mirror.Lanes = make([]model.Lane, 0, 2*len(p.SiteDistances))
	for _, lane := range p.SiteDistances {
		there := model.Lane{From: lane.From, To: lane.To, Distance: lane.Distance, UnitCost: math.NaN()}
		back := there
		back.From, back.To = there.To, there.From
		mirror.Lanes = append(mirror.Lanes, there, back)
	}
	slices.SortFunc(mirror.Lanes, func(a, b model.Lane) int {
		return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From))
	})
	return &Spacing{ruler: &Ruler{problem: &mirror, lengths: NewLengthTariff(&mirror).Costs()}, least: p.MinSpacing}
}

// Between returns the distance between two sites in the shorter direction, or +Inf if they have none.
func (s *Spacing) Between(a, b int32) float64 { return min(s.from(a, b), s.from(b, a)) }

// Symmetric reports whether every distance is the same in both directions.
func (s *Spacing) Symmetric() bool { return !model.OnRoads(s.ruler.problem.Distance) }

// To fills in the distances from some sites to another, as the costs of pairs. It is faster than Between.
func (s *Spacing) To(site int32, from []int32, into []Pair) { s.ruler.lengths.Pairs(from, site, into) }

func (s *Spacing) from(a, b int32) float64 { return s.ruler.lengths.Pair(a, b).Cost }

// TooClose reports whether min_spacing forbids two sites to be open together, if both are on level 1.
func (s *Spacing) TooClose(a, b int32) bool { return a != b && s.tooShort(s.Between(a, b)) }

func (s *Spacing) tooShort(length float64) bool { return Reach(s.ruler.problem, length) < s.least }

// Conflicts yields once each pair of the marked sites that is TooClose, the lower site first. It takes time in
// proportion to the sites and those pairs.
func (s *Spacing) Conflicts(members []bool) iter.Seq2[int32, int32] {
	return func(yield func(a, b int32) bool) {
		ruler := s.ruler.Over(members)
		for b := range int32(len(members)) {
			if !members[b] {
				continue
			}
			for _, a := range ruler.Within(b, s.least) {
				// A pair that is too close in both directions is found twice.
				fresh := a < b || (a > b && !s.tooShort(s.from(b, a)))
				if fresh && s.tooShort(s.from(a, b)) && !yield(min(a, b), max(a, b)) {
					return
				}
			}
		}
	}
}
