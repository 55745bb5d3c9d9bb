package lpsolve

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"regexp"
	"strconv"
	"time"
)

const (
	// searchShare is the share of the time to the deadline that a solver is told it has. It also needs some to
	// read the program and to answer, and looks at its clock only now and then.
	searchShare = 0.85
	// grace is how long a solver has to answer once it is interrupted.
	grace = 500 * time.Millisecond
	// preciseTolerance is the least error in a row that both solvers can be held to.
	preciseTolerance = "1e-10"
)

// Search asks for the best solution of a mixed-integer program that is bounded.
type Search struct {
	// Write writes the program in CPLEX LP format. For a Start, it returns the variables in order of first use.
	Write func(io.Writer) (columns []string, err error)
	// Start is nil, or the values of all integer variables in a solution.
	Start map[string]float64
	// Gap is the relative gap at which to stop.
	Gap float64
	// The solver is ended by the Deadline, after some number of Nodes, and soon after Stop is closed.
	// Each may be zero.
	Deadline time.Time
	Nodes    int
	Stop     <-chan struct{}
	// Threads is 0 for the solver's own choice. cbc always has one.
	Threads int
	// Precise asks for the least error in the rows.
	Precise bool
}

// Outcome is how a search ended.
type Outcome struct {
	// Finished says that it reached its gap, or proved that there is no solution.
	Finished bool
	// Values is nil without a solution. It has the variables that are not zero, to full precision.
	Values    map[string]float64
	Objective float64
	// Bound holds for a program that minimises. It is -Inf if none is known, and +Inf if there is no solution.
	Bound float64
}

// Search runs a search. A solver that has to be ended for lack of time is no error, and has found nothing.
func (s *Solver) Search(ctx context.Context, search Search) (Outcome, error) {
	outcome := Outcome{Bound: math.Inf(-1)}
	limited, end := search.limit(ctx)
	defer end()
	err := inNewFolder(func(in folder) error {
		columns, err := search.writeTo(limited, in.path(programFile))
		if err != nil {
			return err
		}
		args, err := s.prepare(in, &search, columns)
		if err != nil {
			return err
		}
		lastOfItsTime := time.Now().Add(search.allowance())
		err = s.run(limited, in, args, search.Stop, func(log []byte) error {
			concluded, err := s.conclude(in, log)
			// cbc can take a relaxation that was cut short for one that is infeasible.
			cutShort := search.stopped() || (!search.Deadline.IsZero() && time.Now().After(lastOfItsTime))
			if concluded.Finished && cutShort {
				concluded.Finished, concluded.Bound = false, math.Inf(-1)
			}
			if err == nil {
				outcome = concluded
			}
			return err
		})
		if err != nil && s.refutes != nil && !search.stopped() && s.refutes(limited, s, in) {
			outcome, err = Outcome{Finished: true, Bound: math.Inf(1)}, nil
		}
		return err
	})
	if ctx.Err() == nil && (limited.Err() != nil || search.stopped()) {
		err = nil
	}
	return outcome, err
}

// limit returns the context at whose end the solver is killed.
func (s *Search) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, end := context.WithCancel(ctx)
	go func() {
		var deadline <-chan time.Time
		if !s.Deadline.IsZero() {
			deadline = time.After(time.Until(s.Deadline))
		}
		select {
		case <-s.Stop:
			time.AfterFunc(grace, end)
		case <-deadline:
			end()
		case <-ctx.Done():
		}
	}()
	return ctx, end
}

func (s *Search) stopped() bool {
	select {
	case <-s.Stop:
		return true
	default:
		return false
	}
}

// allowance returns the solver's own time limit.
func (s *Search) allowance() time.Duration {
	return max(time.Millisecond, time.Duration(searchShare*float64(time.Until(s.Deadline))))
}

// seconds returns the allowance as an argument, or "" if there is no deadline.
func (s *Search) seconds() string {
	if s.Deadline.IsZero() {
		return ""
	}
	return strconv.FormatFloat(s.allowance().Seconds(), 'f', 3, 64)
}

func (s *Search) writeTo(ctx context.Context, path string) (columns []string, err error) {
	file, err := os.Create(path) //nolint:gosec // a fixed name in a new folder
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = file.Close() })() // That makes the writing fail, and so end.
	columns, err = s.Write(file)
	err = errors.Join(err, file.Close())
	return columns, cmp.Or(ctx.Err(), err)
}

// loggedNumber returns the finite number that a pattern finds in a log, or else -Inf.
func loggedNumber(pattern *regexp.Regexp, log []byte) float64 {
	const infinite = 1e30 // Solvers print an absent bound as some such number.
	if match := pattern.FindSubmatch(log); match != nil {
		if x, err := strconv.ParseFloat(string(match[1]), 64); err == nil && math.Abs(x) < infinite {
			return x
		}
	}
	return math.Inf(-1)
}
