package capacitated

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// counting returns options with some thresholds, which count the paths that are taken. They are for one thread.
func counting(gap float64, thresholds model.Thresholds, taken map[model.Path]int) model.Options {
	thresholds.Trace = func(path model.Path) { taken[path]++ }
	return model.WithThresholds(model.Options{TargetGap: gap}, thresholds)
}

// followedBy gives an edited problem the open sites of an earlier one's solution as its current plan.
func followedBy(earlier *model.Problem, s *model.Solution, p *model.Problem) *model.Problem {
	p.Current = &model.Current{Known: make([]bool, len(p.Demands))}
	for i, f := range p.Facilities {
		isIt := func(o model.Opening) bool { return earlier.Facilities[o.Facility].ID == f.ID }
		if slices.ContainsFunc(s.Open, isIt) {
			p.Current.Open = append(p.Current.Open, int32(i))
		}
	}
	return p
}

// Each solve has only the state of the one before, as in a new process, and must prove the optimum.
func TestChainsOfEditsAgainstEnumeration(t *testing.T) {
	t.Parallel()
	taken := map[model.Path]int{}
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 4))
		p := oracle.Mixed(rng).Problem
		thresholds := model.DefaultThresholds()
		if seed%2 == 0 {
			thresholds.MultilevelOpenSites, thresholds.TrialWork = 1, 0
		}
		goal := progress.Goal{Options: counting(0, thresholds, taken)}
		var warm *model.Warm
		for step := range 6 {
			net := network.New(p)
			optimum := oracle.New(net).Optimum(&oracle.Instance(net, true).Root)
			s, err := Engine{}.Solve(engine.Request{Runner: oracle.Runner(), Problem: p, Warm: warm, Goal: goal})
			if math.IsInf(optimum, 1) != (err != nil) {
				t.Fatalf("seed %d, step %d: the optimum is %v, and the error %v", seed, step, optimum, err)
			}
			if err != nil {
				break
			}
			if !oracle.Agree(s.Objective, optimum) || !oracle.Agree(s.Bound, optimum) {
				t.Fatalf("seed %d, step %d: cost %v, bound %v, optimum %v", seed, step, s.Objective, s.Bound, optimum)
			}
			warm, p = &model.Warm{State: s.Warm.State}, followedBy(p, s, oracle.Edited(rng, p))
			p.SiteChangeCost = float64(seed % 3)
		}
	}
	if taken[model.InheritedTree] < 12 {
		t.Errorf("only %d solves inherited a tree", taken[model.InheritedTree])
	}
}

// fewTowns returns a problem whose relaxation leaves a wide gap, which only branching closes.
func fewTowns() *model.Problem {
	rng := rand.New(rand.NewPCG(3, 5))
	p := oracle.Plain(rng, 24, 240)
	for j := range p.Demands {
		p.Demands[j].At.X += 30 * float64(j%4)
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.At.X, f.FixedCost, f.Capacity = f.At.X+30*float64(i%4), 500+5*f.FixedCost, 60+40*rng.Float64()
	}
	return p
}

func TestAReplanFollowsTheTreeThroughEachKindOfEdit(t *testing.T) {
	t.Parallel()
	const gap = 0.001
	p := fewTowns()
	cold := solveWith(t, p, nil, model.Options{TargetGap: gap / 2})
	for name, edit := range map[string]func(*model.Problem){
		"a quantity":  func(p *model.Problem) { p.Demands[9].Quantity += 0.1 },
		"a place":     func(p *model.Problem) { p.Demands[9].At.Y++ },
		"a deletion":  func(p *model.Problem) { p.Demands = p.Demands[1:] },
		"a site cost": func(p *model.Problem) { p.Facilities[3].FixedCost++ },
		"a new site": func(p *model.Problem) {
			p.Facilities = slices.Insert(p.Facilities, 0, p.Facilities[0])
			p.Facilities[0].ID, p.Facilities[0].FixedCost = "a", 2000
		},
	} {
		next, taken := fewTowns(), map[model.Path]int{}
		edit(next)
		options := counting(gap, model.DefaultThresholds(), taken)
		warm := solveWith(t, followedBy(p, cold, next), &model.Warm{State: cold.Warm.State}, options)
		if trees := taken[model.InheritedTree]; trees != 1 || gapOf(warm) > gap {
			t.Errorf("after %s, %d trees were inherited, and the gap is %v", name, trees, gapOf(warm))
		}
	}
}

func TestADamagedTreeCostsOnlyTime(t *testing.T) {
	t.Parallel()
	p := fewTowns()
	cold := solveWith(t, p, nil, model.Options{TargetGap: 0.005})
	p = withPlan(p, cold)
	rng := rand.New(rand.NewPCG(1, 6))
	for range 6 {
		state := slices.Clone(cold.Warm.State)
		state[rng.IntN(len(state))] = byte(rng.Uint32())
		warm := solveWith(t, p, &model.Warm{State: state}, model.Options{TargetGap: 0.005})
		if !(warm.Bound <= cold.Objective) {
			t.Fatalf("bound %v, after a plan of %v", warm.Bound, cold.Objective)
		}
	}
}

// A flow cannot choose whom to serve among such clients, so the search that chose them must not be lost.
func TestAReplanServesTheSameAllOrNoneClients(t *testing.T) {
	t.Parallel()
	p := fewTowns()
	for j := range p.Demands {
		p.Demands[j].Redundancy, p.Demands[j].Penalty = 2, 32
	}
	cold := solveWith(t, p, nil, model.Options{TargetGap: 0.06})
	warm := solveWith(t, withPlan(p, cold), &model.Warm{State: cold.Warm.State}, model.Options{TargetGap: 0.9})
	if len(cold.Flows) == 0 || warm.Objective > cold.Objective*(1+1e-4) {
		t.Errorf("the cost went from %v, with %d flows, to %v", cold.Objective, len(cold.Flows), warm.Objective)
	}
}

func TestAReplanDoesNotGiveUpBehindAnInheritedBound(t *testing.T) {
	t.Parallel()
	p := towns(0)
	cold := solveWith(t, p, nil, model.Options{TargetGap: 0.1})
	p = withPlan(p, cold)
	for _, stored := range []state{{}, readState(&cold.Warm)} {
		runner := par.NewRunner(t.Context(), 1, time.Hour)
		s := newSolver(runner, oracle.Instance(network.New(p), true), progress.Goal{})
		s.startMultilevel(true, s.match(stored))
		s.bound = 0.999 * s.cost() // A wide gap would be a reason of its own to go on.
		stalled := progress.NewSchedule(1, 1, 0)
		stalled.Record(2, 1)
		if inherits := stored.Multilevel != nil; s.givesUp(stalled) == inherits {
			t.Errorf("it inherits: %v, and gives up: %[1]v", inherits)
		}
	}
	if readState(&cold.Warm).Multilevel == nil {
		t.Error("there was nothing to inherit")
	}
}
