package solvers_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/capacitated"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/orders"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl"
	"siteplan/solvers/internal/ufl/priced"
	"siteplan/solvers/solverstest"
)

// This file compares the engines that reduce side constraints and orders to plain problems with the exact engine, which
// states them as they are. They get no engine to hand on to, so that none hides their faults.

// giveUp is an engine that never finds a plan.
type giveUp struct{}

func (giveUp) Support() engine.Support { return exact.Engine{}.Support() }

func (giveUp) Solve(engine.Request) (*model.Solution, error) { return nil, model.ErrNoPlan }

var (
	pricing  = priced.Engine{Plain: ufl.Engine{}, Otherwise: giveUp{}}
	reducing = orders.Engine{
		Plain: engine.Dispatcher{
			priced.Engine{Plain: ufl.Engine{}, Otherwise: exact.Engine{}},
			capacitated.Engine{},
		},
		Otherwise: giveUp{},
	}
)

func solveBy(
	t *testing.T, e engine.Solver, p *solvers.Problem, warm *solvers.Warm, options solvers.Options,
) (*solvers.Solution, error) {
	t.Helper()
	runner := par.NewRunner(t.Context(), options.Threads, 0)
	return e.Solve(engine.Request{Runner: runner, Problem: p, Warm: warm, Goal: progress.Goal{Options: options}})
}

// costOfStudy fails the test unless a plan keeps every rule and costs what its solver says.
func costOfStudy(t *testing.T, p *solvers.Problem, s *solvers.Solution) float64 {
	t.Helper()
	net := supply.New(p)
	plan := &supply.Plan{Sizes: net.SizesOf(s.Open), Shipments: make([]supply.Shipments, len(net.Periods))}
	for _, flow := range s.Flows {
		plan.Shipments[flow.Period].Flows = append(plan.Shipments[flow.Period].Flows, flow)
	}
	for _, g := range s.Transfers {
		plan.Shipments[g.Period].Transfers = append(plan.Shipments[g.Period].Transfers, g)
	}
	cost := net.Cost(plan)
	if math.IsInf(cost, 1) || math.Abs(cost-s.Objective) > 10*precision(p, cost) {
		t.Fatalf("the plan costs %v, but the solver says %v", cost, s.Objective)
	}
	return cost
}

// againstExact fails the test unless an engine's plan, bound and verdict are true.
func (n *solveCounts) againstExact(
	t *testing.T, e engine.Solver, p *solvers.Problem, warm *solvers.Warm, options solvers.Options,
) *solvers.Solution {
	t.Helper()
	s, err := solveBy(t, e, p, warm, options)
	best, exactErr := solveBy(t, exact.Engine{}, p, nil, solvers.Options{Threads: 1})
	if exactErr == nil {
		n.feasible++
	}
	switch {
	case errors.Is(err, solvers.ErrNoPlan) || (isInfeasible(err) && isInfeasible(exactErr)):
		return nil
	case err != nil || exactErr != nil:
		t.Fatalf("the engine says %v, and the exact one %v", err, exactErr)
	}
	cost := costOfStudy(t, p, s)
	if s.Bound > best.Objective+precision(p, cost) {
		t.Fatalf("bound %v is above the optimum %v", s.Bound, best.Objective)
	}
	if cost <= best.Objective+10*precision(p, cost) {
		n.optimal++
	}
	return s
}

// flowConstraint returns a constraint whose limits are near its values in a plan without it.
func (g generator) flowConstraint(p *solvers.Problem) solvers.SideConstraint {
	measures := []solvers.Measure{
		solvers.LoadSum, solvers.QuantitySum, solvers.Share, solvers.Share,
		solvers.QuantityDistance, solvers.MeanDistance,
	}
	c := sideConstraint(fmt.Sprint("c", len(p.SideConstraints)), measures[g.below(len(measures))])
	c.Facilities = sometimes(g, 2, g.grouping(len(p.Facilities)), solvers.Grouping{})
	if c.Measure != solvers.LoadSum {
		c.Demands, c.Within = g.grouping(len(p.Demands)), sometimes(g, 2, 2+g.upTo(8), inf)
	}
	usual := 2 * float64(len(p.Demands)) / float64(c.Facilities.Count()*c.Demands.Count())
	switch c.Measure {
	case solvers.QuantityDistance:
		c.AtMost = usual * (2 + g.upTo(6))
	case solvers.MeanDistance:
		c.AtMost = (2 + g.upTo(6)) / float64(c.Facilities.Count())
	case solvers.Share:
		c.AtLeast = min(1, g.upTo(10)/8) / float64(c.Facilities.Count())
	default:
		g.drawLimits(&c, usual)
	}
	c.Penalty = sometimes(g, 3, g.upTo(40), inf)
	return c
}

func (g generator) addPricedConstraints(p *solvers.Problem) {
	c := g.flowConstraint(p)
	if g.oneIn(5) {
		c = g.siteConstraint(p)
		c.Penalty = g.upTo(30)
	}
	if p.SideConstraints = append(p.SideConstraints, c); g.oneIn(3) {
		g.addPricedConstraints(p)
	}
}

func TestPricedConstraintsAgainstTheExactEngine(t *testing.T) {
	t.Parallel()
	var solves solveCounts
	for seed := range uint64(*cases / 6) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := new(solverstest.Large).Options(solvers.Options{Seed: seed, Threads: 1 + g.below(2)})
			model.ThresholdsOf(options).PricedPairs = 0
			p := g.problem(3+g.below(6), 6+g.below(16))
			p.SingleSource = g.oneIn(5)
			g.addPricedConstraints(p)
			if s := solves.againstExact(t, pricing, p, nil, options); s != nil {
				p = after(p, s)
				g.drift(p)
				solves.againstExact(t, pricing, p, &s.Warm, options)
			}
		})
	}
	if t.Logf("%+v", solves); solves.optimal < solves.feasible*85/100 {
		t.Errorf("only %d of %d solves found the optimum", solves.optimal, solves.feasible)
	}
}

// With more sites than a list holds, the bound must rest on true floors.
func TestAServiceLevelOnSparseLists(t *testing.T) {
	t.Parallel()
	for seed, costPerDistance := range []float64{1, 0} {
		p := scattered(rand.New(rand.NewPCG(uint64(seed), 5)), 52, 40, 3000)
		p.CostPerDistance = costPerDistance
		c := sideConstraint("service", solvers.Share)
		c.Within, c.AtLeast = squareSide/7, 0.7
		p.SideConstraints = []solvers.SideConstraint{c}
		var solves solveCounts
		s := solves.againstExact(t, pricing, p, nil, solvers.Options{Threads: 1, TargetGap: 0.02})
		if s == nil || s.Bound < 0.95*s.Objective {
			t.Errorf("at %v for each unit of distance: %+v", costPerDistance, s)
		}
	}
}

// addOrders gives a problem plain products and periods.
func (g generator) addOrders(p *solvers.Problem) {
	alike, hasPenalties := g.oneIn(3), g.oneIn(3)
	for k := range 1 + g.below(3) {
		product := solvers.Product{Name: fmt.Sprint("p", k), Volume: 2, CostFactor: 3}
		if !alike {
			product.Volume, product.CostFactor = sometimes(g, 2, 1, 0.5+g.upTo(2)), sometimes(g, 2, 0, g.factor())
		}
		p.Products = append(p.Products, product)
	}
	p.SameSites = g.oneIn(2)
	for j := range p.Demands {
		p.Demands[j].Quantity = 0
	}
	for t := range int32(1 + g.below(3)) {
		period := solvers.Period{Name: fmt.Sprint("t", t), Weight: sometimes(g, 12, 0, 0.5+g.upTo(2))}
		p.Periods = append(p.Periods, period)
		for cell := range int32(len(p.Demands) * len(p.Products)) {
			products := int32(len(p.Products))
			order := solvers.Order{Period: t, Demand: cell / products, Product: cell % products, Penalty: inf}
			if order.Quantity = g.upTo(2); hasPenalties && !g.oneIn(4) {
				order.Penalty = g.upTo(20)
			}
			if order.Quantity > 0 {
				p.Orders = append(p.Orders, order)
				p.Demands[order.Demand].Quantity += order.Quantity
			}
		}
	}
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		c.Period = sometimes(g, 3, int32(g.below(len(p.Periods))), c.Period)
		if c.Measure != solvers.OpenCount && c.Measure != solvers.FixedCostSum {
			c.Product = sometimes(g, 2, int32(g.below(len(p.Products))), c.Product)
		}
	}
}

// afterStudy is after for a problem with orders.
func afterStudy(p *solvers.Problem, s *solvers.Solution) *solvers.Problem {
	first := &solvers.Solution{}
	for _, opening := range s.Open {
		if opening.Period == 0 {
			first.Open = append(first.Open, opening)
		}
	}
	for _, f := range s.Flows {
		last := len(first.Flows) - 1
		switch f.Product = 0; {
		case f.Period > 0:
		case last >= 0 && first.Flows[last].Demand == f.Demand && first.Flows[last].Facility == f.Facility:
			first.Flows[last].Quantity += f.Quantity
		default:
			first.Flows = append(first.Flows, f)
		}
	}
	next := after(p, first)
	next.Current.Openings, next.Orders = s.Open, slices.Clone(p.Orders)
	return next
}

func TestReducedOrdersAgainstTheExactEngine(t *testing.T) {
	t.Parallel()
	var solves solveCounts
	for seed := range uint64(*cases / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := solvers.Options{Seed: seed, Threads: 1}
			p := g.problem(2+g.below(3), 2+g.below(4))
			switch g.below(4) {
			case 0:
				g.addLoadRules(p)
			case 1:
				g.addPricedConstraints(p)
			case 2:
				p.SingleSource = g.oneIn(2)
			}
			if p.Distance != solvers.LanesOnly && g.oneIn(3) {
				p.Facilities[0].Level, p.Lanes = 2, nil
			}
			g.addOrders(p)
			s := solves.againstExact(t, reducing, p, nil, options)
			if s == nil {
				return
			}
			p = afterStudy(p, s)
			p.SiteChangeCost, p.ReassignCost = sometimes(g, 2, g.upTo(30), 0), sometimes(g, 2, g.upTo(4), 0)
			p.MaxSiteChanges = sometimes(g, 3, g.below(3), solvers.NoLimit)
			for i := range p.Facilities {
				p.Facilities[i].FixedCost = g.upTo(60)
			}
			s.Warm.Index = sometimes(g, 3, nil, s.Warm.Index)
			solves.againstExact(t, reducing, p, &s.Warm, options)
		})
	}
	// The others are those that no reduction suits.
	if t.Logf("%+v", solves); solves.optimal < solves.feasible/2 {
		t.Errorf("only %d of %d solves found the optimum", solves.optimal, solves.feasible)
	}
}

// Where transport is free, a price on some sites makes all the others cheaper than them, for every demand.
func TestPricesOnSitesLeaveTheListsShort(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(1, 6)), 200, 100, 0)
	p.CostPerDistance = 0
	c := sideConstraint("halves", solvers.LoadSum)
	c.AtMost, c.Facilities.Names = 300, []string{"even", "odd"}
	for i := range int32(len(p.Facilities)) {
		c.Facilities.Of = append(c.Facilities.Of, i%2)
	}
	p.SideConstraints = []solvers.SideConstraint{c}
	thresholds, shortlisted := model.DefaultThresholds(), false
	thresholds.LongestMeanList = 10
	thresholds.Trace = func(path model.Path) { shortlisted = shortlisted || path == model.Shortlist }
	s, err := solveBy(t, pricing, p, nil, model.WithThresholds(solvers.Options{Threads: 1}, thresholds))
	if err != nil || !shortlisted {
		t.Fatalf("got the error %v; a shortlist was used: %v", err, shortlisted)
	}
	recost(t, p, s)
}
