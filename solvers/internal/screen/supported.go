package screen

import (
	"fmt"
	"math"

	"siteplan/solvers/internal/model"
)

// Supported refuses, by name, the first rule in use that no engine honours. It
// returns a *model.UnsupportedError or nil.
func Supported(p *model.Problem) error {
	refuse := func(rule, where string) error {
		return &model.UnsupportedError{Reason: fmt.Sprintf("this version cannot plan with %s (%s)", rule, where)}
	}
	if p.Objective != model.Cost {
		return refuse(fmt.Sprintf("objective %q", p.Objective), "set on the instance")
	}
	if len(p.SupplyLanes) > 0 {
		return refuse("supply_lanes", fmt.Sprintf("%d rows", len(p.SupplyLanes)))
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		rule := ""
		switch {
		case f.Level != 1:
			rule = "level"
		case len(f.Sizes) > 0:
			rule = "facility_sizes"
		case !math.IsInf(f.Capacity, 1):
			rule = "capacity"
		case f.MinLoad > 0:
			rule = "min_load"
		case f.MaxCopies > 1:
			rule = "max_copies"
		default:
			continue
		}
		return refuse(rule, fmt.Sprintf("set on facility %q", f.ID))
	}
	for j := range p.Demands {
		if d := &p.Demands[j]; d.Redundancy > 1 && d.Quantity > 0 {
			return refuse("redundancy", fmt.Sprintf("set on demand %q", d.ID))
		}
	}
	return nil
}
