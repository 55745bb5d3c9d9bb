package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"siteplan/schema"
)

// listedRows is the most rows in a table of a summary.
const listedRows = 20

const sitesQuery = `
	SELECT p.facility, f.name, round(p.load, 2) AS load, p.capacity, p.fixed_cost
	FROM plan_facilities p LEFT JOIN facilities f ON f.instance = p.instance AND f.id = p.facility
	WHERE p.plan_id = :plan ORDER BY round(p.load, 2) DESC, p.facility`

// sitesInPeriodsQuery gives each site once, with the periods in which it is open.
const sitesInPeriodsQuery = `
	WITH periods AS MATERIALIZED (SELECT period, position FROM plan_periods WHERE plan_id = :plan),
	sites AS (
		SELECT p.instance, p.facility, max(p.load) AS load, max(p.capacity) AS capacity, sum(p.fixed_cost) AS cost,
			count(*) AS n, min(t.position) AS first, max(t.position) AS last,
			group_concat(p.period, ', ' ORDER BY t.position) AS names
		FROM plan_facilities p JOIN periods t USING (period) WHERE p.plan_id = :plan GROUP BY p.facility)
	SELECT s.facility, f.name, round(s.load, 2) AS peak_load, s.capacity, round(s.cost, 2) AS fixed_cost,
		CASE WHEN s.n = (SELECT count(*) FROM periods) THEN 'all'
			WHEN s.n > 2 AND s.n = s.last - s.first + 1 THEN a.period || ' to ' || z.period
			ELSE s.names END AS periods
	FROM sites s JOIN periods a ON a.position = s.first JOIN periods z ON z.position = s.last
	LEFT JOIN facilities f ON f.instance = s.instance AND f.id = s.facility
	ORDER BY 3 DESC, s.facility`

// periodsQuery gives each period, with those of its amounts that the plan has at all.
func periodsQuery(plan schema.Plan, extras schema.PlanExtras) string {
	query := "SELECT period, round(weight, 6) AS weight, open_count AS open_sites"
	for _, amount := range []struct {
		column string
		shown  bool
	}{
		{"fixed_cost", true},
		{"handling_cost", plan.HandlingCost != 0},
		{"transport_cost", true},
		{"penalty_cost", plan.PenaltyCost != 0},
		{"total_cost", true},
		{"startup_cost", extras.OneTimeCosts},
		{"shutdown_cost", extras.OneTimeCosts},
		{"revenue", plan.Revenue != 0},
	} {
		if amount.shown {
			query += fmt.Sprintf(", round(%s, 2) AS %[1]s", amount.column)
		}
	}
	return query + " FROM plan_periods WHERE plan_id = :plan ORDER BY position"
}

// bindingQuery gives the values of constraints that are at a limit or past it, the violated ones first. Flows are
// seldom exact, so a value within a millionth of its limit is at it.
const bindingQuery = `
	SELECT v.id AS "constraint", concat_ws(', ', v.facility_group, v.demand_group, nullif(v.period, '')) AS "for",
		round(v.value, 4) AS value, v.at_least, v.at_most,
		iif(v.violation > 0, printf('violated by %.6g', v.violation), 'tight') AS state
	FROM constraint_values v
	JOIN plan_periods t ON t.plan_id = v.plan_id AND t.period = v.period
	WHERE v.plan_id = :plan
		AND (v.value <= v.at_least + 1e-6 * abs(v.at_least) OR v.value >= v.at_most - 1e-6 * abs(v.at_most))
	ORDER BY v.violation = 0, v.id, t.position, v.facility_group, v.demand_group`

// planTable is one table of a summary.
type planTable struct {
	query string
	// view is where its further rows are, and ifEmpty what stands in its place if it has none.
	view, ifEmpty string
}

// writePlanTables writes a plan's sites, and then any periods and binding constraints.
func writePlanTables(ctx context.Context, text *strings.Builder, store *schema.Store, plan schema.Plan) error {
	extras, err := store.PlanExtras(ctx, plan.ID)
	if err != nil {
		return err
	}
	tables := []planTable{{query: sitesQuery, view: "current_facilities"}}
	if extras.Periods {
		tables[0].query = sitesInPeriodsQuery
	}
	if extras.Periods || extras.OneTimeCosts {
		tables = append(tables, planTable{query: periodsQuery(plan, extras), view: "plan_periods"})
	}
	if extras.Constraints {
		const slack = "No side constraint is tight or violated.\n"
		tables = append(tables, planTable{query: bindingQuery, view: "constraint_values", ifEmpty: slack})
	}
	for k, table := range tables {
		if k > 0 {
			text.WriteString("\n")
		}
		if err := table.write(ctx, text, store, plan.ID); err != nil {
			return err
		}
	}
	return nil
}

func (t planTable) write(ctx context.Context, text *strings.Builder, store *schema.Store, plan int64) error {
	params := map[string]any{"plan": plan}
	var row bytes.Buffer
	var count struct{ N int }
	selectCount := "SELECT count(*) AS n FROM (" + t.query + ")"
	if err := store.Query(ctx, &row, schema.Query{Format: "ndjson", Params: params, SQL: selectCount}); err != nil {
		return err
	}
	if err := json.Unmarshal(row.Bytes(), &count); err != nil {
		return err
	}
	if count.N == 0 {
		text.WriteString(t.ifEmpty)
		return nil
	}
	selectFirst := fmt.Sprintf("%s LIMIT %d", t.query, listedRows)
	if err := store.Query(ctx, text, schema.Query{Format: "table", Params: params, SQL: selectFirst}); err != nil {
		return err
	}
	if count.N > listedRows {
		fmt.Fprintf(text, "... and %d more, in the view %s\n", count.N-listedRows, t.view)
	}
	return nil
}
