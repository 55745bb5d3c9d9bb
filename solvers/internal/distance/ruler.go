package distance

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// Reach widens a limit on a problem's distances by their rounding error. A pair is within the limit if its Distance
// is at most the result.
func Reach(p *model.Problem, limit float64) float64 { return MetricOf(p).Reach(limit) }

// NewLengthTariff returns a tariff under which a pair costs its distance, if the problem allows it and has one.
func NewLengthTariff(p *model.Problem) *Tariff {
	plain := *p
	plain.CostPerDistance, plain.DistancePower, plain.Current, plain.Adopted = 1, 1, nil, nil
	plain.Facilities, plain.Demands = slices.Clone(p.Facilities), slices.Clone(p.Demands)
	for i := range plain.Facilities {
		plain.Facilities[i].CostFactor = model.FactorOf(1)
	}
	for j := range plain.Demands {
		plain.Demands[j].CostFactor = model.FactorOf(1)
	}
	if slices.ContainsFunc(p.Lanes, func(lane model.Lane) bool { return !math.IsNaN(lane.UnitCost) }) {
		lacksDistance := func(lane model.Lane) bool { return math.IsNaN(lane.Distance) }
		plain.Lanes = slices.DeleteFunc(slices.Clone(p.Lanes), lacksDistance)
		for k := range plain.Lanes {
			plain.Lanes[k].UnitCost = math.NaN()
		}
	}
	return NewTariff(&plain, NoHandling)
}

// Ruler finds a demand's sites within a distance, whatever they cost. It holds scratch space, so each goroutine
// needs its own.
type Ruler struct {
	problem *model.Problem
	lengths Costs
	index   Index
	finder  Finder
	found   []int32
}

// NewRuler returns a ruler over the marked sites of a problem, which may be on any level. It takes linear time.
func NewRuler(p *model.Problem, members []bool) *Ruler {
	lengths := NewLengthTariff(p).Costs()
	return (&Ruler{problem: p, lengths: lengths}).Over(members)
}

// Over returns a ruler over other sites of the same problem.
func (r *Ruler) Over(members []bool) *Ruler {
	return (&Ruler{problem: r.problem, lengths: r.lengths, index: r.lengths.Index(members)}).Another()
}

// Another returns a ruler over the same sites, for another goroutine.
func (r *Ruler) Another() *Ruler {
	return &Ruler{problem: r.problem, lengths: r.lengths, index: r.index, finder: r.index.NewFinder()}
}

// Within returns exactly the sites that are within the Reach of a limit from a demand, and within its max_distance.
// They are in no order, and valid until the next call.
func (r *Ruler) Within(demand int32, limit float64) []int32 {
	target, reach := r.lengths.Target(demand), Reach(r.problem, limit)
	arcs, _ := r.finder.Within(&target, reach)
	r.found = r.found[:0]
	for _, arc := range arcs {
		if (arc+costStep).Cost() <= reach || r.lengths.Pair(arc.Site(), demand).Distance <= reach {
			r.found = append(r.found, arc.Site())
		}
	}
	return r.found
}
