package planner_test

import (
	"fmt"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

var twoStates = []string{
	"INSERT INTO instances (name, distance) VALUES ('a', 'euclidean')",
	`INSERT INTO facilities (instance, id, x, y, fixed_cost, attrs) VALUES
		('a', 'A', 0, 0, 5, '{"state":"TX"}'), ('a', 'B', 9, 0, 5, '{"state":"OK"}'), ('a', 'C', 1, 0, 5, NULL)`,
	`INSERT INTO demands (instance, id, x, y, quantity, penalty, price) VALUES
		('a', 'd', 0, 1, 4, 9, 2), ('a', 'e', 9, 1, 3, NULL, 0)`,
}

func (f fixture) read() *load.Input {
	f.Helper()
	in, err := load.Read(f.Context(), f.store, "a")
	if err != nil {
		f.Fatal(err)
	}
	return in
}

func (f fixture) expectNotes(in *load.Input, parts ...string) {
	f.Helper()
	contains(f.T, strings.Join(in.Notes, "; "), parts...)
}

func describeOrders(p *solvers.Problem) string {
	var list []string
	for _, o := range p.Orders {
		list = append(list, fmt.Sprintf("%s/%s/%s=%g,%g,%g",
			p.Periods[o.Period].Name, p.Demands[o.Demand].ID, p.Products[o.Product].Name,
			o.Quantity, o.Penalty, o.Price))
	}
	return strings.Join(list, " ")
}

func TestQuantitiesBecomeOrders(t *testing.T) {
	t.Parallel()
	f := open(t, twoStates...)
	f.exec("INSERT INTO demand_quantities (instance, demand, quantity, penalty) VALUES ('a', 'e', 7, 1)")
	if p := f.read().Problem; p.Orders != nil || p.Demands[1].Quantity != 7 || p.Demands[1].Penalty != 1 {
		t.Errorf("a row with no product or period should only replace the demand's own values: %+v", p)
	}

	f.exec("DELETE FROM demand_quantities",
		"INSERT INTO instance_periods VALUES ('a', 'spring', 1, 1), ('a', 'autumn', 2, 0.5)",
		`INSERT INTO demand_quantities VALUES
			('a', 'd', 'tea', '', 2, NULL, NULL), ('a', 'd', 'tea', 'autumn', 0, 1, 1),
			('a', 'd', 'jam', 'autumn', 5, 3, NULL), ('a', 'gone', 'jam', '', 1, NULL, NULL)`,
		"INSERT INTO facility_products (instance, facility, product) VALUES ('a', 'A', 'tee'), ('a', 'A', 'jam')")
	in := f.read()
	const want = "spring/d/tea=2,9,2 spring/e/=3,+Inf,0 autumn/d/jam=5,9,3 autumn/e/=3,+Inf,0"
	if got := describeOrders(in.Problem); got != want || in.Problem.Demands[0].Quantity != 7 {
		t.Errorf("got %s, and %g in all for d\nwant %s, and 7", got, in.Problem.Demands[0].Quantity, want)
	}
	if handled := in.Problem.Facilities[0].Products; in.Problem.Products[handled[1].Product].Name != "tee" {
		t.Errorf("A handles %+v of %+v", handled, in.Problem.Products)
	}
	f.expectNotes(in, `such as "gone"`, `no demand wants the product "tee"`, `such as "e", have no row`)

	f.exec("INSERT INTO demand_quantities (instance, demand, period) VALUES ('a', 'e', 'sprung')")
	f.expectNotes(f.read(), `instance_periods lacks 1 of the periods, such as "sprung"`)
}

func TestConditionsChooseAndGroupRows(t *testing.T) {
	t.Parallel()
	f := open(t, twoStates...)
	f.exec("ALTER TABLE demands ADD COLUMN tier ANY", "UPDATE demands SET tier = iif(id = 'd', 1, 1.0)",
		`INSERT INTO side_constraints (instance, id, measure, facilities_where, per_facility, per_demand, at_most)
		VALUES
			('a', 'c1', 'quantity', NULL, 'attrs->>''state'' -- a comment', '"tier"', 9),
			('a', 'c2', 'load', 'sqrt(x) IN (0, 1) AND id <> ''select;''', NULL, NULL, 9),
			('a', 'c3', 'open_count', 'x > 99', NULL, NULL, 9),
			('a', 'c4', 'open_count', NULL, 'attrs->>''county''', NULL, 9)`)
	in := f.read()
	var got []string
	for _, c := range in.Problem.SideConstraints {
		got = append(got, fmt.Sprint(c.ID, c.Facilities, c.Demands))
	}
	const want = "c1{[1 0 -1] [OK TX]} {[0 0] [1]} c2{[0 -1 0] []} {[] []} c3{[-1 -1 -1] []} {[] []}"
	if strings.Join(got, " ") != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	f.expectNotes(in, `"c1": per_facility is NULL for 1 of the facilities, such as "C"`,
		`"c3": facilities_where matches no row`, `"c4": per_facility is NULL in every row`)
}

func TestABadConstraintMakesTheRunInvalid(t *testing.T) {
	t.Parallel()
	f := open(t, twoStates...)
	f.exec("CREATE TABLE secrets (word)")
	for change, want := range map[string]string{
		`facilities_where = 'stat = 1'`:                           "no such column: stat",
		`facilities_where = 'id = "A"'`:                           "single quotes",
		`facilities_where = 'x >'`:                                "syntax error",
		`facilities_where = '1) OR (1'`:                           "brackets",
		`facilities_where = 'id = ''A'`:                           "not closed",
		`facilities_where = '1; DELETE FROM demands'`:             "semicolon",
		`facilities_where = 'x IN (sElEcT/**/x FROM facilities)'`: "subquery",
		`facilities_where = 'id IN secrets'`:                      "subquery",
		`facilities_where = 'id = ?1'`:                            "parameters",
		`facilities_where = 'RANDOM() > 0'`:                       "not authorized",
		`facilities_where = 'length(zeroblob(1e9)) > 0'`:          "longer than",
		`facilities_where = 'json(id)', per_facility = 'id'`:      "facilities_where",
		`facilities_where = 'x >= 0', per_facility = 'json(id)'`:  "per_facility",
		`per_facility = 'count(*)'`:                               "aggregate",
		`per_facility = 'row_number() OVER ()'`:                   "window",
		`per_facility = 'printf(''%2000s'', id)'`:                 "longer than",
		`demands_where = 'TRUE'`:                                  "no meaning",
		`within = 3`:                                              "no meaning",
		`product = 'tea'`:                                         "no meaning",
		`measure = NULL`:                                          "required",
		`at_most = NULL`:                                          "at_least or at_most",
	} {
		f.exec("REPLACE INTO side_constraints (instance, id, measure, at_most) VALUES ('a', 'rule', 'open_count', 2)",
			"UPDATE side_constraints SET "+change)
		result := f.run(schema.RunOptions{}, nil)
		if result.Reason != schema.ReasonInvalid || !strings.Contains(result.Message, `"rule"`) ||
			!strings.Contains(result.Message, want) {
			t.Errorf("%s: the run is %s (%s), want invalid with %q", change, result.Reason, result.Message, want)
		}
	}
}

func TestAConstraintFollowsAColumnThatAUserAdded(t *testing.T) {
	t.Parallel()
	const stale, opened = "SELECT stale FROM current_plans", "SELECT facility FROM current_facilities"
	f := open(t, twoStates...)
	f.exec("ALTER TABLE facilities ADD COLUMN flooded INTEGER", "UPDATE facilities SET flooded = id = 'A'",
		`INSERT INTO side_constraints (instance, id, measure, facilities_where, at_most)
			VALUES ('a', 'dry', 'open_count', 'flooded', 0)`)
	f.plan()
	f.expect(opened, "B C")
	f.exec("UPDATE facilities SET flooded = id = 'C'")
	f.expect(stale, "1")
	f.plan()
	f.expect(opened, "A B")

	must(f.MakeScenario(t.Context(), planner.Scenario{Name: "b", From: "a", SQL: []string{"UPDATE demands SET y = 2"}}))
	f.expect("SELECT id FROM facilities WHERE instance = 'b' AND flooded", "C")

	f.exec("DELETE FROM instances WHERE name = 'b'", "UPDATE side_constraints SET facilities_where = 'x = 1'")
	f.plan()
	f.exec("UPDATE facilities SET flooded = 0")
	f.expect(stale, "0")
}
