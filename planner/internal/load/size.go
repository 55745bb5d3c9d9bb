package load

import (
	"cmp"
	"context"
	"database/sql/driver"

	"siteplan/schema"
	"siteplan/solvers"
)

// sizeQuery joins only totals, so users' own columns cannot make a name ambiguous.
const sizeQuery = `SELECT f.sites, f.uppers, s.sizes, d.demands, d.assignments, f.id_bytes + d.id_bytes,
		(SELECT count(*) FROM lanes WHERE instance = :instance) +
			(SELECT count(*) FROM supply_lanes WHERE instance = :instance),
		f.least_capacity < d.quantity, f.min_loads + s.min_loads > 0, f.direct > 0,
		EXISTS (SELECT 1 FROM side_constraints WHERE instance = :instance
			AND (measure NOT IN ('open_count', 'fixed_cost') OR penalty IS NOT NULL)),
		q.dated, q.undated, q.demands, q.products,
		max(q.periods, (SELECT count(*) FROM instance_periods WHERE instance = :instance)),
		(SELECT count(*) FROM lane_products WHERE instance = :instance)
	FROM (SELECT count(*) AS sites, total(level > 1) AS uppers, total(length(CAST(id AS BLOB))) AS id_bytes,
			min(capacity) AS least_capacity, total(min_load) AS min_loads,
			total(ships_direct AND level > 1) AS direct
		FROM facilities WHERE instance = :instance) f,
	(SELECT count(*) AS sizes, total(min_load) AS min_loads FROM facility_sizes WHERE instance = :instance) s,
	(SELECT count(*) AS demands, total(redundancy) AS assignments, total(length(CAST(id AS BLOB))) AS id_bytes,
			total(quantity) AS quantity
		FROM demands WHERE instance = :instance) d,
	(SELECT total(period <> '') AS dated, total(period = '') AS undated, count(DISTINCT demand) AS demands,
			count(DISTINCT product) AS products, count(DISTINCT nullif(period, '')) AS periods
		FROM demand_quantities WHERE instance = :instance) q`

// Measure returns the size of a snapshot's problem without holding its rows, in about a twentieth of the time that
// reading them takes. It lacks the pairs in reach, and counts the lanes, sizes and orders that lead nowhere.
func Measure(ctx context.Context, snapshot *schema.Snapshot) (size solvers.ProblemSize, err error) {
	p := settings(snapshot.Instance)
	params := map[string]any{"instance": snapshot.Instance.Name}
	err = snapshot.Each(ctx, sizeQuery, params, func(_ []string, values []driver.Value) error {
		if values == nil {
			return nil
		}
		// A count is an integer, and a total is not. Either is taken as at most solvers.NoLimit.
		whole := func(k int) int {
			return max(cell{values[k]}.count(), int(min(solvers.NoLimit, cell{values[k]}.number())))
		}
		size = solvers.ProblemSize{
			Sites:       whole(0),
			UpperSites:  whole(1),
			Sizes:       whole(2),
			Demands:     whole(3),
			Assignments: whole(4),
			IDBytes:     whole(5),
			Lanes:       whole(6),
			Capacities:  whole(7) == 1,
			MinLoads:    whole(8) == 1,
			LanesOnly:   p.Distance == solvers.LanesOnly,
			MaxOpen:     p.MaxOpen,
			Dispersion:  p.Objective == solvers.Dispersion,

			Direct:       whole(9) == 1,
			FlowRules:    whole(10) == 1,
			ProductLanes: whole(16),
		}
		// A row without a period is an order in each, and so is a demand without any row.
		dated, undated, listed, products, periods := whole(11), whole(12), whole(13), whole(14), whole(15)
		if dated+undated+periods > 0 {
			size.Products, size.Periods = max(1, products), max(1, periods)
			size.Orders = dated + (undated+max(0, size.Demands-listed))*size.Periods
		}
		return nil
	})
	return size, cmp.Or(err, checkCount("facilities", size.Sites), checkCount("demands", size.Demands))
}
