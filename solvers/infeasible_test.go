package solvers_test

import (
	"testing"

	"siteplan/solvers"
)

// infeasibleCase makes a problem infeasible, for a reason that must have some parts.
type infeasibleCase struct {
	edit func(p *solvers.Problem)
	want []string
}

func TestConflictingRulesAreNamedWithTheirNumbers(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]infeasibleCase{
		"out of reach": {
			edit: func(p *solvers.Problem) {
				p.Demands[1].At.X = 142.5
				p.Demands[1].MaxDistance = 30
			},
			want: []string{`"d00001"`, "max_distance 30", `"f00001"`, "42.5 away", "penalty"},
		},
		"too many required": {
			edit: func(p *solvers.Problem) {
				p.MaxOpen = 1
				p.Facilities[0].Status = solvers.Required
				p.Demands[1].PinnedTo = 1
			},
			want: []string{"max_open is 1", `"f00000", "f00001"`},
		},
		"pin to an excluded site": {
			edit: func(p *solvers.Problem) {
				p.Facilities[0].Status = solvers.Excluded
				p.Demands[1].PinnedTo = 0
			},
			want: []string{`"d00001"`, `"f00000"`, "excluded"},
		},
		"pin too far": {
			edit: func(p *solvers.Problem) {
				p.Demands[1].PinnedTo = 0
				p.Demands[1].MaxDistance = 5
			},
			want: []string{`"d00001"`, "100 away", "max_distance 5"},
		},
		"too few to cover": {
			edit: func(p *solvers.Problem) {
				p.MaxOpen = 1
				p.Demands[0].MaxDistance, p.Demands[1].MaxDistance = 5, 5
			},
			want: []string{"max_open 1", "at least 1", `"d0000`},
		},
		"min_open": {
			edit: func(p *solvers.Problem) { p.MinOpen = 3 },
			want: []string{"min_open is 3", "only 2"},
		},
		"budget": {
			edit: func(p *solvers.Problem) {
				p.Budget = 7
				p.Facilities[0].Status = solvers.Required
				p.Facilities[0].FixedCost = 9
			},
			want: []string{"budget 7", "at least 9", `"f00000"`},
		},
		"changes": {
			edit: func(p *solvers.Problem) {
				p.MaxSiteChanges = 0
				p.Current = &solvers.Current{Gone: []string{"old"}, Known: make([]bool, 2)}
			},
			want: []string{"max_site_changes 0", `"old"`},
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := line([]float64{0, 100}, []float64{0, 100})
			test.edit(p)
			mustBeInfeasible(t, p, test.want)
		})
	}
}

// Each case starts from three sites of capacity 5, and two demands of 6.
func TestImpossibleLoadsAreNamedWithTheirNumbers(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]infeasibleCase{
		"totals": {
			edit: func(p *solvers.Problem) { p.Facilities = p.Facilities[:2] },
			want: []string{"is 12", "capacity is 10", "penalty"},
		},
		"max_open": {
			edit: func(p *solvers.Problem) { p.MaxOpen = 2 },
			want: []string{"is 12", "max_open 2 is 10"},
		},
		"budget": {
			edit: func(p *solvers.Problem) { p.Budget = 2 },
			want: []string{"is 12", "budget 2 is 10"},
		},
		"one large demand": {
			edit: func(p *solvers.Problem) { p.SingleSource = true },
			want: []string{`"d00000" needs 6`, `"f0000`, "holds 5"},
		},
		"a bottleneck": {
			edit: func(p *solvers.Problem) { p.Demands[0].MaxDistance = 1 },
			want: []string{`demands "d00000" need 6`, `("f00000") hold only 5`, "1 unserved"},
		},
		"min_load": {
			edit: func(p *solvers.Problem) {
				p.Facilities[1].Status = solvers.Required
				p.Facilities[1].MinLoad = 13
				p.Facilities[1].Capacity = 20
			},
			want: []string{`"f00001"`, "13", "only 12"},
		},
		"redundancy": {
			edit: func(p *solvers.Problem) {
				p.Demands = p.Demands[:1]
				p.Demands[0].Quantity = 1
				p.Demands[0].Redundancy = 4
			},
			want: []string{`"d00000" has redundancy 4`, "only 3"},
		},
		"plants": {
			edit: func(p *solvers.Problem) {
				p.Facilities[0].Capacity = inf
				p.Facilities[2].Level = 2
			},
			want: []string{"is 12", "on level 2 is 5"},
		},
		"packing": {
			edit: func(p *solvers.Problem) {
				p.SingleSource = true
				p.Demands = blank(0, 4, p.Distance).Demands
				for j := range p.Demands {
					p.Demands[j].Quantity = 3
				}
			},
			want: []string{"demand of 12", "capacity of 15", "single_source"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := line([]float64{0, 50, 100}, []float64{0, 100})
			for i := range p.Facilities {
				p.Facilities[i].Capacity = 5
				p.Facilities[i].FixedCost = 1
			}
			p.Demands[0].Quantity, p.Demands[1].Quantity = 6, 6
			test.edit(p)
			mustBeInfeasible(t, p, test.want)
		})
	}
}
