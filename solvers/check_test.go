package solvers_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"siteplan/solvers"
)

// This file checks what a solve returns against the oracles.

const (
	// costTolerance is the share of a cost that may be lost to 32-bit arcs.
	costTolerance = 1e-6
	// leastScale is the cost below which tolerances stop shrinking.
	leastScale = 1e-3
	// loadTolerance is the share by which a sum of flows may pass a limit on load.
	loadTolerance = 1e-10
	// boundTolerance is the share by which the oracle's own rounding may put it below a valid bound.
	boundTolerance = 1e-12
)

func near(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*max(leastScale, math.Abs(a))
}

// precision is the error allowed in a plan's cost. Negative fixed costs can cancel the rest, but
// not the rounding in it.
func precision(p *solvers.Problem, cost float64) float64 {
	scale := max(leastScale, math.Abs(cost))
	for _, f := range p.Facilities {
		for _, size := range f.Sizes {
			scale -= min(0, size.FixedCost)
		}
	}
	return costTolerance * scale
}

// recost fails the test if a solution breaks a rule, and returns its true cost.
func recost(t *testing.T, p *solvers.Problem, s *solvers.Solution) float64 {
	t.Helper()
	open := make([]bool, len(p.Facilities))
	sizes := make([]solvers.Size, len(p.Facilities))
	var fixed float64
	for _, opening := range s.Open {
		i := opening.Facility
		open[i] = true
		sizes[i] = sizesOf(&p.Facilities[i])[max(opening.Size, opening.Copies-1)]
		fixed += sizes[i].FixedCost
	}
	total := fixed + changeCost(p, open) + sitePenalty(p, open, func(i int) float64 { return sizes[i].FixedCost })

	costs := pairCosts(p)
	load := make([]float64, len(p.Facilities))
	served := make([]float64, len(p.Demands))
	for _, f := range s.Flows {
		d := &p.Demands[f.Demand]
		maySplit := !p.SingleSource && d.Redundancy <= 1
		if !open[f.Facility] || f.Quantity <= 0 || (!maySplit && f.Quantity != d.Quantity) {
			t.Fatalf("bad flow %+v", f)
		}
		served[f.Demand] += f.Quantity / float64(d.Redundancy)
		load[f.Facility] += f.Quantity
		total += f.Quantity * (costs[f.Demand][f.Facility] + sizes[f.Facility].UnitCost)
	}
	for i, size := range sizes {
		if load[i] > size.Capacity*(1+loadTolerance) || load[i] < size.MinLoad*(1-loadTolerance) {
			t.Fatalf("site %d has load %v as %+v", i, load[i], size)
		}
	}
	for j := range p.Demands {
		unserved := p.Demands[j].Quantity - served[j]
		if unserved < -limitTolerance {
			t.Fatalf("demand %d is overserved", j)
		}
		if unserved > limitTolerance {
			total += unserved * penaltyOf(&p.Demands[j])
		}
	}
	if total += flowPenalty(p, s.Flows); math.IsInf(total, 1) || !withinBudget(p, fixed) {
		t.Fatalf("the plan breaks a rule: open %v, flows %v", s.Open, s.Flows)
	}
	if math.Abs(total-s.Objective) > precision(p, total) {
		t.Fatalf("the plan costs %v, but the solver says %v", total, s.Objective)
	}
	return total
}

func checkBound(t *testing.T, s *solvers.Solution, optimum float64) {
	t.Helper()
	if s.Bound > optimum+boundTolerance*(1+math.Abs(optimum)) {
		t.Fatalf("bound %v is above the optimum %v", s.Bound, optimum)
	}
}

func isInfeasible(err error) bool {
	_, infeasible := errors.AsType[*solvers.InfeasibleError](err)
	return infeasible
}

// mustSolve fails the test unless there is a valid plan.
func mustSolve(t *testing.T, p *solvers.Problem, warm *solvers.Warm, options solvers.Options) *solvers.Solution {
	t.Helper()
	s, err := solvers.Solve(t.Context(), p, warm, options)
	if err != nil {
		t.Fatal(err)
	}
	recost(t, p, s)
	return s
}

// mustBeInfeasible fails the test unless a problem is proven infeasible, for a reason that has
// some parts.
func mustBeInfeasible(t *testing.T, p *solvers.Problem, parts []string) {
	t.Helper()
	_, err := solvers.Solve(t.Context(), p, nil, solvers.Options{})
	if !isInfeasible(err) {
		t.Fatalf("got %v, want %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

// solveAgainst fails the test unless the solver proves the given optimum, or gives the right
// verdict that there is none. It returns the solution, if there is one.
func solveAgainst(
	t *testing.T, optimum float64, p *solvers.Problem, warm *solvers.Warm, options solvers.Options,
) *solvers.Solution {
	t.Helper()
	s, err := solvers.Solve(t.Context(), p, warm, options)
	if math.IsInf(optimum, 1) {
		if !isInfeasible(err) {
			t.Fatalf("no plan exists, but the solver returned %v, %v", s, err)
		}
		return nil
	}
	if err != nil {
		t.Fatalf("the optimum is %v, but the solver returned %v", optimum, err)
	}
	cost := recost(t, p, s)
	checkBound(t, s, optimum)
	if cost-s.Bound > options.TargetGap*math.Abs(cost)+precision(p, cost) {
		t.Fatalf("cost %v, optimum %v, bound %v: stopped for %s", cost, optimum, s.Bound, s.Stop)
	}
	return s
}

// solveExactly is solveAgainst for an uncapacitated problem that is small enough for brute force.
func solveExactly(t *testing.T, p *solvers.Problem, warm *solvers.Warm, options solvers.Options) *solvers.Solution {
	t.Helper()
	return solveAgainst(t, bruteForce(p), p, warm, options)
}
