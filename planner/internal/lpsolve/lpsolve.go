// Package lpsolve solves linear and mixed-integer programs with highs or cbc, whichever is on the PATH.
package lpsolve

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	programFile = "program.lp"
	answerFile  = "answer.txt"
	startFile   = "start.txt"
	// logTail is how much of the end of a solver's log goes into an error.
	logTail = 300
)

// errNoSolver says what to install.
var errNoSolver = errors.New("it needs an outside solver, and neither highs nor cbc is on the PATH; " +
	"install HiGHS, or CBC (Debian's package is coinor-cbc)")

// Solver is one of the programs.
type Solver struct {
	Name string
	// warningCode is its exit code after a warning, such as that of a limit or of a tiny coefficient.
	warningCode int

	// linearArgs have it solve a linear program, and readLinear reads its answer to that.
	linearArgs []string
	readLinear func(answer []byte) (map[string]float64, error)

	// prepare writes any further files for a search, and returns the arguments.
	prepare func(in folder, search *Search, columns []string) (args []string, err error)
	// conclude reads how a search ended.
	conclude func(in folder, log []byte) (Outcome, error)
	// refutes is nil, or it is asked after a failed search whether the program plainly has no solution.
	refutes func(ctx context.Context, s *Solver, in folder) bool
}

// The solvers.
var (
	Highs = &Solver{
		Name:        "highs",
		warningCode: 1,
		linearArgs:  []string{"--solution_file", answerFile, programFile},
		readLinear:  readHighs,
		prepare:     prepareHighs,
		conclude:    concludeHighs,
	}
	Cbc = &Solver{
		Name:       "cbc",
		linearArgs: []string{programFile, "dualSimplex", "printingOptions", "all", "solution", answerFile},
		readLinear: readCbc,
		prepare:    prepareCbc,
		conclude:   concludeCbc,
		refutes:    refutedByCbc,
	}
)

// Installed returns the preferred one of the solvers that are on the PATH. Its error says what to install.
func Installed() (*Solver, error) {
	for _, s := range []*Solver{Highs, Cbc} {
		if _, err := exec.LookPath(s.Name); err == nil {
			return s, nil
		}
	}
	return nil, errNoSolver
}

// Solve returns an optimal solution of a program in CPLEX LP format: by name, each column's
// value and each row's dual value, but for zeros. The solver is killed when ctx ends.
func Solve(ctx context.Context, program []byte) (values map[string]float64, err error) {
	s, err := Installed()
	if err != nil {
		return nil, err
	}
	err = inNewFolder(func(in folder) error {
		if err := in.write(programFile, program); err != nil {
			return err
		}
		return s.run(ctx, in, s.linearArgs, nil, func([]byte) error {
			answer, err := in.read(answerFile)
			if err == nil {
				values, err = s.readLinear(answer)
			}
			return err
		})
	})
	return values, err
}

// run runs the solver, and then has its answer read, given its log. It kills the solver when ctx ends, and
// interrupts it when stop is closed.
func (s *Solver) run(
	ctx context.Context, in folder, args []string, stop <-chan struct{}, readAnswer func(log []byte) error,
) error {
	var log bytes.Buffer
	//nolint:gosec // one of two fixed programs, given numbers and fixed words
	command := exec.CommandContext(ctx, s.Name, args...)
	// If the solver is a wrapper script, its child may hold the log open after it is killed.
	command.Dir, command.WaitDelay = string(in), 100*time.Millisecond
	command.Stdout, command.Stderr = &log, &log
	err := command.Start()
	if err == nil {
		ended := make(chan struct{})
		go func() {
			select {
			case <-stop:
				_ = command.Process.Signal(os.Interrupt) // If that fails, the caller's ctx ends it.
			case <-ended:
			}
		}()
		err = command.Wait()
		close(ended)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == s.warningCode {
		err = nil // the answer's status says whether it is of use
	}
	if errors.Is(err, exec.ErrWaitDelay) {
		err = nil // The solver succeeded, and only its log is late, as it can be on a busy machine.
	}
	if err == nil {
		err = readAnswer(log.Bytes())
	}
	if err != nil {
		tail := bytes.TrimSpace(log.Bytes()[max(0, log.Len()-logTail):])
		return fmt.Errorf("%s failed: %w; its log ends %q", s.Name, err, tail)
	}
	return nil
}

// folder holds the files of one call of a solver.
type folder string

func inNewFolder(work func(folder) error) error {
	path, err := os.MkdirTemp("", "siteplan-lp-")
	if err != nil {
		return err
	}
	return errors.Join(work(folder(path)), os.RemoveAll(path))
}

func (f folder) path(name string) string { return filepath.Join(string(f), name) }

func (f folder) read(name string) ([]byte, error) { return os.ReadFile(f.path(name)) }

func (f folder) write(name string, contents []byte) error {
	return os.WriteFile(f.path(name), contents, 0o600)
}

// put stores a number under a name, unless it is zero.
func put(values map[string]float64, name, text string) error {
	x, err := strconv.ParseFloat(text, 64)
	if x != 0 {
		values[strings.Clone(name)] = x
	}
	return err
}
