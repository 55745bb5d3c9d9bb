// Package progress holds what the engines share in steering a solve: when a plan is
// good enough, how work is divided, and the open nodes of a branch and bound.
package progress

import (
	"math"

	"siteplan/solvers/internal/model"
)

const (
	// arcRounding covers the amount by which float32 arcs understate a plan's cost.
	arcRounding = 2e-7
	// FinestGap is the smallest gap worth pursuing at that precision.
	FinestGap = 1e-7
)

// Goal is what an engine, which always minimises a cost, is asked for.
type Goal struct {
	model.Options
	// Revenue is what the cost is taken from to give a profit. The gap is relative to
	// that difference.
	Revenue float64
}

// Thresholds returns the sizes at which an engine changes method.
func (g Goal) Thresholds() *model.Thresholds { return model.ThresholdsOf(g.Options) }

// Subproblem returns the goal of a solve within this one, which reports to nobody.
func (g Goal) Subproblem(seed uint64, targetGap float64) Goal {
	options := g.Options
	options.Seed, options.TargetGap, options.Progress = seed, targetGap, nil
	return Goal{Options: options}
}

// Cutoff returns the bound at which a plan is within the target gap. No part of a
// search with a bound this high needs a look. integral says that every plan costs a
// whole number.
func (g Goal) Cutoff(cost float64, integral bool) float64 {
	size := math.Abs(cost)
	cutoff := cost - max(g.TargetGap*math.Abs(cost-g.Revenue)-arcRounding*size, FinestGap*size)
	if integral {
		return min(cutoff, math.Ceil(cutoff)-1+1e-6)
	}
	return cutoff
}

// Published returns a bound as it is reported: rounded up where plans cost whole numbers.
func (g Goal) Published(cost, bound float64, integral bool) float64 {
	if integral {
		return min(math.Ceil(cost), math.Ceil(bound))
	}
	return min(cost, bound)
}

// Report tells the caller of a better plan or bound.
func (g Goal) Report(cost, bound float64, integral bool) {
	if g.Progress != nil {
		g.Progress(model.Progress{Objective: cost, Bound: g.Published(cost, bound, integral)})
	}
}
