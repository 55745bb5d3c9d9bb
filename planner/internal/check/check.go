// Package check re-costs a solution and tests it against every rule.
//
// It uses the solvers' data types and none of their code, not even for distances,
// so that a fault in the search cannot hide itself here.
package check

import (
	"fmt"
	"math"

	"siteplan/solvers"
)

const (
	// slack is the relative error allowed in a sum or a distance held to a limit.
	slack = 1e-9
	// agreement is the relative error allowed in the solver's own figure for its
	// plan, which rests on 32-bit costs.
	agreement = 1e-6
)

// Audit is the checker's account of a plan. Every cost in it but Change is weighted by its period.
type Audit struct {
	Costs
	Change           float64
	Objective, Bound float64

	Periods     []Costs // one for each period, so one for a problem without orders
	Sites       []Site  // one for each of Solution.Open
	Flows       []Flow  // one for each of Solution.Flows
	Transfers   []Flow  // one for each of Solution.Transfers
	Unserved    []Shortfall
	Constraints []ConstraintValue

	// forgiven is what the violations that pass for rounding errors could add to the solver's figure.
	forgiven float64
}

// Costs are the costs and the revenue of a plan, or of one of its periods.
type Costs struct {
	Fixed, Handling, Transport, Penalty float64
	Total, Revenue                      float64
	Startup, Shutdown                   float64 // both are part of Fixed
}

func (c *Costs) add(more Costs) {
	c.Fixed += more.Fixed
	c.Handling += more.Handling
	c.Transport += more.Transport
	c.Penalty += more.Penalty
	c.Total += more.Total
	c.Revenue += more.Revenue
	c.Startup += more.Startup
	c.Shutdown += more.Shutdown
}

// Bytes estimates the memory that keeping it costs, beyond that of the problem and the plan.
func (a *Audit) Bytes() int64 {
	const perFlow, perShortfall, perValue = 24, 32, 40 // a flow includes its measured distance
	return int64(perFlow*(len(a.Flows)+len(a.Transfers)) + perShortfall*len(a.Unserved) + perValue*len(a.Constraints))
}

// Site is the account of a facility that is open in a period. Fixed leaves out its startup cost.
type Site struct {
	Load, Capacity, Fixed float64

	minLoad, unitCost, unweightedFixed float64
}

// Flow is the account of an assignment or a transfer. An unknown distance is +Inf.
type Flow struct{ Distance, Cost float64 }

// Shortfall is the unserved part of an order. They are in order of period, demand and product.
type Shortfall struct {
	Demand          int
	Quantity, Cost  float64
	Period, Product int32
}

// Solution returns the account of a solution, or the first rule that it breaks.
func Solution(p *solvers.Problem, s *solvers.Solution) (*Audit, error) {
	a, _, err := Again(p, s, nil)
	return a, err
}

// Again is Solution with the distances of a plan that has passed, which may be nil. It also returns this plan's.
func Again(p *solvers.Problem, s *solvers.Solution, earlier *Distances) (*Audit, *Distances, error) {
	a, distances, err := account(p, s, earlier)
	if err != nil {
		return nil, nil, err
	}
	return a, distances, a.judge(p, s)
}

// Plan is Solution for a plan that states neither an objective nor a bound. Its account has no Bound.
func Plan(p *solvers.Problem, s *solvers.Solution) (*Audit, error) {
	a, _, err := account(p, s, nil)
	return a, err
}

func account(p *solvers.Problem, s *solvers.Solution, earlier *Distances) (*Audit, *Distances, error) {
	if err := wellFormed(p, s); err != nil {
		return nil, nil, err
	}
	a := &Audit{
		Sites:     make([]Site, len(s.Open)),
		Flows:     make([]Flow, len(s.Flows)),
		Transfers: make([]Flow, len(s.Transfers)),
	}
	distances := measureFlows(p, s.Flows, earlier)
	if err := a.addPeriods(p, s, distances); err != nil {
		return nil, nil, err
	}
	switch p.Objective {
	case solvers.Profit:
		a.Objective = a.Revenue - a.Total - a.Change
	case solvers.WorstDistance:
		for _, f := range a.Flows {
			a.Objective = max(a.Objective, f.Distance)
		}
	case solvers.Dispersion:
		a.Objective = leastSpacing(p, s.Open)
	default:
		a.Objective = a.Total + a.Change
	}
	return a, distances, nil
}

// judge holds the solver's figures to the objective, and sets the bound.
func (a *Audit) judge(p *solvers.Problem, s *solvers.Solution) error {
	tolerance := a.tolerance(p)
	if !(math.Abs(a.Objective-s.Objective) <= tolerance) {
		return fmt.Errorf("its objective is %v, not %v", a.Objective, s.Objective)
	}
	room := a.Objective - s.Bound
	if p.Objective == solvers.Profit || p.Objective == solvers.Dispersion {
		room = -room
	}
	if !(room >= -tolerance) {
		return fmt.Errorf("its bound %v is beyond its objective %v", s.Bound, a.Objective)
	}
	// No relative gap exists at an objective of zero, so rounding must not make one.
	if a.Bound = s.Bound; room <= 0 || (room <= tolerance && math.Abs(a.Objective) <= tolerance) {
		a.Bound = a.Objective
	}
	return nil
}

// tolerance returns the error allowed in a solver's figures, which follows the size of the terms that they add up.
func (a *Audit) tolerance(p *solvers.Problem) float64 {
	if p.Objective == solvers.WorstDistance || p.Objective == solvers.Dispersion {
		return agreement*a.Objective + slack
	}
	size := a.Handling + a.Transport + a.Penalty + a.Change + a.Startup + a.Shutdown
	for _, site := range a.Sites {
		size += math.Abs(site.Fixed) + slack*p.SiteChangeCost/agreement
	}
	if p.Objective == solvers.Profit {
		size += fullRevenue(p)
	}
	return agreement*size + slack + a.forgiven
}

// fullRevenue returns the revenue of a plan that serves everything.
func fullRevenue(p *solvers.Problem) (revenue float64) {
	for _, order := range p.Orders {
		revenue += p.Periods[order.Period].Weight * order.Quantity * order.Price
	}
	for j := 0; !hasOrders(p) && j < len(p.Demands); j++ {
		revenue += p.Demands[j].Quantity * p.Demands[j].Price
	}
	return revenue
}

func exceeds(x, limit float64) bool { return x > limit+slack*math.Abs(limit) }

// Within reports whether a distance is no longer than a limit, but for rounding.
func Within(distance, limit float64) bool { return !exceeds(distance, limit+slack) }
