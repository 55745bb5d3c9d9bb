// Package progress holds what the engines share in steering a solve: when a plan is good
// enough, how work is divided, and the open nodes of a branch and bound.
//
// Work is a count of elementary steps, such as arcs visited, and a unit takes a nanosecond or
// two. Engines divide work rather than time, so that only the stop depends on the clock.
package progress

import (
	"math"

	"siteplan/solvers/internal/model"
)

const (
	// arcRounding covers the share by which float32 arcs understate a plan's cost.
	arcRounding = 2e-7
	// FinestGap is the smallest gap worth pursuing at that precision.
	FinestGap = 1e-7
	// AboveInteger is how far a bound must pass an integer to be rounded up to the next.
	AboveInteger = 1e-6
)

// Goal is what an engine, which always minimises a cost, is asked for.
type Goal struct {
	model.Options
	// Revenue is what the cost is taken from to give a profit. The gap is relative to that
	// difference.
	Revenue float64
	// Start, unless it is nil, lists the sites of a good plan. An engine may start from them, warm or cold.
	Start []int32
}

// Thresholds returns the sizes at which an engine changes method.
func (g Goal) Thresholds() *model.Thresholds { return model.ThresholdsOf(g.Options) }

// Subproblem returns the goal of a solve within this one, which reports to nobody.
func (g Goal) Subproblem(seed uint64, targetGap float64) Goal {
	options := g.Options
	options.Seed = seed
	options.TargetGap = targetGap
	options.Progress = nil
	return Goal{Options: options}
}

// Cutoff returns the bound at which a plan is within the target gap. No part of a search with
// a bound this high needs a look. integral says that every plan's cost is an integer.
func (g Goal) Cutoff(cost float64, integral bool) float64 {
	magnitude := math.Abs(cost)
	allowed := g.TargetGap*math.Abs(cost-g.Revenue) - arcRounding*magnitude
	cutoff := cost - max(allowed, FinestGap*magnitude)
	if integral {
		return min(cutoff, math.Ceil(cutoff)-1+AboveInteger)
	}
	return cutoff
}

// ReportedBound returns a bound as it is reported: rounded up where costs are integral, and
// never above the plan's cost.
func ReportedBound(cost, bound float64, integral bool) float64 {
	if integral {
		return min(math.Ceil(cost), math.Ceil(bound))
	}
	return min(cost, bound)
}

// Report tells the caller of a better plan or bound.
func (g Goal) Report(cost, bound float64, integral bool) {
	if g.Progress != nil {
		g.Progress(model.Progress{Objective: cost, Bound: ReportedBound(cost, bound, integral)})
	}
}

// StopReason returns why a solve with a plan ended.
func StopReason(proven, stopped bool) model.StopReason {
	switch {
	case proven:
		return model.TargetGap
	case stopped:
		return model.TimeLimit
	default:
		return model.NoProgress
	}
}
