package published

import (
	"fmt"

	"siteplan/solvers/internal/model"
)

// refusal completes a sentence that begins with the name of an algorithm.
func refusal(algorithm, predicate string) error {
	return &model.UnsupportedError{Reason: algorithm + " " + predicate}
}

// refuse words a refusal, as a sentence about the algorithm.
func (in *instance) refuse(format string, args ...any) error {
	return refusal(in.algorithm, fmt.Sprintf(format, args...))
}

// noPlan words the end of a run without a plan, as a sentence about the algorithm.
func (in *instance) noPlan(format string, args ...any) error {
	return noPlanError(in.algorithm + " " + fmt.Sprintf(format, args...))
}

func (in *instance) outOfTime() error {
	return in.noPlan("ran out of time before it had a plan; raise the time limit")
}

// noPlanError is model.ErrNoPlan with a reason of its own.
type noPlanError string

func (e noPlanError) Error() string { return string(e) }
func (noPlanError) Unwrap() error   { return model.ErrNoPlan }
