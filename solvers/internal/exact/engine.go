// Package exact is the engine for small networks under all rules together. It states a supply.Network as a
// mixed-integer programme, and solves that with package mip.
//
// In each period, site i has a binary opening y_i, and a binary z_ik for each of its sizes or else an integer number
// of copies. Client c gets the share x_ic from it, which is binary if the client is whole, and it sends g_ikp units of
// product p to a site k below it. The rows are those of package supply, and:
//
//	linking     x_ic ≤ y_i,   g_ikp ≤ (the most that k can send) · y_i         added only once they are violated
//	startup     s_ik ≥ z_ik − (z_ik in the period before)                      and likewise for a shutdown
//	covers      the capacity of each level ≥ all that is served                as a source of cuts
//
// A plan counts only once its flows have been cleaned of rounding errors, and package supply has verified it.
package exact

import (
	"errors"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
)

// largeShare is the share of the time that the engine for large networks gets where both engines run.
const largeShare = 0.35

// Engine implements engine.Engine.
type Engine struct {
	// Large, unless it is nil, takes the networks that are too large for this engine, and gives those of middling
	// size their first plan and bound. It must support supply.Features.
	Large engine.Solver
}

// Support implements engine.Engine.
func (Engine) Support() engine.Support { return engine.Support{Features: supply.Features} }

// Solve implements engine.Solver.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	switch flows, thresholds := possibleFlows(request.Problem), request.Goal.Thresholds(); {
	case e.Large == nil || flows <= thresholds.ExactFlows:
		return newSolver(supply.New(request.Problem), request).solve()
	case flows <= thresholds.SharedFlows:
		return e.solveInTurns(request)
	default:
		return e.Large.Solve(request)
	}
}

// solveInTurns goes on from the result of the engine for large networks, unless that is final.
func (e Engine) solveInTurns(request engine.Request) (*model.Solution, error) {
	early := request
	early.Runner = request.Runner.Share(largeShare)
	first, err := e.Large.Solve(early)
	isFinal := !errors.Is(err, model.ErrNoPlan) && (err != nil || first.Stop == model.TargetGap)
	if isFinal || request.Runner.Stopped() {
		return first, err
	}
	s := newSolver(supply.New(request.Problem), request)
	if err != nil {
		return s.solve()
	}
	s.accept(planOfSolution(s.net, first))
	s.bound = first.Bound
	solution, err := s.solve()
	if err != nil {
		return first, nil //nolint:nilerr // a plan that this engine could not take over is still a plan
	}
	solution.Warm = first.Warm
	return solution, nil
}

// possibleFlows returns about the number of columns that a problem's flows take.
func possibleFlows(p *model.Problem) int64 {
	var servers, uppers int64
	for i := range p.Facilities {
		if f := &p.Facilities[i]; f.Status != model.Excluded {
			if f.Level <= 1 || f.ShipsDirect {
				servers++
			}
			if f.Level > 1 {
				uppers++
			}
		}
	}
	kinds := int64(len(model.ProductsOf(p)) * len(model.PeriodsOf(p)))
	orders := int64(len(p.Demands))
	if model.HasOrders(p) {
		orders = int64(len(p.Orders))
	}
	services := orders * servers
	if p.Distance == model.LanesOnly {
		services = min(services, kinds*int64(len(p.Lanes))+int64(len(p.Periods)*len(p.ProductLanes)))
	}
	// Each site also has some columns in each period, whatever its flows.
	return services + kinds*uppers*servers + int64(len(model.PeriodsOf(p))*len(p.Facilities))
}
