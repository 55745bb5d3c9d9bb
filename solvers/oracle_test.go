package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers"
)

// This file is the tests' own reading of the rules: plain, slow, and sharing
// nothing with the engines.

var inf = math.Inf(1)

func blank(sites, demands int, distance solvers.Distance) *solvers.Problem {
	p := &solvers.Problem{
		Objective: solvers.Cost, Distance: distance, CostPerDistance: 1,
		MaxOpen: solvers.NoLimit, Budget: inf, MaxSiteChanges: solvers.NoLimit,
	}
	for i := range sites {
		p.Facilities = append(p.Facilities, solvers.Facility{
			ID: fmt.Sprintf("f%05d", i), Capacity: inf, MaxCopies: 1, Status: solvers.Candidate, Level: 1,
		})
	}
	for j := range demands {
		p.Demands = append(p.Demands, solvers.Demand{
			ID: fmt.Sprintf("d%05d", j), Quantity: 1, Penalty: inf, MaxDistance: inf, Redundancy: 1, PinnedTo: solvers.None,
		})
	}
	return p
}

// scattered returns a Euclidean problem with everything at random in a square.
func scattered(rng *rand.Rand, sites, demands int, fixedCost float64) *solvers.Problem {
	p := blank(sites, demands, solvers.Euclidean)
	for i := range p.Facilities {
		p.Facilities[i].At = solvers.Point{X: 1000 * rng.Float64(), Y: 1000 * rng.Float64()}
		p.Facilities[i].FixedCost = fixedCost * (0.5 + rng.Float64())
	}
	for j := range p.Demands {
		p.Demands[j].At = solvers.Point{X: 1000 * rng.Float64(), Y: 1000 * rng.Float64()}
		p.Demands[j].Quantity = float64(1 + rng.IntN(9))
	}
	return p
}

func straightDistance(kind solvers.Distance, a, b solvers.Point) float64 {
	switch kind {
	case solvers.Euclidean:
		return math.Hypot(a.X-b.X, a.Y-b.Y)
	case solvers.EuclideanFloor:
		return math.Floor(math.Hypot(a.X-b.X, a.Y-b.Y) + 1e-12)
	case solvers.LanesOnly:
		return math.NaN()
	default:
		const rad = math.Pi / 180
		h := math.Pow(math.Sin((a.Y-b.Y)*rad/2), 2) + math.Cos(a.Y*rad)*math.Cos(b.Y*rad)*math.Pow(math.Sin((a.X-b.X)*rad/2), 2)
		km := 2 * 6371.0088 * math.Asin(math.Sqrt(h))
		if kind == solvers.Miles {
			return km / 1.609344
		}
		return km
	}
}

// laneCosts returns the cost of moving a unit to each demand from each site, with
// reassignment but without handling, and +Inf where the rules forbid it.
func laneCosts(p *solvers.Problem) [][]float64 {
	lanes := map[[2]int]solvers.Lane{}
	for _, l := range p.Lanes {
		lanes[[2]int{int(l.From), int(l.To)}] = l
	}
	supplied := map[[2]int]bool{}
	if p.Current != nil {
		for _, f := range p.Current.Flows {
			supplied[[2]int{int(f.Facility), int(f.Demand)}] = true
		}
	}
	costs := make([][]float64, len(p.Demands))
	for j, d := range p.Demands {
		costs[j] = make([]float64, len(p.Facilities))
		for i, f := range p.Facilities {
			distance := straightDistance(p.Distance, f.At, d.At)
			lane, listed := lanes[[2]int{i, j}]
			if listed && !math.IsNaN(lane.Distance) {
				distance = lane.Distance
			}
			cost := distance * p.CostPerDistance
			if listed && !math.IsNaN(lane.UnitCost) {
				cost = lane.UnitCost
			}
			if p.Current != nil && p.Current.Known[j] && !supplied[[2]int{i, j}] {
				cost += p.ReassignCost
			}
			if math.IsNaN(cost) || distance > d.MaxDistance+1e-9 || (d.PinnedTo != solvers.None && int(d.PinnedTo) != i && d.Redundancy == 1) {
				cost = inf
			}
			costs[j][i] = cost
		}
	}
	return costs
}

// changeCost returns what opening a set of sites costs in site changes, or +Inf
// if statuses or the limits on counts forbid it.
func changeCost(p *solvers.Problem, open []bool) float64 {
	count, changes := 0, 0
	for i, f := range p.Facilities {
		if (f.Status == solvers.Required && !open[i]) || (f.Status == solvers.Excluded && open[i]) {
			return inf
		}
		if open[i] {
			count++
		}
		if p.Current != nil && open[i] != slices.Contains(p.Current.Open, int32(i)) {
			changes++
		}
	}
	if p.Current != nil {
		changes += len(p.Current.Gone)
	}
	if count < p.MinOpen || count > p.MaxOpen || changes > p.MaxSiteChanges {
		return inf
	}
	return float64(changes) * p.SiteChangeCost
}

// penaltyOf returns the cost of leaving a unit unserved, +Inf if that is not allowed.
func penaltyOf(d *solvers.Demand) float64 {
	if d.PinnedTo != solvers.None {
		return inf
	}
	return d.Penalty
}

// serviceCost returns what one demand costs at its cheapest open site, or unserved.
func serviceCost(p *solvers.Problem, costs [][]float64, open []bool, j int) float64 {
	unit := penaltyOf(&p.Demands[j])
	for i, cost := range costs[j] {
		if open[i] {
			unit = min(unit, cost+p.Facilities[i].UnitCost)
		}
	}
	if q := p.Demands[j].Quantity; q > 0 {
		return q * unit
	}
	return 0
}

// bruteForce returns the optimum of an uncapacitated problem, or +Inf.
func bruteForce(p *solvers.Problem) float64 {
	costs, best := laneCosts(p), inf
	open := make([]bool, len(p.Facilities))
	for set := range 1 << len(open) {
		fixed := 0.0
		for i := range open {
			if open[i] = set>>i&1 == 1; open[i] {
				fixed += p.Facilities[i].FixedCost
			}
		}
		total := fixed + changeCost(p, open)
		for j := 0; j < len(p.Demands) && total < best && fixed <= p.Budget+1e-9; j++ {
			total += serviceCost(p, costs, open, j)
		}
		if fixed <= p.Budget+1e-9 {
			best = min(best, total)
		}
	}
	return best
}

// recost fails the test if a solution breaks a rule, and returns its true cost.
func recost(t *testing.T, p *solvers.Problem, s *solvers.Solution) float64 {
	t.Helper()
	costs := laneCosts(p)
	open, fixed := make([]bool, len(p.Facilities)), 0.0
	forms, load := make([]solvers.Size, len(open)), make([]float64, len(open))
	for _, o := range s.Open {
		open[o.Facility], forms[o.Facility] = true, formsOf(&p.Facilities[o.Facility])[max(o.Size, o.Copies-1)]
		fixed += forms[o.Facility].FixedCost
	}
	total := fixed + changeCost(p, open)
	served := make([]float64, len(p.Demands))
	for _, f := range s.Flows {
		d := &p.Demands[f.Demand]
		if !open[f.Facility] || f.Quantity <= 0 || ((p.SingleSource || d.Redundancy > 1) && f.Quantity != d.Quantity) {
			t.Fatalf("bad flow %+v", f)
		}
		served[f.Demand], load[f.Facility] = served[f.Demand]+f.Quantity/float64(d.Redundancy), load[f.Facility]+f.Quantity
		total += f.Quantity * (costs[f.Demand][f.Facility] + forms[f.Facility].UnitCost)
	}
	for i, f := range forms {
		if load[i] > f.Capacity*(1+1e-10) || load[i] < f.MinLoad*(1-1e-10) {
			t.Fatalf("site %d has load %v as %+v", i, load[i], f)
		}
	}
	for j := range p.Demands {
		if short := p.Demands[j].Quantity - served[j]; short < -1e-9 {
			t.Fatalf("demand %d is overserved", j)
		} else if short > 1e-9 {
			total += short * penaltyOf(&p.Demands[j])
		}
	}
	if math.IsInf(total, 1) || fixed > p.Budget+1e-9 {
		t.Fatalf("the plan breaks a rule: open %v, flows %v", s.Open, s.Flows)
	}
	if math.Abs(total-s.Objective) > precision(p, total) {
		t.Fatalf("the plan costs %v, but the solver says %v", total, s.Objective)
	}
	return total
}

// precision is the error that 32-bit lane costs allow in a plan's cost. Negative fixed
// costs can cancel the rest, but not the rounding in it.
func precision(p *solvers.Problem, cost float64) float64 {
	size := max(1e-3, math.Abs(cost))
	for _, f := range p.Facilities {
		for _, s := range f.Sizes {
			size -= min(0, s.FixedCost)
		}
	}
	return 1e-6 * size
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*max(1e-3, math.Abs(a)) }

// after returns p with a solution as its current plan.
func after(p *solvers.Problem, s *solvers.Solution) *solvers.Problem {
	next := *p
	next.Facilities, next.Demands = slices.Clone(p.Facilities), slices.Clone(p.Demands)
	next.Current = &solvers.Current{Flows: s.Flows, Known: make([]bool, len(p.Demands))}
	for _, o := range s.Open {
		next.Current.Open = append(next.Current.Open, o.Facility)
	}
	for j, d := range p.Demands {
		next.Current.Known[j] = d.Quantity > 0
	}
	return &next
}
