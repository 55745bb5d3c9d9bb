package solvers_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"siteplan/solvers"
	"siteplan/solvers/internal/model"
)

// editSlightly returns the problem that follows a solution, with a demand or two changed, added or
// removed, and sometimes a site or a rule changed.
func (g generator) editSlightly(p *solvers.Problem, s *solvers.Solution) *solvers.Problem {
	p = after(p, s)
	p.Lanes, p.Current.Flows = slices.Clone(p.Lanes), slices.Clone(p.Current.Flows)
	for range 1 + g.below(2) {
		j := g.below(len(p.Demands))
		d, f := &p.Demands[j], &p.Facilities[g.below(len(p.Facilities))]
		switch g.below(14) {
		case 0, 1, 2:
			d.Quantity = g.upTo(8)
		case 3:
			d.At = g.point(p.Distance)
		case 4:
			d.Penalty, d.CostFactor = sometimes(g, 2, g.upTo(20), inf), g.factor()
		case 5:
			d.PinnedTo = sometimes(g, 2, int32(g.below(len(p.Facilities))), solvers.None)
		case 6, 7:
			copyDemand(p, j, g.point(p.Distance))
		case 8, 9:
			removeDemand(p, j)
		case 10:
			f.FixedCost = g.upTo(60)
		case 11:
			f.Status = []solvers.Status{solvers.Candidate, solvers.Required, solvers.Excluded}[g.below(3)]
		case 12:
			p.MaxOpen, p.SiteChangeCost = sometimes(g, 2, 1+g.below(5), solvers.NoLimit), sometimes(g, 2, g.upTo(9), 0)
			p.ReassignCost = sometimes(g, 4, g.upTo(3), p.ReassignCost)
		case 13:
			if len(p.Lanes) > 0 {
				p.Lanes[g.below(len(p.Lanes))].UnitCost = g.upTo(20)
			}
		}
	}
	return p
}

// copyDemand adds a new demand after another, with the same lanes.
func copyDemand(p *solvers.Problem, j int, at solvers.Point) {
	added := p.Demands[j]
	added.ID, added.At = added.ID+"+", at
	if j+1 < len(p.Demands) && p.Demands[j+1].ID <= added.ID {
		return
	}
	p.Demands, p.Current.Known = slices.Insert(p.Demands, j+1, added), slices.Insert(p.Current.Known, j+1, false)
	shiftDemandsAfter(p, j, 1)
	for _, lane := range slices.Clone(p.Lanes) {
		if int(lane.To) == j {
			lane.To++
			p.Lanes = append(p.Lanes, lane)
		}
	}
	slices.SortStableFunc(p.Lanes, func(a, b solvers.Lane) int { return int(a.To - b.To) })
}

func removeDemand(p *solvers.Problem, j int) {
	p.Demands, p.Current.Known = slices.Delete(p.Demands, j, j+1), slices.Delete(p.Current.Known, j, j+1)
	p.Lanes = slices.DeleteFunc(p.Lanes, func(l solvers.Lane) bool { return int(l.To) == j })
	p.Current.Flows = slices.DeleteFunc(p.Current.Flows, func(f solvers.Flow) bool { return int(f.Demand) == j })
	shiftDemandsAfter(p, j, -1)
}

func shiftDemandsAfter(p *solvers.Problem, j int, by int32) {
	for k := range p.Lanes {
		if int(p.Lanes[k].To) > j {
			p.Lanes[k].To += by
		}
	}
	for k := range p.Current.Flows {
		if int(p.Current.Flows[k].Demand) > j {
			p.Current.Flows[k].Demand += by
		}
	}
}

// amending returns options under which a problem of any size may be amended, and counts the paths taken.
func amending(options solvers.Options, taken map[model.Path]int) solvers.Options {
	thresholds := model.DefaultThresholds()
	thresholds.AmendedDemands = 0
	if options.Seed%3 == 0 {
		thresholds.LongestMeanList = 2
	}
	thresholds.Trace = func(path model.Path) { taken[path]++ }
	return model.WithThresholds(options, thresholds)
}

// Each solve of a series must have a true bound, also after many amendments in a row. Each
// explanation, made from the last, must be the one that is made afresh.
func TestSmallEditsAgainstBruteForce(t *testing.T) {
	t.Parallel()
	const steps = 8
	solves, taken := 0, map[model.Path]int{}
	for seed := range uint64(*cases / 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			gap := []float64{0, 0.01, 0.1}[g.below(3)]
			options := amending(solvers.Options{Seed: seed, Threads: 1, TargetGap: gap}, taken)
			p := g.plainProblem(2+g.below(7), 20+g.below(25))
			var explainer solvers.Explainer
			s := solveExactly(t, p, nil, options)
			for step := 0; s != nil && step < steps; step++ {
				got, err := explainer.Explain(t.Context(), p, s)
				want, _ := solvers.Explain(t.Context(), p, s)
				if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
					t.Fatalf("step %d: %v %s", step, err, diff)
				}
				p = g.editSlightly(p, s)
				s = solveExactly(t, p, &s.Warm, options)
				solves++
			}
		})
	}
	if amended := taken[model.Amendment]; amended < solves/4 {
		t.Errorf("only %d of %d re-plans were amendments", amended, solves)
	}
}

// Uniform random costs leave a wide gap at the root, so the first bound is from branching. The target of
// the re-plans is too narrow for the relaxation, and wide enough for a false bound to be given out.
func TestABoundFromBranchingIsCarriedOver(t *testing.T) {
	t.Parallel()
	taken := map[model.Path]int{}
	for seed := range uint64(*cases / 10) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			p := blank(9, 50, solvers.LanesOnly)
			p.MaxOpen = sometimes(g, 4, 3, p.MaxOpen)
			for i := range p.Facilities {
				p.Facilities[i].FixedCost = 200 + g.upTo(20)
			}
			for j := range p.Demands {
				p.Demands[j].Penalty = sometimes(g, 4, g.upTo(80), inf)
				for _, i := range slices.Sorted(slices.Values(g.rng.Perm(9)[:7])) {
					p.Lanes = append(p.Lanes, solvers.Lane{From: int32(i), To: int32(j), UnitCost: g.upTo(100)})
				}
			}
			s := solveExactly(t, p, nil, amending(solvers.Options{Seed: 1, Threads: 1}, taken))
			options := amending(solvers.Options{Seed: 1, Threads: 1, TargetGap: 0.03}, taken)
			for step := 0; s != nil && step < 3; step++ {
				p = g.editSlightly(p, s)
				s = solveExactly(t, p, &s.Warm, options)
			}
		})
	}

	if taken[model.CarriedBound] < *cases/100 {
		t.Errorf("only %d bounds were carried over", taken[model.CarriedBound])
	}
}

// What rounding leaves of a demand that dwarfed the others must not pass for their cost or their bound.
func TestAHugeDemandLeavesNoTrace(t *testing.T) {
	t.Parallel()
	taken := map[model.Path]int{}
	options := amending(solvers.Options{Seed: 1, Threads: 1, TargetGap: 0.5}, taken)
	p := line([]float64{0, 10.1, 20.3}, []float64{0.7, 3.3, 9.1, 12.9, 19.1})
	var explainer solvers.Explainer
	s := solveExactly(t, p, nil, options)
	for _, quantity := range []float64{1e17, 1.1, 1.2} {
		p = after(p, s)
		p.Demands[1].Quantity = quantity
		s = solveExactly(t, p, &s.Warm, options)
		got, _ := explainer.Explain(t.Context(), p, s)
		want, _ := solvers.Explain(t.Context(), p, s)
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-14, 0)); diff != "" {
			t.Errorf("at %v: %s", quantity, diff)
		}
	}
	if taken[model.Amendment] == 0 {
		t.Error("no re-plan was an amendment")
	}
}

func TestDemandsMayBeChangedInPlace(t *testing.T) {
	t.Parallel()
	options := amending(solvers.Options{Seed: 1, Threads: 1, TargetGap: 0.5}, map[model.Path]int{})
	p := line([]float64{0, 10}, []float64{1, 2, 9})
	s := solveExactly(t, p, nil, options)
	p.Current = after(p, s).Current
	p.Demands[1].Quantity = math.Pi / 10
	solveExactly(t, p, &s.Warm, options)
}
