package planner_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"siteplan/schema"
)

// The relaxation of the village has an integral optimum, so rounding it must give the optimum in any unit of cost.
func TestLPRoundingDoesNotDependOnTheUnitOfCost(t *testing.T) {
	t.Parallel()
	needCBC(t)
	const dearSite = "INSERT INTO facilities (instance, id, x, y, fixed_cost) VALUES ('a', 'dear', 0, 0, 1e18)"
	f := open(t, append(slices.Clone(village), dearSite)...)
	optimum := f.run(schema.RunOptions{TargetGap: new(0.0)}, nil).Plan.TotalCost
	for _, unit := range []float64{1, 1e-9, 1e-14, 3e16} {
		f.exec(fmt.Sprintf(`UPDATE instances SET cost_per_distance = %[1]g;
			UPDATE facilities SET fixed_cost = (20 + id) * %[1]g, unit_cost = id %% 2 * %[1]g
			WHERE id <> 'dear'`, unit))
		if unit > 1 {
			f.exec("DELETE FROM facilities WHERE id = 'dear'") // it is dear no longer
		}
		result := f.run(schema.RunOptions{Algorithm: "lp-rounding"}, nil)
		if result.Plan == nil {
			t.Errorf("in units of %g: %s", unit, result.Message)
		} else if ratio := result.Plan.TotalCost / unit / optimum; math.Abs(ratio-1) > 1e-6 {
			t.Errorf("in units of %g, the cost is %v times the optimum", unit, ratio)
		}
	}
}
