package conflict_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"siteplan/solvers/internal/capacitated"
	"siteplan/solvers/internal/conflict"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

var (
	inf     = math.Inf(1)
	engines = engine.Dispatcher{capacitated.Engine{}, exact.Engine{}}
)

// towns has four towns 100 apart, each with a site. They want 50, 31, 12 and 7.
func towns() *model.Problem {
	p := &model.Problem{
		Objective: model.Cost, Distance: model.Euclidean, CostPerDistance: 1,
		MaxOpen: model.NoLimit, MaxSiteChanges: model.NoLimit, Budget: inf,
	}
	for k, quantity := range []float64{50, 31, 12, 7} {
		at := model.Point{X: 100 * float64(k)}
		p.Facilities = append(p.Facilities,
			model.Facility{ID: fmt.Sprint("f", k), At: at, Level: 1, FixedCost: 10 + float64(k), Capacity: inf})
		p.Demands = append(p.Demands, model.Demand{
			ID: fmt.Sprint("d", k), At: at, Quantity: quantity, Penalty: inf, MaxDistance: inf, PinnedTo: model.None,
		})
	}
	return p
}

// addOrders has each town want its quantity of salt in May, and 25 of oil in June.
func addOrders(p *model.Problem) {
	p.Products = []model.Product{{Name: "oil", Volume: 2}, {Name: "salt", Volume: 1}}
	p.Periods = []model.Period{{Name: "May", Weight: 1}, {Name: "June", Weight: 0}}
	for t := range int32(2) {
		for j, d := range p.Demands {
			quantity := []float64{d.Quantity, 25}[t]
			p.Orders = append(p.Orders,
				model.Order{Period: t, Demand: int32(j), Product: 1 - t, Quantity: quantity, Penalty: inf})
		}
	}
}

func constrain(p *model.Problem, id string, measure model.Measure, least, most float64) *model.SideConstraint {
	p.SideConstraints = append(p.SideConstraints, model.SideConstraint{
		ID: id, Measure: measure, AtLeast: least, AtMost: most,
		Product: model.None, Period: model.None, Within: inf, Penalty: inf,
	})
	return &p.SideConstraints[len(p.SideConstraints)-1]
}

func service(p *model.Problem, share float64) {
	constrain(p, "service", model.Share, share, inf).Within = 10
}

func eachSite(p *model.Problem, edit func(*model.Facility)) {
	for i := range p.Facilities {
		edit(&p.Facilities[i])
	}
}

var coasts = model.Grouping{Names: []string{"east", "west"}, Of: []int32{1, 1, 0, 0}}

func solve(t *testing.T, solver conflict.Solver, p *model.Problem, limit time.Duration) (*model.Solution, error) {
	return solver.Solve(engine.Request{
		Runner:  par.NewRunner(t.Context(), 1, limit),
		Problem: p,
		Goal:    progress.Goal{Options: model.Options{TimeLimit: limit}},
	})
}

func TestConflictsAreNamedWithTheNearestValue(t *testing.T) {
	t.Parallel()
	for want, edit := range map[string]func(*model.Problem){
		`side constraint "service" needs a share of at least 0.95, but with max_open 2 at most 0.81 can be reached. ` +
			`That value is exact. Change`: func(p *model.Problem) {
			p.MaxOpen, p.MinOpen, p.Budget, p.SingleSource = 2, 1, 1000, true
			constrain(p, "idle", model.LoadSum, 1, 500)
			service(p, 0.95)
			constrain(p, "soft", model.OpenCount, 4, inf).Penalty = 1
		},
		`at most 0.81 can be reached. That value is exact. ` +
			`With all the other rules too, the nearest plan has 0.62.`: func(p *model.Problem) {
			p.MaxOpen = 2
			service(p, 0.95)
			constrain(p, "spread", model.OpenCount, -inf, 1).Facilities = model.Grouping{Of: []int32{0, 0, -1, -1}}
		},
		`at least 0.8 in period "June", but with budget 25 at most 0.5 can be reached`: func(p *model.Problem) {
			addOrders(p)
			p.Budget = 25
			service(p, 0.8)
		},
		`"trips" needs a mean_distance of at most 5, but with side constraint "few" (an open_count of at most 1 for ` +
			`facility group "west") no less than 31 can be reached`: func(p *model.Problem) {
			constrain(p, "few", model.OpenCount, -inf, 1).Facilities = coasts
			constrain(p, "trips", model.MeanDistance, -inf, 5)
			p.SideConstraints[1].Demands.Of = []int32{0, 0, 0, 0}
			p.Demands[3].Quantity, p.Demands[2].Quantity = 1, 18
		},
		`needs an open_count of at least 1 for each of the facility groups "east", "west", but with max_open 1 every ` +
			`plan misses that by at least 1 in all`: func(p *model.Problem) {
			p.MaxOpen = 1
			constrain(p, "each", model.OpenCount, 1, inf).Facilities = coasts
		},
		`needs a fixed_cost of at most 30, but with min_open 3 no less than 33 can be`: func(p *model.Problem) {
			p.MinOpen = 3
			constrain(p, "spend", model.FixedCostSum, -inf, 30)
		},
		`100 units must be served in period "June", but with max_open 3 and the capacity of "f0", "f1", "f2", "f3" ` +
			`at most 90 can be. That value is exact`: func(p *model.Problem) {
			addOrders(p)
			p.MaxOpen = 3
			eachSite(p, func(f *model.Facility) { f.Capacity = 60 })
		},
		`demand "d3" is beyond max_distance 50`: func(p *model.Problem) {
			p.Facilities[3].Status, p.Demands[3].MaxDistance = model.Excluded, 50
			constrain(p, "idle", model.OpenCount, 1, inf)
		},

		// The screens find the rest.
		`demand "d0" is pinned to facility "f1", which is excluded`: func(p *model.Problem) {
			addOrders(p)
			p.Demands[0].PinnedTo, p.Facilities[1].Status = 1, model.Excluded
		},
		`"odd" has at_least 3 above at_most 2`: func(p *model.Problem) { constrain(p, "odd", model.LoadSum, 3, 2) },
		`at least 2 for facility group "east", but only 1 of its facilities may open`: func(p *model.Problem) {
			p.Facilities[3].Status = model.Excluded
			constrain(p, "two", model.OpenCount, 2, inf).Facilities = coasts
		},
		`even with every facility open at most 0.93 can be reached`: func(p *model.Problem) {
			p.Facilities[3].Status = model.Excluded
			service(p, 0.95)
		},
		`product "oil" must be served in period "June", but none of the facilities`: func(p *model.Problem) {
			addOrders(p)
			eachSite(p, func(f *model.Facility) { f.Products = []model.FacilityProduct{{Product: 1, Capacity: inf}} })
		},
		`100 units of product "salt" must be served in period "May", ` +
			`but the facilities have capacity for at most 80`: func(p *model.Problem) {
			addOrders(p)
			eachSite(p, func(f *model.Facility) {
				f.Products = []model.FacilityProduct{{Capacity: inf}, {Product: 1, Capacity: 20}}
			})
		},
		`no facility that may open can reach it within max_distance 50 with product "oil"`: func(
			p *model.Problem,
		) {
			addOrders(p)
			p.Facilities[3].Products = []model.FacilityProduct{{Product: 1, Capacity: inf}}
			p.Demands[3].MaxDistance = 50
		},
	} {
		p := towns()
		edit(p)
		_, err := solve(t, conflict.Solver{Engines: engines, LeastCost: engines}, p, 0)
		if _, proven := errors.AsType[*model.InfeasibleError](err); !proven || !strings.Contains(err.Error(), want) {
			t.Errorf("got  %v\nwant %s", err, want)
		}
	}
}

// weak is an engine that finds a plan under side constraints that must hold only from a start. It proves nothing
// infeasible, and multiplies its bounds by a share.
type weak struct {
	exact.Engine
	boundShare float64
}

func (w weak) Solve(request engine.Request) (*model.Solution, error) {
	constraints := request.Problem.SideConstraints
	if len(constraints) > 0 && math.IsInf(constraints[0].Penalty, 1) && request.Warm == nil {
		for request.Runner.Timed() && !request.Runner.Stopped() {
			time.Sleep(time.Millisecond)
		}
		return nil, model.ErrNoPlan
	}
	request.Goal.Progress = nil
	solution, err := w.Engine.Solve(request)
	if err != nil {
		return nil, model.ErrNoPlan
	}
	solution.Bound *= w.boundShare
	return solution, nil
}

func TestASolveWithoutAVerdictSaysWhatWasInTheWay(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		share, boundShare float64
		limit             time.Duration
		proven            bool
		want              string
	}{
		{share: 0.95, limit: time.Second, want: `at least 0.95, and the nearest plan found has 0.81`},
		{share: 0.95, boundShare: 0.5, proven: true, want: "with max_open 2 at most 0.88 can be reached. " +
			"That value is a bound, and the nearest plan found has 0.81."},
		{share: 0.8, want: "<nil>"},
	} {
		p, only := towns(), weak{boundShare: c.boundShare}
		p.MaxOpen = 2
		service(p, c.share)
		_, err := solve(t, conflict.Solver{Engines: engine.Dispatcher{only}, LeastCost: only}, p, c.limit)
		_, proven := errors.AsType[*model.InfeasibleError](err)
		isSorted := proven == c.proven && (err == nil || proven != errors.Is(err, model.ErrNoPlan))
		if !isSorted || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got  %v\nwant %s", err, c.want)
		}
	}
}
