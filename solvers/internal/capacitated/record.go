package capacitated

import (
	"sync"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/multilevel"
)

// sharedRecord lets the lanes of the multilevel method use a solver's incumbent and bound at once. It implements
// multilevel.Record.
type sharedRecord struct {
	mu     sync.Mutex
	solver *solver
}

// multilevel returns the solver's multilevel method, which is made on first use.
func (s *solver) multilevel() *multilevel.Method {
	if s.method == nil {
		s.method = multilevel.New(s.runner, s.in, &sharedRecord{solver: s}, s.goal.Seed)
	}
	return s.method
}

func (r *sharedRecord) Incumbent() *instance.Plan {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.solver.searcher.Incumbent()
}

func (r *sharedRecord) Keep(plan *instance.Plan) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.solver.searcher.Adopt(plan)
}

func (r *sharedRecord) RaiseBound(bound float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.solver.raiseBound(bound)
}

func (r *sharedRecord) Cutoff() float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.solver.cutoff()
}

func (r *sharedRecord) Finished() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.solver.proven() || r.solver.runner.Stopped()
}
