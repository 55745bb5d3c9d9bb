package export

import "siteplan/schema"

// planTables returns the tables of a plan. The columns period and product come last, and only if the plan has either.
// The tables of periods and constraints are left out where they would say nothing, unless all are wanted.
//
// Every column in a join is qualified, since users may add columns of any name to the input tables.
func planTables(extras schema.PlanExtras, all bool) []query {
	var period, both string
	if extras.Periods || extras.Products {
		period, both = ", v.period", ", v.period, v.product"
	}
	// Periods are in order of time, and not of name.
	var byPeriod string
	if extras.Periods {
		byPeriod = "(SELECT t.position FROM plan_periods t WHERE t.plan_id = :plan AND t.period = v.period), "
	}
	tables := []query{
		{"summary", "SELECT * FROM plans WHERE id = :plan"},
		{"sites", `
			SELECT v.facility, f.name, v.copies, v.size, v.load, v.capacity, v.utilization, v.fixed_cost,
				f.lat, f.lon, f.x, f.y` + period + `
			FROM plan_facilities v
			LEFT JOIN facilities f ON f.instance = v.instance AND f.id = v.facility
			WHERE v.plan_id = :plan ORDER BY ` + byPeriod + "v.facility"},
		{"assignments", `
			SELECT v.demand, d.name AS demand_name, v.facility, f.name AS facility_name,
				v.quantity, v.distance, v.cost` + both + `
			FROM assignments v
			LEFT JOIN demands d ON d.instance = v.instance AND d.id = v.demand
			LEFT JOIN facilities f ON f.instance = v.instance AND f.id = v.facility
			WHERE v.plan_id = :plan ORDER BY ` + byPeriod + "v.demand, v.facility" + both},
		{"unserved", `
			SELECT v.demand, d.name, v.quantity, v.cost` + both + `
			FROM unserved v
			LEFT JOIN demands d ON d.instance = v.instance AND d.id = v.demand
			WHERE v.plan_id = :plan ORDER BY ` + byPeriod + "v.demand" + both},
		{"transfers", `
			SELECT v.supplier, v.facility, v.quantity, v.distance, v.cost` + both + ` FROM transfers v
			WHERE v.plan_id = :plan ORDER BY ` + byPeriod + "v.facility, v.supplier" + both},
		{"changes", `
			SELECT v.change, v.facility, v.demand, v.from_facility` + period + ` FROM plan_changes v
			WHERE v.plan_id = :plan`},
	}
	if all || extras.Periods || extras.OneTimeCosts {
		tables = append(tables, query{"periods", `
			SELECT period, position, weight, fixed_cost, handling_cost, transport_cost, penalty_cost, total_cost,
				startup_cost, shutdown_cost, revenue, open_count
			FROM plan_periods WHERE plan_id = :plan ORDER BY position`})
	}
	if all || extras.Constraints {
		tables = append(tables, query{"constraint_values", `
			SELECT v.id, v.facility_group, v.demand_group, v.period, v.value, v.at_least, v.at_most, v.violation
			FROM constraint_values v
			WHERE v.plan_id = :plan ORDER BY v.id, ` + byPeriod + "v.facility_group, v.demand_group"})
	}
	return tables
}
