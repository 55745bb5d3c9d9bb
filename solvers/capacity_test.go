package solvers_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"siteplan/solvers"
)

// maxSites is the most sites that bruteForceLoads can take.
const maxSites = 4

type loads [maxSites]int

// formsOf lists every way to open a facility.
func formsOf(f *solvers.Facility) []solvers.Size {
	if len(f.Sizes) > 0 {
		return f.Sizes
	}
	var forms []solvers.Size
	for n := 1.0; n <= float64(f.MaxCopies); n++ {
		forms = append(forms, solvers.Size{MinLoad: f.MinLoad, Capacity: n * f.Capacity, FixedCost: n * f.FixedCost, UnitCost: f.UnitCost})
	}
	return forms
}

// ways lists how a demand can be shared out in whole units, with what each costs.
func ways(p *solvers.Problem, j int, costs []float64) map[loads]float64 {
	d, found := &p.Demands[j], map[loads]float64{}
	q, need := int(d.Quantity), int(d.Redundancy)
	var share func(i int, sent loads, total int, cost float64)
	share = func(i int, sent loads, total int, cost float64) {
		if i < len(costs) {
			for n := 0; n <= q && (n == 0 || !math.IsInf(costs[i], 1)); n++ {
				if sent[i] = n; n == 0 {
					share(i+1, sent, total, cost)
				} else if n == q || (need == 1 && !p.SingleSource) {
					share(i+1, sent, total+n, cost+float64(n)*costs[i])
				}
			}
			return
		}
		switch {
		case total > need*q || (d.PinnedTo != solvers.None && sent[d.PinnedTo] != q):
		case total == need*q:
			found[sent] = cost
		case total == 0 || need == 1:
			found[sent] = cost + float64(q-total)*penaltyOf(d)
		}
	}
	share(0, loads{}, 0, 0)
	return found
}

// bruteForceLoads returns the optimum of a one-level problem with whole quantities and
// limits, which has an optimum in whole units. It finds the cheapest way to every vector
// of loads, and then tries every way to build for each.
func bruteForceLoads(p *solvers.Problem) float64 {
	reached := map[loads]float64{{}: 0}
	for j, costs := range laneCosts(p) {
		next, options := map[loads]float64{}, ways(p, j, costs)
		for before, cost := range reached {
			for sent, extra := range options {
				for i := range sent {
					sent[i] += before[i]
				}
				if known, ok := next[sent]; !ok || cost+extra < known {
					next[sent] = cost + extra
				}
			}
		}
		reached = next
	}
	best, open := inf, make([]bool, len(p.Facilities))
	var build func(at loads, i int, cost, fixed float64)
	build = func(at loads, i int, cost, fixed float64) {
		if i == len(open) {
			if fixed <= p.Budget+1e-9 {
				best = min(best, cost+fixed+changeCost(p, open))
			}
			return
		}
		if open[i] = false; at[i] == 0 {
			build(at, i+1, cost, fixed)
		}
		for _, f := range formsOf(&p.Facilities[i]) {
			if load := float64(at[i]); load >= f.MinLoad && load <= f.Capacity {
				open[i] = true
				build(at, i+1, cost+load*f.UnitCost, fixed+f.FixedCost)
			}
		}
	}
	for at, cost := range reached {
		build(at, 0, cost, 0)
	}
	return best
}

// addLimits gives a problem a random mix of the rules on load.
func (d dice) addLimits(p *solvers.Problem) {
	whole := func(most int) float64 { return float64(d.IntN(most + 1)) }
	p.SingleSource = d.oneIn(3)
	minimums, copies, sizes, redundant := d.oneIn(3), d.oneIn(3), d.oneIn(3), d.oneIn(3)
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.Capacity = sometimes(d, 6, inf, 1+whole(7))
		if minimums && d.oneIn(2) {
			f.MinLoad = whole(5)
		}
		if copies {
			f.MaxCopies = 1 + d.IntN(4)
		}
		for sizes && len(f.Sizes) < 3 && d.oneIn(2) {
			f.Sizes = append(f.Sizes, solvers.Size{
				MinLoad: sometimes(d, 3, whole(5), 0), Capacity: sometimes(d, 6, inf, whole(9)), FixedCost: d.upTo(60) - 10, UnitCost: d.upTo(6),
			})
		}
	}
	for j := range p.Demands {
		if p.Demands[j].Quantity = whole(3); redundant && d.oneIn(2) {
			p.Demands[j].Redundancy = sometimes[int32](d, 4, 3, 2)
		}
	}
}

// keepQuantitiesSmall brings drifted quantities back to what bruteForceLoads can take.
func keepQuantitiesSmall(p *solvers.Problem) {
	for j := range p.Demands {
		p.Demands[j].Quantity = math.Mod(math.Floor(p.Demands[j].Quantity), 4)
	}
}

func TestLimitsOnLoadAgainstBruteForce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := newDice(seed)
			options := solvers.Options{Seed: seed, Threads: 1 + d.IntN(2), TargetGap: sometimes(d, 4, 0.05, 0)}
			p := d.problem(2+d.IntN(maxSites-1), d.IntN(7))
			d.addLimits(p)
			s := solveAgainst(t, bruteForceLoads(p), p, nil, options)
			if s == nil {
				return
			}
			p = after(p, s)
			d.drift(p)
			keepQuantitiesSmall(p)
			solveAgainst(t, bruteForceLoads(p), p, sometimes(d, 4, nil, &s.Warm), options)
		})
	}
}

func TestImpossibleLoadsNameRowsAndNumbers(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		edit func(p *solvers.Problem)
		want []string
	}{
		"totals":           {func(p *solvers.Problem) { p.Facilities = p.Facilities[:2] }, []string{"is 12", "capacity is 10", "penalty"}},
		"max_open":         {func(p *solvers.Problem) { p.MaxOpen = 2 }, []string{"is 12", "max_open 2 is 10"}},
		"budget":           {func(p *solvers.Problem) { p.Budget = 2 }, []string{"is 12", "budget 2 is 10"}},
		"one large demand": {func(p *solvers.Problem) { p.SingleSource = true }, []string{`"d00000" needs 6`, `"f0000`, "holds 5"}},
		"a bottleneck": {func(p *solvers.Problem) { p.Demands[0].MaxDistance = 1 },
			[]string{`demands "d00000" need 6`, `("f00000") hold only 5`, "1 unserved"}},
		"min_load": {func(p *solvers.Problem) {
			p.Facilities[1].Status, p.Facilities[1].MinLoad, p.Facilities[1].Capacity = solvers.Required, 13, 20
		}, []string{`"f00001"`, "13", "only 12"}},
		"redundancy": {func(p *solvers.Problem) {
			p.Demands = p.Demands[:1]
			p.Demands[0].Quantity, p.Demands[0].Redundancy = 1, 4
		},
			[]string{`"d00000" has redundancy 4`, "only 3"}},
		"plants": {func(p *solvers.Problem) {
			p.Facilities[0].Capacity, p.Facilities[2].Level = inf, 2
		}, []string{"is 12", "on level 2 is 5"}},
		"packing": {func(p *solvers.Problem) {
			p.SingleSource, p.Demands = true, blank(0, 4, p.Distance).Demands
			for j := range p.Demands {
				p.Demands[j].Quantity = 3
			}
		}, []string{"demand of 12", "capacity of 15", "single_source"}},
	} {
		t.Run(name, func(t *testing.T) {
			p := line([]float64{0, 50, 100}, []float64{0, 100})
			for i := range p.Facilities {
				p.Facilities[i].Capacity, p.Facilities[i].FixedCost = 5, 1
			}
			p.Demands[0].Quantity, p.Demands[1].Quantity = 6, 6
			test.edit(p)
			_, err := solvers.Solve(t.Context(), p, nil, solvers.Options{})
			if _, ok := errors.AsType[*solvers.InfeasibleError](err); !ok ||
				slices.ContainsFunc(test.want, func(want string) bool { return !strings.Contains(err.Error(), want) }) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}

// At this size rows are sparse and grow. Each demand stands at one of 60 places, so the
// same problem merged into 60 demands has the same optimum, and is solved on full rows.
func TestSparseRowsAgreeWithFullOnes(t *testing.T) {
	t.Parallel()
	const copies = 130
	merged := scattered(rand.New(rand.NewPCG(7, 7)), 200, 60, 9e4)
	for i := range merged.Facilities {
		merged.Facilities[i].Capacity = 40 * copies
	}
	large := blank(0, copies*len(merged.Demands), solvers.Euclidean)
	large.Facilities = merged.Facilities
	for j := range large.Demands {
		large.Demands[j].At, large.Demands[j].Quantity = merged.Demands[j%60].At, merged.Demands[j%60].Quantity
	}
	for j := range merged.Demands {
		merged.Demands[j].Quantity *= copies
	}
	exact := mustSolve(t, merged, nil, solvers.Options{TargetGap: 0.002})
	for _, large.SingleSource = range []bool{false, true} {
		s := mustSolve(t, large, nil, solvers.Options{TargetGap: 0.03})
		if s.Objective < exact.Bound*(1-1e-6) || (!large.SingleSource && s.Bound > exact.Objective*(1+1e-6)) || !near(s.Objective, s.Bound, 0.03) {
			t.Errorf("cost %v and bound %v, against %v and %v", s.Objective, s.Bound, exact.Objective, exact.Bound)
		}
		// New demand overloads the plan, and the re-plan must still be valid.
		grown := after(large, s)
		for j := range 300 {
			grown.Demands[j*7].Quantity += 20
		}
		mustSolve(t, grown, &s.Warm, solvers.Options{TargetGap: 0.05})
	}
}

func TestFractionsFillASiteExactly(t *testing.T) {
	t.Parallel()
	p := line([]float64{0, 1000}, []float64{0, 0, 1000})
	p.Facilities[0].Capacity, p.Demands[0].Quantity, p.Demands[1].Quantity = 0.3, 0.1, 0.2
	for _, p.SingleSource = range []bool{false, true} {
		if s := mustSolve(t, p, nil, solvers.Options{}); len(s.Flows) != 3 || s.Objective != 0 {
			t.Errorf("got %v at cost %v", s.Flows, s.Objective)
		}
	}
}
