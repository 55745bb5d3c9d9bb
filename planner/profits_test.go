package planner_test

import (
	"testing"

	"siteplan/schema"
)

// Two providers, 10 apart, each serve a demand of 2 from a distance of 1. The second-nearest is 9 away.
func TestSiteProfitsAreAtSecondNearestPrices(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name, distance) VALUES ('a', 'euclidean')",
		`INSERT INTO facilities (instance, id, x, y, fixed_cost, unit_cost)
			VALUES ('a', 'west', 0, 0, 3, 0.5), ('a', 'east', 10, 0, 5, 0)`,
		"INSERT INTO demands (instance, id, x, y, quantity) VALUES ('a', 'w', 1, 0, 2), ('a', 'e', 9, 0, 2)")
	const profits = `SELECT group_concat(printf('%s %s %g %s', facility, revenue, cost, profit), '; ')
		FROM (SELECT * FROM site_profits ORDER BY facility)`
	f.run(schema.RunOptions{Algorithm: "provider-game"}, nil)
	f.expect(profits, "east 19.0 7 12.0; west 18.0 6 12.0")

	f.exec("UPDATE facilities SET fixed_cost = 50 WHERE id = 'east'")
	f.run(schema.RunOptions{Algorithm: "provider-game"}, nil)
	f.expect(profits, "west  25") // a monopolist has no price
}
