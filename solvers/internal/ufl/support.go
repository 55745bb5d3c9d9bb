package ufl

import (
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/screen"
)

// Engine implements engine.Engine.
type Engine struct{}

// Support implements engine.Engine.
func (Engine) Support() engine.Support {
	return engine.Support{
		Features: feature.CostObjective |
			feature.Rows | feature.PairCosts | feature.SiteCosts |
			feature.HardCapacity | feature.SoftCapacity | // as long as they do not bind
			feature.SingleSource | feature.Penalty | feature.Pin,
	}
}

// Solve implements engine.Solver.
func (Engine) Solve(request engine.Request) (*model.Solution, error) {
	if err := screen.Rules(network.New(request.Problem)); err != nil {
		return nil, err
	}
	return Solve(request.Runner, request.Problem, request.Warm, request.Goal)
}
