package cover

import (
	"errors"
	"math"
	"testing"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

var errHandedOn = errors.New("handed on")

// refusing is an engine that tells when it is asked.
type refusing struct{ engine.Engine }

func (refusing) Solve(engine.Request) (*model.Solution, error) { return nil, errHandedOn }

// road has five places a unit apart. Each is a site of cost 10, and a demand that reaches the next place.
func road() *model.Problem {
	inf := math.Inf(1)
	p := &model.Problem{Distance: model.Euclidean, MaxOpen: model.NoLimit, Budget: inf, MaxSiteChanges: model.NoLimit}
	for x := range 5 {
		at := model.Point{X: float64(x)}
		p.Facilities = append(p.Facilities, model.Facility{
			At: at, FixedCost: 10, Capacity: inf, MaxCopies: 1, Status: model.Candidate, Level: 1,
		})
		p.Demands = append(p.Demands, model.Demand{
			At: at, Quantity: 1, Penalty: inf, MaxDistance: 1, Redundancy: 1, PinnedTo: model.None,
		})
	}
	return p
}

func solve(t *testing.T, p *model.Problem, options model.Options) (*model.Solution, error) {
	goal := progress.Goal{Options: options}
	request := engine.Request{Runner: par.NewRunner(t.Context(), 1, 0), Problem: p, Goal: goal}
	return Engine{Otherwise: refusing{}}.Solve(request)
}

func TestSetCoversAreRecognised(t *testing.T) {
	for name, c := range map[string]struct {
		edit func(*model.Problem)
		cost float64
	}{
		"coordinates": {func(*model.Problem) {}, 20},
		"lanes": {func(p *model.Problem) {
			p.Distance, p.CostPerDistance = model.LanesOnly, 1
			for j := range int32(5) {
				p.Lanes = append(p.Lanes, model.Lane{From: j / 2, To: j, Distance: 1})
			}
		}, 30},
		"required":           {func(p *model.Problem) { p.Facilities[2].Status = model.Required }, 30},
		"free site":          {func(p *model.Problem) { p.Facilities[1].FixedCost = 0 }, 10},
		"count without bite": {func(p *model.Problem) { p.MaxOpen = 5 }, 20},
	} {
		p := road()
		c.edit(p)
		if s, err := solve(t, p, model.Options{}); err != nil || s.Objective != c.cost || s.Bound != c.cost {
			t.Errorf("%s: got %+v, %v; want a proven %v", name, s, err, c.cost)
		}
	}
}

func TestOtherProblemsAreHandedOn(t *testing.T) {
	for name, edit := range map[string]func(*model.Problem){
		"transport":    func(p *model.Problem) { p.CostPerDistance = 1 },
		"a dear lane":  func(p *model.Problem) { p.Lanes = []model.Lane{{UnitCost: 1}} },
		"handling":     func(p *model.Problem) { p.Facilities[0].UnitCost = 1 },
		"a penalty":    func(p *model.Problem) { p.Demands[0].Penalty = 1 },
		"a row":        func(p *model.Problem) { p.MaxOpen = 4 },
		"out of reach": func(p *model.Problem) { p.Demands[0].At.X = -9 },
	} {
		p := road()
		edit(p)
		if _, err := solve(t, p, model.Options{}); !errors.Is(err, errHandedOn) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	thresholds := model.DefaultThresholds()
	thresholds.CoverPairs = 12 // of 13
	if _, err := solve(t, road(), model.WithThresholds(model.Options{}, thresholds)); !errors.Is(err, errHandedOn) {
		t.Errorf("too many pairs: got %v", err)
	}
}
