package model

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Options are the limits of one solve.
type Options struct {
	TimeLimit time.Duration // 0: none
	TargetGap float64
	Seed      uint64
	Threads   int // 0: every core
	// Progress, if set, hears of each better plan or bound. Calls do not overlap.
	Progress func(Progress)
	// Stop, once it is closed, ends the solve as its time limit would, with the best plan so far.
	Stop <-chan struct{}
	// Memory is the bytes that the solve should keep within where it has a choice of method, or 0 for any.
	Memory int64

	thresholds *Thresholds // nil: the default ones
}

// Progress is the state of a solve that has a plan.
type Progress struct {
	Objective float64
	Bound     float64
}

// Warm asks a solve to start from Problem.Current. Its fields are hints: stale
// or missing ones cost time, never correctness.
type Warm struct {
	// Multipliers holds the multiplier of each demand's assignment constraint, for each unit
	// of its quantity. It is NaN if unknown.
	Multipliers []float32
	// State is whatever else an engine can use in another process, in a format of its own.
	State []byte
	// Index is what an earlier solve in this process built. The solve that gets
	// it takes it over, so pass it only once.
	Index Index
}

// Index is an engine's in-memory search structure.
type Index interface {
	// Bytes estimates the memory that keeping it costs.
	Bytes() int64
}

// StopReason says why a solve ended.
type StopReason string

// The reasons for which a solve with a plan ends.
const (
	TargetGap  StopReason = "target_gap"
	TimeLimit  StopReason = "time_limit"
	NoProgress StopReason = "no_progress"
)

// Solution is a plan and a bound on every plan.
type Solution struct {
	Open  []Opening // in order of period, then facility
	Flows []Flow    // in order of period, demand, facility and product; the rest is unserved
	// Transfers are the flows between levels, in order of period, facility, supplier and product.
	Transfers []Transfer
	// Objective is the search's own figure for the plan, good to about seven digits.
	Objective float64
	Bound     float64
	Algorithm string
	Stop      StopReason
	// Warm speeds up the next solve of this instance.
	Warm Warm
}

// Opening is an open facility and the size that it is built in.
type Opening struct {
	Facility int32
	Copies   int32
	Size     int32 // an index into Facility.Sizes, or None
	Period   int32
}

// Transfer is a quantity that a supplier sends to a facility below it.
type Transfer struct {
	Facility, Supplier int32
	Quantity           float64
	Period, Product    int32
}

// ErrNoPlan reports that the search ended with neither a plan nor a proof that
// there is none.
var ErrNoPlan = errors.New("no plan was found, and none was proven impossible")

// InfeasibleError is a proof that no plan exists, in the user's terms.
type InfeasibleError struct{ Reason string }

func (e *InfeasibleError) Error() string { return e.Reason }

// Infeasible formats an InfeasibleError.
func Infeasible(format string, args ...any) error {
	return &InfeasibleError{Reason: fmt.Sprintf(format, args...)}
}

// UnsupportedError refuses a rule that no engine can honour.
type UnsupportedError struct{ Reason string }

func (e *UnsupportedError) Error() string { return e.Reason }

const (
	// mostNames is the number of ids that a message lists, so that it stays a line or two long.
	mostNames = 8
	// messageDigits is enough for any amount that a user types, and hides the rounding error of sums.
	messageDigits = 10
)

// Names lists the first few of n ids for a message.
func Names(n int, id func(k int) string) string {
	var quoted []string
	for k := range min(n, mostNames) {
		quoted = append(quoted, strconv.Quote(id(k)))
	}
	if n > mostNames {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), n-mostNames)
	}
	return strings.Join(quoted, ", ")
}

// FacilityNames lists the first few of some facilities for a message.
func FacilityNames(p *Problem, which []int32) string {
	return Names(len(which), func(k int) string { return p.Facilities[which[k]].ID })
}

// DemandNames lists the first few of some demands for a message.
func DemandNames(p *Problem, which []int32) string {
	return Names(len(which), func(k int) string { return p.Demands[which[k]].ID })
}

// Number formats an amount for a message, to at most ten digits.
func Number(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', messageDigits, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
