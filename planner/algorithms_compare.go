package planner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/load"
	"siteplan/planner/internal/lpsolve"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file compares the algorithms on one instance, and stores nothing.
//
// The time limit is for the whole comparison. The default solver goes first, and proves the bound for all. Each
// published algorithm then gets an equal part of the time that is left, so what the quick ones leave goes to the rest.

const (
	// defaultShare is the least part of the time limit that the default solver may take.
	defaultShare = 0.25
	// retryFactor is how many times as long a second try must be, to be worth starting over an algorithm that
	// ran out of time.
	retryFactor = 2
)

// Trial is how one algorithm did in a comparison. Its figures are the checker's, and are nil without a plan.
type Trial struct {
	Algorithm string   `json:"algorithm"`
	Objective *float64 `json:"objective_value"`
	// Loss is how much worse that is than the best of the comparison, as a share of the best.
	Loss *float64 `json:"loss"`
	// Bound is the best that any trial proved. Gap is the plan's distance from it, as in the plans view.
	Bound     *float64 `json:"bound"`
	Gap       *float64 `json:"gap"`
	OpenCount *int     `json:"open_count"`
	// Guarantee is what the algorithm claims for this run, if anything.
	Guarantee string  `json:"guarantee"`
	Seconds   float64 `json:"seconds"`
	// StopReason and Message are as in the runs view.
	StopReason string `json:"stop_reason"`
	Message    string `json:"message"`
}

// comparison is the state of one CompareAlgorithms.
type comparison struct {
	*Planner
	in       *load.Input
	options  schema.RunOptions
	starting func(algorithm string)
	// bound is the tightest so far, or nil.
	bound *float64
}

// CompareAlgorithms solves an instance from a cold start with the default solver and with some published algorithms,
// or with all that fit if none is named. It returns the trials, best first, and leaves the instance's plans and runs as
// they are. Of the options it takes the limits and the seed. It calls starting before each trial.
//
// The error is a *solvers.InfeasibleError if the instance is proven to have no plan.
func (p *Planner) CompareAlgorithms(
	ctx context.Context, instance string, algorithms []string, options schema.RunOptions, starting func(string),
) ([]Trial, error) {
	faults := options.Validate()
	for _, name := range algorithms {
		faults = cmp.Or(faults, CheckAlgorithm(name))
	}
	if faults != nil {
		return nil, faults
	}
	in, err := p.readAside(ctx, instance)
	if err != nil {
		return nil, err
	}
	limit := timeLimitOf(in.Instance, options)
	deadline := time.Now().Add(limit)
	c := &comparison{Planner: p, in: in, options: options, starting: starting}
	if len(algorithms) == 0 {
		algorithms = c.fitting(ctx, share(limit, defaultShare))
	}
	algorithms = slices.DeleteFunc(slices.Clone(algorithms), isDefault)

	reference := c.try(ctx, defaultAlgorithm, share(limit, max(defaultShare, 1/float64(1+len(algorithms)))))
	if reference.StopReason == schema.ReasonInfeasible {
		return nil, &solvers.InfeasibleError{Reason: reference.Message}
	}
	trials := append([]Trial{reference}, c.tryAll(ctx, algorithms, deadline)...)
	c.rank(trials)
	return trials, ctx.Err()
}

// fitting returns the published algorithms that fit, as far as can be told within some time.
func (c *comparison) fitting(ctx context.Context, limit time.Duration) (names []string) {
	ctx, stop := context.WithTimeout(ctx, limit)
	defer stop()
	for _, fit := range c.fitsOf(ctx, c.in) {
		if fit.Fits {
			names = append(names, fit.Algorithm)
		}
	}
	return names
}

// tryAll tries each algorithm, and then again those that ran out of time, for as long as they can have much more.
func (c *comparison) tryAll(ctx context.Context, algorithms []string, deadline time.Time) []Trial {
	trials := make([]Trial, len(algorithms))
	given := make([]time.Duration, len(algorithms))
	var pending []int
	for k := range algorithms {
		pending = append(pending, k)
	}
	for len(pending) > 0 && ctx.Err() == nil {
		var cutShort []int
		for turn, k := range pending {
			// A limit of zero would mean none.
			limit := max(time.Nanosecond, time.Until(deadline)/time.Duration(len(pending)-turn))
			if limit < retryFactor*given[k] {
				continue
			}
			trials[k], given[k] = c.try(ctx, algorithms[k], limit), limit
			if trials[k].Seconds >= limit.Seconds() && trials[k].StopReason != reasonNoProgress {
				cutShort = append(cutShort, k)
			}
		}
		pending = cutShort
	}
	return trials
}

// try solves with one algorithm, and checks its plan.
func (c *comparison) try(ctx context.Context, algorithm string, limit time.Duration) Trial {
	c.starting(algorithm)
	room := newRoom(ctx, c.limit, c.budget)
	defer room.release()
	options := c.options
	options.Algorithm, options.TimeLimit = algorithm, new(limit.Seconds())
	err := room.reserve(sizeOf(c.in), c.in.Instance, options)
	if errors.Is(err, errNoRoom) {
		err = room.grant.Wait(room.ctx, room.wanted)
	}
	trial := Trial{Algorithm: algorithm}
	if err != nil {
		return trial.endedBy(failure(err, algorithm))
	}

	began := time.Now()
	task := Task{Problem: c.in.Problem, Algorithm: algorithm, Options: targetOf(c.in, options, false).options}
	answer := room.solve(task, trial.solve)
	trial.Seconds = time.Since(began).Seconds()
	if answer.State != schema.Succeeded {
		return trial.endedBy(answer)
	}
	// The checker holds the plan to the bound that others have proved, too.
	answer.Solution.Bound = c.tighter(answer.Solution.Bound)
	audit, err := check.Solution(c.in.Problem, answer.Solution)
	if err != nil {
		trial.Guarantee = ""
		return trial.endedBy(failure(fmt.Errorf("its plan failed its check: %w", err), algorithm))
	}
	c.bound = new(audit.Bound)
	trial.Objective, trial.OpenCount = new(audit.Objective), new(len(answer.Solution.Open))
	return trial.endedBy(answer)
}

// solve is Solve without the bound that a published algorithm's run would go on to prove. It notes the guarantee.
func (t *Trial) solve(ctx context.Context, task Task) Answer {
	if !isPublished(task.Algorithm) {
		return Solve(ctx, task)
	}
	attempt, err := solvers.Try(ctx, task.Algorithm, task.Problem, task.Options, lpsolve.Solve)
	if err != nil {
		return failure(err, task.Algorithm)
	}
	t.Guarantee = attempt.Guarantee
	answer := Answer{State: schema.Succeeded, Reason: string(attempt.Solution.Stop), Solution: attempt.Solution}
	if attempt.Guarantee == "" {
		answer.Message = attempt.Note
	}
	return answer
}

func (t *Trial) endedBy(answer Answer) Trial {
	t.StopReason, t.Message = answer.Reason, answer.Message
	return *t
}

// tighter returns the better of a bound and the best so far.
func (c *comparison) tighter(bound float64) float64 {
	if c.bound != nil && improvement(c.in.Problem.Objective, *c.bound, bound) > 0 {
		return *c.bound
	}
	return bound
}

// rank sorts the trials, those without a plan last, and gives each its distances from the best and from the bound.
func (c *comparison) rank(trials []Trial) {
	badness := func(t Trial) float64 {
		if t.Objective == nil {
			return math.Inf(1)
		}
		return -improvement(c.in.Problem.Objective, 0, *t.Objective)
	}
	slices.SortStableFunc(trials, func(a, b Trial) int { return cmp.Compare(badness(a), badness(b)) })
	for k := range trials {
		if t := &trials[k]; t.Objective != nil {
			t.Loss = new(relativeDistance(*trials[0].Objective, *t.Objective))
			t.Bound, t.Gap = c.bound, new(relativeDistance(*t.Objective, *c.bound))
		}
	}
}
