package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers"
)

// This file builds the plain problems to which tests add their rules.

var inf = math.Inf(1)

// squareSide is the side of the square in which scattered places its points.
const squareSide = 1000

// blank returns a problem with no rules, whose sites are free and whose demands are of one unit.
func blank(sites, demands int, distance solvers.Distance) *solvers.Problem {
	p := &solvers.Problem{
		Objective:       solvers.Cost,
		Distance:        distance,
		CostPerDistance: 1,
		MaxOpen:         solvers.NoLimit,
		Budget:          inf,
		MaxSiteChanges:  solvers.NoLimit,
	}
	for i := range sites {
		p.Facilities = append(p.Facilities, solvers.Facility{
			ID:        fmt.Sprintf("f%05d", i),
			Capacity:  inf,
			MaxCopies: 1,
			Status:    solvers.Candidate,
			Level:     1,
		})
	}
	for j := range demands {
		p.Demands = append(p.Demands, solvers.Demand{
			ID:          fmt.Sprintf("d%05d", j),
			Quantity:    1,
			Penalty:     inf,
			MaxDistance: inf,
			Redundancy:  1,
			PinnedTo:    solvers.None,
		})
	}
	return p
}

// line returns a Euclidean problem with sites and demands at the given x.
func line(sites, demands []float64) *solvers.Problem {
	p := blank(len(sites), len(demands), solvers.Euclidean)
	for i, x := range sites {
		p.Facilities[i].At.X = x
	}
	for j, x := range demands {
		p.Demands[j].At.X = x
	}
	return p
}

// scattered returns a Euclidean problem with everything at random in a square.
func scattered(rng *rand.Rand, sites, demands int, meanFixedCost float64) *solvers.Problem {
	p := blank(sites, demands, solvers.Euclidean)
	point := func() solvers.Point {
		return solvers.Point{X: squareSide * rng.Float64(), Y: squareSide * rng.Float64()}
	}
	for i := range p.Facilities {
		p.Facilities[i].At = point()
		p.Facilities[i].FixedCost = meanFixedCost * (0.5 + rng.Float64())
	}
	for j := range p.Demands {
		p.Demands[j].At = point()
		p.Demands[j].Quantity = float64(1 + rng.IntN(9))
	}
	return p
}

// after returns a copy of a problem with a solution as its current plan.
func after(p *solvers.Problem, s *solvers.Solution) *solvers.Problem {
	next := *p
	next.Facilities = slices.Clone(p.Facilities)
	next.Demands = slices.Clone(p.Demands)
	next.Current = &solvers.Current{Flows: s.Flows, Known: make([]bool, len(p.Demands))}
	for _, opening := range s.Open {
		next.Current.Open = append(next.Current.Open, opening.Facility)
	}
	for j, d := range p.Demands {
		next.Current.Known[j] = d.Quantity > 0
	}
	return &next
}
