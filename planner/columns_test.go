package planner_test

import (
	"encoding/hex"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/planner/internal/check"
	"siteplan/planner/internal/files/lpfile"
	"siteplan/planner/internal/load"
	"siteplan/solvers"
)

// The tests in this file take the input columns from the database itself. So once a migration
// adds a column or a setting, they fail until every part of siteplan knows of it.

// runSettings say how and when to plan, and are no part of the problem. They leave the revision as it is.
var runSettings = []string{"instances.schedule", "instances.time_limit", "instances.target_gap", "instances.keep_plans"}

// labels raise the revision, but are no part of the problem.
var labels = []string{"instances.algorithm", "facilities.name", "facilities.attrs", "demands.name", "demands.attrs"}

// roadSettings matter only with a road network, and are tested in roads_test.go.
var roadSettings = []string{"instances.road_network", "instances.travel_mode", "instances.max_snap_km"}

// trialValues are tried in each column of their type. If none suits a new column, add one that does.
var trialValues = map[string][]string{
	"REAL": {"0.5", "0", "2", "1000"},
	// The last is for level, where some site must stay at 1.
	"INTEGER": {"2", "1", "0", "1000", "iif(id = 'shop', 2, 1)"},
	"TEXT": {
		"'jms'", "'shop'", "'cost'", "'worst_distance'", "'miles'", "'excluded'", `'{"a":1}'`,
		"'x > 2'", "'load'", "'foot'",
	},
}

// everyRule is an instance in which every column can matter.
var everyRule = []string{
	"INSERT INTO instances (name, objective, distance) VALUES ('a', 'profit', 'euclidean')",
	`INSERT INTO facilities (instance, id, x, y, lon, lat, fixed_cost, capacity, max_copies, level) VALUES
		('a', 'depot', 0, 0, 0, 0, 5, 10, 2, 1),
		('a', 'plant', 9, 9, 9, 9, 5, NULL, 1, 2),
		('a', 'shop', 4, 1, 4, 1, 5, NULL, 1, 1)`,
	"INSERT INTO facility_sizes (instance, facility, size, capacity, fixed_cost) VALUES ('a', 'shop', 'small', 8, 3)",
	`INSERT INTO demands (instance, id, x, y, lon, lat, quantity, penalty, price) VALUES
		('a', 'd', 1, 3, 1, 3, 4, NULL, 7),
		('a', 'e', 5, 6, 5, 6, 3, 9, 7)`,
	"INSERT INTO lanes (instance, facility, demand, distance) VALUES ('a', 'depot', 'd', 6)",
	"INSERT INTO supply_lanes (instance, supplier, facility, distance) VALUES ('a', 'plant', 'depot', 6)",
	"UPDATE facilities SET startup_cost = 3, shutdown_cost = 4, ships_direct = id = 'plant' WHERE instance = 'a'",
	"INSERT INTO instance_periods (instance, period, position) VALUES ('a', 'winter', 1), ('a', 'summer', 2)",
	"UPDATE instance_periods SET weight = position WHERE instance = 'a'",
	"INSERT INTO instance_products (instance, product, volume) VALUES ('a', 'tea', 1.5)",
	"INSERT INTO demand_quantities (instance, demand, product, quantity) VALUES ('a', 'e', 'tea', 3)",
	"INSERT INTO facility_products (instance, facility, product) VALUES ('a', 'depot', ''), ('a', 'depot', 'tea')",
	"INSERT INTO lane_products (instance, source, target, product, unit_cost) VALUES ('a', 'depot', 'e', 'tea', 3)",
	`INSERT INTO side_constraints (instance, id, measure, at_most, penalty) VALUES
		('a', 'broken', 'quantity', 1, 3),
		('a', 'met', 'quantity', 1000, 3)`,
}

// everyRulePlan is a valid plan for everyRule. In the winter it has copies, a size, a split demand and a shortfall.
// In the summer the shop closes, and the plant ships direct.
var everyRulePlan = &solvers.Solution{
	Open: []solvers.Opening{
		{Facility: 0, Copies: 2, Size: solvers.None},
		{Facility: 1, Copies: 1, Size: solvers.None},
		{Facility: 2, Copies: 1, Size: 0},
		{Period: 1, Facility: 0, Copies: 2, Size: solvers.None},
		{Period: 1, Facility: 1, Copies: 1, Size: solvers.None},
	},
	Flows: []solvers.Flow{
		{Demand: 0, Facility: 0, Quantity: 2},
		{Demand: 0, Facility: 2, Quantity: 2},
		{Demand: 1, Facility: 0, Product: 1, Quantity: 1},
		{Period: 1, Demand: 0, Facility: 1, Quantity: 4},
	},
	Transfers: []solvers.Transfer{
		{Facility: 0, Supplier: 1, Quantity: 2},
		{Facility: 0, Supplier: 1, Product: 1, Quantity: 1},
		{Facility: 2, Supplier: 1, Quantity: 2},
	},
}

// inputColumn is a column that users write, other than one of a key or adopted_plan, which has its own tests.
type inputColumn struct {
	table, name string
	sqlType     string
	sqlDefault  string
}

func (c inputColumn) String() string { return c.table + "." + c.name }

// of returns the condition that picks an instance's rows.
func (c inputColumn) of(instance string) string {
	if c.table == "instances" {
		return " WHERE name = '" + instance + "'"
	}
	return " WHERE instance = '" + instance + "'"
}

func (c inputColumn) selectIn(instance string) string {
	return "SELECT " + c.name + " FROM " + c.table + c.of(instance)
}

func (f fixture) inputColumns() []inputColumn {
	f.Helper()
	rows := f.csv(`
		SELECT t.name, c.name, c.type, hex(coalesce(c.dflt_value, 'NULL'))
		FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND t.name NOT GLOB 'store_*' AND t.name NOT GLOB 'goose_*'
			AND t.name NOT GLOB 'sqlite_*' AND c.pk = 0 AND c.name NOT IN ('revision', 'adopted_plan')`)
	var columns []inputColumn
	for row := range strings.FieldsSeq(rows) {
		cells := strings.Split(row, ",")
		sqlDefault := string(must(hex.DecodeString(cells[3]))) // It may hold spaces and commas.
		columns = append(columns, inputColumn{
			table:      cells[0],
			name:       cells[1],
			sqlType:    cells[2],
			sqlDefault: sqlDefault,
		})
	}
	if len(columns) == 0 {
		f.Fatal("found no input columns")
	}
	return columns
}

// reset makes everyRule anew, with some kind of distance.
func (f fixture) reset(distance string) {
	f.Helper()
	f.exec("DELETE FROM instances")
	f.exec(everyRule...)
	f.exec("UPDATE instances SET distance = '" + distance + "'")
}

// try gives a column a value in every row. It reports whether that changed a row and left a valid instance.
func (f fixture) try(c inputColumn, value string) bool {
	//nolint:gosec // the names come from the test's own database
	update := fmt.Sprintf("UPDATE %s SET %s = %s%s AND %[2]s IS NOT %[3]s", c.table, c.name, value, c.of("a"))
	result, err := f.other.ExecContext(f.Context(), update)
	if err != nil || must(result.RowsAffected()) == 0 {
		return false
	}
	_, err = load.Read(f.Context(), f.store, "a")
	return err == nil
}

// change resets the instance, and gives a column a value that is not its default. It returns the revision before.
func (f fixture) change(c inputColumn) (revision string) {
	f.Helper()
	for _, value := range trialValues[c.sqlType] {
		f.reset("euclidean")
		revision = f.csv("SELECT revision FROM instances")
		if value != c.sqlDefault && f.try(c, value) {
			return revision
		}
	}
	f.Fatalf("%s cannot be changed; give its table a row in everyRule, or add to trialValues", c)
	return ""
}

// problem loads the instance. Its current plan has nothing open, so that the rules on changes apply.
func (f fixture) problem() *solvers.Problem {
	p := must(load.Read(f.Context(), f.store, "a")).Problem
	p.Current = &solvers.Current{Known: slices.Repeat([]bool{true}, len(p.Demands))}
	return p
}

// matters reports whether any trial value of a column changes what observe makes of the problem.
func (f fixture) matters(c inputColumn, observe func(*solvers.Problem) string) bool {
	for _, distance := range []string{"euclidean", "km"} {
		for _, value := range trialValues[c.sqlType] {
			f.reset(distance)
			before := observe(f.problem())
			if f.try(c, value) && observe(f.problem()) != before {
				return true
			}
		}
	}
	return false
}

// expectEveryColumnToMatter holds observe to depend on exactly the columns that affect the plan.
func (f fixture) expectEveryColumnToMatter(to string, observe func(*solvers.Problem) string) {
	f.Helper()
	for _, c := range f.inputColumns() {
		listed := slices.Contains(slices.Concat(runSettings, labels, roadSettings), c.String())
		switch matters := f.matters(c, observe); {
		case !matters && !listed:
			f.Errorf("%s makes no difference to %s, and is not listed in runSettings or labels", c, to)
		case matters && listed:
			f.Errorf("%s makes a difference to %s, but is listed as not affecting the plan", c, to)
		}
	}
}

func TestEveryColumnRaisesTheRevision(t *testing.T) {
	t.Parallel()
	f := open(t)
	for _, c := range f.inputColumns() {
		before := f.change(c)
		rose := f.csv("SELECT revision FROM instances") != before
		if want := !slices.Contains(runSettings, c.String()); rose != want {
			t.Errorf("a change to %s raises the revision: %t, want %t; see the trigger %s_update",
				c, rose, want, c.table)
		}
	}
}

func TestEveryColumnIsLoaded(t *testing.T) {
	t.Parallel()
	open(t).expectEveryColumnToMatter("the loaded problem", func(p *solvers.Problem) string {
		p.Current = nil // It would be printed as an address.
		return fmt.Sprintf("%+v", *p)
	})
}

func TestEveryColumnIsChecked(t *testing.T) {
	t.Parallel()
	f := open(t, everyRule...)
	// With no objective stated, the plan fails only the last test, which comes after the account is complete.
	if audit, err := check.Solution(f.problem(), everyRulePlan); audit == nil {
		t.Fatalf("everyRulePlan is not valid: %v", err)
	}
	f.expectEveryColumnToMatter("the checker", func(p *solvers.Problem) string {
		audit, err := check.Solution(p, everyRulePlan)
		return fmt.Sprintf("%+v %v", audit, err)
	})
}

func TestEveryColumnIsInTheLPExport(t *testing.T) {
	t.Parallel()
	open(t).expectEveryColumnToMatter("the LP export", func(p *solvers.Problem) string {
		var model strings.Builder
		err := lpfile.Write(&model, p)
		return fmt.Sprint(model.String(), err)
	})
}

func TestEveryColumnIsCopiedToAScenario(t *testing.T) {
	t.Parallel()
	f := open(t)
	for _, c := range f.inputColumns() {
		f.change(c)
		must(f.MakeScenario(t.Context(), planner.Scenario{Name: "copy", From: "a"}))
		want := f.csv(c.selectIn("a"))
		if c.String() == "instances.schedule" {
			want = f.csv("SELECT NULL") // A scenario is planned only on request.
		}
		f.expect(c.selectIn("copy"), want)
	}
}

func TestEveryColumnIsExportedAndImported(t *testing.T) {
	t.Parallel()
	f := open(t)
	for _, c := range f.inputColumns() {
		f.change(c)
		for _, format := range []string{"csv", "xlsx", "json"} {
			f.load(planner.Import{Instance: format, Files: f.exportInput(format)})
			f.expect(c.selectIn(format), f.csv(c.selectIn("a")))
		}
	}
}

func TestEveryColumnIsDocumented(t *testing.T) {
	t.Parallel()
	sections := strings.Split(string(must(os.ReadFile("../docs/data-model.md"))), "\n## ")
	for _, c := range open(t).inputColumns() {
		documents := func(section string) bool {
			heading, text, _ := strings.Cut(section, "\n")
			return slices.Contains(strings.Fields(heading), c.table) && strings.Contains(text, "`"+c.name+"`")
		}
		if !slices.ContainsFunc(sections, documents) {
			t.Errorf("docs/data-model.md does not describe %s under the heading of its table", c)
		}
	}
}
