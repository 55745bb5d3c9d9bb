package schema

import (
	"flag"
	"os"
	"reflect"
	"testing"

	"siteplan/schema/internal/repair"
)

var recordLayout = flag.Bool("record", false, "record the layout of the migrations afresh")

func TestTheRecordedLayoutIsThatOfTheMigrations(t *testing.T) {
	t.Parallel()
	migrations, err := readMigrations()
	if err != nil {
		t.Fatal(err)
	}
	rehearsed, err := repair.Rehearse(t.Context(), migrations, inputTables())
	if err != nil {
		t.Fatal(err)
	}
	recorded := recordedLayout
	if *recordLayout {
		if recorded, err = rehearsed.Record(migrations); err == nil {
			err = os.WriteFile("migrations/layout.json", recorded, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if replayed, _ := repair.Replay(recorded, migrations, inputTables()); !reflect.DeepEqual(replayed, rehearsed) {
		t.Error("migrations/layout.json is out of date; run go test ./schema -run RecordedLayout -record")
	}
}
