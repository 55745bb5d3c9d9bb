package solvers_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers"
)

var cases = flag.Int("cases", 1500, "random problems for each property test")

// dice draws the parts of a random problem. Half of all problems use small whole
// numbers, which brings out ties and the rounding of bounds.
type dice struct {
	*rand.Rand
	whole bool
}

func newDice(seed uint64) dice {
	rng := rand.New(rand.NewPCG(seed, 7))
	return dice{rng, rng.IntN(2) == 0}
}

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) upTo(limit float64) float64 {
	if d.whole {
		return float64(d.IntN(int(limit) + 1))
	}
	return limit * d.Float64()
}

// sometimes returns value once in n draws, and otherwise usual.
func sometimes[T any](d dice, n int, value, usual T) T {
	if d.oneIn(n) {
		return value
	}
	return usual
}

// problem returns a problem with a random mix of the uncapacitated rules.
func (d dice) problem(sites, demands int) *solvers.Problem {
	kinds := []solvers.Distance{solvers.Kilometres, solvers.Miles, solvers.Euclidean, solvers.EuclideanFloor, solvers.LanesOnly, solvers.LanesOnly}
	p := blank(sites, demands, kinds[d.IntN(len(kinds))])
	point := func() solvers.Point {
		if p.Distance == solvers.Kilometres || p.Distance == solvers.Miles {
			return solvers.Point{X: math.Mod(359.9+d.upTo(12)/60, 360) - 180, Y: 40 + d.upTo(12)/60} // across the date line
		}
		return solvers.Point{X: d.upTo(16), Y: d.upTo(16)}
	}
	p.CostPerDistance = sometimes(d, 3, d.upTo(3), 1)
	p.MaxOpen = sometimes(d, 3, d.IntN(sites/2+2), p.MaxOpen)
	p.MinOpen = sometimes(d, 5, d.IntN(sites/2+2), 0)
	p.Budget = sometimes(d, 6, d.upTo(120), inf)
	fixed, handling, statuses := sometimes(d, 4, 0, 60.0), sometimes(d, 3, 6.0, 0), d.oneIn(3)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.At, f.FixedCost, f.UnitCost = point(), d.upTo(fixed), d.upTo(handling)
		if statuses && d.oneIn(4) {
			f.Status = sometimes(d, 2, solvers.Required, solvers.Excluded)
		}
	}
	reach, penalties, pins := sometimes(d, 3, 6+d.upTo(8), inf), d.oneIn(3), d.oneIn(5)
	for j := range p.Demands {
		c := &p.Demands[j]
		c.At, c.Quantity, c.MaxDistance = point(), d.upTo(5), sometimes(d, 40, 8+d.upTo(10), reach)
		if penalties && !d.oneIn(4) {
			c.Penalty = d.upTo(20)
		}
		if pins && d.oneIn(12) && sites > 0 {
			c.PinnedTo = int32(d.IntN(sites))
		}
	}
	d.addLanes(p)
	return p
}

func (d dice) addLanes(p *solvers.Problem) {
	only := p.Distance == solvers.LanesOnly
	density := sometimes(d, 3, 0.2, 0)
	if only {
		density = sometimes(d, 2, 0.5, 1)
	}
	for j := range p.Demands {
		for i := range p.Facilities {
			if d.Float64() < density {
				lane := solvers.Lane{From: int32(i), To: int32(j), Distance: d.upTo(16), UnitCost: sometimes(d, 2, d.upTo(20), math.NaN())}
				if !only && d.oneIn(2) {
					lane.Distance = math.NaN()
				}
				p.Lanes = append(p.Lanes, lane)
			}
		}
	}
}

// drift changes some rows and switches on some change rules.
func (d dice) drift(p *solvers.Problem) {
	p.SiteChangeCost, p.ReassignCost = sometimes(d, 2, d.upTo(30), 0), sometimes(d, 2, d.upTo(4), 0)
	p.MaxSiteChanges = sometimes(d, 2, d.IntN(4), solvers.NoLimit)
	p.Current.Gone = sometimes(d, 10, []string{"gone"}, nil)
	for j := range p.Demands {
		c := &p.Demands[j]
		c.Quantity = sometimes(d, 3, d.upTo(12), c.Quantity)
		c.At = sometimes(d, 15, p.Demands[0].At, c.At)
		c.Penalty = sometimes(d, 30, d.upTo(20), c.Penalty)
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.FixedCost = sometimes(d, 5, d.upTo(60), f.FixedCost)
		f.Status = sometimes(d, 10, solvers.Candidate, sometimes(d, 30, solvers.Excluded, f.Status))
	}
}

// solveExactly fails the test unless the solver proves the true optimum, or gives
// the right verdict that there is none. It returns the solution, if any.
func solveExactly(t *testing.T, p *solvers.Problem, warm *solvers.Warm, options solvers.Options) *solvers.Solution {
	t.Helper()
	return solveAgainst(t, bruteForce(p), p, warm, options)
}

func solveAgainst(t *testing.T, optimum float64, p *solvers.Problem, warm *solvers.Warm, options solvers.Options) *solvers.Solution {
	t.Helper()
	s, err := solvers.Solve(t.Context(), p, warm, options)
	if math.IsInf(optimum, 1) {
		if _, ok := errors.AsType[*solvers.InfeasibleError](err); !ok {
			t.Fatalf("no plan exists, but the solver returned %v, %v", s, err)
		}
		return nil
	}
	if err != nil {
		t.Fatalf("the optimum is %v, but the solver returned %v", optimum, err)
	}
	cost := recost(t, p, s)
	if s.Bound > optimum+1e-12*(1+math.Abs(optimum)) {
		t.Fatalf("bound %v is above the optimum %v", s.Bound, optimum)
	}
	if cost-s.Bound > options.TargetGap*math.Abs(cost)+precision(p, cost) {
		t.Fatalf("cost %v, optimum %v, bound %v: stopped for %s", cost, optimum, s.Bound, s.Stop)
	}
	return s
}

func TestRandomRulesAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := newDice(seed)
			options := solvers.Options{Seed: seed, Threads: 1 + d.IntN(2), TargetGap: sometimes(d, 4, 0.05, 0)}
			p := d.problem(d.IntN(11), d.IntN(30))
			s := solveExactly(t, p, nil, options)
			for step := 0; s != nil && step < 2; step++ {
				p = after(p, s)
				d.drift(p)
				// Cold, warm as in a new process, or warm as in a running service.
				warm := sometimes(d, 4, nil, sometimes(d, 3, &solvers.Warm{Multipliers: s.Warm.Multipliers}, &s.Warm))
				s = solveExactly(t, p, warm, options)
			}
		})
	}
}

// Uniform random costs leave a wide gap at the root, so these are proven only by
// reduced-cost fixing and branching.
func TestBranchingAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases / 15) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := newDice(seed)
			p := blank(13, 40, solvers.LanesOnly)
			p.MaxOpen = sometimes(d, 2, 2+d.IntN(4), p.MaxOpen)
			p.Budget = sometimes(d, 4, 300+d.upTo(300), inf)
			for i := range p.Facilities {
				p.Facilities[i].FixedCost = 100 + d.upTo(50)
			}
			for j := range p.Demands {
				for i := range p.Facilities {
					p.Lanes = append(p.Lanes, solvers.Lane{From: int32(i), To: int32(j), Distance: d.upTo(100), UnitCost: math.NaN()})
				}
			}
			s := solveExactly(t, p, nil, solvers.Options{Seed: seed})
			p = after(p, s)
			d.drift(p)
			solveExactly(t, p, &s.Warm, solvers.Options{Seed: seed})
		})
	}
}

// With two sites open out of hundreds, the engine holds only a shortlist of them.
// Its bound must still cover all.
func TestShortlistAgainstEveryPair(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(1, 1)), 400, 2500, 2000)
	p.MaxOpen = 2
	p.Demands[0].At = solvers.Point{X: 1e5, Y: -1e5}
	costs, optimum := laneCosts(p), inf
	for a := range p.Facilities {
		totals := make([]float64, a)
		for j, row := range costs {
			for b := range totals {
				totals[b] += p.Demands[j].Quantity * min(row[a], row[b])
			}
		}
		for b, total := range totals {
			optimum = min(optimum, total+p.Facilities[a].FixedCost+p.Facilities[b].FixedCost)
		}
	}
	s, err := solvers.Solve(t.Context(), p, nil, solvers.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if cost := recost(t, p, s); !near(cost, optimum, 1e-6) || s.Bound > optimum || !near(optimum, s.Bound, 1e-6) {
		t.Errorf("cost %v, bound %v, optimum %v", cost, s.Bound, optimum)
	}
}

// Islands too far apart to help each other can be solved by brute force one at a
// time, which gives the optimum of an instance large enough to branch by region.
func TestRegionsAgainstIslands(t *testing.T) {
	t.Parallel()
	const islands, sites, demands = 40, 9, 18
	for seed := range uint64(5) {
		d := newDice(seed)
		p, optimum := blank(islands*sites, islands*demands, solvers.LanesOnly), 0.0
		for k := range islands {
			island := blank(sites, demands, solvers.LanesOnly)
			for i := range sites {
				island.Facilities[i].FixedCost = 60 + d.upTo(20)
				p.Facilities[k*sites+i].FixedCost = island.Facilities[i].FixedCost
			}
			for pair := range sites * demands {
				lane := solvers.Lane{From: int32(pair % sites), To: int32(pair / sites), UnitCost: d.upTo(100)}
				island.Lanes = append(island.Lanes, lane)
				lane.From, lane.To = lane.From+int32(k*sites), lane.To+int32(k*demands)
				p.Lanes = append(p.Lanes, lane)
			}
			optimum += bruteForce(island)
		}
		s, err := solvers.Solve(t.Context(), p, nil, solvers.Options{Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		if cost := recost(t, p, s); s.Bound > optimum*(1+1e-12) || !near(cost, s.Bound, 1e-6) {
			t.Errorf("seed %d: cost %v, bound %v, optimum %v", seed, cost, s.Bound, optimum)
		}
	}
}
