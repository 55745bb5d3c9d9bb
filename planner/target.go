package planner

import (
	"encoding/json"
	"fmt"
	"hash/fnv"
	"math"
	"time"

	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file decides when a run may stop.
//
// Where the target gap is out of reach, every run would take its whole time limit, however little
// has changed. So a warm run stops once it is about as good as the plans before it, unless it is
// asked for more. It is held to a reference gap, which only a run that had its whole time can raise.
// The gap therefore does not creep up over many re-plans.

const (
	// reasonParentGap is the stop reason of a run that reached the reference gap, but not its target gap.
	reasonParentGap = "parent_gap"

	// referenceSlack is the share by which a re-plan's gap may exceed the reference. That was the best
	// of a whole time limit, so the last part of it would take as long again to regain.
	referenceSlack = 0.1
)

// target is the limits of one run, and where they came from.
type target struct {
	options solvers.Options
	// askedGap is the target gap of the run or else of its instance. That in options may be wider.
	askedGap float64
	// reference is the parent's reference gap if the run is held to it, and otherwise 0.
	reference float64
	// setsReference says that the run tries at least as hard as its instance's settings ask.
	setsReference bool
}

func timeLimitOf(instance schema.Instance, run schema.RunOptions) time.Duration {
	seconds := instance.TimeLimit
	if run.TimeLimit != nil {
		seconds = *run.TimeLimit
	}
	return time.Duration(math.Ceil(seconds * float64(time.Second)))
}

func targetOf(in *load.Input, run schema.RunOptions, warm bool) target {
	limit, gap := timeLimitOf(in.Instance, run), in.Instance.TargetGap
	hasWholeTime := limit >= timeLimitOf(in.Instance, schema.RunOptions{})
	if run.TargetGap != nil {
		gap = *run.TargetGap
	}
	t := target{
		options: solvers.Options{
			TimeLimit: limit,
			TargetGap: gap,
			Seed:      run.Seed,
			Threads:   run.Threads,
		},
		askedGap:      gap,
		setsReference: isDefault(run.Algorithm) && hasWholeTime && gap <= in.Instance.TargetGap,
	}
	widened := in.Reference.Gap * (1 + referenceSlack)
	// At a gap of 1 the bound says nothing, and any plan would do.
	if warm && !asksForMore(in, run) && in.Reference.Gap > gap && widened < 1 {
		t.reference, t.options.TargetGap = in.Reference.Gap, widened
	}
	return t
}

// asksForMore reports whether a run is evidently meant to do more than follow a change of rows.
func asksForMore(in *load.Input, run schema.RunOptions) bool {
	return run.TimeLimit != nil || run.TargetGap != nil ||
		in.Reference.Settings != settingsChecksum(in) ||
		in.Reference.Revision == in.Instance.Revision
}

// settingsChecksum covers the settings that bear on a gap, and the terms of the side constraints. It covers the name
// too, so that a scenario does not take over its base's reference along with the plan.
func settingsChecksum(in *load.Input) uint64 {
	instance := in.Instance
	instance.Revision, instance.Schedule, instance.KeepPlans = 0, nil, nil
	if !instance.HasChangeRules() {
		instance.AdoptedPlan = nil
	}
	sum := fnv.New64a()
	_ = json.NewEncoder(sum).Encode(instance) // The snapshot has refused any number that is not finite.
	for _, c := range in.Problem.SideConstraints {
		_, _ = fmt.Fprintln(sum, c.ID, c.Measure, c.Within, c.AtLeast, c.AtMost, c.Penalty)
	}
	return sum.Sum64()
}

// stoppedAtReference reports whether a run that ended with some gap did so only thanks to the reference.
func (t target) stoppedAtReference(stopReason string, gap float64) bool {
	return t.reference > 0 && stopReason == "target_gap" && gap > t.askedGap
}

// note explains such a stop.
func (t target) note(gap float64) string {
	return fmt.Sprintf("stopped at a gap of %.3g%%, about as good as the %.3g%% proven before the rows changed; "+
		"to go on towards the target of %.3g%%, run again", 100*gap, 100*t.reference, 100*t.askedGap)
}

// nextReference returns the reference to store with a plan of some gap.
func (t target) nextReference(in *load.Input, stopReason string, gap float64) load.Reference {
	next := load.Reference{Settings: settingsChecksum(in), Revision: in.Instance.Revision}
	switch {
	case stopReason == reasonParentGap:
		next.Gap = min(gap, t.reference)
	case t.setsReference && stopReason != reasonMemoryLimit:
		next.Gap = gap
	}
	return next
}
