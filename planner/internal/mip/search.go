package mip

import (
	"context"
	"fmt"
	"io"
	"time"

	"siteplan/planner/internal/files/lpfile"
	"siteplan/planner/internal/lpsolve"
	"siteplan/solvers"
)

const (
	// leastScaledPlan is the least that a plan may come to in a program's units, for the solver's absolute
	// tolerances not to matter. A poor first plan, or prohibitive costs, can lead to a smaller one.
	leastScaledPlan = 1 << 10
	// mostScalings is the number of times that a model is solved, to find units that suit its best plan.
	mostScalings = 4
)

// search is the state of one solve.
type search struct {
	ctx      context.Context
	solver   *lpsolve.Solver
	options  solvers.Options
	deadline time.Time // zero if there is none

	wasCutShort bool
	notes       []string
}

// minimise has the solver improve what is known of a model. A solver that fails is an error only without a plan.
func (s *search) minimise(model *lpfile.Model, known *knowledge, deadline time.Time) error {
	for range mostScalings {
		if !deadline.IsZero() && time.Now().After(deadline) {
			known.finished, s.wasCutShort = false, true
			break
		}
		program := model.Scaled(known.size())
		outcome, err := s.call(program, known, deadline)
		if err != nil && known.plan != nil && s.ctx.Err() == nil {
			s.notes = append(s.notes, err.Error())
			return nil
		}
		if err != nil {
			return err
		}
		if outcome.Values != nil {
			s.take(program, outcome.Values, known)
		}
		wellScaled := known.size() == 0 || known.size() >= leastScaledPlan*program.CostUnit
		if !wellScaled {
			outcome.Bound-- // That is far more than all its tolerances can add up to.
		}
		if !known.prove(outcome.Bound * program.CostUnit) {
			s.notes = append(s.notes, "its bound was not used, since a valid plan contradicts it")
		}
		known.finished, s.wasCutShort = outcome.Finished, s.wasCutShort || !outcome.Finished
		if wellScaled || !outcome.Finished {
			break
		}
	}
	return s.ctx.Err()
}

// call runs the solver on a program, from the known plan.
func (s *search) call(program *lpfile.Program, known *knowledge, deadline time.Time) (lpsolve.Outcome, error) {
	request := s.request(program.WriteScaled, deadline)
	request.Gap = s.options.TargetGap
	if known.plan != nil {
		request.Start = program.Start(known.plan)
	}
	outcome, err := s.solver.Search(s.ctx, request)
	if err != nil && request.Start != nil && s.ctx.Err() == nil {
		request.Start = nil // An early HiGHS cannot read one.
		return s.solver.Search(s.ctx, request)
	}
	return outcome, err
}

func (s *search) request(write func(io.Writer) ([]string, error), deadline time.Time) lpsolve.Search {
	return lpsolve.Search{Write: write, Deadline: deadline, Stop: s.options.Stop, Threads: s.options.Threads}
}

// take offers the solver's plan. The checker allows less error than a solver does, so a plan that fails
// gets its flows anew, for the same choices and as precisely as the solver can.
func (s *search) take(program *lpfile.Program, values map[string]float64, known *knowledge) {
	broken := known.offer(program.Plan(values))
	if broken == nil {
		return
	}
	request := s.request(func(w io.Writer) ([]string, error) { return program.WriteFixed(w, values) }, s.deadline)
	request.Precise = true
	if outcome, err := s.solver.Search(s.ctx, request); err == nil && outcome.Values != nil {
		broken = known.offer(program.Plan(outcome.Values))
	}
	if broken != nil {
		s.notes = append(s.notes, fmt.Sprintf("its own plan failed the check, and was not used: %v", broken))
	}
}
