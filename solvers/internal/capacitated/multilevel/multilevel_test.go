package multilevel

import (
	"math"
	"math/rand/v2"
	"testing"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/oracle"
	"siteplan/solvers/internal/model"
)

// dearRecord overstates the cost of its plan, so that the gap always looks wide and no false bound hides behind it.
type dearRecord struct {
	plan  *instance.Plan
	bound float64
}

func (r *dearRecord) Incumbent() *instance.Plan { return r.plan }
func (r *dearRecord) RaiseBound(bound float64)  { r.bound = max(r.bound, bound) }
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
		if branched && record.bound > m.Bound()+1e-3 {
			raisedByTree++
		}
	}
	if aggregated < 30 || raisedByTree < 10 {
		t.Errorf("%d trees grew on an aggregate, and %d in all raised the bound", aggregated, raisedByTree)
	}
}
