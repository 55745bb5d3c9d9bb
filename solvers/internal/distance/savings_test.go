package distance_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// savingsCase is an input of distance.Savings.
type savingsCase struct {
	costs           distance.Costs
	members         []bool
	weights, limits []float64
}

// check compares Savings with a sum over every pair. It must never be lower. It may be higher by some
// share of the weighted limits.
func (c savingsCase) check(t *testing.T, threads int, excess float64) {
	t.Helper()
	targets := make([]distance.Target, len(c.weights))
	scale := 0.0
	for j := range targets {
		targets[j] = c.costs.Target(int32(j))
		scale += c.weights[j] * c.limits[j]
	}
	runner := par.NewRunner(t.Context(), threads, 0)
	got, finished := distance.Savings(runner, c.costs.Index(c.members), targets, c.weights, c.limits)
	if !finished {
		t.Fatal("the sum was cut short")
	}
	for i, member := range c.members {
		want := 0.0
		for j := 0; member && j < len(targets); j++ {
			want += c.weights[j] * max(0, c.limits[j]-c.costs.Pair(int32(i), int32(j)).Cost)
		}
		const doubleRounding = 1e-14
		if !(got[i] >= want-doubleRounding*scale && got[i] <= want+excess*scale) {
			t.Fatalf("site %d saves %v, but Savings gives %v; the limits come to %v", i, want, got[i], scale)
		}
	}
}

func TestSavingsAgreeWithAScanUnderEveryRule(t *testing.T) {
	eachSubject(t, func(t *testing.T, s *subject) {
		c := savingsCase{costs: s.costs, members: s.random.subset(int(s.sites()))}
		for range s.demands() {
			c.weights = append(c.weights, s.random.sometimes(5, 1))
			c.limits = append(c.limits, s.random.upTo(40))
		}
		c.check(t, 1, 1e-4)
	})
}

// spreadProblem has enough sites for several cells, and enough demands for several batches. They lie
// in a square of some width, but for one outlier of each.
func spreadProblem(rng *rand.Rand, kind model.Distance, corner model.Point, width float64) *model.Problem {
	p := &model.Problem{Distance: kind, CostPerDistance: 1}
	place := func() model.Point {
		return model.Point{X: corner.X + width*rng.Float64(), Y: corner.Y + width*rng.Float64()}
	}
	for range 350 {
		p.Facilities = append(p.Facilities, model.Facility{At: place()})
	}
	for range 600 {
		p.Demands = append(p.Demands, model.Demand{At: place(), MaxDistance: inf})
	}
	p.Demands[0].At = p.Facilities[1].At
	p.Demands[1].At = model.Point{X: corner.X + 3*width, Y: corner.Y}
	p.Facilities[0].At = model.Point{X: corner.X - 3*width, Y: corner.Y}
	return p
}

func TestSavingsHoldAtEveryScale(t *testing.T) {
	cases := map[string]struct {
		kind                               model.Distance
		corner                             model.Point
		width, rate, weight, power, excess float64
	}{
		"street":         {model.Kilometres, model.Point{X: 13, Y: 52}, 0.001, 1, 1, 1, 3e-5},
		"continent":      {model.Miles, model.Point{X: -100, Y: 25}, 25, 0.3, 100, 1, 3e-5},
		"globe":          {model.Kilometres, model.Point{X: -90, Y: -90}, 180, 1, 1, 1, 0.03},
		"far offset":     {model.Euclidean, model.Point{X: 5e9, Y: 4e10}, 100, 1, 1, 1, 3e-5},
		"rounded down":   {model.EuclideanFloor, model.Point{}, 5000, 2, 1, 1, 3e-5},
		"tiny places":    {model.Euclidean, model.Point{}, 1e-25, 1e3, 1, 1, 3e-5},
		"vast places":    {model.Euclidean, model.Point{}, 1e20, 1e-15, 1, 1, 3e-5},
		"vast costs":     {model.Euclidean, model.Point{}, 1e9, 1e18, 1e18, 1, 3e-5},
		"tiny weights":   {model.Euclidean, model.Point{}, 1, 1e-8, 1e-40, 1, 3e-5},
		"at range's end": {model.Euclidean, model.Point{}, 1e8, 1, 1e9, 1, 3e-5},
		"squared":        {model.Miles, model.Point{X: -100, Y: 25}, 25, 0.3, 100, 2, 3e-5},
		"squared metres": {model.EuclideanFloor, model.Point{}, 5e5, 2, 1, 2, 3e-5},
		"least power":    {model.Kilometres, model.Point{X: 13, Y: 52}, 0.1, 1, 1, 0.01, 6e-5},
		"greatest power": {model.Euclidean, model.Point{}, 100, 1, 1, 10, 6e-5},
	}
	for name, size := range cases {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(7, 8))
			p := spreadProblem(rng, size.kind, size.corner, size.width)
			p.CostPerDistance, p.DistancePower = size.rate, size.power
			c := savingsCase{costs: tariffOf(p).Costs(), members: slices.Repeat([]bool{true}, len(p.Facilities))}
			for j := range int32(len(p.Demands)) {
				// A limit just above the cost of a site leaves a saving that rounding could lose.
				cost := c.costs.Pair(rng.Int32N(int32(len(p.Facilities))), j).Cost
				c.limits = append(c.limits, cost*(1+math.Pow(10, -10*rng.Float64())))
				c.weights = append(c.weights, size.weight*rng.Float64())
			}
			c.check(t, 2, size.excess)
			for range 20 {
				// With one target, no margin of another pair can hide an error.
				alone := c
				alone.weights = make([]float64, 1+rng.IntN(30))
				alone.weights[len(alone.weights)-1] = size.weight
				alone.check(t, 1, 1)
			}
		})
	}
}
