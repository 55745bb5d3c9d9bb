package schema_test

import (
	"database/sql/driver"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"siteplan/schema"
)

// These tests are about what other clients do to siteplan's own tables, views, indexes and triggers.

// planned returns a file with two instances, each of which has rows and a plan that is not stale.
func planned(t *testing.T, setup ...string) fixture {
	t.Helper()
	f := open(t, `INSERT INTO instances (name) VALUES ('a'), ('b');
		INSERT INTO facilities (instance, id) VALUES ('a', 'f'), ('b', 'f');
		INSERT INTO demands (instance, id, quantity) VALUES ('a', '1', 5), ('a', '2', 6), ('b', '1', 7)`)
	f.exec(setup...)
	for _, instance := range must(f.Instances(t.Context())) {
		f.plan(instance.Name)
	}
	f.expectStale("0")
	return f
}

// plan stores a plan of an instance's present revision.
func (f fixture) plan(instance string) {
	f.Helper()
	plan := new(schema.NewPlan)
	plan.Sites = []schema.Site{{Facility: "f"}}
	err := f.Snapshot(f.Context(), instance, func(s *schema.Snapshot) error {
		id, parent, err := s.CurrentContents(f.Context())
		if plan.Revision, plan.Parent = s.Instance.Revision, parent; parent != nil {
			plan.ParentID = &id
		}
		return err
	})
	if err == nil {
		err = f.claim(instance).Finish(f.Context(), schema.Result{State: schema.Succeeded, Plan: plan})
	}
	if err != nil {
		f.Fatal(err)
	}
}

func (f fixture) expectStale(want string) {
	f.Helper()
	f.expect("SELECT DISTINCT stale FROM current_plans", want)
}

// after returns what the store does once the file has been left alone for some time.
func (f fixture) after(d time.Duration) string {
	f.Helper()
	return strings.Join(must(f.Elapse(f.Context(), d)), "\n")
}

func (f fixture) troubles() (text string) {
	for _, trouble := range f.Troubles(f.Context()) {
		text += trouble.Kind + ": " + trouble.Message + "\n"
	}
	return text
}

func (f fixture) expectWhole() {
	f.Helper()
	if got := f.troubles() + f.ask("PRAGMA integrity_check"); got != "ok" {
		f.Errorf("the file is not whole: %s", got)
	}
}

func (f fixture) expectText(got string, parts ...string) {
	f.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			f.Errorf("want %q in:\n%s", part, got)
		}
	}
}

// demands returns the ids and quantities that a run of an instance would read.
func (f fixture) demands(instance string) (rows string, err error) {
	err = f.Snapshot(f.Context(), instance, func(s *schema.Snapshot) error {
		return s.Rows(f.Context(), "demands", []string{"quantity"}, func(values []driver.Value) {
			rows += fmt.Sprintf("%q:%.1f ", values[0], values[1])
		})
	})
	return strings.TrimSpace(rows), err
}

func (f fixture) names(condition string) []string {
	f.Helper()
	return strings.Fields(f.csv("SELECT name FROM sqlite_schema WHERE name NOT GLOB 'sqlite_*' " +
		"AND name NOT GLOB 'goose_*' AND " + condition))
}

// replacement returns the statements that replace a table by the result of a query on it.
func replacement(table, query string) string {
	return fmt.Sprintf(`CREATE TABLE copy AS %s; DROP TABLE %s;
		CREATE TABLE %[2]s AS SELECT * FROM copy; DROP TABLE copy`, query, table)
}

func TestEveryObjectIsRepairedWithEveryRow(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct{ types, statement string }{
		"dropped triggers": {"'trigger'", "DROP TRIGGER NAME"},
		"dropped views":    {"'view'", "DROP VIEW NAME"},
		"changed views":    {"'view'", "DROP VIEW NAME; CREATE VIEW NAME AS SELECT 0 AS stale, 1 AS unbroken"},
		"dropped indexes":  {"'index'", "DROP INDEX NAME"},
		"replaced tables":  {"'table'", replacement("NAME", "SELECT * FROM NAME")},
		"exchanged tables": {"'table'", `PRAGMA legacy_alter_table = ON; CREATE TABLE next AS SELECT * FROM NAME;
			DROP TABLE NAME; ALTER TABLE next rename TO NAME`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := planned(t)
			const contents = `SELECT instance, id, quantity, typeof(id) FROM demands
				UNION ALL SELECT instance, facility, plan_id, 0 FROM plan_facilities
				UNION ALL SELECT instance, state, id, 0 FROM runs UNION ALL SELECT count(*), 0, 0, 0 FROM store_levels`
			definitions, rows := f.csv(allDefinitions), f.csv(contents)
			script := "BEGIN;"
			for _, name := range f.names("type = " + test.types) {
				script += strings.ReplaceAll(test.statement, "NAME", name) + ";"
			}
			f.exec(script + "COMMIT")
			f.expectText(f.troubles(), "repairing: ")
			f.after(time.Minute)
			f.expectWhole()
			if diff := cmp.Diff(definitions, f.csv(allDefinitions)); diff != "" {
				t.Errorf("the schema differs:\n%s", diff)
			}
			f.expect(contents, rows)
			f.plan("a")
			f.expect("SELECT stale FROM current_plans WHERE instance = 'a'", "0")
		})
	}
}

func TestAPlanOfOtherRowsIsStaleBeforeAndAfterTheRepair(t *testing.T) {
	t.Parallel()
	const change = "; UPDATE demands SET quantity = 9 WHERE instance = 'a'; "
	f := planned(t)
	trigger := f.ask("SELECT sql FROM sqlite_schema WHERE name = 'demands_update'")
	for _, script := range []string{
		replacement("demands", "SELECT * FROM demands") + change,
		"DROP TRIGGER demands_update" + change,
		"DROP TRIGGER demands_update" + change + trigger,
		"DROP TRIGGER demands_update; CREATE TRIGGER demands_update UPDATE ON demands BEGIN SELECT 1; END" + change,
		"ALTER TABLE demands RENAME TO old; CREATE TABLE demands AS SELECT * FROM old" + change + "DROP TABLE old",
		"ALTER TABLE demands RENAME TO archive; UPDATE archive SET quantity = 9 WHERE instance = 'a'",
		"DROP TRIGGER store_seal; DROP TRIGGER demands_update" + change + trigger,
		change[1:] + replacement("instances", "SELECT name, 0 AS revision FROM instances"),
	} {
		f.exec("UPDATE demands SET quantity = 1", script)
		f.expectStale("1")
		f.after(time.Minute)
		f.expectWhole()
		f.expectStale("1")
		if got := must(f.demands("a")); got != `"1":9.0 "2":9.0` || !must(f.Due(t.Context(), "a")) {
			t.Errorf("after %s, a run reads %s, or none is due", script, got)
		}
		f.plan("a")
		f.plan("b")
		f.expectStale("0")
	}
}

func TestWhatIsTheUsersIsNoDamage(t *testing.T) {
	t.Parallel()
	f := planned(t)
	f.exec(`CREATE TABLE own (a); ALTER TABLE own RENAME TO store_own; ALTER TABLE demands ADD COLUMN "a, b" TEXT;
		ALTER TABLE demands RENAME COLUMN "a, b" TO load; CREATE INDEX own_index ON demands (load);
		CREATE TRIGGER own_trigger AFTER DELETE ON demands BEGIN SELECT 1; END; ANALYZE; VACUUM`)
	expectNotes(t, f.after(time.Minute))
	f.expectWhole()
	f.expectStale("0")

	f.exec("DROP VIEW cost_history")
	f.expectText(f.after(time.Second), "view cost_history")
	f.expectStale("0")
}

func TestARebuildKeepsWhatIsTheUsersAndConvertsValues(t *testing.T) {
	t.Parallel()
	f := planned(t, "CREATE VIEW own_view AS SELECT id FROM demands",
		"CREATE TRIGGER own_on_view INSTEAD OF DELETE ON scenarios BEGIN SELECT 1; END")
	f.exec(`DROP TABLE demands; DROP VIEW plans; CREATE TABLE plans AS SELECT 'mine' AS note;
		CREATE TABLE "Demands" ("index" INTEGER PRIMARY KEY, "ID" INTEGER, Quantity TEXT, instance VARCHAR(9),
			pinned_to REAL, [seen, at] TIMESTAMP, mixed INT, region TEXT DEFAULT 'north' CHECK (region <> ''), -- why
			twice AS (2 * "index"), CHECK (mixed <> 0));
		CREATE INDEX "ix_demands_index" ON demands ("index");
		CREATE TABLE own_log (id);
		CREATE TRIGGER own_trigger AFTER INSERT ON demands BEGIN INSERT INTO own_log VALUES (new.id); END;
		INSERT INTO demands VALUES (0, 10, '2.5', 'a', 7, '2026-01-01', 'many', 'east'),
			(1, 9, '', 'a', NULL, 1.5, 3, 'west')`)
	f.expectText(f.after(time.Second), "was rebuilt with its rows", "quantity = 1 in 1 of its rows", "price = 0",
		renamed("table plans", "plans_user"), "your column demands.index keeps its values")
	f.expectWhole()
	f.expect(`SELECT "index", id, typeof(id), quantity, pinned_to, "seen, at", mixed, region, twice FROM demands`,
		"0,10,text,2.5,7,2026-01-01,many,east,0 1,9,text,1,,1.5,3,west,2")
	f.expect("SELECT count(*) FROM sqlite_schema WHERE name GLOB 'own_*' OR name GLOB 'ix_*'", "5")
	f.expect("SELECT note FROM plans_user", "mine")

	f.exec("INSERT INTO demands (instance, id) VALUES ('a', '9'), ('a', 'new') ON CONFLICT (instance, id) DO NOTHING")
	f.expect("SELECT id FROM own_log", "10 9 new")
	f.expect("SELECT region FROM demands JOIN own_view USING (id) WHERE id = 'new'", "north")
	for _, refused := range []string{
		"UPDATE demands SET quantity = -1", "UPDATE demands SET region = ''", "UPDATE demands SET mixed = 0",
	} {
		if _, err := f.other.ExecContext(t.Context(), refused); err == nil {
			t.Errorf("%s was accepted", refused)
		}
	}
}

func TestColumnsComeBack(t *testing.T) {
	t.Parallel()
	f := planned(t, "CREATE VIEW own_view AS SELECT sum(quantity) FROM demands")
	f.exec("ALTER TABLE demands RENAME COLUMN quantity TO qty", "ALTER TABLE instances DROP COLUMN keep_plans")
	f.expectText(f.after(time.Second), "demands.quantity had been renamed to qty", "keep_plans = 1000")
	f.expectWhole()
	f.expect("SELECT *, (SELECT sum(keep_plans) FROM instances) FROM own_view", "18,2000")
}

func TestAScriptThatPausesIsNotBrokenOrPlannedHalfWay(t *testing.T) {
	t.Parallel()
	f := planned(t)
	for _, step := range []struct{ statement, trouble string }{
		{"DROP TABLE demands", "missing: the table demands is missing"},
		{"CREATE TABLE demands (id, quantity, instance)", "empty: the table demands was replaced"},
	} {
		f.exec(step.statement)
		f.after(time.Hour)
		f.expectText(f.troubles(), step.trouble, "siteplan init")
		f.expectStale("1")
		_, err := f.demands("a")
		expectError(t, err, schema.Invalid, "the table demands")
	}
	f.expect("SELECT count(*) FROM runs WHERE stop_reason = 'bad_table'", "4")
	for id := range 3 {
		f.exec(fmt.Sprintf("INSERT INTO demands VALUES (%d, 1, 'a')", id))
		expectNotes(t, f.after(2*time.Second))
	}
	f.after(5 * time.Second)
	f.expectWhole()
	f.expect("SELECT count(*) FROM demands", "3")
}

func TestATableStaysEmptyOnlyIfItWasOrTheUserSaysSo(t *testing.T) {
	t.Parallel()
	f := planned(t)
	f.exec("DROP TABLE lanes")
	expectNotes(t, f.after(2*time.Second))
	f.expectText(f.after(time.Minute), "the table lanes was missing")
	f.expectWhole()

	f.exec("DROP TABLE instances; DROP TABLE facilities")
	f.after(time.Hour)
	f.expectText(f.troubles(), "instances is missing", "facilities is missing")
	f.expectText(strings.Join(must(f.Repair(t.Context())), "\n"), `"a" is no longer in the table instances`)
	f.expectWhole()
	f.exec("INSERT INTO instances (name) VALUES ('a')")
	f.expect("SELECT stale, (SELECT count(*) FROM demands) FROM current_plans", "1,3")
}

func TestRowsThatDoNotFitHoldUpOnlyTheirInstance(t *testing.T) {
	t.Parallel()
	f := planned(t)
	f.exec(`DROP TABLE demands; CREATE TABLE demands (instance, id, quantity);
		INSERT INTO demands VALUES ('a', 'x', 'lots'), ('b', 10, '3'), ('a', 1, 1), ('a', '1', 2), ('b', 9, 4)`)
	f.after(time.Second)
	faults := []string{
		`row 1, id "a, x", column quantity: "lots" is not a number`,
		`row 4, id "a, 1": repeats the key of row 3`,
	}
	f.expectText(f.troubles(), append(faults, "rows: the table demands", "Correct or delete")...)
	f.expect("SELECT instance, trigger FROM runs WHERE stop_reason = 'bad_table' AND message GLOB '*lots*'", "a,repair")
	f.expect("SELECT quantity FROM demands", "lots 3 1 2 4")
	f.expect("SELECT count(*) FROM current_assignments", "0") // The views still work.
	_, err := f.demands("a")
	expectError(t, err, schema.Invalid, faults...)
	_, err = f.Repair(t.Context())
	expectError(t, err, schema.Invalid, faults...)

	if got := must(f.demands("b")); got != `"10":3.0 "9":4.0` {
		t.Errorf("the other instance reads %s", got)
	}
	f.plan("b")
	expectNotes(t, f.after(time.Hour))
	f.expect("SELECT stale FROM current_plans ORDER BY instance", "1 0")
	f.exec("UPDATE demands SET quantity = 8 WHERE id = 9")
	f.expectStale("1")

	f.exec("UPDATE demands SET id = 'y', quantity = 1 WHERE rowid = 1; DELETE FROM demands WHERE rowid = 4")
	f, notes := f.upgraded() // as a command opens it
	f.expectText(notes, "was rebuilt with its rows")
	f.expectWhole()
	f.expect("SELECT id FROM demands", "1 y 10 9")
}

func TestWhatCannotBeRepairedIsLeftAsItIsAndNamed(t *testing.T) {
	t.Parallel()
	for script, want := range map[string]string{
		replacement("demands", "SELECT id, quantity FROM demands"):                 "has no column instance",
		replacement("instances", "SELECT name, 'far' AS distance FROM instances"):  `"far" is not one of km`,
		replacement("store_plans", "SELECT p.* FROM store_plans p, store_plans q"): "table store_plans: UNIQUE",
		"DROP TABLE lanes; CREATE VIEW lanes AS SELECT 1":                          "not an ordinary table",
		"DROP TRIGGER lanes_insert; PRAGMA user_version = 99":                      "newer siteplan",
	} {
		f := planned(t)
		f.exec(script)
		before := f.csv(allDefinitions)
		f.after(time.Minute)
		f.expectText(f.troubles(), want)
		f.expect(allDefinitions, before)
		_, err := f.demands("a")
		expectError(t, err, schema.Invalid, want)
	}
}

func TestRowsWithoutAnInstanceAreThoseOfTheOnlyOne(t *testing.T) {
	t.Parallel()
	f := planned(t, "DELETE FROM instances WHERE name = 'a'")
	f.exec(replacement("demands",
		`SELECT id, 2 * quantity AS quantity, 0 AS "true", 'x' AS _rowid_ FROM demands`))
	f.expectText(f.after(time.Second), "the file's only instance")
	f.expect("SELECT instance, id, quantity FROM demands", "b,1,14")
}

func TestPlanningGoesOnAfterAnyStoreTableIsDropped(t *testing.T) {
	t.Parallel()
	f := planned(t)
	for _, table := range f.names("type = 'table' AND name GLOB 'store_*'") {
		inHand := f.claim("b")
		f.exec("DROP TABLE " + table)
		f.after(time.Minute)
		f.expectWhole()
		if err := inHand.Finish(t.Context(), schema.Result{State: schema.Succeeded}); err == nil {
			t.Errorf("a run from before the loss of %s was stored", table)
		}
		f.plan("b")
		f.plan("a")
		f.expect("SELECT p.instance, facility FROM current_plans p JOIN plan_facilities ON plan_id = id ORDER BY 1",
			"a,f b,f")
	}
}

func TestADamagedFileOfTheFirstFormatIsRepairedAndUpgraded(t *testing.T) {
	t.Parallel()
	for quantity, trouble := range map[string]string{"9": "", "-9": "is negative"} {
		f := fixture{T: t, path: filepath.Join(t.TempDir(), "first.db")}
		first := must(schema.OpenFirstFormat(t.Context(), f.path))
		f.other = connect(t, f.path)
		f.exec("INSERT INTO instances (name) VALUES ('a'); INSERT INTO demands (instance, id) VALUES ('a', 'd')",
			replacement("demands", "SELECT instance, id, 3 AS cost_factor, "+quantity+" AS quantity FROM demands"))
		if trouble == "" {
			f.exec("DROP TABLE lanes; DROP VIEW current_plans")
		}
		_ = first.Close()
		f, _ = f.upgraded()
		f.expect("SELECT quantity, cost_factor, cost_factor_user, revision > 2 FROM demands, instances",
			quantity+",1,3,1")
		if got := f.troubles(); !strings.Contains(got, trouble) || (got == "") != (trouble == "") {
			t.Errorf("with the quantity %s, the troubles are %q", quantity, got)
		}
	}
}
