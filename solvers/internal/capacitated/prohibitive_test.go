package capacitated

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

var hugeCases = flag.Int("huge", 260, "random problems with a prohibitive cost")

// The runs end after some work, so their gaps show how well each used that.
func TestProhibitiveCostsLeaveTheGapAsItIs(t *testing.T) {
	t.Parallel()
	thresholds := model.DefaultThresholds()
	thresholds.StallWork = 1
	options := model.WithThresholds(model.Options{}, thresholds)
	usual := gapOf(solveWith(t, towns(0), nil, options))
	for _, huge := range []float64{1e13, 1e18} {
		for name, forbid := range map[string]func(*model.Problem){
			"fixed cost": func(p *model.Problem) { p.Facilities[7].FixedCost = huge },
			"unit cost":  func(p *model.Problem) { p.Facilities[7].UnitCost = huge },
			"lane":       func(p *model.Problem) { p.Lanes = []model.Lane{{From: 7, To: 7, UnitCost: huge}} },
			"penalty":    func(p *model.Problem) { p.Demands[7].Penalty = huge },
			"large site": func(p *model.Problem) { p.Facilities[7].FixedCost, p.Facilities[7].Capacity = huge, huge },
		} {
			p := towns(0)
			forbid(p)
			if s := solveWith(t, p, nil, options); gapOf(s) > 1.5*usual {
				t.Errorf("with a %s of %v, the gap is %v and not %v", name, huge, gapOf(s), usual)
			}
		}
	}
}

func TestProhibitiveCostsAgainstEnumeration(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*hugeCases) {
		rng := rand.New(rand.NewPCG(seed, 7))
		p, huge := oracle.Mixed(rng).Problem, math.Pow(10, float64(9+rng.IntN(10)))
		switch seed % 4 {
		case 0:
			p.Facilities[0].FixedCost = huge
		case 1:
			p.Facilities[0].UnitCost = huge
		case 2:
			p.Lanes = []model.Lane{{UnitCost: huge}}
		default:
			p.Demands[0].Penalty = huge
		}
		net := network.New(p)
		optimum := oracle.New(net).Optimum(&oracle.Instance(net, true).Root)
		s, err := Engine{}.Solve(engine.Request{Runner: oracle.Runner(), Problem: p})
		if math.IsInf(optimum, 1) != (err != nil) {
			t.Errorf("seed %d: the optimum is %v, and the error %v", seed, optimum, err)
			continue
		}
		// Where the huge cost cannot be avoided, the others are below its rounding and the bound need only hold.
		if err == nil && (!oracle.Agree(s.Objective, optimum) || !oracle.Agree(s.Bound, optimum) && optimum < huge) {
			t.Errorf("seed %d: cost %v, bound %v, optimum %v", seed, s.Objective, s.Bound, optimum)
		}
	}
}
