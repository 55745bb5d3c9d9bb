package check_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"siteplan/planner/internal/check"
	"siteplan/solvers"
)

// valid returns two sites 10 apart, each serving a demand of 2 that is 1 away.
func valid() (*solvers.Problem, *solvers.Solution) {
	inf := math.Inf(1)
	p := &solvers.Problem{
		Objective:       solvers.Cost,
		Distance:        solvers.Euclidean,
		CostPerDistance: 1,
		MaxOpen:         9,
		Budget:          inf,
		MaxSiteChanges:  9,
	}
	s := &solvers.Solution{Objective: 14, Bound: 13}
	for k := range int32(2) {
		x := float64(10 * k)
		p.Facilities = append(p.Facilities, solvers.Facility{
			ID:        "f",
			At:        solvers.Point{X: x},
			FixedCost: 5,
			Capacity:  inf,
			MaxCopies: 1,
			Level:     1,
		})
		p.Demands = append(p.Demands, solvers.Demand{
			ID:          "d",
			At:          solvers.Point{X: x, Y: 1},
			Quantity:    2,
			Penalty:     inf,
			MaxDistance: inf,
			Redundancy:  1,
			PinnedTo:    solvers.None,
		})
		s.Open = append(s.Open, solvers.Opening{Facility: k, Copies: 1, Size: solvers.None})
		s.Flows = append(s.Flows, solvers.Flow{Demand: k, Facility: k, Quantity: 2})
	}
	return p, s
}

func TestEveryBrokenRuleIsCaught(t *testing.T) {
	if _, err := check.Solution(valid()); err != nil {
		t.Fatal(err)
	}
	type (
		P = solvers.Problem
		S = solvers.Solution
	)
	for want, spoil := range map[string]func(*P, *S){
		"not open":         func(_ *P, s *S) { s.Open = s.Open[:1] },
		"gets 0 of its 2":  func(_ *P, s *S) { s.Flows = s.Flows[:1] },
		"more than its":    func(_ *P, s *S) { s.Flows[0].Quantity = 3 },
		"objective is 14":  func(_ *P, s *S) { s.Objective = 13.99 },
		"bound 15":         func(_ *P, s *S) { s.Bound = 15 },
		"bound NaN":        func(_ *P, s *S) { s.Bound = math.NaN() },
		"cannot be built":  func(_ *P, s *S) { s.Open[0].Copies = 2 },
		"unknown":          func(_ *P, s *S) { s.Open[1].Facility = 7 },
		"excluded":         func(p *P, _ *S) { p.Facilities[0].Status = solvers.Excluded },
		"required":         func(p *P, s *S) { p.Facilities[1].Status, s.Open = solvers.Required, s.Open[:1] },
		"max_open":         func(p *P, _ *S) { p.MaxOpen = 1 },
		"min_open":         func(p *P, _ *S) { p.MinOpen = 3 },
		"budget":           func(p *P, _ *S) { p.Budget = 9.99 },
		"max_distance":     func(p *P, _ *S) { p.Demands[1].MaxDistance = 0.999 },
		"pinned":           func(p *P, _ *S) { p.Demands[1].PinnedTo = 0 },
		"no lane":          func(p *P, _ *S) { p.Distance = solvers.LanesOnly },
		"outside 0 to 1.9": func(p *P, _ *S) { p.Facilities[0].Capacity = 1.9 },
		"outside 3 to":     func(p *P, _ *S) { p.Facilities[0].MinLoad = 3 },
		"single_source":    func(p *P, s *S) { p.SingleSource, p.Demands[0].Penalty, s.Flows[0].Quantity = true, 1, 1 },
		"max_site_changes": func(p *P, _ *S) {
			p.MaxSiteChanges, p.Current = 1, &solvers.Current{Known: make([]bool, 2)}
		},
	} {
		p, s := valid()
		spoil(p, s)
		if _, err := check.Solution(p, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}

// The demands are checked in parts, which must not let a flow slip between them.
func TestAFlowOutOfOrderIsCaughtAmongMany(t *testing.T) {
	p, s := valid()
	const demands = 10_000
	p.Demands, s.Flows = slices.Repeat(p.Demands[:1], demands), nil
	for j := range int32(demands) {
		s.Flows = append(s.Flows, solvers.Flow{Demand: j, Facility: 0, Quantity: 2})
	}
	s.Objective = 10 + 2*demands
	if _, err := check.Solution(p, s); err != nil {
		t.Fatal(err)
	}
	flows := s.Flows
	for _, at := range []int{0, 4095, 4096, 4097, 8192, demands} {
		for _, demand := range []int32{-1, 0, 4095, 4096, demands - 1, demands} {
			s.Flows = slices.Insert(slices.Clone(flows), at, solvers.Flow{Demand: demand, Facility: 1, Quantity: 1})
			if _, err := check.Solution(p, s); err == nil || strings.Contains(err.Error(), "objective") {
				t.Errorf("a further flow to %d at %d: got %v", demand, at, err)
			}
		}
	}
}
