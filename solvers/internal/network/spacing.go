package network

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

const (
	// sampledSites is the number of sites from which the number of conflicts is estimated.
	sampledSites = 64
	// searchedConflicts is about the most conflicts that are listed to grow one clique on need. It takes some tens of
	// milliseconds.
	searchedConflicts = 300_000
	// ballMargin is the share of a radius that covers the rounding of distances.
	ballMargin = 1e-5
)

// Spacing finds the conflicts under min_spacing: the pairs of sites that are too close to be open together. Of a
// clique of such sites at most one may open, which is a far stronger row than those of its pairs (Padberg 1973).
// It is not safe for concurrent use.
type Spacing struct {
	distances *distance.Spacing
	// candidates marks the sites on level 1 that may open, and crowding searches them.
	candidates []bool
	crowding   distance.Crowding
	// radius is a distance from one site within which any two others conflict, or 0 if the distances are no metric.
	radius float64
}

// conflict is a site that is too close to another, with its distance as the cost.
type conflict = distance.Arc

// NewSpacing prepares the search for a problem's conflicts, in about linear time.
func NewSpacing(p *model.Problem) *Spacing {
	s := &Spacing{distances: distance.NewSpacing(p), candidates: make([]bool, len(p.Facilities))}
	for i := range p.Facilities {
		s.candidates[i] = p.Facilities[i].Level <= 1 && p.Facilities[i].Status != model.Excluded
	}
	isMetric := p.Distance == model.Kilometres || p.Distance == model.Miles || p.Distance == model.Euclidean
	if isMetric && len(p.SiteDistances) == 0 {
		s.radius = (p.MinSpacing - distance.Reach(p, 0)) / 2 * (1 - ballMargin)
	}
	s.crowding = s.distances.Among(s.candidates)
	return s
}

// MeanConflicts estimates the mean number of conflicts of a site that may open, and counts those sites.
func (s *Spacing) MeanConflicts() (mean float64, sites int) {
	var candidates []int32
	for i, candidate := range s.candidates {
		if candidate {
			candidates = append(candidates, int32(i))
		}
	}
	var conflicts, sampled int
	for k := 0; k < len(candidates); k += 1 + len(candidates)/sampledSites {
		conflicts += len(s.crowding.Of(candidates[k]))
		sampled++
	}
	return float64(conflicts) / float64(max(1, sampled)), len(candidates)
}

// Violated returns a large clique for each conflict among some open sites. It lists no others, so it suits
// a problem with too many conflicts for Cliques.
func (s *Spacing) Violated(open []int32) (cliques [][]int32) {
	isOpen := make([]bool, len(s.candidates))
	for _, i := range open {
		isOpen[i] = s.candidates[i]
	}
	byOpen := s.distances.Among(isOpen)
	for _, a := range open {
		if !isOpen[a] {
			continue
		}
		for _, b := range byOpen.Of(a) {
			holdsBoth := func(clique []int32) bool {
				return slices.Contains(clique, a) && slices.Contains(clique, b.Site())
			}
			if !slices.ContainsFunc(cliques, holdsBoth) {
				cliques = append(cliques, s.largeClique(a, b.Site()))
			}
		}
	}
	return cliques
}

// largeClique grows a conflict into a clique. Where a maximal one would take too long, it takes a ball around the site
// that is midway between the two, or without a metric only the sites nearest to that.
func (s *Spacing) largeClique(a, b int32) []int32 {
	ofA := s.crowding.Of(a)
	candidates, most := keepShared(slices.Clone(ofA), s.crowding.Of(b)), searchedConflicts/(1+len(ofA))
	if len(candidates) <= most {
		return grown([]int32{a, b}, candidates, s.crowding.Of)
	}
	if s.radius <= 0 {
		slices.Sort(candidates)
		candidates = candidates[:most]
		slices.SortFunc(candidates, distance.BySite)
		return grown([]int32{a, b}, candidates, s.crowding.Of)
	}
	centre := slices.Min(candidates).Site()
	ball := slices.DeleteFunc(s.crowding.Of(centre), func(c conflict) bool { return c.Cost() >= s.radius })
	clique := []int32{a, b, centre}
	for _, c := range keepShared(ball, candidates) {
		clique = append(clique, c.Site())
	}
	slices.Sort(clique)
	return clique
}

// Cliques returns maximal cliques that hold every conflict between them. With d conflicts for each of m sites, there
// are up to m·d cliques, and each takes O(d²).
func (s *Spacing) Cliques() (cliques [][]int32) {
	graph := s.graph()
	held := make([][]bool, len(graph))
	for i := range graph {
		held[i] = make([]bool, len(graph[i]))
	}
	conflictsOf := func(site int32) []conflict { return graph[site] }
	for a := range graph {
		// The longest conflicts are in the fewest cliques, and those hold most of the short ones too.
		order := make([]int, len(graph[a]))
		for k := range order {
			order[k] = k
		}
		slices.SortStableFunc(order, func(x, y int) int { return cmp.Compare(graph[a][y], graph[a][x]) })
		for _, k := range order {
			if held[a][k] {
				continue
			}
			b := graph[a][k].Site()
			clique := grown([]int32{int32(a), b}, keepShared(slices.Clone(graph[a]), graph[b]), conflictsOf)
			for _, member := range clique {
				markMembers(graph[member], clique, held[member])
			}
			cliques = append(cliques, clique)
		}
	}
	return cliques
}

// graph returns each site's conflicts in either direction, in order.
func (s *Spacing) graph() [][]conflict {
	graph := make([][]conflict, len(s.candidates))
	for i, candidate := range s.candidates {
		if !candidate {
			continue
		}
		for _, c := range s.crowding.Of(int32(i)) {
			graph[i] = append(graph[i], c)
			graph[c.Site()] = append(graph[c.Site()], c.To(int32(i)))
		}
	}
	for i := range graph {
		slices.SortFunc(graph[i], distance.BySite)
		graph[i] = slices.CompactFunc(graph[i], func(a, b conflict) bool { return a.Site() == b.Site() })
	}
	return graph
}

// markMembers marks the conflicts that are with a clique's sites.
func markMembers(conflicts []conflict, clique []int32, marks []bool) {
	for k, c := range conflicts {
		for len(clique) > 0 && clique[0] < c.Site() {
			clique = clique[1:]
		}
		marks[k] = marks[k] || (len(clique) > 0 && clique[0] == c.Site())
	}
}

// grown adds to a clique as many as it can of some candidates, which conflict with all its sites, and returns it in
// order. It always adds the one whose furthest member is nearest, which keeps the clique round and so makes it large.
func grown(clique []int32, candidates []conflict, conflictsOf func(site int32) []conflict) []int32 {
	for len(candidates) > 0 {
		next := slices.Min(candidates).Site()
		clique = append(clique, next)
		candidates = keepShared(candidates, conflictsOf(next))
	}
	slices.Sort(clique)
	return clique
}

// keepShared keeps the sites of one list that are in another too, each with the greater of its lengths.
func keepShared(kept, other []conflict) []conflict {
	shared := kept[:0]
	for _, c := range kept {
		for len(other) > 0 && other[0].Site() < c.Site() {
			other = other[1:]
		}
		if len(other) > 0 && other[0].Site() == c.Site() {
			shared = append(shared, max(c, other[0]))
		}
	}
	return shared
}

// SpacingRows returns the rows that keep a problem's min_spacing, in one period.
func SpacingRows(p *model.Problem) (rows []constraint.Row) {
	if p.MinSpacing <= 0 {
		return nil
	}
	rule := "min_spacing " + model.Number(p.MinSpacing)
	for _, clique := range NewSpacing(p).Cliques() {
		row := constraint.Row{Local: true, Min: math.Inf(-1), Max: 1, MaxRule: rule}
		key := []byte("spacing ")
		for _, site := range clique {
			row.Terms = append(row.Terms, constraint.Term{Site: site, Opening: 1})
			key = binary.AppendUvarint(key, uint64(site))
		}
		row.Key = string(key)
		rows = append(rows, row)
	}
	return rows
}
