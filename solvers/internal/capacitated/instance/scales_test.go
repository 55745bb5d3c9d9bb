package instance_test

import (
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// In floating point, 49 * (1 / 49) is not 1.
func TestCostsStayIntegralWhenAFactorCancelsTheQuantity(t *testing.T) {
	p := oracle.Plain(rand.New(rand.NewPCG(1, 1)), 5, 200)
	p.Distance = model.EuclideanFloor
	p.SingleSource = true
	for i := range p.Facilities {
		p.Facilities[i].FixedCost = 10
		p.Facilities[i].Capacity = 5000
	}
	for j := range p.Demands {
		d := &p.Demands[j]
		d.Quantity = float64(j + 1)
		d.CostFactor = model.FactorOf(1 / d.Quantity)
	}
	if !oracle.Instance(network.New(p), true).Integral {
		t.Error("every plan costs an integer, and that was not seen")
	}
	p.Demands[0].CostFactor = 0.5
	if oracle.Instance(network.New(p), true).Integral {
		t.Error("a plan may cost a fraction, and that was not seen")
	}
}
