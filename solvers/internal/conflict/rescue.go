package conflict

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/screen"
)

// rescueFrom is the share of the time limit after which a solve that has no plan is joined by a rescue.
const rescueFrom = 0.3

// rescue is an elastic solve of all the side constraints, on a thread of its own. It runs beside the real solve and
// not after it, since that may yet succeed, and may not stop at once.
type rescue struct {
	diagnosis

	// screened is the verdict of the screens, or nil. refuted says that the problem is proven infeasible otherwise.
	screened error
	refuted  bool
	// reached is nil until the elastic solve has found a plan, and misses are those of that plan if they are known.
	reached *approach
	misses  []miss
}

// accompany runs a solve, with a rescue from when it is late or has failed until it has a plan or a verdict.
func (r *rescue) accompany(solver engine.Solver, request engine.Request) (solution *model.Solution, verdict error) {
	if len(r.hard.SideConstraints) == 0 {
		solution, verdict = solver.Solve(request)
		r.refuted = isProof(verdict)
		return solution, verdict
	}
	own, cancelRescue := request.Runner.OneThread().Stoppable()
	defer cancelRescue()
	rescued, ended, report := make(chan struct{}), make(chan struct{}), request.Goal.Progress
	runner, cancelSolve := request.Runner.Until(rescued).Stoppable()
	defer cancelSolve()
	request.Runner = runner
	request.Goal.Progress = func(at model.Progress) {
		if cancelRescue(); report != nil {
			report(at)
		}
	}
	var running atomic.Bool
	var late <-chan time.Time
	if limit := request.Goal.TimeLimit; limit > 0 {
		late = time.After(time.Duration(rescueFrom * float64(limit)))
	}
	solve := func() {
		defer close(ended)
		solution, verdict = engine.SolveUnlessCancelled(solver, request)
		// For a large problem, there may be no time to find the nearest value again.
		if !errors.Is(verdict, model.ErrNoPlan) && (!isProof(verdict) || isQuick(r.hard) || !running.Load()) {
			cancelRescue()
		}
	}
	assist := func() {
		select {
		case <-late:
		case <-ended:
		}
		running.Store(true)
		if r.run(own, cancelSolve); r.plan() != nil {
			close(rescued)
		}
	}
	par.Each(2, func(k int) { []func(){solve, assist}[k]() })
	r.refuted = r.refuted || isProof(verdict)
	return solution, verdict
}

// run calls refuted as soon as it has proven that there is no plan.
func (r *rescue) run(runner par.Runner, refuted func()) {
	if runner.Stopped() {
		return
	}
	if !isQuick(r.hard) {
		if r.screened = screens(runner.Share(screenShare), r.hard, true); r.screened != nil {
			refuted()
			return
		}
	}
	e := withoutCosts(r.hard)
	for k := range r.hard.SideConstraints {
		e.soften(k, &r.hard.SideConstraints[k])
	}
	a, err := r.approach(runner, e, refuted)
	if r.refuted = isProof(err) || a.least > leastMiss; r.refuted {
		refuted()
	}
	if err != nil {
		return
	}
	r.reached = &a
	if first := &r.hard.SideConstraints[0]; a.solution != nil {
		r.misses = missesOf(r.hard, a.solution)
	} else if len(r.hard.SideConstraints) == 1 && rowsOf(r.hard, first) == 1 && a.cost > leastMiss {
		value := missedBy(first, a.toward(first).found)
		r.misses = []miss{{constraint: first, place: placeOf(r.hard, first), value: value}}
	}
}

// plan returns a plan that keeps every rule, or nil.
func (r *rescue) plan() *model.Solution {
	if r.reached == nil || len(r.misses) > 0 {
		return nil
	}
	return r.reached.solution
}

// finding words what the elastic solve has shown, or returns nil.
func (r *rescue) finding() error {
	switch {
	case r.reached != nil && r.refuted && len(r.hard.SideConstraints) == 1:
		return outOfReach(r.hard, 0, r.reached.toward(&r.hard.SideConstraints[0]), "")
	case len(r.misses) == 0:
		return nil
	case r.refuted:
		return conflictOf(r.hard, " In particular, "+worstOf(r.misses)+".")
	default:
		return fmt.Errorf("%w: %s", model.ErrNoPlan, worstOf(r.misses))
	}
}

// worstOf words the miss that is the greatest share of its limit.
func worstOf(misses []miss) string {
	worst := slices.MaxFunc(misses, func(a, b miss) int {
		return cmp.Compare(a.amount()/unitOf(a.constraint), b.amount()/unitOf(b.constraint))
	})
	c := worst.constraint
	words := fmt.Sprintf("%s, and the nearest plan found has %s",
		screen.Needs(c, isAtLeast(c), worst.place), valueOf(c, worst.amount(), true))
	if len(misses) > 1 {
		words += fmt.Sprintf(" (it misses %d limits in all)", len(misses))
	}
	return words
}
