package schema_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"siteplan/schema"
)

// laterMigration does each kind of thing that a migration may do, with names that siteplan will never use.
const laterMigration = `
ALTER TABLE facilities ADD COLUMN tint REAL NOT NULL DEFAULT 1 CHECK (tint >= 0);
ALTER TABLE demands ADD COLUMN tint REAL NOT NULL DEFAULT 1 CHECK (tint >= 0);
CREATE TABLE paints (instance TEXT NOT NULL, id TEXT NOT NULL, PRIMARY KEY (instance, id)) STRICT;
CREATE INDEX paints_by_id ON paints (id);
CREATE VIEW tints AS SELECT instance, id, tint FROM facilities;
CREATE TRIGGER paints_insert AFTER INSERT ON paints BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
END;
DROP TRIGGER facilities_update;
CREATE TRIGGER facilities_update AFTER UPDATE ON facilities BEGIN
  UPDATE instances SET revision = revision + 1 WHERE name = new.instance;
END;
DROP VIEW scenarios;
CREATE VIEW scenarios AS SELECT name AS instance, NULL AS base, kind FROM store_instances;
`

// withOwnTint has the user's own column under a name that laterMigration needs, with the value 7.
var withOwnTint = []string{
	"INSERT INTO instances (name) VALUES ('a')",
	"INSERT INTO facilities (instance, id) VALUES ('a', 'f')",
	"ALTER TABLE facilities ADD COLUMN tint REAL",
	"UPDATE facilities SET tint = 7",
}

// upgraded opens the fixture's file as a later version would, and returns the notes on doing so.
func (f fixture) upgraded(migrations ...string) (fixture, string) {
	f.Helper()
	store, err := schema.OpenLater(f.Context(), f.path, migrations...)
	if err != nil {
		f.Fatal(err)
	}
	f.Cleanup(func() { _ = store.Close() })
	f.Store = store
	// One test has a row that breaks a check on purpose.
	f.exec("PRAGMA ignore_check_constraints = ON")
	if got := f.ask("PRAGMA integrity_check"); got != "ok" {
		f.Errorf("the file is damaged: %s", got)
	}
	return f, strings.Join(store.Upgrade().Notes, "\n")
}

// ask returns the one value of a statement that the store would not let a user run.
func (f fixture) ask(statement string) (value string) {
	f.Helper()
	if err := f.other.QueryRowContext(f.Context(), statement).Scan(&value); err != nil {
		f.Fatalf("%s: %v", statement, err)
	}
	return value
}

func (f fixture) expectFormat(want int) {
	f.Helper()
	if got := f.ask("PRAGMA user_version"); got != fmt.Sprint(want) {
		f.Errorf("the format is %s, want %d", got, want)
	}
}

func renamed(what, name string) string {
	return fmt.Sprintf("your %s is now named %s, because siteplan needs its old name", what, name)
}

func expectNotes(t *testing.T, got string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(strings.Join(want, "\n"), got); diff != "" {
		t.Errorf("the notes differ:\n%s", diff)
	}
}

const allDefinitions = "SELECT type, name, tbl_name, sql FROM sqlite_schema ORDER BY type, name"

func TestAnUpgradeKeepsWhatDoesNotClash(t *testing.T) {
	t.Parallel()
	const own = `SELECT name, sql FROM sqlite_schema
		WHERE name LIKE 'own%' OR name = 'tints' AND type = 'trigger' ORDER BY 1`
	f := open(t,
		"INSERT INTO facilities (instance, id) VALUES ('a', 'f')",
		"ALTER TABLE facilities ADD COLUMN owner TEXT DEFAULT 'me'",
		"CREATE TABLE own_log (tint)",
		"CREATE INDEX own_index ON facilities (owner)",
		"CREATE VIEW own_view AS SELECT instance FROM scenarios",
		"CREATE TRIGGER own_on_view INSTEAD OF INSERT ON scenarios BEGIN INSERT INTO own_log VALUES (new.kind); END",
		"CREATE TRIGGER tints AFTER DELETE ON facilities BEGIN SELECT 1; END", // Triggers have names of their own.
	)
	before, format := f.csv(own), f.Upgrade().To
	f, notes := f.upgraded(laterMigration)
	expectNotes(t, notes)
	if got := f.Upgrade(); got.From != format || got.To != format+1 {
		t.Errorf("the upgrade from format %d is reported as %+v", format, got)
	}
	f.expectFormat(format + 1)
	f.expect(own, before)
	f.expect("SELECT owner, tint FROM facilities", "me,1")
	f.exec("INSERT INTO scenarios (kind) VALUES ('fired')")
	f.expect("SELECT tint FROM own_log", "fired")

	if again, _ := f.upgraded(laterMigration); again.Upgrade().To != 0 {
		t.Errorf("the file was upgraded twice: %+v", again.Upgrade())
	}
}

func TestAClashingColumnIsRenamedWithItsData(t *testing.T) {
	t.Parallel()
	f := open(t, withOwnTint...)
	f.exec(
		"INSERT INTO demands (instance, id, quantity) VALUES ('a', 'd', 4)",
		"ALTER TABLE demands ADD COLUMN TINT REAL GENERATED ALWAYS AS (2 * quantity)",
		"CREATE UNIQUE INDEX own_index ON facilities (tint) WHERE tint > 0",
		"CREATE TABLE own_log (tint)",
		`CREATE TRIGGER own_trigger AFTER UPDATE OF tint ON facilities
		 BEGIN INSERT INTO own_log (tint) SELECT tint FROM (SELECT tint FROM facilities WHERE tint = new.tint); END`,
	)
	revision := f.csv("SELECT revision FROM instances")
	f, notes := f.upgraded(laterMigration)
	expectNotes(t, notes, renamed("column facilities.tint", "tint_user"), renamed("column demands.TINT", "TINT_user"))
	f.expect("SELECT tint, tint_user FROM facilities", "1,7")
	f.expect("SELECT tint, tint_user FROM demands", "1,8")
	f.expect("SELECT revision FROM instances", revision)
	f.expect("SELECT name FROM pragma_index_info('own_index')", "tint_user")
	f.exec("UPDATE facilities SET tint = 2", "UPDATE facilities SET tint_user = 9")
	f.expect("SELECT tint FROM own_log", "9")
}

func TestViewsStillGiveTheUsersColumnUnderItsOldName(t *testing.T) {
	t.Parallel()
	views := []struct{ name, query string }{
		{"over_a_later_view", "SELECT tint FROM over_a_star"},
		{"plain", "SELECT id, tint FROM facilities ORDER BY id, tint, instance"},
		{"qualified", `SELECT DISTINCT f."tint", coalesce(NULL, tint, 0) AS other FROM facilities f -- tint`},
		{"computed", "SELECT max(0, tint) + 0 AS tint, 'tint' AS label FROM facilities GROUP BY id, tint, instance"},
		{"over_a_view", "SELECT tint FROM plain"},
		{"subquery", "SELECT tint FROM (SELECT tint FROM facilities)"},
		{"star_subquery", `WITH f AS (SELECT * FROM facilities) SELECT "tint" FROM f WHERE tint > 0`},
		{"over_a_star", "SELECT tint FROM star"},
		{"other_table", "SELECT o.tint FROM own o JOIN facilities f ON f.tint = o.tint"},
		{"compound", "SELECT tint FROM facilities UNION SELECT tint FROM own ORDER BY tint"},
	}
	f := open(t, withOwnTint...)
	f.exec("CREATE TABLE own AS SELECT 7.0 AS tint", "CREATE VIEW star AS SELECT * FROM facilities")
	for _, v := range views {
		f.exec("CREATE VIEW " + v.name + " AS " + v.query)
	}
	f, notes := f.upgraded(laterMigration)
	expectNotes(t, notes, renamed("column facilities.tint", "tint_user"))
	for _, v := range views {
		f.expect("SELECT tint FROM "+v.name, "7")
	}
	f.expect("SELECT tint, tint_user FROM star", "1,7")
	f.expect("SELECT label FROM computed", "tint")
}

func TestClashingObjectsAreRenamedAndStillUsed(t *testing.T) {
	t.Parallel()
	f := open(t,
		"CREATE TABLE Paints (colour TEXT PRIMARY KEY, paints INTEGER)",
		"INSERT INTO paints VALUES ('red', 1)",
		"CREATE TABLE own_child (colour REFERENCES paints)",
		"CREATE UNIQUE INDEX IF NOT EXISTS main.paints_by_id ON paints (paints)",
		"CREATE VIEW [tints] AS SELECT colour, paints AS tints FROM paints INDEXED BY paints_by_id WHERE paints > 0",
		"CREATE VIEW own_view AS SELECT tints.colour, tints FROM tints",
		`CREATE TRIGGER own_on_view INSTEAD OF INSERT ON tints
		 BEGIN INSERT INTO paints SELECT new.colour, 1 + max(tints) FROM tints; END`,
		"CREATE TRIGGER paints_insert AFTER INSERT ON paints BEGIN INSERT INTO own_child VALUES (new.colour); END",
	)
	f, notes := f.upgraded(laterMigration)
	expectNotes(t, notes,
		renamed("table Paints", "Paints_user"),
		renamed("index paints_by_id", "paints_by_id_user"),
		renamed("view tints", "tints_user"),
		renamed("trigger paints_insert", "paints_insert_user"),
	)
	f.exec("INSERT INTO tints_user (colour) VALUES ('blue')")
	f.expect("SELECT colour, tints FROM own_view ORDER BY 2", "red,1 blue,2")
	f.expect("SELECT colour FROM own_child", "blue")
	if got := f.ask(`SELECT "table" FROM pragma_foreign_key_list('own_child')`); got != "Paints_user" {
		t.Errorf("the foreign key leads to %s", got)
	}
	f.expect("SELECT count(*) FROM paints", "0")
	f.expect("SELECT name FROM pragma_table_info('tints')", "instance id tint")
}

func TestANewNameClashesWithNothing(t *testing.T) {
	t.Parallel()
	f := open(t, withOwnTint...)
	f.exec("ALTER TABLE facilities ADD COLUMN Tint_User INT DEFAULT 8")
	f, notes := f.upgraded(laterMigration, "ALTER TABLE facilities ADD COLUMN tint_user_2 INT DEFAULT 2")
	expectNotes(t, notes, renamed("column facilities.tint", "tint_user_3"))
	f.expect("SELECT tint, tint_user, tint_user_2, tint_user_3 FROM facilities", "1,8,2,7")
}

func TestWhatIsAlreadyBrokenBlocksNoUpgrade(t *testing.T) {
	t.Parallel()
	f := open(t, withOwnTint...)
	f.exec(
		"CREATE VIEW own_broken AS SELECT * FROM gone",
		"CREATE VIEW own_extension AS SELECT tint FROM facilities WHERE own_function(tint)",
		"CREATE VIEW own_waiting AS SELECT tint FROM facilities, gone",
		"CREATE VIEW tints AS SELECT * FROM gone",
		"CREATE TABLE paints (colour)",
		"CREATE TRIGGER own_trigger AFTER INSERT ON paints BEGIN DELETE FROM gone; END",
		"PRAGMA ignore_check_constraints = ON",
		"UPDATE facilities SET fixed_cost = -1",
	)
	f, notes := f.upgraded(laterMigration)
	for _, want := range []string{renamed("view tints", "tints_user"), "your view own_waiting was changed"} {
		if !strings.Contains(notes, want) || strings.Contains(notes, "own_broken") {
			t.Errorf("want %q and nothing on own_broken, got:\n%s", want, notes)
		}
	}
	f.expect("SELECT sql GLOB '*own_function(?tint_user?)' FROM sqlite_schema WHERE name = 'own_extension'", "1")
	f.exec("CREATE TABLE gone AS SELECT 5 AS n", "INSERT INTO paints VALUES ('a', 'ours')")
	f.expect("SELECT n FROM own_broken JOIN tints_user USING (n)", "5")
	f.expect("SELECT tint FROM own_waiting", "7")
	f.exec("INSERT INTO paints_user VALUES ('red')")
	f.expect("SELECT count(*) FROM gone", "0")
}

func TestWhatCannotBeKeptWorkingIsReported(t *testing.T) {
	t.Parallel()
	f := open(t, withOwnTint...)
	f.exec(
		"CREATE TABLE own (id, tint)",
		"CREATE TABLE own_copy AS SELECT * FROM demands",
		"CREATE VIEW own_using AS SELECT own.id FROM own JOIN facilities USING (tint)",
		"CREATE VIEW own_ambiguous AS SELECT tint FROM own JOIN demands USING (id)",
		"CREATE TRIGGER own_star AFTER DELETE ON own BEGIN INSERT INTO own_copy SELECT * FROM demands; END",
	)
	_, notes := f.upgraded(laterMigration)
	for _, want := range []string{
		"your view own_using still uses an old name",
		"your view own_ambiguous no longer works, and needs your attention (ambiguous column name: tint)",
		"your trigger own_star no longer works",
	} {
		if !strings.Contains(notes, want) {
			t.Errorf("the notes lack %q:\n%s", want, notes)
		}
	}
}

func TestAFailedUpgradeChangesNothing(t *testing.T) {
	t.Parallel()
	for last, want := range map[string]string{
		"UPDATE instances SET name = NULL":                              "NOT NULL",
		"DROP TABLE lanes; CREATE TABLE lanes (instance)":               "would have lost your column lanes.own",
		"DROP TABLE supply_lanes; CREATE TABLE supply_lanes (distance)": "would have lost your index own_index",
	} {
		f := open(t, withOwnTint...)
		f.exec("ALTER TABLE lanes ADD COLUMN own TEXT", "CREATE INDEX own_index ON supply_lanes (distance)")
		before := f.csv(allDefinitions)
		_, err := schema.OpenLater(t.Context(), f.path, laterMigration, last)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "left as it is") {
			t.Errorf("%s: got %v", last, err)
		}
		f.expect(allDefinitions, before)
		f.expectFormat(f.Upgrade().To)
	}
}

func TestManyUpgradeOneFile(t *testing.T) {
	t.Parallel()
	f := open(t, withOwnTint...)
	notes := make([][]string, 6)
	var wg sync.WaitGroup
	for k := range notes {
		wg.Go(func() {
			store, err := schema.OpenLater(t.Context(), f.path, laterMigration)
			if err != nil {
				t.Error(err)
				return
			}
			notes[k] = store.Upgrade().Notes
			_ = store.Close()
		})
	}
	wg.Wait()
	expectNotes(t, strings.Join(slices.Concat(notes...), "\n"), renamed("column facilities.tint", "tint_user"))
	f.expect("SELECT tint, tint_user FROM facilities", "1,7")
}

// This test follows the real migrations. It gives the user of a file in the first format a column on
// every table, a trigger on every view, and every name that siteplan has taken since.
func TestTheMigrationsKeepWhatIsTheUsers(t *testing.T) {
	t.Parallel()
	f := fixture{T: t, path: filepath.Join(t.TempDir(), "first.db")}
	f.Store, f.other = must(schema.OpenFirstFormat(t.Context(), f.path)), connect(t, f.path)
	defer func() { _ = f.Close() }()
	latest := open(t)
	list := func(in fixture, query string) []string { return strings.Fields(in.csv(query)) }
	added := func(query string) []string {
		first := list(f, query)
		return slices.DeleteFunc(list(latest, query), func(name string) bool { return slices.Contains(first, name) })
	}

	const named = "SELECT name FROM sqlite_schema WHERE name NOT GLOB 'sqlite_*' AND name NOT GLOB 'goose_*' AND "
	var setup []string
	clashes := 0
	for _, table := range list(f, named+"type = 'table'") {
		setup = append(setup, "ALTER TABLE "+table+" ADD COLUMN own TEXT")
		for _, column := range added("SELECT name FROM pragma_table_info('" + table + "')") {
			setup = append(setup, fmt.Sprintf("ALTER TABLE %s ADD COLUMN %q TEXT", table, column))
			clashes++
		}
	}
	for _, view := range list(f, named+"type = 'view'") {
		setup = append(setup, "CREATE TRIGGER own_"+view+" INSTEAD OF DELETE ON "+view+" BEGIN SELECT 1; END")
	}
	for _, name := range added(named + "type <> 'trigger'") {
		setup = append(setup, "CREATE TABLE "+name+" (own)")
		clashes++
	}
	f.exec(setup...)

	const own = `SELECT count(*) FROM sqlite_schema WHERE name GLOB 'own_*' UNION ALL
		SELECT count(*) FROM sqlite_schema s, pragma_table_info(s.name) c WHERE s.type = 'table' AND c.name = 'own'`
	before := f.csv(own)
	after, notes := f.upgraded()
	after.expect(own, before)
	if got := after.Upgrade().Notes; len(got) != clashes || strings.Contains(notes, "attention") {
		t.Errorf("want %d renamings, got:\n%s", clashes, notes)
	}
}
