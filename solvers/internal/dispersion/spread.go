package dispersion

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers/internal/dispersion/pdispersion"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// choice is the p-dispersion problem within a problem: some candidates to open beside the required sites.
type choice struct {
	*solver
	required, candidates []int32
	count                int
}

// spread chooses sites by their distances alone, and sets the bound. It returns nil if there are too few.
// The state lets a later solve of the same choice keep that bound.
func (s *solver) spread(runner par.Runner) (sites []int32, state []byte, err error) {
	p, c := s.request.Problem, &choice{solver: s}
	for i := range int32(len(p.Facilities)) {
		switch f := &p.Facilities[i]; {
		case f.Level != 1 || f.Status == model.Excluded:
		case f.Status == model.Required:
			c.required = append(c.required, i)
		default:
			c.candidates = append(c.candidates, i)
		}
	}
	if max(p.MinOpen, len(c.required)) < 2 {
		return nil, nil, &model.UnsupportedError{
			Reason: `objective "dispersion" needs a min_open of at least 2, which is the number of sites to spread`,
		}
	}
	s.bound = s.leastDistance(c.required)
	if c.count = p.MinOpen - len(c.required); c.count <= 0 {
		return c.required, nil, nil
	}
	if c.count > len(c.candidates) {
		return nil, nil, nil
	}
	s.bound = min(s.bound, c.inheritedBound())
	chosen := c.currentSites()
	if most := s.request.Goal.Thresholds().DispersionSites; len(c.candidates) <= max(most, c.count) {
		chosen, s.bound = c.among(runner, c.candidates, chosen, 0)
	} else if chosen, err = c.amongMany(runner, chosen, most); err != nil {
		return nil, nil, err
	}
	return slices.Concat(c.required, chosen), c.state(), nil
}

// currentSites returns the candidates that are open in the current plan.
func (c *choice) currentSites() (sites []int32) {
	if current := c.request.Problem.Current; current != nil {
		for _, i := range current.Open {
			if _, found := slices.BinarySearch(c.candidates, i); found {
				sites = append(sites, i)
			}
		}
	}
	return sites
}

// among chooses from some candidates, in order, which include the start. The bound holds for every choice whose
// value is at most slack more than that of some choice of those.
func (c *choice) among(runner par.Runner, pool, start []int32, slack float64) (chosen []int32, bound float64) {
	caps := make([]float64, len(pool))
	ceiling := c.leastDistance(c.required)
	for k, i := range pool {
		caps[k] = min(ceiling, c.distanceTo(i, c.required))
	}
	options := pdispersion.Options{
		Seed:      c.request.Goal.Seed,
		TargetGap: c.gap,
		Bound:     c.bound,
		Report:    func(value, bound float64) { c.report(value, min(c.bound, bound+slack)) },
	}
	if !runner.Timed() {
		options.MostWork = 4 * c.request.Goal.Thresholds().StallWork
	}
	for _, i := range start {
		at, _ := slices.BinarySearch(pool, i)
		options.Start = append(options.Start, int32(at))
	}
	scratch := make([]distance.Pair, runner.Threads*len(pool))
	measure := func(thread int, to int32, into []float64) {
		pairs := scratch[thread*len(pool):][:len(into)]
		c.spacing.To(pool[to], pool[:len(into)], pairs)
		for k := range pairs {
			into[k] = pairs[k].Cost
		}
	}
	result := pdispersion.New(runner, c.count, caps, measure, c.spacing.Symmetric()).Solve(runner, options)
	for _, at := range result.Choice {
		chosen = append(chosen, pool[at])
	}
	return chosen, min(c.bound, result.Bound+slack)
}

// amongMany chooses from more candidates than a table of distances can hold. It groups them in cells, and first
// chooses among one of each. Moving two sites to those changes their distance by at most twice the cells' radius,
// which gives the bound. It then chooses again among the candidates nearest to the chosen ones.
func (c *choice) amongMany(runner par.Runner, start []int32, most int) ([]int32, error) {
	p := c.request.Problem
	if len(p.SiteDistances) > 0 || p.Distance == model.LanesOnly || model.OnRoads(p.Distance) || 2*c.count > most {
		return nil, &model.UnsupportedError{Reason: fmt.Sprintf(`objective "dispersion" takes at most %d candidates `+
			"on roads, with lanes between sites, or for a min_open above %d; there are %d",
			most, most/2, len(c.candidates))}
	}
	start = start[:min(len(start), c.count)]
	centres, radius := c.cells(most - c.count)
	slack := 2 * radius
	if p.Distance == model.EuclideanFloor {
		slack += 3 * p.Circuity.Value() // each of the three distances has been rounded down
	}
	const coarseShare = 0.6
	chosen, bound := c.among(runner.Share(coarseShare), union(centres, start), start, slack)
	c.bound = bound
	if runner.Stopped() {
		return chosen, nil
	}
	chosen, _ = c.among(runner, union(c.around(chosen, most/2), chosen), chosen, math.Inf(1))
	return chosen, nil
}

func union(a, b []int32) []int32 {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}
