package multilevel

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/capacitated/branch"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// dearRecord overstates the cost of its plan, so that the gap always looks wide and no false bound hides behind it.
type dearRecord struct {
	plan  *instance.Plan
	bound float64
}

func (r *dearRecord) Incumbent() *instance.Plan { return r.plan }
func (r *dearRecord) RaiseBound(bound float64)  { r.bound = max(r.bound, bound) }
func (r *dearRecord) Cutoff() float64           { return r.plan.Cost }
func (r *dearRecord) Finished() bool            { return false }

func (r *dearRecord) Keep(plan *instance.Plan) {
	dear := *plan
	dear.Cost += 1 + plan.Cost/50
	r.plan = &dear
}

func TestLiftedBoundsAndTreesHold(t *testing.T) {
	const work = 15_000_000
	var aggregated, raisedByTree int
	for seed := range uint64(120) {
		net := oracle.Mixed(rand.New(rand.NewPCG(seed, 1)))
		in := oracle.Instance(net, seed%2 == 0)
		branched := false
		in.Thresholds.Trace = func(path model.Path) { branched = branched || path == model.GuideTree }
		record := &dearRecord{bound: math.Inf(-1)}
		m := New(oracle.Runner(), in, record, seed)
		if !m.Start(false) {
			continue
		}
		l := m.bounds
		l.pause = func(done int64) bool { return done < work }
		if seed%3 == 0 {
			l.run(l.pause)
		} else if l.coversHelp = mayGainByCovers(in); l.ascendOnAggregate(2, 1) && l.branchOnGuide(l.guide) {
			aggregated++
		}
		if optimum := oracle.New(net).Optimum(&in.Root); !(record.bound <= optimum) {
			t.Fatalf("seed %d: bound %v, optimum %v", seed, record.bound, optimum)
		}
		if branched && record.bound > l.bestBound+1e-3 {
			raisedByTree++
		}
	}
	if aggregated < 30 || raisedByTree < 10 {
		t.Errorf("%d trees grew on an aggregate, and %d in all raised the bound", aggregated, raisedByTree)
	}
}

// Each solve of a chain inherits the tree of the one before, whose sites and demands may be others.
func TestInheritedTreesHoldOverChainsOfEdits(t *testing.T) {
	t.Parallel()
	const steps, work = 5, 1_500_000
	var trees, regained int
	for seed := range uint64(24) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := oracle.Mixed(rng).Problem
		var proof *branch.Proof
		var names instance.Names
		for step := range steps {
			net := network.New(p)
			in := oracle.Instance(net, seed%2 == 0)
			record := &dearRecord{bound: math.Inf(-1)}
			m := New(oracle.Runner(), in, record, seed)
			if !m.Start(false) {
				break
			}
			l := m.bounds
			l.pause = func(done int64) bool { return done < work }
			if models, known := in.Match(in.Names(), names); known && proof.Sound(names) {
				l.inherit(proof, models)
				trees += min(1, len(l.inherited)-1)
				inherited := l.treeBound
				if l.regain(); l.treeBound > inherited {
					regained++
				}
			} else if l.coversHelp = mayGainByCovers(in); l.ascendOnAggregate(2, 1) {
				l.pause = func(done int64) bool { return done < 3*work }
				l.branchOnGuide(l.guide)
			}
			if optimum := oracle.New(net).Optimum(&in.Root); !(record.bound <= optimum) {
				t.Fatalf("seed %d, step %d: bound %v, optimum %v", seed, step, record.bound, optimum)
			}
			proof, names, p = m.Proof(), in.Names(), oracle.Edited(rng, p)
		}
	}
	if trees < 10 || regained < 10 {
		t.Errorf("%d trees were inherited, and %d inherited bounds rose", trees, regained)
	}
}
