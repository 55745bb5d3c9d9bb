package check_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"siteplan/planner/internal/check"
	"siteplan/solvers"
)

// BenchmarkAMillionFlows checks a plan on the sphere, at first and with the distances of the last check.
func BenchmarkAMillionFlows(b *testing.B) {
	const sites, demands = 1000, 1_000_000
	p, s := valid()
	p.Distance, p.MaxOpen, s.Open, s.Flows = solvers.Kilometres, sites, nil, nil
	p.Facilities, p.Demands = slices.Repeat(p.Facilities[:1], sites), slices.Repeat(p.Demands[:1], demands)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range int32(sites) {
		p.Facilities[i].At = solvers.Point{X: random.Float64(), Y: 50 + random.Float64()}
		s.Open = append(s.Open, solvers.Opening{Facility: i, Copies: 1, Size: solvers.None})
	}
	for j := range int32(demands) {
		p.Demands[j].ID = strconv.Itoa(demands + int(j))
		p.Demands[j].At = solvers.Point{X: random.Float64(), Y: 50 + random.Float64()}
		s.Flows = append(s.Flows, solvers.Flow{Demand: j, Facility: random.Int32N(sites), Quantity: 2})
	}
	a, last, _ := check.Again(p, s, nil)
	s.Objective = a.Objective
	for name, earlier := range map[string]*check.Distances{"first": nil, "again": last} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, _, err := check.Again(p, s, earlier); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
