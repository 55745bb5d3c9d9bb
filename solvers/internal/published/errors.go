package published

import (
	"fmt"
	"math"
	"strconv"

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

// BeyondLimitError is the end of a run whose plan serves some demand from beyond max_distance, as a bicriteria
// guarantee allows. It matches model.ErrNoPlan.
type BeyondLimitError struct {
	// Reason says how far the plan goes, and Note what the run guarantees.
	Reason, Note string
	// Solution is a plan of the same problem with MaxDistance as every demand's limit.
	Solution    *model.Solution
	MaxDistance float64
}

func (e *BeyondLimitError) Error() string { return e.Reason + "; " + e.Note }
func (*BeyondLimitError) Unwrap() error   { return model.ErrNoPlan }

// limitDigits is the precision of a longer limit, which a user will read and may type again.
const limitDigits = 4

// beyondLimit words the end of such a run, given its longest distance and its note.
func (in *instance) beyondLimit(s *model.Solution, longest float64, note string) error {
	step := math.Pow(10, math.Floor(math.Log10(longest))+1-limitDigits)
	limit, _ := strconv.ParseFloat(model.Number(step*math.Ceil(longest/step)), 64)
	return &BeyondLimitError{
		Reason: fmt.Sprintf("%s ended with cost %s and longest distance %s, beyond max_distance %s, "+
			"so the instance has no new plan", in.algorithm,
			model.Number(s.Objective), model.Number(longest), model.Number(in.demand(0).MaxDistance)),
		Note:        note,
		Solution:    s,
		MaxDistance: max(limit, longest),
	}
}
