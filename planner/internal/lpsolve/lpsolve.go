// Package lpsolve solves linear programs with highs or cbc, whichever is on the PATH.
package lpsolve

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

const (
	programFile = "program.lp"
	answerFile  = "answer.txt"
	// logTail is how much of the end of a solver's log goes into an error.
	logTail = 300
)

// errNoSolver says what to install.
var errNoSolver = errors.New("it needs an LP solver, and neither highs nor cbc is on the PATH; " +
	"install HiGHS, or CBC (Debian's package is coinor-cbc)")

// solver is a program, how to call it, and how to read its answer.
type solver struct {
	name string
	args []string
	read func(answer []byte) (map[string]float64, error)
	// warningCode is its exit code after a warning, such as that of a limit or of a tiny coefficient.
	warningCode int
}

// solvers are in order of preference.
var solvers = []solver{
	{name: "highs", args: []string{"--solution_file", answerFile, programFile}, read: readHighs, warningCode: 1},
	{
		name: "cbc",
		args: []string{programFile, "dualSimplex", "printingOptions", "all", "solution", answerFile},
		read: readCbc,
	},
}

// Solve returns an optimal solution of a program in CPLEX LP format: by name, each column's
// value and each row's dual value, but for zeros. The solver is killed when ctx ends.
func Solve(ctx context.Context, program []byte) (map[string]float64, error) {
	for _, s := range solvers {
		if path, err := exec.LookPath(s.name); err == nil {
			return s.run(ctx, path, program)
		}
	}
	return nil, errNoSolver
}

func (s solver) run(ctx context.Context, path string, program []byte) (values map[string]float64, err error) {
	folder, err := os.MkdirTemp("", "siteplan-lp-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := os.WriteFile(filepath.Join(folder, programFile), program, 0o600); err != nil {
		return nil, err
	}
	//nolint:gosec // one of two fixed programs, with fixed arguments
	command := exec.CommandContext(ctx, path, s.args...)
	// If the solver is a wrapper script, its child may hold the log open after it is killed.
	command.Dir, command.WaitDelay = folder, 100*time.Millisecond
	log, err := command.CombinedOutput()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == s.warningCode {
		err = nil // the answer's status says whether it is of use
	}
	if errors.Is(err, exec.ErrWaitDelay) {
		err = nil // The solver succeeded, and only its log is late, as it can be on a busy machine.
	}
	var answer []byte
	if err == nil {
		answer, err = os.ReadFile(filepath.Clean(filepath.Join(folder, answerFile)))
	}
	if err == nil {
		values, err = s.read(answer)
	}
	if err != nil {
		tail := bytes.TrimSpace(log[max(0, len(log)-logTail):])
		return nil, fmt.Errorf("%s failed: %w; its log ends %q", s.name, err, tail)
	}
	return values, nil
}
