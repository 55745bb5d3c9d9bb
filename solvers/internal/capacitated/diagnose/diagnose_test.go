package diagnose

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

func TestNoReasonIsGivenForAProblemThatHasAPlan(t *testing.T) {
	diagnosed := 0
	for seed := range uint64(1000) {
		net := oracle.Mixed(rand.New(rand.NewPCG(seed, 1)))
		in := oracle.Instance(net, seed%2 == 0)
		err := Totals(oracle.Runner(), in)
		if err == nil {
			err = Flows(oracle.Runner(), in)
		}
		if err == nil {
			continue
		}
		diagnosed++
		if optimum := oracle.New(net).Optimum(&in.Root); !math.IsInf(optimum, 1) {
			t.Fatalf("seed %d has a plan of cost %v, but: %v", seed, optimum, err)
		}
	}
	if diagnosed < 50 {
		t.Errorf("only %d problems were diagnosed", diagnosed)
	}
}

func TestAnyRowThatHoldsCapacityDownIsNamed(t *testing.T) {
	p := oracle.Plain(rand.New(rand.NewPCG(1, 2)), 4, 1)
	p.Demands[0].Quantity = 16
	for i := range p.Facilities {
		p.Facilities[i].Capacity = 5
	}
	p.MaxSiteChanges, p.Current = 1, &model.Current{Open: []int32{0, 1}, Known: []bool{true}}
	p.Facilities[0].Status, p.Facilities[1].Status = model.Required, model.Required
	err := Totals(oracle.Runner(), oracle.Instance(network.New(p), true))
	if err == nil || !strings.Contains(err.Error(), "within max_site_changes 1 is 15") {
		t.Errorf("got %v", err)
	}
}
