// Package mip plans with an outside MIP solver, which starts from the default solver's plan.
//
// Nothing that comes back is trusted. A plan must pass the checker and beat ours, and a bound must not
// contradict any plan that is known.
package mip

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"siteplan/planner/internal/files/lpfile"
	"siteplan/planner/internal/lpsolve"
	"siteplan/schema"
	"siteplan/solvers"
)

// Name is that of the algorithm.
const Name = "mip"

const (
	// ownShare is the share of the time limit that the default solver may take.
	ownShare = 0.25
	// secondOpinion is the most time that the outside solver gets once the default one has reached the target gap.
	secondOpinion = time.Second
	// mostPairs is far more than either solver can branch on, and makes a file of some hundred megabytes.
	mostPairs = 1_000_000
	// bytesPerPair is about what a model takes in this process and in the solver's together.
	bytesPerPair = 4000
)

// The reasons for which a solve with a plan ends.
const targetGap, timeLimit, noProgress = "target_gap", "time_limit", "no_progress"

// Solve is solvers.Solve with the help of highs or cbc. It also returns a note on what that did. Its error is a
// *solvers.UnsupportedError if neither is installed or the model is too large.
func Solve(
	ctx context.Context, p *solvers.Problem, warm *solvers.Warm, options solvers.Options,
) (*solvers.Solution, string, error) {
	return SolveAfter(ctx, p, options, func(options solvers.Options) (*solvers.Solution, error) {
		return solvers.Solve(ctx, p, warm, options)
	})
}

// SolveAfter is Solve with any function in place of the default solver.
func SolveAfter(
	ctx context.Context, p *solvers.Problem, options solvers.Options,
	first func(solvers.Options) (*solvers.Solution, error),
) (*solvers.Solution, string, error) {
	s := &search{ctx: ctx, options: options}
	if options.TimeLimit > 0 {
		s.deadline = time.Now().Add(options.TimeLimit)
	}
	var err error
	if s.solver, err = lpsolve.Installed(); err != nil {
		return nil, "", refusal(err)
	}
	model, err := s.model(p)
	if err != nil {
		return nil, "", err
	}
	options.TimeLimit = time.Duration(math.Ceil(ownShare * float64(options.TimeLimit)))
	own, err := first(options)
	if err != nil && !errors.Is(err, solvers.ErrNoPlan) {
		return nil, "", err
	}
	if soon := time.Now().Add(secondOpinion); isOnTarget(own) && (s.deadline.IsZero() || soon.Before(s.deadline)) {
		s.deadline = soon
	}
	known, err := s.improve(model, own)
	if err != nil {
		return nil, "", err
	}
	return s.conclude(known, own)
}

func isOnTarget(own *solvers.Solution) bool { return own != nil && own.Stop == targetGap }

func refusal(cause error) error {
	return &solvers.UnsupportedError{Reason: fmt.Sprintf("%s cannot run: %v", Name, cause)}
}

// model returns that of a problem, or else a refusal or the error of the context.
func (s *search) model(p *solvers.Problem) (*lpfile.Model, error) {
	most := int64(mostPairs)
	if s.options.Memory > 0 {
		most = min(most, s.options.Memory/bytesPerPair)
	}
	ctx, stop := s.ctx, func() {}
	if !s.deadline.IsZero() {
		ctx, stop = context.WithDeadline(ctx, s.deadline)
	}
	defer stop()
	model, err := lpfile.New(ctx, p, int(most))
	switch {
	case schema.CodeOf(err) == schema.TooLarge && most < mostPairs:
		return nil, refusal(fmt.Errorf("%w, which is the most within --max-memory", err))
	case schema.CodeOf(err) == schema.TooLarge:
		return nil, refusal(fmt.Errorf("%w; the default solver has no such limit", err))
	case err != nil && s.ctx.Err() == nil && ctx.Err() != nil:
		return nil, fmt.Errorf("%w: time ran out while the pairs of the model were listed", solvers.ErrNoPlan)
	default:
		return model, err
	}
}

// improve has the solver go on from our plan, which may be nil.
func (s *search) improve(model *lpfile.Model, own *solvers.Solution) (*knowledge, error) {
	known, err := newKnowledge(model, own)
	switch {
	case err != nil:
		return nil, err
	case isDistance(model.Objective):
		return known, s.distanceThenCost(model, known)
	default:
		return known, s.minimise(model, known, s.deadline)
	}
}

// conclude returns the best plan with the best bound, or why there is none.
func (s *search) conclude(known *knowledge, own *solvers.Solution) (*solvers.Solution, string, error) {
	name := s.solver.Name
	switch {
	case math.IsInf(known.bound, 1):
		return nil, "", &solvers.InfeasibleError{Reason: name + " proved that no plan meets all the rules"}
	case known.plan == nil:
		return nil, "", fmt.Errorf("%w, by the default solver or by %s", solvers.ErrNoPlan,
			strings.Join(slices.Insert(s.notes, 0, name), "; "))
	}
	solution := *known.plan
	solution.Algorithm = Name
	solution.Objective, solution.Bound = known.audit.Objective, known.sense()*min(known.bound, known.value())
	switch {
	case isOnTarget(own) || (known.finished && known.reaches(s.options.TargetGap)):
		solution.Stop = targetGap
	case s.wasCutShort:
		solution.Stop = timeLimit
	default:
		solution.Stop = noProgress
	}
	note := name + " found the plan"
	if own != nil && known.plan == own {
		note = name + " found no better plan than the default solver's"
	} else if own != nil {
		note = name + " improved on the default solver's plan"
		// The index is of the plan that it was built with.
		solution.Warm = solvers.Warm{Multipliers: own.Warm.Multipliers, State: own.Warm.State}
	}
	return &solution, strings.Join(slices.Insert(s.notes, 0, note), "; "), nil
}
