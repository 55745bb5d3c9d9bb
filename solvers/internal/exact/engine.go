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

const (
	// A small network first gets quickWork here, about a quarter of a second, which solves most.
	quickWork = 150_000_000
	// The engine for large networks then gets smallShare of the time. On a network of up to middlingFactor times that
	// size it gets middlingShare, and on a larger one this engine gets only the time that it leaves.
	smallShare     = 0.25
	middlingFactor = 4
	middlingShare  = 0.6
)

// Engine implements engine.Engine.
type Engine struct {
	// Large, unless it is nil, takes the networks that are too large for this engine, and takes a turn on any other
	// that is not solved at once. It must support supply.Features.
	Large engine.Solver
}

// Support implements engine.Engine.
func (Engine) Support() engine.Support { return engine.Support{Features: supply.Features} }

// Solve implements engine.Solver.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	switch flows, thresholds := possibleFlows(request.Problem), request.Goal.Thresholds(); {
	case e.Large == nil:
		s := newSolver(request)
		s.tryStarts()
		return s.solve()
	case flows <= thresholds.ExactFlows:
		return e.solveSmall(request)
	case flows <= middlingFactor*thresholds.ExactFlows:
		return e.solveAfterLarge(request, middlingShare)
	case flows <= thresholds.SharedFlows:
		return e.solveAfterLarge(request, 1)
	default:
		return e.Large.Solve(request)
	}
}

// solveSmall gives the engine for large networks a turn in the middle of a search that does not end at once.
func (e Engine) solveSmall(request engine.Request) (*model.Solution, error) {
	s := newSolver(request)
	if s.tryStarts(); s.solvesWithin(quickWork) {
		return s.solve()
	}
	request.Runner, request.Goal.Progress = request.Runner.Share(smallShare), s.report
	found, err := e.Large.Solve(request)
	switch {
	case err == nil:
		return s.solveFrom(found), nil
	case errors.Is(err, model.ErrNoPlan) || s.plan != nil:
		return s.solve()
	default:
		return nil, err
	}
}

// solveAfterLarge gives the engine for large networks a share of the time, and goes on unless its result is final.
func (e Engine) solveAfterLarge(request engine.Request, share float64) (*model.Solution, error) {
	turn := request
	turn.Runner = request.Runner.Share(share)
	found, err := e.Large.Solve(turn)
	switch {
	case request.Runner.Stopped():
		return found, err
	case errors.Is(err, model.ErrNoPlan):
		return Engine{}.Solve(request)
	case err != nil || found.Stop == model.TargetGap || (share == 1 && found.Stop == model.TimeLimit):
		return found, err
	default:
		return newSolver(request).solveFrom(found), nil
	}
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
