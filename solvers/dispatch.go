package solvers

import (
	"siteplan/solvers/internal/capacitated"
	"siteplan/solvers/internal/centre"
	"siteplan/solvers/internal/cover"
	"siteplan/solvers/internal/dispersion"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/profit"
	"siteplan/solvers/internal/thinning"
	"siteplan/solvers/internal/ufl"
)

// costEngines minimise cost. The most specialised comes first.
var costEngines = engine.Dispatcher{
	thinning.Engine{Relaxed: ufl.Engine{}, Otherwise: cover.Engine{Otherwise: ufl.Engine{}}, OnlyForSpacing: true},
	thinning.Engine{Relaxed: ufl.Engine{}, Otherwise: capacitated.Engine{}},
	exact.Engine{},
}

// engines solve every objective. Each objective but cost is reduced to solves that minimise cost.
var engines = append(engine.Dispatcher{
	profit.Engine{LeastCost: costEngines},
	centre.Engine{LeastCost: costEngines},
	dispersion.Engine{LeastCost: costEngines},
}, costEngines...)

// Supported returns an *UnsupportedError if no engine can honour all the rules that the
// problem uses.
func Supported(p *Problem) error {
	_, err := engines.Choose(p)
	return err
}
