package published

import (
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

func asCurrent(s *model.Solution) *model.Current {
	current := &model.Current{Flows: s.Flows}
	for _, opening := range s.Open {
		current.Open = append(current.Open, opening.Facility)
	}
	return current
}

// planOf returns the plan of any algorithm, after checking it and that it claims the guarantee.
func planOf(t *testing.T, v *variant, p *model.Problem, seed uint64) *model.Solution {
	t.Helper()
	if v.needs.Has(feature.MaxDistance) {
		s, _ := solveBicriteria(t, v.name, p, seed)
		return s
	}
	if ratio := meanRatio(t, must(choose(v.name, p)), p); !v.allows(ratio) {
		t.Errorf("%s, %s, seed %d: the ratio is %v", v.name, v.model, seed, ratio)
	}
	s, _, err := Solve(t.Context(), v.name, p, seed, nil)
	return must(s, err)
}

func TestALocalSearchKeepsOrImprovesTheCurrentPlanAndRepairsIt(t *testing.T) {
	t.Parallel()
	for _, v := range catalog {
		if v.localSearch != StartsWarm(v.name) {
			t.Errorf("the variants of %s differ on starting warm", v.name)
		}
		for seed := uint64(0); seed < 10 && v.localSearch; seed++ {
			p := randomFor(&v, rand.New(rand.NewPCG(seed, 15)))
			cold := planOf(t, &v, p, seed)
			p.Current = asCurrent(cold)
			if warm := planOf(t, &v, p, seed+1); warm.Objective > cold.Objective+tolerance {
				t.Errorf("%s, %s, seed %d: %v has become %v", v.name, v.model, seed, cold.Objective, warm.Objective)
			}
			if v.needs.Has(feature.MaxDistance) {
				p.MaxOpen++
			} else {
				outgrow(p, seed)
			}
			planOf(t, &v, p, seed)
		}
	}
}

// outgrow changes a problem so that its current plan no longer fits.
func outgrow(p *model.Problem, seed uint64) {
	if p.MaxOpen != model.NoLimit {
		p.MaxOpen = 1 + p.MaxOpen%4
	}
	p.Demands[seed%2].Quantity = 2 * grain
	if lost := p.Current.Open[0]; p.Facilities[lost].Capacity == inf {
		p.Facilities[lost].Status = model.Excluded
		p.Facilities[lost].FixedCost = unconnected // which is how the oracle sees that
	}
}

// A demand of 5 has outgrown the two sites of its plan, and only the cheaper of the others is needed.
func TestAStartGetsJustTheCapacityThatItLacks(t *testing.T) {
	t.Parallel()
	p := blank(1, 4)
	p.Demands[0].Quantity = 5
	p.Facilities[0].FixedCost = 1
	p.Current = &model.Current{
		Open:  []int32{1, 2},
		Flows: []model.Flow{{Facility: 1, Quantity: 3}, {Facility: 2, Quantity: 1}},
	}
	got := instanceOf(t, p).startingCapacities(filled(4, 2.0), 0)
	if [4]float64(got) != [4]float64{0, 2, 2, 1} {
		t.Error(got)
	}
}
