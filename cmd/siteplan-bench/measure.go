package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"time"

	"siteplan/schema"
	"siteplan/solvers"
)

// outcome is what a child process reports.
type outcome struct {
	Plan schema.Plan
	// First is the time from the request to the search's first plan, and Whole to the stored plan.
	First, Whole time.Duration
	// Cores is the mean number of cores that were busy meanwhile.
	Cores float64
	// PeakMB is the process's peak resident memory; 0 where the system does not say.
	PeakMB float64
}

// solveAsChild plans a database in this process, so that its peak memory is that
// of one run: loading, solving and storing.
func solveAsChild(ctx context.Context, path string, c config) error {
	w, err := openWorkspace(ctx, path)
	if err != nil {
		return err
	}
	options := c.options()
	if c.childReplans {
		options = c.scheduledOptions()
	}
	began := time.Now()
	var first time.Duration
	plan, err := w.solveWithProgress(ctx, options, func(solvers.Progress) {
		first = cmp.Or(first, time.Since(began))
	})
	whole := time.Since(began)
	result := outcome{Plan: plan, First: cmp.Or(first, whole), Whole: whole, PeakMB: peakMB()}
	if err = errors.Join(err, w.store.Close()); err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(result)
}

func (c config) solveInChild(ctx context.Context, path string, flags ...string) (result outcome, err error) {
	self, err := os.Executable()
	if err != nil {
		return result, err
	}
	//nolint:gosec // this program, with its own flags
	child := exec.CommandContext(ctx, self, "-solve", path, "-time-limit", c.limit.String(),
		"-gap", fmt.Sprint(c.gap), "-seed", fmt.Sprint(c.seed), "-threads", fmt.Sprint(c.threads))
	child.Args = append(child.Args, flags...)
	child.Stderr = os.Stderr
	text, err := child.Output()
	if err != nil {
		return result, err
	}
	err = json.Unmarshal(text, &result)
	result.Cores = (child.ProcessState.UserTime() + child.ProcessState.SystemTime()).Seconds() / result.Whole.Seconds()
	return result, err
}

// totals sums up a set.
type totals struct {
	count, matched, proven        int
	excess, worstExcess, worstGap float64
	slowest, peak                 float64
	compared, mipCutOff           int
	logRatio                      float64
}

func (c config) measure(ctx context.Context, problems []problem) error {
	fmt.Printf("%-24s %18s %9s %9s %6s %8s %8s %8s %8s %6s",
		"instance", "cost", "vs known", "gap", "open", "solve s", "whole s", "peak MB", "first s", "cores")
	if c.mipLimit > 0 {
		fmt.Printf(" %18s %9s %8s", mipSolver()+" cost", "s", "ratio")
	}
	fmt.Println()
	var t totals
	for _, p := range problems {
		err := withInstance(ctx, p.request, func(w *workspace) error {
			result, err := c.solveInChild(ctx, w.path)
			if err != nil {
				return err
			}
			defer fmt.Println()
			if err := t.add(p, result); err != nil || c.mipLimit == 0 {
				return err
			}
			mip, err := c.solveMIP(ctx, w)
			if err == nil {
				err = t.compare(result.Plan, mip)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	fmt.Printf("%d instances: %d at the known value, %d proven optimal; "+
		"over it by %.4f%% on average and %.4f%% at worst; "+
		"widest gap %.4f%%; slowest %.2f s; peak %.0f MB\n",
		t.count, t.matched, t.proven,
		100*t.excess/float64(t.count), 100*t.worstExcess,
		100*t.worstGap, t.slowest, t.peak)
	if t.compared > 0 {
		fmt.Printf("%s took %.0f times as long (geometric mean of the %d that took it over 1 s, "+
			"%d of them cut off at its limit)\n",
			mipSolver(), math.Exp(t.logRatio/float64(t.compared)), t.compared, t.mipCutOff)
	}
	return nil
}

// rounding is the error in a published value.
func rounding(known float64) float64 { return 0.006 + 1e-8*known }

func (t *totals) add(p problem, result outcome) error {
	plan, excess, against := result.Plan, 0.0, "-"
	if p.known != 0 {
		excess = plan.ObjectiveValue/p.known - 1
		against = fmt.Sprintf("%.4f%%", 100*excess)
	}
	fmt.Printf("%-24s %18.2f %9s %8.4f%% %6d %8.3f %8.2f %8.0f %8.2f %6.1f",
		p.name, plan.ObjectiveValue, against, 100*plan.Gap, plan.OpenCount,
		plan.SolveSeconds, result.Whole.Seconds(), result.PeakMB, result.First.Seconds(), result.Cores)
	if p.known != 0 && plan.Bound > p.known+rounding(p.known) {
		return fmt.Errorf("the bound %v is above the known cost %v", plan.Bound, p.known)
	}
	if plan.ObjectiveValue <= p.known+rounding(p.known) {
		t.matched++
	}
	if plan.Status == "optimal" {
		t.proven++
	}
	t.count++
	t.excess += excess
	t.worstExcess = max(t.worstExcess, excess)
	t.worstGap = max(t.worstGap, plan.Gap)
	t.slowest, t.peak = max(t.slowest, plan.SolveSeconds), max(t.peak, result.PeakMB)
	return nil
}

func (t *totals) compare(plan schema.Plan, mip mipResult) error {
	ratio, over := mip.seconds/plan.SolveSeconds, ""
	if !mip.finished {
		over = ">"
		t.mipCutOff++
	}
	fmt.Printf(" %18.2f %9s %8s",
		mip.cost, fmt.Sprintf("%s%.2f", over, mip.seconds), fmt.Sprintf("%s%.0f", over, ratio))
	if mip.seconds > 1 {
		t.compared, t.logRatio = t.compared+1, t.logRatio+math.Log(ratio)
	}
	if mip.finished && mip.cost < plan.Bound*(1-1e-6) {
		return fmt.Errorf("the MIP solver's cost %v is below the bound %v", mip.cost, plan.Bound)
	}
	return nil
}

// peakMB returns this process's peak resident memory, or 0 where the system does not say.
func peakMB() float64 {
	status, _ := os.ReadFile("/proc/self/status")
	match := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0
	}
	kilobytes, _ := strconv.ParseFloat(string(match[1]), 64)
	return kilobytes / 1024
}
