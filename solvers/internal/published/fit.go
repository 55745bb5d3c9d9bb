package published

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/misfit"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// Fit says whether an algorithm takes a problem.
type Fit struct {
	// Algorithm is the model that it would plan, or else the nearest one.
	Algorithm
	// Obstacles are the rules that stand in its way.
	Obstacles []misfit.Obstacle
	// Limit is any refusal for an option, a size or a shape of the data. It begins with the algorithm's name.
	Limit string
}

// Fits reports whether nothing stands in the algorithm's way.
func (f *Fit) Fits() bool { return len(f.Obstacles) == 0 && f.Limit == "" }

// Fits returns the fit of each of some algorithms, which must exist. It prices all pairs once, and searches nothing.
// If ctx ends first, only the rules are tested.
func Fits(ctx context.Context, p *model.Problem, names []string) []Fit {
	if len(names) == 0 {
		return nil
	}
	used := feature.Of(p).Used
	// All share one instance, so refusals are worded without a name, and then get each algorithm's.
	var in *instance
	unusable := prepare(ctx, "", p)
	if refused, ok := errors.AsType[*model.UnsupportedError](unusable); ok {
		unusable = &model.UnsupportedError{Reason: " cannot run: " + refused.Reason}
	} else if unusable == nil {
		in, unusable = newInstance(ctx, "", p, 0, nil)
	}
	fits := make([]Fit, len(names))
	for k, name := range names {
		v := nearestOf(variantsNamed(name), used)
		fit := Fit{Algorithm: v.describe()}
		fit.Name = name // with any options
		if v.misfits(used) > 0 {
			fit.Obstacles = misfit.Of(p, v.supports, v.needs)
		}
		err := cmp.Or(v.checkOptions(""), unusable, ctx.Err())
		if err == nil && len(fit.Obstacles) == 0 {
			err = v.probe(in)
		} else if err == nil && v.needs.Has(feature.MaxDistance) {
			err = suggestMaxDistance(in, fit.Obstacles)
		}
		if refused, ok := errors.AsType[*model.UnsupportedError](err); ok {
			fit.Limit = name + refused.Reason
		}
		fits[k] = fit
	}
	return fits
}

// probe starts a variant with no time left. A method tests its limits first, and returns soon after it is stopped.
func (v *variant) probe(in *instance) error {
	stopped := *in
	var stop context.CancelFunc
	stopped.ctx, stop = context.WithCancel(in.ctx)
	stop()
	stopped.lp = func(ctx context.Context, _ []byte) (map[string]float64, error) { return nil, ctx.Err() }
	_, err := v.solve(&stopped)
	return err
}

// suggestMaxDistance gives an obstacle on max_distance the length of the longest pair, which no plan can exceed.
func suggestMaxDistance(in *instance, obstacles []misfit.Obstacle) error {
	at := slices.IndexFunc(obstacles, func(o misfit.Obstacle) bool { return o.Column == "max_distance" })
	if at == none {
		return nil
	}
	distances, err := in.matrix(func(pair distance.Pair) float64 { return pair.Distance })
	var longest float64
	for _, row := range distances {
		for _, d := range row {
			longest = max(longest, d)
		}
	}
	obstacles[at].Remedy = model.Number(math.Ceil(longest))
	return err
}
