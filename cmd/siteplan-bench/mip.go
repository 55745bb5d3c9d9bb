package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"siteplan/cmd/internal/threads"
	"siteplan/planner"
)

type mipResult struct {
	cost     float64 // NaN if it found no plan
	seconds  float64
	finished bool // it proved the target gap
}

func mipSolver() string {
	if _, err := exec.LookPath("highs"); err == nil {
		return "highs"
	}
	return "cbc"
}

var (
	mipCost     = regexp.MustCompile(`(?m)^\s*(?:Objective value:|Primal bound)\s+(\S+)`)
	mipFinished = regexp.MustCompile(`(?m)^Result - Optimal|^\s*Status\s+Optimal`)
	// HiGHS exits 1 after any warning, and reaching its time limit is one. Its report tells that from a failure.
	highsReport = regexp.MustCompile(`(?m)^\s*Status\s+(?:Time limit reached|Optimal)`)
	// Each solver's own clock for the solve, which leaves out reading the file as
	// solve_seconds leaves out reading the database.
	mipSeconds = regexp.MustCompile(`(?m)^\s*(?:Time \(Wallclock seconds\):|Timing)\s+([\d.]+)`)
)

// solveMIP runs the MIP solver on the instance's LP export, with the same gap and cores.
func (c config) solveMIP(ctx context.Context, w *workspace) (mipResult, error) {
	folder := filepath.Dir(w.path)
	model, err := os.Create(filepath.Clean(filepath.Join(folder, "model.lp")))
	if err != nil {
		return mipResult{}, err
	}
	err = w.planner.Export(ctx, model, planner.Export{Instance: instance, Format: "lp"})
	if err := errors.Join(err, model.Close()); err != nil {
		return mipResult{}, err
	}
	cores := fmt.Sprint(cmp.Or(c.threads, threads.Cores()))
	args := []string{
		"model.lp",
		"ratio", fmt.Sprint(c.gap),
		"threads", cores,
		"timeMode", "elapsed",
		"seconds", fmt.Sprint(c.mipLimit.Seconds()),
		"solve",
	}
	if mipSolver() == "highs" {
		args = []string{"--options_file", "options", "--time_limit", fmt.Sprint(c.mipLimit.Seconds()), "model.lp"}
		options := fmt.Appendf(nil, "mip_rel_gap = %v\nthreads = %s\n", c.gap, cores)
		if err := os.WriteFile(filepath.Join(folder, "options"), options, 0o600); err != nil {
			return mipResult{}, err
		}
	}
	// cbc does not look at the clock during its first relaxation.
	limited, cancel := context.WithTimeout(ctx, c.mipLimit+3*time.Second)
	defer cancel()
	//nolint:gosec // one of two fixed programs, given numbers
	solver := exec.CommandContext(limited, mipSolver(), args...)
	solver.Dir = folder
	log, err := solver.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 && highsReport.Match(log) {
		err = nil
	}
	if err != nil && (limited.Err() == nil || ctx.Err() != nil) {
		return mipResult{}, fmt.Errorf("running %s (Debian's package is coinor-cbc): %w", mipSolver(), err)
	}
	number := func(pattern *regexp.Regexp, absent float64) float64 {
		if match := pattern.FindSubmatch(log); match != nil {
			if x, err := strconv.ParseFloat(string(match[1]), 64); err == nil {
				return x
			}
		}
		return absent
	}
	return mipResult{
		cost:     number(mipCost, math.NaN()),
		seconds:  number(mipSeconds, c.mipLimit.Seconds()),
		finished: mipFinished.Match(log),
	}, nil
}
