package centre

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// slowAfterFirst has a plan at once. Every later solve works on its first plan for a minute, whatever the deadline.
type slowAfterFirst struct{ solves int }

func (s *slowAfterFirst) Solve(request engine.Request) (*model.Solution, error) {
	s.solves++
	for began := time.Now(); s.solves > 1 && time.Since(began) < time.Minute && !request.Runner.Untimed().Stopped(); {
		time.Sleep(10 * time.Millisecond)
	}
	return &model.Solution{Open: []model.Opening{{Copies: 1}}, Flows: []model.Flow{{Quantity: 1}}}, nil
}

func TestOnlyTheFirstPlanIsFinishedPastTheTimeLimit(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		p := &model.Problem{
			Objective:  model.WorstDistance,
			Distance:   model.Euclidean,
			Facilities: []model.Facility{{Level: 1, MinLoad: 1}},
			Demands: []model.Demand{
				{At: model.Point{X: 5}, Quantity: 1, MaxDistance: math.Inf(1), PinnedTo: model.None},
			},
		}
		began := time.Now()
		request := engine.Request{Runner: par.NewRunner(t.Context(), 1, time.Second), Problem: p}
		solution, err := Engine{LeastCost: new(slowAfterFirst)}.Solve(request)
		if took := time.Since(began); err != nil || solution.Objective != 5 || took > 1200*time.Millisecond {
			t.Errorf("after %v: got %+v and the error %v", took, solution, err)
		}
	})
}
