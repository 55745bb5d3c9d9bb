package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"siteplan/solvers"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// This file draws and reads the rules on sites: startup and shutdown, spacing, and side constraints on openings.
// It also reads the side constraints on flows.

// addSiteRules gives some problems those rules.
func (g generator) addSiteRules(p *solvers.Problem) {
	if g.oneIn(5) {
		for i := range p.Facilities {
			f := &p.Facilities[i]
			f.Existing, f.StartupCost, f.ShutdownCost = g.oneIn(2), g.upTo(20), g.upTo(40)
		}
	}
	if g.oneIn(6) {
		g.addSpacing(p)
	}
	for g.oneIn(5) {
		p.SideConstraints = append(p.SideConstraints, g.siteConstraint(p))
	}
}

func (g generator) addSpacing(p *solvers.Problem) {
	p.MinSpacing, p.SiteDistances = 1+g.upTo(9), nil
	listsPairs := p.Distance == solvers.LanesOnly || g.oneIn(3)
	for to := range int32(len(p.Facilities)) {
		for from := range to {
			if listsPairs && g.oneIn(2) {
				lane := solvers.Lane{From: from, To: to, Distance: g.upTo(16), UnitCost: math.NaN()}
				p.SiteDistances = append(p.SiteDistances, lane)
			}
		}
	}
}

// sideConstraint returns a hard constraint on everything, without limits.
func sideConstraint(id string, measure solvers.Measure) solvers.SideConstraint {
	return solvers.SideConstraint{
		ID: id, Measure: measure, Product: solvers.None, Period: solvers.None,
		Within: inf, AtLeast: -inf, AtMost: inf, Penalty: inf,
	}
}

func (g generator) siteConstraint(p *solvers.Problem) solvers.SideConstraint {
	c, usual := sideConstraint(fmt.Sprint("c", len(p.SideConstraints)), solvers.OpenCount), 2.0
	if g.oneIn(3) {
		c.Measure, usual = solvers.FixedCostSum, 60
	}
	c.Facilities = g.grouping(len(p.Facilities))
	g.drawLimits(&c, usual)
	return c
}

func (g generator) drawLimits(c *solvers.SideConstraint, usual float64) {
	if g.oneIn(2) {
		c.AtLeast = g.upTo(usual) * sometimes(g, 2, 0.5, 1)
	}
	if math.IsInf(c.AtLeast, -1) || g.oneIn(3) {
		c.AtMost = max(0, c.AtLeast) + sometimes(g, 2, usual/2, 0) + g.upTo(usual)
	}
}

// grouping chooses all or most of some members, in up to three groups.
func (g generator) grouping(members int) (grouping solvers.Grouping) {
	groups, partial := min(members, g.below(4)), g.oneIn(2)
	if groups == 0 && !partial {
		return grouping
	}
	for k := range groups {
		grouping.Names = append(grouping.Names, fmt.Sprint("g", k))
	}
	grouping.Of = make([]int32, members)
	for k := range grouping.Of {
		switch {
		case k < groups:
			grouping.Of[k] = int32(k)
		case partial && g.oneIn(3):
			grouping.Of[k] = solvers.None
		default:
			grouping.Of[k] = int32(g.below(max(1, groups)))
		}
	}
	return grouping
}

func startupCost(p *solvers.Problem, open []bool) (cost float64) {
	for i := range p.Facilities {
		switch f := &p.Facilities[i]; {
		case open[i] && !f.Existing:
			cost += f.StartupCost
		case !open[i] && f.Existing:
			cost += f.ShutdownCost
		}
	}
	return cost
}

func tooClose(p *solvers.Problem, from, to int) bool {
	length := computedDistance(p.Distance, p.Facilities[from].At, p.Facilities[to].At) * p.Circuity.Value()
	for _, lane := range p.SiteDistances {
		if int(lane.From) == from && int(lane.To) == to {
			length = lane.Distance
		}
	}
	return length < p.MinSpacing-limitTolerance
}

func wellSpaced(p *solvers.Problem, open []bool) bool {
	for to := 0; p.MinSpacing > 0 && to < len(open); to++ {
		for from := 0; open[to] && from < to; from++ {
			if open[from] && tooClose(p, from, to) {
				return false
			}
		}
	}
	return true
}

// violationCost returns what a value of a side constraint costs, which is +Inf if it is not allowed.
func violationCost(c *solvers.SideConstraint, value float64) float64 {
	violation := max(0, value-c.AtMost, c.AtLeast-value)
	if violation <= limitTolerance*math.Abs(value) {
		return 0
	}
	return violation * c.Penalty
}

// sitePenalty returns what the side constraints on sites charge, given the fixed cost of each open one.
func sitePenalty(p *solvers.Problem, open []bool, fixedCost func(site int) float64) (total float64) {
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		if c.Measure != solvers.OpenCount && c.Measure != solvers.FixedCostSum {
			continue
		}
		values := make([]float64, c.Facilities.Count())
		for i := range open {
			switch group := c.Facilities.Group(int32(i)); {
			case group == solvers.None || !open[i]:
			case c.Measure == solvers.OpenCount:
				values[group]++
			default:
				values[group] += fixedCost(i)
			}
		}
		for _, value := range values {
			total += violationCost(c, value)
		}
	}
	return total
}

// flowPenalty returns what the other side constraints charge.
func flowPenalty(p *solvers.Problem, flows []solvers.Flow) (total float64) {
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		if c.Measure == solvers.OpenCount || c.Measure == solvers.FixedCostSum {
			continue
		}
		lengths := pairLengths(p)
		for pair := range int32(c.Facilities.Count() * c.Demands.Count()) {
			sites, demands := pair/int32(c.Demands.Count()), pair%int32(c.Demands.Count())
			var value, wanted float64
			for _, f := range flows {
				length := lengths[f.Demand][f.Facility]
				chosen := c.Facilities.Group(f.Facility) == sites && c.Demands.Group(f.Demand) == demands
				switch {
				case !chosen || length > c.Within+limitTolerance:
				case c.Measure == solvers.QuantityDistance || c.Measure == solvers.MeanDistance:
					value += f.Quantity * length
				default:
					value += f.Quantity
				}
			}
			for j, d := range p.Demands {
				if c.Demands.Group(int32(j)) == demands {
					wanted += d.Quantity * float64(d.Redundancy)
				}
			}
			if c.Measure != solvers.Share && c.Measure != solvers.MeanDistance {
				total += violationCost(c, value)
			} else if wanted > 0 {
				total += violationCost(c, value/wanted)
			}
		}
	}
	return total
}

func TestCliquesHoldEveryConflictAndNoOtherPair(t *testing.T) {
	t.Parallel()
	p := scattered(rand.New(rand.NewPCG(1, 2)), 120, 0, 1)
	p.MinSpacing = squareSide / 4
	held := map[[2]int]bool{}
	for _, clique := range network.NewSpacing(p).Cliques() {
		for k, to := range clique {
			for _, from := range clique[:k] {
				held[[2]int{int(from), int(to)}] = true
			}
		}
	}
	for to := range p.Facilities {
		for from := range to {
			if held[[2]int{from, to}] != tooClose(p, from, to) {
				t.Fatalf("sites %d and %d are in a clique: %v", from, to, held[[2]int{from, to}])
			}
		}
	}
}

// So many sites are too close together here that a clique is not grown one site at a time.
func TestACliqueOnNeedHoldsOnlyConflicts(t *testing.T) {
	t.Parallel()
	for _, kind := range []solvers.Distance{solvers.Euclidean, solvers.EuclideanFloor} {
		p := scattered(rand.New(rand.NewPCG(2, 2)), 1200, 0, 1)
		p.Distance, p.MinSpacing = kind, 0.8*squareSide
		p.Facilities[0].At, p.Facilities[1].At = solvers.Point{X: 400, Y: 500}, solvers.Point{X: 600, Y: 500}
		clique := network.NewSpacing(p).Violated([]int32{0, 1})[0]
		if len(clique) < 100 || clique[0] != 0 || clique[1] != 1 {
			t.Fatalf("%s: the clique is %v", kind, clique)
		}
		for k, to := range clique {
			for _, from := range clique[:k] {
				if !tooClose(p, int(from), int(to)) {
					t.Fatalf("%s: sites %d and %d do not conflict", kind, from, to)
				}
			}
		}
	}
}

func TestGeneratedSpacingAgainstBruteForce(t *testing.T) {
	t.Parallel()
	thresholds := model.DefaultThresholds()
	thresholds.SpacingConflicts, thresholds.SpacingConflictsPerSite = 0, 0
	var solves solveCounts
	for seed := range uint64(*cases / 5) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			options := model.WithThresholds(solvers.Options{Seed: seed, Threads: 1}, thresholds)
			p := g.problem(5+g.below(5), 10+g.below(10))
			g.addSpacing(p)
			if s := solves.solve(t, bruteForce(p), p, nil, options); s != nil {
				p = after(p, s)
				g.drift(p)
				solves.solve(t, bruteForce(p), p, &s.Warm, options)
			}
		})
	}
	if solves.optimal < solves.feasible*95/100 {
		t.Errorf("only %d of %d solves found the optimum", solves.optimal, solves.feasible)
	}
}

// Each of many regions may open one of its sites. They are too far apart to help each other, so each can be solved
// by brute force.
func TestCountsForManyRegions(t *testing.T) {
	t.Parallel()
	const regions, sites, demands = 300, 4, 6
	rng := rand.New(rand.NewPCG(3, 4))
	p := scattered(rng, regions*sites, regions*demands, 500)
	c := sideConstraint("one each", solvers.OpenCount)
	c.AtLeast, c.AtMost = 1, 1
	var optimum float64
	for region := range regions {
		alone := *p
		alone.Facilities, alone.Demands = p.Facilities[region*sites:][:sites], p.Demands[region*demands:][:demands]
		alone.MaxOpen = 1
		for i := range alone.Facilities {
			alone.Facilities[i].At.X += 3 * squareSide * float64(region)
			c.Facilities.Of = append(c.Facilities.Of, int32(region))
		}
		for j := range alone.Demands {
			alone.Demands[j].At.X += 3 * squareSide * float64(region)
		}
		c.Facilities.Names = append(c.Facilities.Names, fmt.Sprint(region))
		optimum += bruteForce(&alone)
	}
	p.SideConstraints = []solvers.SideConstraint{c}
	solveAgainst(t, optimum, p, nil, solvers.Options{})

	p.MaxOpen = regions - 1
	// With no time limit, the search for the nearest value goes on until it stalls.
	impatient := model.DefaultThresholds()
	impatient.StallWork = 4_000_000
	_, err := solvers.Solve(t.Context(), p, nil, model.WithThresholds(solvers.Options{}, impatient))
	message := fmt.Sprint(err)
	if !isInfeasible(err) || !strings.Contains(message, `"one each"`) || !strings.Contains(message, "max_open 299") {
		t.Errorf("got %v", err)
	}
}
