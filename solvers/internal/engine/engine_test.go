package engine_test

import (
	"errors"
	"math"
	"testing"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// named is an engine whose solutions carry its name.
type named struct {
	name    string
	support engine.Support
}

func (e named) Support() engine.Support { return e.support }

func (e named) Solve(request engine.Request) (*model.Solution, error) {
	if len(request.Problem.Facilities) == 0 {
		return nil, model.ErrNoPlan
	}
	return &model.Solution{Algorithm: e.name}, nil
}

var dispatcher = engine.Dispatcher{
	named{name: "plain", support: engine.Support{Features: feature.CostObjective}},
	named{name: "counts", support: engine.Support{Features: feature.CostObjective | feature.MinOpen | feature.MaxOpen}},
	named{name: "limits", support: engine.Support{Features: feature.CostObjective | feature.MaxOpen | feature.Budget}},
	named{name: "centre", support: engine.Support{
		Features: feature.WorstDistanceObjective | feature.SingleSource,
		WhyNot:   map[feature.Set]string{feature.MinLoad: "loads play no part"},
	}},
}

// problemWith returns a problem that uses no feature but its objective and those that edit adds.
func problemWith(edit func(*model.Problem)) *model.Problem {
	p := &model.Problem{
		Objective:      model.Cost,
		MaxOpen:        model.NoLimit,
		Budget:         math.Inf(1),
		MaxSiteChanges: model.NoLimit,
		Facilities:     []model.Facility{{ID: "depot", Capacity: math.Inf(1), Level: 1}},
	}
	edit(p)
	return p
}

func TestTheFirstEngineThatSupportsEveryFeatureSolves(t *testing.T) {
	for want, edit := range map[string]func(*model.Problem){
		"plain":  func(*model.Problem) {},
		"counts": func(p *model.Problem) { p.MaxOpen = 1 },
		"limits": func(p *model.Problem) {
			p.MaxOpen = 1
			p.Budget = 5
		},
		"centre": func(p *model.Problem) { p.Objective = model.WorstDistance },
	} {
		s, err := dispatcher.Solve(engine.Request{Problem: problemWith(edit)})
		if err != nil || s.Algorithm != want {
			t.Errorf("got %+v and the error %v, want the engine %q", s, err, want)
		}
	}
}

func TestAnEnginesErrorIsPassedOn(t *testing.T) {
	p := problemWith(func(p *model.Problem) { p.Facilities = nil })
	if _, err := dispatcher.Solve(engine.Request{Problem: p}); !errors.Is(err, model.ErrNoPlan) {
		t.Errorf("got %v", err)
	}
}

func TestWhatNoEngineSupportsIsRefusedByName(t *testing.T) {
	for name, test := range map[string]struct {
		edit func(*model.Problem)
		want string
	}{
		"an undeclared objective": {
			edit: func(p *model.Problem) { p.Objective = model.Profit },
			want: `objective "profit" is not supported`,
		},
		"an undeclared feature": {
			edit: func(p *model.Problem) { p.Facilities[0].MinLoad = 1 },
			want: `objective "cost" cannot be combined with min_load (facility "depot")`,
		},
		"only what the nearest engine lacks": {
			edit: func(p *model.Problem) {
				p.Budget = 5
				p.ReassignCost = 1
			},
			want: `objective "cost" cannot be combined with reassign_cost`,
		},
		"features of different engines": {
			edit: func(p *model.Problem) {
				p.MinOpen = 1
				p.Budget = 5
			},
			want: `objective "cost" cannot be combined with budget`,
		},
		"a feature of another objective": {
			edit: func(p *model.Problem) { p.SingleSource = true },
			want: `objective "cost" cannot be combined with single_source`,
		},
		"with a reason": {
			edit: func(p *model.Problem) {
				p.Objective = model.WorstDistance
				p.MaxOpen = 1
				p.Facilities[0].MinLoad = 1
			},
			want: `objective "worst_distance" cannot be combined with max_open, min_load (facility "depot"), ` +
				"since loads play no part",
		},
	} {
		s, err := dispatcher.Solve(engine.Request{Problem: problemWith(test.edit)})
		refusal, refused := errors.AsType[*model.UnsupportedError](err)
		if s != nil || !refused || refusal.Reason != test.want {
			t.Errorf("%s: got %+v and the error %v, want %q", name, s, err, test.want)
		}
	}
}
