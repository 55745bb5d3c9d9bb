// Package published holds the approximation algorithms of the literature, each as its paper
// states it and with no polish, so that they can be studied and compared.
//
// They share nothing with the tuned engines but distances and the flow solver. Each runs on one
// thread over a full matrix of costs. A client of quantity q counts as q unit clients at one
// place. To add an algorithm, give it a file and an entry in the catalog.
//
// The comments write f_i for the fixed cost of site i, q_j for the quantity of client j and c_ij
// for the cost per unit between them, with m sites and n clients. The uncapacitated problem is
//
//	minimise   sum f_i y_i + sum q_j c_ij x_ij
//	subject to sum_i x_ij = 1  for each client j
//	           x_ij <= y_i     for each site i and client j
//	           x_ij >= 0, y_i in {0, 1}.
//
// The k-median problem has no fixed costs, and adds sum y_i <= k. The other models are stated
// with their algorithms. Every guarantee on cost assumes metric costs.
package published

import (
	"context"
	"fmt"
	"time"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/screen"
)

// LPSolver solves a linear program given in CPLEX LP format. It returns, by name,
// each column's value and each row's dual price. It may leave out zeros.
type LPSolver = func(ctx context.Context, program []byte) (map[string]float64, error)

// Solve runs the named algorithm, with any options that follow its name, until it ends or ctx does. A local search
// starts from p.Current if there is one, and if it is stopped returns the plan that it has.
// The solution's bound is only the trivial one, which serves each client from its cheapest site. The note says
// what the run guarantees.
//
// The error is a *model.UnsupportedError if the algorithm does not fit the problem,
// and matches model.ErrNoPlan if it ended without a plan. That includes a *BeyondLimitError.
func Solve(
	ctx context.Context, name string, p *model.Problem, seed uint64, lp LPSolver,
) (solution *model.Solution, note string, err error) {
	attempt, err := Try(ctx, name, p, seed, lp)
	return attempt.Solution, attempt.Note, err
}

// Attempt is the result of Solve.
type Attempt struct {
	Solution *model.Solution
	Note     string
	// Guarantee is what the note claims. It is empty if the run has none.
	Guarantee string
}

// Try is Solve for a caller that shows the guarantee on its own.
func Try(ctx context.Context, name string, p *model.Problem, seed uint64, lp LPSolver) (Attempt, error) {
	began := time.Now()
	v, err := choose(name, p)
	if err != nil {
		return Attempt{}, err
	}
	if err := prepare(ctx, name, p); err != nil {
		return Attempt{}, err
	}
	if err := screen.Rules(network.New(p)); err != nil {
		return Attempt{}, err
	}
	in, err := newInstance(ctx, name, p, seed, lp)
	if err != nil {
		return Attempt{}, err
	}
	found, err := v.solve(in)
	if err != nil {
		return Attempt{}, err
	}
	interrupted := in.stopped()
	note := fmt.Sprintf("%s took %.4f s and ", name, time.Since(began).Seconds())

	solution, err := in.solution(found)
	if err != nil {
		return Attempt{}, err
	}
	solution.Stop = model.NoProgress
	if interrupted {
		solution.Stop = model.TimeLimit
		found.whyNoGuarantee = "time ran out before it ended"
	}
	guarantee, verdict := v.verdict(in, found.whyNoGuarantee)
	note += verdict
	if found.longestDistance > 0 {
		return Attempt{}, in.beyondLimit(solution, found.longestDistance, note)
	}
	return Attempt{Solution: solution, Note: note, Guarantee: guarantee}, nil
}

// verdict returns the guarantee if it holds for a run, and the words that say whether it does. whyNot is any reason
// against it that is already known.
func (v *variant) verdict(in *instance, whyNot string) (guarantee, words string) {
	needsMetric := v.analysis(v.given).needsMetric()
	if whyNot == "" && needsMetric {
		whyNot = in.whyNotMetric()
	}
	switch {
	case whyNot != "":
		return "", "has no guarantee here, since " + whyNot
	case needsMetric:
		return v.guarantee(), "guarantees " + v.guarantee() + ", since the costs are metric"
	default:
		return v.guarantee(), "guarantees " + v.guarantee() + ", since that needs no metric"
	}
}
