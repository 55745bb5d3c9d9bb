// Package profit maximises profit by reducing it to cost.
//
// With R the revenue of serving every demand in full,
//
//	profit = R - (cost + the price of each unit that is not served),
//
// so a unit's price is added to its penalty. A period weights both alike. The reduction takes linear time.
package profit

import (
	"slices"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// Engine solves problems of the objective model.Profit.
type Engine struct {
	LeastCost engine.Solver
}

// Support implements engine.Engine.
func (Engine) Support() engine.Support {
	return engine.Support{
		Features: feature.ProfitObjective |
			feature.Rows | feature.PairCosts | feature.SiteCosts | feature.Loads |
			feature.SingleSource | feature.Penalty | feature.Pin |
			feature.Levels | feature.ManyLevels | feature.Redundancy | feature.UnequalRedundancy |
			feature.DistancePower | feature.Roads | feature.ShipsDirect |
			feature.Orders | feature.FacilityProducts | feature.ProductLanes | feature.ManyPeriods | feature.SameSites |
			feature.FlowConstraint | feature.SoftConstraint | feature.SpareCopies,
	}
}

// Solve implements engine.Solver.
func (e Engine) Solve(request engine.Request) (*model.Solution, error) {
	costs, revenue := asCosts(request.Problem)
	request.Problem = costs
	request.Goal.Revenue = revenue
	if report := request.Goal.Progress; report != nil {
		request.Goal.Progress = func(at model.Progress) {
			report(model.Progress{Objective: revenue - at.Objective, Bound: revenue - at.Bound})
		}
	}
	solution, err := e.LeastCost.Solve(request)
	if err != nil {
		return nil, err
	}
	solution.Objective = revenue - solution.Objective
	solution.Bound = revenue - solution.Bound
	return solution, nil
}

// asCosts returns the problem of least cost, and R.
func asCosts(p *model.Problem) (costs *model.Problem, revenue float64) {
	costs = new(*p)
	costs.Objective = model.Cost
	if model.HasOrders(p) {
		costs.Orders = slices.Clone(p.Orders)
		for k := range costs.Orders {
			order := &costs.Orders[k]
			order.Penalty += order.Price
			revenue += p.Periods[order.Period].Weight * order.Quantity * order.Price
		}
		return costs, revenue
	}
	costs.Demands = slices.Clone(p.Demands)
	for j := range costs.Demands {
		d := &costs.Demands[j]
		d.Penalty += d.Price
		revenue += d.Quantity * d.Price
	}
	return costs, revenue
}
