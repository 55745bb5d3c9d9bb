package planner

import (
	"context"
	"errors"
	"slices"
	"strings"

	"siteplan/planner/internal/load"
	"siteplan/planner/internal/lpsolve"
	"siteplan/schema"
	"siteplan/solvers"
)

// ReasonRefused is the stop reason of a run whose algorithm does not fit the instance.
// Unlike schema.ReasonInvalid, it leaves the revision due for the default solver.
const ReasonRefused = "refused"

const defaultAlgorithm = "default"

// CheckAlgorithm returns an Invalid schema.Error if a run could not ask for an
// algorithm by this name. The empty name is the default.
func CheckAlgorithm(name string) error {
	if isDefault(name) || solvers.IsAlgorithm(name) {
		return nil
	}
	names := []string{defaultAlgorithm}
	for _, a := range solvers.Algorithms() {
		names = append(names, a.Name)
	}
	return schema.Errorf(schema.Invalid, "there is no algorithm %q; the names are %s", name, strings.Join(slices.Compact(names), ", "))
}

func isDefault(algorithm string) bool { return algorithm == "" || algorithm == defaultAlgorithm }

// refusedError is an algorithm's refusal, which says nothing against the instance.
type refusedError string

func (e refusedError) Error() string { return string(e) }

// solve runs the default solver, or a published algorithm, whose note it adds to the input's.
func solve(ctx context.Context, in *load.Input, algorithm string, warm *solvers.Warm, options solvers.Options) (*solvers.Solution, error) {
	if isDefault(algorithm) {
		return solvers.Solve(ctx, in.Problem, warm, options)
	}
	solution, note, err := solvers.SolveWith(ctx, algorithm, in.Problem, options, lpsolve.Solve)
	if refusal, ok := errors.AsType[*solvers.UnsupportedError](err); ok {
		return nil, refusedError(refusal.Reason)
	}
	in.Notes = append(in.Notes, note)
	return solution, err
}
