package lpsolve

import (
	"context"
	"errors"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const program = "Minimize\n cost: 3 x + 2 y + 9 z\n" +
	"Subject To\n first: 3 x + y >= 1\n second: x + y + z = 0.7\n loose: y <= 5\nEnd\n"

var optimum = map[string]float64{"x": 0.15, "y": 0.55, "first": 0.5, "second": 1.5}

func expectOptimum(t *testing.T) {
	t.Helper()
	got, err := Solve(t.Context(), []byte(program))
	if err != nil || !maps.EqualFunc(got, optimum, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Error(got, err)
	}
}

// standIn makes a shell script the only solver on the PATH.
func standIn(t *testing.T, name, script string) {
	t.Helper()
	folder := t.TempDir()
	//nolint:gosec // it has to run
	if err := os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", folder)
}

func needCbc(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("cbc"); err != nil && os.Getenv("CI") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("cbc is not installed")
	}
}

func TestTheInstalledSolver(t *testing.T) {
	needCbc(t)
	expectOptimum(t)
	infeasible := []byte(strings.Replace(program, ">= 1", ">= 100", 1))
	if _, err := Solve(t.Context(), infeasible); err == nil || !strings.Contains(err.Error(), "nfeasible") {
		t.Error(err)
	}
}

func TestAnAnswerFromHighs(t *testing.T) {
	standIn(t, "highs", `test "$1" = --solution_file && test -s "$3" && echo 'Model status
Optimal

# Primal solution values
Feasible
Objective 1.55
# Columns 3
x 0.15
y 0.55
z 0
# Rows 3
first 1
second 0.7
loose 0.55

# Dual solution values
Feasible
# Columns 3
x 0
y 0
z 7.5
# Rows 3
first 0.5
second 1.5
loose 0

# Basis
HiGHS_basis_file v2
Valid
# Columns 3
x 1
y 1
z 0
# Rows 3
first 0
second 0
loose 1' > "$2"; exit 1`) // as it does after any warning
	expectOptimum(t)
}

func TestALateLogIsNoFailure(t *testing.T) {
	standIn(t, "cbc", "echo Optimal > "+answerFile+"; /bin/sleep 1 &")
	if _, err := Solve(t.Context(), nil); err != nil {
		t.Error(err)
	}
}

func TestFailuresSayWhatHappened(t *testing.T) {
	for script, want := range map[string]string{
		"echo out of memory; exit 1":                "out of memory",
		"echo no such option":                       "no such option",
		"echo Stopped on time > " + answerFile:      "Stopped on time",
		"printf 'Optimal\n0 x 1\n' > " + answerFile: "0 x 1",
	} {
		standIn(t, "cbc", script)
		if _, err := Solve(t.Context(), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", script, err)
		}
	}
	t.Setenv("PATH", t.TempDir())
	if _, err := Solve(t.Context(), nil); !errors.Is(err, errNoSolver) {
		t.Error(err)
	}
}

func TestTheSolverEndsWithTheContext(t *testing.T) {
	standIn(t, "cbc", "while :; do :; done")
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := Solve(ctx, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
}
