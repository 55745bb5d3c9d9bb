package solvers_test

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/model"
)

// spreadProblem has up to 12 sites on a small grid, so that places and distances repeat. Every other one has a
// budget, and a demand that needs a site within reach.
func spreadProblem(seed uint64) *solvers.Problem {
	random, inf := rand.New(rand.NewPCG(seed, 19)), math.Inf(1)
	point := func() solvers.Point { return solvers.Point{X: float64(random.IntN(12)), Y: float64(random.IntN(12))} }
	p := &solvers.Problem{
		Objective: solvers.Dispersion, Distance: solvers.Euclidean, CostPerDistance: 1,
		MinOpen: 2 + random.IntN(4), MaxOpen: solvers.NoLimit, Budget: inf, MaxSiteChanges: solvers.NoLimit,
	}
	statuses := append(slices.Repeat([]solvers.Status{solvers.Candidate}, 10), solvers.Required, solvers.Excluded)
	for i := range 4 + random.IntN(9) {
		p.Facilities = append(p.Facilities, solvers.Facility{
			ID: fmt.Sprintf("f%02d", i), At: point(), FixedCost: float64(random.IntN(6)), Capacity: inf,
			MaxCopies: 1, Level: 1, Status: statuses[random.IntN(len(statuses))],
		})
	}
	if seed%2 == 1 {
		p.Budget = float64(2*p.MinOpen + random.IntN(4))
		p.Demands = []solvers.Demand{
			{ID: "d", At: point(), Quantity: 1, Penalty: inf, MaxDistance: 5, Redundancy: 1, PinnedTo: solvers.None},
		}
	}
	return p
}

// spreadOf returns the least distance in a set of sites, or -1 if they break a rule of a spreadProblem.
func spreadOf(p *solvers.Problem, set uint) float64 {
	apart := func(a, b solvers.Point) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }
	least, cost, served := math.Inf(1), 0.0, len(p.Demands) == 0
	for i, f := range p.Facilities {
		open := set>>i&1 == 1
		if (open && f.Status == solvers.Excluded) || (!open && f.Status == solvers.Required) {
			return -1
		}
		if !open {
			continue
		}
		cost += f.FixedCost
		served = served || apart(f.At, p.Demands[0].At) <= p.Demands[0].MaxDistance
		for other := range i {
			if set>>other&1 == 1 {
				least = min(least, apart(f.At, p.Facilities[other].At))
			}
		}
	}
	if bits.OnesCount(set) < p.MinOpen || cost > p.Budget || !served {
		return -1
	}
	return least
}

func TestDispersionAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases / 3) {
		p, best := spreadProblem(seed), -1.0
		for set := range uint(1) << len(p.Facilities) {
			best = max(best, spreadOf(p, set))
		}
		options, thresholds := solvers.Options{Threads: 1}, model.DefaultThresholds()
		inCells := seed%4 == 2
		if inCells {
			thresholds.DispersionSites = 2 * p.MinOpen
		}
		s, err := solvers.Solve(t.Context(), p, nil, model.WithThresholds(options, thresholds))
		if _, infeasible := errors.AsType[*solvers.InfeasibleError](err); infeasible != (best < 0) || err != nil {
			if !infeasible || best >= 0 {
				t.Errorf("seed %d: %v, where the best is %g", seed, err, best)
			}
			continue
		}
		var set uint
		p.Current = &solvers.Current{Known: make([]bool, len(p.Demands))}
		for _, o := range s.Open {
			set |= 1 << o.Facility
			p.Current.Open = append(p.Current.Open, o.Facility)
		}
		const tolerance = 1e-5
		isTrue := math.Abs(spreadOf(p, set)-s.Objective) < tolerance && s.Bound > best-tolerance
		if !isTrue || (!inCells && s.Bound > s.Objective+tolerance) {
			t.Errorf("seed %d: %g apart, said to be %g with the bound %g; the best is %g",
				seed, spreadOf(p, set), s.Objective, s.Bound, best)
		}
		again, err := solvers.Solve(t.Context(), p, &s.Warm, solvers.Options{Seed: 5})
		if !inCells && (err != nil || !slices.Equal(again.Open, s.Open)) {
			t.Errorf("seed %d: a re-plan turned %v into %+v, %v", seed, s.Open, again, err)
		}
	}
}

func TestDispersionRefusesWhatHasNoMeaning(t *testing.T) {
	t.Parallel()
	for want, edit := range map[string]func(*solvers.Problem){
		"min_open":         func(p *solvers.Problem) { p.MinOpen, p.Facilities = 1, p.Facilities[:1] },
		"site_change_cost": func(p *solvers.Problem) { p.SiteChangeCost = 1 },
		"no value":         func(p *solvers.Problem) { p.Distance = solvers.LanesOnly },
	} {
		p := spreadProblem(0)
		edit(p)
		_, err := solvers.Solve(t.Context(), p, nil, solvers.Options{})
		_, refused := errors.AsType[*solvers.UnsupportedError](err)
		if !refused || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal that says %q", err, want)
		}
	}
}
