// Package ufl is the engine for instances without capacities.
//
// It reduces the problem to a core.Instance over sparse near-site rows, finds a
// plan by local search, and bounds it by Lagrangian relaxation. The relaxation's
// fractional solution is rounded into better plans, and its reduced costs rule
// out most sites. Branch and bound and a long-running search then share the rest
// of the time. Only the stop depends on the clock; every other choice depends on
// counted work, so one thread and one seed always give the same plan.
package ufl

import (
	"math"
	"math/rand/v2"
	"time"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
)

// finishPerDemand is the time set aside to assign a demand after the search.
const finishPerDemand = 1200 * time.Nanosecond

// engine is the state of one solve. Sites are the problem's facilities, by index.
type solver struct {
	index
	goal       progress.Goal
	thresholds *model.Thresholds
	runner     par.Runner
	rng        *rand.Rand

	whole     core.Instance // every site and client, over the table's rows
	fate      []core.Fate   // what the rules decide
	penalty   []float64     // for each client; finite
	mustServe []bool
	hopeless  float64   // only a plan that strands a demand costs this much
	oldWeight []float64 // of each client in the solve that left the index
	integral  bool      // every plan costs a whole number

	promising []bool // the sites that the relaxation is solved over

	plan []bool  // the best so far, within the limits
	cost float64 // of plan
	// bound holds for every plan, and proof is the best certificate found.
	bound float64
	proof dual.Certificate
	// enough is a bound that ends the solve whatever the plan costs.
	enough float64
	work   int64 // arcs visited, roughly
}

// Solve returns a plan and a bound for a problem that passed the checks of
// package screen.
func Solve(runner par.Runner, p *model.Problem, warm *model.Warm, goal progress.Goal) (*model.Solution, error) {
	e := newEngine(runner.Reserve(finishPerDemand*time.Duration(len(p.Demands))), p, warm, goal)
	if err := e.start(warm); err != nil {
		return nil, err
	}
	if err := e.serveEveryone(); err != nil {
		return nil, err
	}
	e.optimise()
	stop := e.stopReason()
	e.keepTies()
	return e.solution(stop), nil
}

func newEngine(runner par.Runner, p *model.Problem, warm *model.Warm, goal progress.Goal) *solver {
	e := &solver{goal: goal, thresholds: goal.Thresholds(), runner: runner, rng: rand.New(rand.NewPCG(goal.Seed, 0)), cost: math.Inf(1), enough: math.Inf(1)}
	e.problem = p
	e.net = near.NewNetwork(p, func(f *model.Facility) float64 { return f.UnitCost })
	e.whole.Sites, e.fate = reduceSites(p, e.net)
	e.clientOf = make([]int32, len(p.Demands))
	for j := range e.clientOf {
		e.clientOf[j] = model.None
	}
	if warm != nil {
		if old, ok := warm.Index.(*index); ok {
			e.adopt(old)
		}
	}
	e.addClients()
	if e.table != nil {
		e.table.Rebind(e.net, runner.Threads)
	} else {
		e.ordered = len(e.net.Clients)
	}
	e.weigh()
	e.integral = e.wholeCosts()
	return e
}

func (e *solver) optimise() {
	e.report()
	e.relax()
	e.closeGap()
}

// cutoff returns the bound that ends the solve.
func (e *solver) cutoff() float64 { return min(e.goal.Cutoff(e.cost, e.integral), e.enough) }

func (e *solver) proven() bool { return e.bound >= e.cutoff() || e.cost <= 0 }

func (e *solver) done() bool { return e.proven() || e.runner.Stopped() }

func (e *solver) stopReason() model.StopReason {
	switch {
	case e.proven():
		return model.TargetGap
	case e.runner.Stopped():
		return model.TimeLimit
	default:
		return model.NoProgress
	}
}

// raiseBound records a bound on every plan.
func (e *solver) raiseBound(bound float64) {
	if bound > e.bound {
		e.bound = bound
		e.report()
	}
}

func (e *solver) report() {
	if e.cost < e.hopeless {
		e.goal.Report(e.cost, e.bound, e.integral)
	}
}
