package solvers

import (
	"slices"

	"siteplan/solvers/internal/capacitated"
	"siteplan/solvers/internal/centre"
	"siteplan/solvers/internal/conflict"
	"siteplan/solvers/internal/cover"
	"siteplan/solvers/internal/dispersion"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/exact"
	"siteplan/solvers/internal/general"
	"siteplan/solvers/internal/orders"
	"siteplan/solvers/internal/profit"
	"siteplan/solvers/internal/thinning"
	"siteplan/solvers/internal/ufl"
	"siteplan/solvers/internal/ufl/priced"
)

// everyRule takes all the rules together.
var everyRule = exact.Engine{Large: general.Engine{}}

// uncapacitated takes one level without limits on load, under any side constraints.
var uncapacitated = priced.Engine{Plain: cover.Engine{Otherwise: ufl.Engine{}}, Otherwise: everyRule}

// fastEngines minimise cost without orders. The most specialised comes first.
var fastEngines = engine.Dispatcher{
	thinning.Engine{Relaxed: uncapacitated, Otherwise: uncapacitated, OnlyForSpacing: true},
	thinning.Engine{Relaxed: ufl.Engine{}, Otherwise: capacitated.Engine{}},
}

// costEngines minimise cost.
var costEngines = append(slices.Clip(fastEngines), orders.Engine{Plain: fastEngines, Otherwise: everyRule})

// engines solve every objective. Each objective but cost is reduced to solves that minimise cost.
var engines = append(engine.Dispatcher{
	profit.Engine{LeastCost: costEngines},
	centre.Engine{LeastCost: costEngines},
	dispersion.Engine{LeastCost: costEngines},
}, costEngines...)

// solver is the engines with the diagnosis of problems that have no plan.
var solver = conflict.Solver{Engines: engines, LeastCost: costEngines}

// Supported returns an *UnsupportedError if no engine can honour all the rules that the
// problem uses.
func Supported(p *Problem) error {
	_, err := engines.Choose(p)
	return err
}
