// The SQL console's example queries, by title.
export const EXAMPLES = {
  "Current plans": `SELECT instance, round(total_cost) AS total_cost, round(gap, 4) AS gap, open_count, stale
FROM current_plans
ORDER BY instance`,
  "Busiest sites": `SELECT instance, facility, name, load, round(utilization, 2) AS utilization
FROM current_facilities
ORDER BY load DESC
LIMIT 50`,
  "Cheapest sites to close": `SELECT instance, facility, round(added_cost) AS added_cost, estimate
FROM closing_costs
WHERE added_cost IS NOT NULL
ORDER BY instance, added_cost`,
  "Sites that nearly opened": `SELECT instance, facility, swap_for, round(swap_added_cost) AS swap_added_cost
FROM opening_costs
WHERE swap_for IS NOT NULL
ORDER BY swap_added_cost
LIMIT 50`,
  "Distance percentiles": `SELECT instance, round(median(distance), 1) AS median,
       round(percentile(distance, 95), 1) AS p95, round(max(distance), 1) AS longest
FROM current_assignments
GROUP BY instance`,
  "Cost over time": `SELECT instance, plan_id, created_at, round(total_cost) AS total_cost, opened, closed, moved
FROM cost_history
ORDER BY plan_id DESC
LIMIT 100`,
  "Runs that went wrong": `SELECT instance, id, state, finished_at, message
FROM runs
WHERE state IN ('failed', 'infeasible')
ORDER BY id DESC
LIMIT 100`,
};
