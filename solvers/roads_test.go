package solvers_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/routing/routingtest"
	"siteplan/solvers/solverstest"
)

// This file solves each problem on roads beside the same problem written as lanes.

// putOnRoads moves a problem to a new map. Its lanes stay, and override.
func (g generator) putOnRoads(p *solvers.Problem) *routingtest.Map {
	p.Distance, p.Circuity = sometimes(g, 2, solvers.RoadMinutes, solvers.RoadKilometres), 1
	roads := routingtest.Draw(g.rng, p.Distance, 10+g.below(30))
	p.Roads = roads.Roads
	for i := range p.Facilities {
		p.Facilities[i].OnRoad, p.Facilities[i].At = roads.Place(g.rng)
	}
	for j := range p.Demands {
		p.Demands[j].OnRoad, p.Demands[j].At = roads.Place(g.rng)
	}
	// Those with neither a route nor a distance have a test of their own.
	p.Lanes = slices.DeleteFunc(p.Lanes, func(lane solvers.Lane) bool {
		routed := roads.Distance(p.Facilities[lane.From].OnRoad, p.Demands[lane.To].OnRoad)
		return (math.IsNaN(lane.Distance) && math.IsNaN(routed)) || g.oneIn(2)
	})
	return roads
}

// asLanes returns a problem on roads with a lane for each pair that exists, and no roads.
func asLanes(p *solvers.Problem, roads *routingtest.Map) *solvers.Problem {
	add := func(lanes *[]solvers.Lane, given []solvers.Lane, from, to int, routed float64) {
		lane := solvers.Lane{From: int32(from), To: int32(to), Distance: math.NaN(), UnitCost: math.NaN()}
		samePair := func(other solvers.Lane) bool { return other.From == lane.From && other.To == lane.To }
		if at := slices.IndexFunc(given, samePair); at >= 0 {
			lane = given[at]
		}
		if math.IsNaN(lane.Distance) {
			lane.Distance = routed
		}
		if !math.IsNaN(lane.Distance) {
			*lanes = append(*lanes, lane)
		}
	}
	listed := *p
	listed.Distance, listed.Roads = solvers.LanesOnly, nil
	listed.Lanes, listed.SupplyLanes, listed.SiteDistances = nil, nil, nil
	for j, d := range p.Demands {
		for i, f := range p.Facilities {
			add(&listed.Lanes, p.Lanes, i, j, roads.Distance(f.OnRoad, d.OnRoad))
		}
	}
	for b, to := range p.Facilities {
		for a, from := range p.Facilities {
			there, back := roads.Distance(from.OnRoad, to.OnRoad), roads.Distance(to.OnRoad, from.OnRoad)
			if from.Level > to.Level {
				add(&listed.SupplyLanes, p.SupplyLanes, a, b, there)
			}
			if math.IsNaN(there) || back < there {
				there = back
			}
			if a < b {
				add(&listed.SiteDistances, p.SiteDistances, a, b, there)
			}
		}
	}
	return &listed
}

// roadFamilies draw problems for every engine.
var roadFamilies = []func(generator) *solvers.Problem{
	func(g generator) *solvers.Problem { return g.problem(6+g.below(6), 10+g.below(30)) },
	func(g generator) *solvers.Problem {
		p := g.problem(maxSites, 3+g.below(4))
		g.addLoadRules(p)
		return p
	},
	func(g generator) *solvers.Problem {
		p := g.plainProblem(8, 12)
		g.makeSetCover(p)
		return p
	},
	func(g generator) *solvers.Problem {
		p := g.plainProblem(8, 12)
		p.Objective = solvers.WorstDistance
		for j := range p.Demands {
			p.Demands[j].Penalty = inf
		}
		return p
	},
	func(g generator) *solvers.Problem { // a capacitated p-median
		p := blank(10, 14, solvers.Euclidean)
		p.MaxOpen, p.SingleSource = 4, g.oneIn(2)
		for i := range p.Facilities {
			p.Facilities[i].Capacity = 5
		}
		return p
	},
	func(g generator) *solvers.Problem {
		p := g.plainProblem(6, 12)
		c := sideConstraint("service", solvers.Share)
		c.Within, c.AtLeast, c.Penalty = 2+g.upTo(6), 0.8, sometimes(g, 2, 200, inf)
		p.SideConstraints = append(p.SideConstraints, c)
		return p
	},
	func(g generator) *solvers.Problem {
		p := g.plainProblem(6, 10)
		g.addPricedConstraints(p)
		return p
	},
	func(g generator) *solvers.Problem {
		p := g.plainProblem(5, 6)
		g.addOrders(p)
		return p
	},
	generator.twoLevels,
	generator.networkStudy,
}

func (g generator) twoLevels() *solvers.Problem {
	p := g.plainProblem(6, 6)
	p.Lanes = slices.DeleteFunc(p.Lanes, func(lane solvers.Lane) bool { return lane.From >= 4 })
	for i := range p.Facilities {
		p.Facilities[i].Level, p.Facilities[i].Capacity = 1+i/4, sometimes(g, 2, 8+g.integerUpTo(10), inf)
	}
	for j := range p.Demands {
		p.Demands[j].PinnedTo = solvers.None
	}
	return p
}

// networkStudy has products, periods, direct shipping and a service level.
func (g generator) networkStudy() *solvers.Problem {
	p := g.twoLevels()
	p.Facilities[5].ShipsDirect = g.oneIn(2)
	p.Products = []solvers.Product{{Name: "a", Volume: 1}, {Name: "b", Volume: 0.5, CostFactor: 2}}
	p.Periods = []solvers.Period{{Name: "now", Weight: 1}, {Name: "later", Weight: 0.5}}
	for j := range p.Demands {
		p.Demands[j].Quantity = 0
	}
	for k := range len(p.Periods) * len(p.Demands) {
		j := k % len(p.Demands)
		order := solvers.Order{Period: int32(k / len(p.Demands)), Demand: int32(j), Product: int32(g.below(2))}
		order.Quantity, order.Penalty = 1+g.integerUpTo(2), sometimes(g, 2, 30, inf)
		p.Orders, p.Demands[j].Quantity = append(p.Orders, order), p.Demands[j].Quantity+order.Quantity
	}
	p.SideConstraints = []solvers.SideConstraint{{
		ID: "near", Measure: solvers.Share, Product: solvers.None, Period: solvers.None,
		Within: g.upTo(12), AtLeast: 0.5, AtMost: inf, Penalty: sometimes(g, 3, inf, 100),
	}}
	return p
}

// solveBesideLanes fails the test unless a problem on roads has the verdict of its lanes, a plan that those allow, and
// a bound that their plan does not beat. Unless the options are of large paths, the two must also cost the same.
func solveBesideLanes(
	t *testing.T, p *solvers.Problem, roads *routingtest.Map, warm *solvers.Warm, options solvers.Options, large bool,
) *solvers.Solution {
	t.Helper()
	listed := asLanes(p, roads)
	want, wantErr := solvers.Solve(t.Context(), listed, nil, solvers.Options{Threads: 1})
	got, err := solvers.Solve(t.Context(), p, warm, options)
	if (large && errors.Is(err, solvers.ErrNoPlan)) || (isInfeasible(err) && isInfeasible(wantErr)) {
		return nil
	}
	if err != nil || wantErr != nil {
		t.Fatalf("got the error %v on roads, and %v with lanes", err, wantErr)
	}
	slack := precision(p, want.Objective)
	if got.Bound > want.Objective+slack || got.Objective < want.Bound-slack ||
		(!large && got.Objective > want.Objective+slack) {
		t.Fatalf("got %v with the bound %v on roads, and %v with %v with lanes",
			got.Objective, got.Bound, want.Objective, want.Bound)
	}
	const beyondRecost = feature.WorstDistanceObjective | feature.Levels | feature.Orders | feature.FlowConstraint
	if !feature.Of(p).Used.Has(beyondRecost) {
		recost(t, listed, got)
	}
	return got
}

func TestRoadsAgainstTheirLanes(t *testing.T) {
	t.Parallel()
	paths, plans := new(solverstest.Large), 0
	for seed := range uint64(*cases / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			p := roadFamilies[g.below(len(roadFamilies))](g)
			roads := g.putOnRoads(p)
			options, large := solvers.Options{Seed: seed, Threads: 1 + g.below(2)}, g.oneIn(2)
			if large {
				options = paths.Options(options)
			}
			s := solveBesideLanes(t, p, roads, nil, options, large)
			if s == nil {
				return
			}
			if plans++; model.HasOrders(p) {
				return
			}
			p = after(p, s)
			p.ReassignCost = sometimes(g, 3, g.upTo(4), 0)
			// These move along the roads only, so nothing that goes by coordinates would notice.
			p.Demands[0].OnRoad, _ = roads.Place(g.rng)
			if g.oneIn(3) {
				p.Facilities[0].OnRoad, _ = roads.Place(g.rng)
			}
			p.Lanes = slices.DeleteFunc(slices.Clone(p.Lanes), func(l solvers.Lane) bool { return l.From*l.To == 0 })
			if g.oneIn(5) {
				roads = g.putOnRoads(p)
			}
			solveBesideLanes(t, p, roads, &s.Warm, options, large)
		})
	}
	if plans < *cases/12 {
		t.Errorf("only %d problems had a plan", plans)
	}
}

func TestExplanationsAndPublishedAlgorithmsTakeRoadsAsTheirLanes(t *testing.T) {
	t.Parallel()
	compared := 0
	for seed := range uint64(20) {
		g := newGenerator(seed)
		p := scattered(g.rng, 6, 12, 30)
		roads := g.putOnRoads(p)
		listed := asLanes(p, roads)
		got, err := solvers.Try(t.Context(), "jms", p, solvers.Options{}, nil)
		if len(listed.Lanes) < len(p.Facilities)*len(p.Demands) {
			if err == nil || !strings.Contains(err.Error(), "no road does either") {
				t.Errorf("seed %d: a pair has no route, and the error is %v", seed, err)
			}
			continue
		}
		want, wantErr := solvers.Try(t.Context(), "jms", listed, solvers.Options{}, nil)
		if err != nil || wantErr != nil || got.Solution.Objective != want.Solution.Objective ||
			got.Guarantee != want.Guarantee {
			t.Fatalf("seed %d: got %+v, %v, want %+v, %v", seed, got, err, want, wantErr)
		}
		onRoads, err := solvers.Explain(t.Context(), p, got.Solution)
		onLanes, wantErr := solvers.Explain(t.Context(), listed, got.Solution)
		if err != nil || wantErr != nil || fmt.Sprintf("%.6v", onRoads) != fmt.Sprintf("%.6v", onLanes) {
			t.Fatalf("seed %d: explained as %v, %v, want %v, %v", seed, onRoads, err, onLanes, wantErr)
		}
		compared++
	}
	if compared == 0 {
		t.Error("no map joined every pair")
	}
}

// oneWayStreet returns a problem with a site half way along a one-way street of 2 km, and a demand at some share of it.
func oneWayStreet(along float32) *solvers.Problem {
	p := blank(1, 1, solvers.RoadKilometres)
	p.Roads = &solvers.Roads{Nodes: 2, Segments: 1, Arcs: []solvers.RoadArc{{From: 0, To: 1, Length: 2}}}
	p.Facilities[0].OnRoad.Along, p.Demands[0].OnRoad.Along = 0.5, along
	return p
}

func TestAPairWithoutARouteDoesNotExist(t *testing.T) {
	t.Parallel()
	ahead := oneWayStreet(0.75)
	if s, err := solvers.Solve(t.Context(), ahead, nil, solvers.Options{}); err != nil || s.Objective != 0.5 {
		t.Errorf("got %+v, %v, want a cost of 0.5", s, err)
	}
	ahead.Demands[0].MaxDistance = 0.4
	mustBeInfeasible(t, ahead, []string{"is 0.5 km by road away"})

	behind := oneWayStreet(0.25)
	mustBeInfeasible(t, behind, []string{`demand "d00000" has no route by road`})
	behind.Demands[0].PinnedTo = 0
	mustBeInfeasible(t, behind, []string{"no road leads from there"})

	behind.Lanes = []solvers.Lane{{Distance: math.NaN(), UnitCost: 7}}
	if s, err := solvers.Solve(t.Context(), behind, nil, solvers.Options{}); err != nil || s.Objective != 7 {
		t.Errorf("got %+v, %v, want the lane's cost of 7", s, err)
	}
	behind.Objective = solvers.WorstDistance
	_, err := solvers.Solve(t.Context(), behind, nil, solvers.Options{})
	if _, refused := errors.AsType[*solvers.UnsupportedError](err); !refused ||
		!strings.Contains(err.Error(), "needs a distance") {
		t.Errorf("got the error %v, want a refusal of the lane", err)
	}
}
