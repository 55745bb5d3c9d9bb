package conflict

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/screen"
)

// rescueFrom is the share of the time limit after which a solve that has no plan is joined by a rescue.
const rescueFrom = 0.4

// rescue is an elastic solve of all the side constraints, on a thread of its own. It runs beside the real solve and
// not after it, since that may yet succeed, and may not stop at once.
type rescue struct {
	diagnosis

	// At most one of these is set. plan keeps every rule. final is the message for the user, and proof one that there
	// is time to improve on.
	plan         *model.Solution
	final, proof error
}

// accompany runs a solve, with a rescue from when it is late or has failed until it has a plan or a verdict.
func (r *rescue) accompany(solver engine.Solver, request engine.Request) (solution *model.Solution, verdict error) {
	if len(r.hard.SideConstraints) == 0 {
		return solver.Solve(request)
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
	var late <-chan time.Time
	if limit := request.Goal.TimeLimit; limit > 0 {
		late = time.After(time.Duration(rescueFrom * float64(limit)))
	}
	solve := func() {
		defer close(ended)
		if solution, verdict = engine.SolveUnlessCancelled(solver, request); !errors.Is(verdict, model.ErrNoPlan) {
			cancelRescue()
		}
	}
	assist := func() {
		select {
		case <-late:
		case <-ended:
		}
		if r.run(own, cancelSolve); r.plan != nil {
			close(rescued)
		}
	}
	par.Each(2, func(k int) { []func(){solve, assist}[k]() })
	return solution, verdict
}

// run calls refuted as soon as it has proven that there is no plan.
func (r *rescue) run(runner par.Runner, refuted func()) {
	if runner.Stopped() {
		return
	}
	if !isQuick(r.hard) {
		if r.final = screens(runner.Share(screenShare), r.hard, true); r.final != nil {
			refuted()
			return
		}
	}
	e := withoutCosts(r.hard)
	for k := range r.hard.SideConstraints {
		e.soften(k, &r.hard.SideConstraints[k])
	}
	r.progress = func(at model.Progress) {
		if at.Bound > fixedCostShare+leastMiss {
			refuted()
		}
	}
	a, err := r.approach(runner, e)
	switch {
	case isProof(err):
		r.proof = conflictOf(withConstraints(r.hard, nil), "")
	case err == nil:
		r.conclude(a)
	}
	if isProof(r.proof) || isProof(r.final) {
		refuted()
	}
}

// conclude says what the result of the elastic solve shows.
func (r *rescue) conclude(a approach) {
	misses := missesOf(r.hard, a.solution)
	if len(misses) == 0 {
		r.plan = a.solution
		return
	}
	worst := slices.MaxFunc(misses, func(a, b miss) int {
		return cmp.Compare(a.amount()/unitOf(a.constraint), b.amount()/unitOf(b.constraint))
	})
	c := worst.constraint
	found := fmt.Sprintf("%s, and the nearest plan found has %s",
		screen.Needs(c, isAtLeast(c), worst.place), valueOf(c, worst.amount(), true))
	if len(misses) > 1 {
		found += fmt.Sprintf(" (it misses %d limits in all)", len(misses))
	}
	switch {
	case a.least <= leastMiss:
		r.final = fmt.Errorf("%w: %s", model.ErrNoPlan, found)
		return
	case len(r.hard.SideConstraints) == 1 && rowsOf(r.hard, c) == 1:
		near := nearest{found: worst.amount(), least: a.least * unitOf(c), exact: a.exact}
		r.final = outOfReach(r.hard, 0, near, "")
	default:
		r.final = conflictOf(r.hard, " In particular, "+found+".")
	}
	if a.exact {
		r.final, r.proof = nil, r.final
	}
}
