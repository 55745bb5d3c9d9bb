// Package published holds the approximation algorithms of the literature, each as
// its paper states it and with no polish, so that they can be studied and compared.
//
// They share nothing with the tuned engines but distances and the flow solver. Each
// runs on one thread over a full matrix of costs. A demand of quantity q counts as
// q unit demands at one place.
//
// The comments write f_i for the fixed cost of site i, q_j for the quantity of
// client j and c_ij for the cost per unit between them, with m sites and n clients.
package published

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/screen"
)

// LPSolver solves a linear program given in CPLEX LP format. It returns, by name,
// each column's value and each row's dual value. It may leave out zeros.
type LPSolver = func(ctx context.Context, program []byte) (map[string]float64, error)

// Solve runs the named algorithm until it ends or ctx does. A local search that is
// stopped returns the plan it has. The solution's bound is only the plain one that
// serves each demand by its cheapest lane. The note says what the run guarantees.
//
// The error is a *model.UnsupportedError if the algorithm does not fit the problem,
// and matches model.ErrNoPlan if it ended without a plan.
func Solve(ctx context.Context, name string, p *model.Problem, seed uint64, lp LPSolver) (s *model.Solution, note string, err error) {
	began := time.Now()
	v, err := choose(name, p)
	if err != nil {
		return nil, "", err
	}
	if err := screen.Rules(network.New(p)); err != nil {
		return nil, "", err
	}
	in, err := newInstance(job{ctx, name, p, rand.New(rand.NewPCG(seed, 0)), lp})
	if err != nil {
		return nil, "", err
	}
	found, err := v.plan(in)
	if err != nil {
		return nil, "", err
	}
	cut, took := in.stopped(), time.Since(began)
	if s, err = in.solution(found); err != nil {
		return nil, "", err
	}
	s.Stop = model.NoProgress
	doubt := found.doubt
	if cut {
		s.Stop, doubt = model.TimeLimit, "time ran out before it ended"
	} else if doubt == "" {
		doubt = in.doubtMetric()
	}
	note = fmt.Sprintf("%s took %.4f s and ", name, took.Seconds())
	if doubt != "" {
		return s, note + "has no guarantee here, since " + doubt, nil
	}
	return s, note + "guarantees " + v.guarantee() + ", since the costs are metric", nil
}

// plan runs a variant, once the cases that no paper considers are out of the way.
func (v *variant) plan(in *instance) (*plan, error) {
	if len(in.weight) == 0 {
		open := make([]bool, len(in.fixed))
		for i := range in.problem.MinOpen {
			open[i] = true
		}
		return &plan{open: open}, nil
	}
	for l := range in.levels {
		if len(in.levels[l]) == 0 {
			return nil, in.noPlan("has no facility to open on level %d", l+1)
		}
	}
	if most, need := in.mostOpen(), slices.Max(in.redundancy); most < need {
		return nil, in.noPlan("may open %d facilities, and a demand needs %d", most, need)
	}
	if v.supports.Has(feature.Sizes) {
		return v.run(in) // handling is part of each site's cost curve
	}
	return v.run(in.charged(func(i int) float64 { return in.facility(i).UnitCost }))
}

// job is what one run is given.
type job struct {
	ctx     context.Context
	name    string
	problem *model.Problem
	random  *rand.Rand
	lp      LPSolver
}

func (j *job) stopped() bool { return j.ctx.Err() != nil }

// refuse words a refusal, as a sentence about the algorithm.
func (j *job) refuse(format string, args ...any) error {
	return &model.UnsupportedError{Reason: j.name + " " + fmt.Sprintf(format, args...)}
}

// noPlan words the end of a run without a plan, as a sentence about the algorithm.
func (j *job) noPlan(format string, args ...any) error {
	return noPlanError(j.name + " " + fmt.Sprintf(format, args...))
}

func (j *job) outOfTime() error {
	return j.noPlan("ran out of time before it had a plan; raise the time limit")
}

// noPlanError is model.ErrNoPlan with a reason of its own.
type noPlanError string

func (e noPlanError) Error() string { return string(e) }
func (noPlanError) Unwrap() error   { return model.ErrNoPlan }
