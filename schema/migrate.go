package schema

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"siteplan/schema/internal/repair"
	"siteplan/schema/internal/upgrade"
)

// migrationFiles holds a file of plain SQL for each format, which makes it from the one before.
// The comment on package upgrade says what such a file may do.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

// recordedLayout is what the migrations make. A test writes it, and it is passed over if it is out of date.
//
//go:embed migrations/layout.json
var recordedLayout []byte

// applicationID marks the file as siteplan's: "SPLN".
const applicationID = 0x53504c4e

var markApplication = fmt.Sprintf("PRAGMA application_id = %d", applicationID)

// createHistory makes the table that has a row for each format that the file has had.
// Every version of siteplan reads it under this name.
const createHistory = `CREATE TABLE IF NOT EXISTS goose_db_version (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	)`

// Upgrade says how Open changed the format or the schema of the file. Its zero value says that Open did not.
type Upgrade struct {
	// From and To are the formats. From is 0 for a new file, and both are 0 if the format was the latest.
	From, To int
	// Notes has a sentence on each thing of the user's that was renamed, on each repair, and on
	// whatever needs their attention.
	Notes []string
}

// Upgrade returns what Open did to bring the file up to date, which the user should be told.
func (s *Store) Upgrade() Upgrade { return *s.upgraded }

// formats is what a version of siteplan knows of its files.
type formats struct {
	migrations []string
	// layout is that of the latest format.
	layout *repair.Layout
}

var builtInFormats = sync.OnceValues(func() (*formats, error) {
	migrations, err := readMigrations()
	if err != nil {
		return nil, err
	}
	if layout, ok := repair.Replay(recordedLayout, migrations, inputTables()); ok {
		return &formats{migrations: migrations, layout: layout}, nil
	}
	return newFormats(context.Background(), migrations)
})

func newFormats(ctx context.Context, migrations []string) (*formats, error) {
	layout, err := repair.Rehearse(ctx, migrations, inputTables())
	return &formats{migrations: migrations, layout: layout}, err
}

// inputTables returns the names of the tables that users write.
func inputTables() []string {
	names := []string{settings.Name}
	for _, t := range tables {
		names = append(names, t.Name)
	}
	return names
}

// readMigrations returns the text of each migration, in order.
func readMigrations() ([]string, error) {
	files, err := migrationFiles.ReadDir("migrations")
	if err != nil {
		return nil, err
	}
	var migrations []string
	for k, file := range files {
		if prefix := fmt.Sprintf("%05d_", k+1); !strings.HasPrefix(file.Name(), prefix) {
			return nil, fmt.Errorf("the name of the migration %s must start with %s", file.Name(), prefix)
		}
		text, err := migrationFiles.ReadFile("migrations/" + file.Name())
		if err != nil {
			return nil, err
		}
		migrations = append(migrations, string(text))
	}
	return migrations, nil
}

// migrate checks the file through a read-only connection, and only then changes it.
func (s *Store) migrate(ctx context.Context) (done Upgrade, err error) {
	format, marked, err := s.inspect(ctx, s.reader)
	if isLatest := format == len(s.migrations); err != nil || (isLatest && marked) {
		return done, err
	}
	err = s.alter(ctx, func(tx *sqlx.Tx) (err error) {
		done, err = s.applyMigrations(ctx, tx)
		return err
	})
	if format == len(s.migrations) && CodeOf(err) == Unavailable {
		return done, nil // The marks can wait until the file can be written.
	}
	return done, err
}

// applyMigrations applies those that the file lacks, which may be none, and marks it as being in the latest format.
func (s *Store) applyMigrations(ctx context.Context, tx *sqlx.Tx) (done Upgrade, err error) {
	latest := len(s.migrations)
	format, _, err := s.inspect(ctx, tx)
	if err != nil {
		return done, err
	}
	if format < latest {
		done = Upgrade{From: format, To: latest}
		if done.Notes, err = s.upgradeFrom(ctx, tx, format); err != nil {
			return done, fmt.Errorf("%s could not be brought to format %d, and was left as it is: %w",
				s.path, latest, err)
		}
	}
	record := []string{markApplication, fmt.Sprintf("PRAGMA user_version = %d", latest), createHistory}
	for each := 1; each <= latest; each++ {
		record = append(record, fmt.Sprintf(`INSERT INTO goose_db_version (version_id, is_applied)
			SELECT %d, 1 WHERE NOT EXISTS (SELECT 1 FROM goose_db_version WHERE version_id = %[1]d)`, each))
	}
	_, err = tx.ExecContext(ctx, strings.Join(record, ";"))
	return done, err
}

func (s *Store) upgradeFrom(ctx context.Context, tx *sqlx.Tx, format int) (notes []string, err error) {
	whole := true
	if format > 0 {
		if notes, whole, err = repairOlder(ctx, tx, s.migrations[:format]); err != nil {
			return nil, err
		}
	}
	var renamings []string
	isEmpty, err := get[bool](ctx, tx, nil, "SELECT count(*) = 0 FROM sqlite_schema")
	if isEmpty {
		err = s.layout.Create(ctx, tx)
	} else if err == nil {
		renamings, err = upgrade.Run(ctx, tx, s.migrations, format)
	}
	if notes = append(notes, renamings...); err != nil || !whole {
		return notes, err // Without the seal, plans are stale until the damage is dealt with.
	}
	return notes, errors.Join(s.layout.Seal(ctx, tx), s.layout.NoteFilled(ctx, tx))
}

// repairOlder gives a file the schema of its own format, which the next migration expects, if all its rows fit.
// It must come first, since a migration makes triggers anew and would hide that they were missing.
func repairOlder(ctx context.Context, tx *sqlx.Tx, applied []string) (notes []string, whole bool, err error) {
	older, err := newFormats(ctx, applied)
	if err != nil {
		return nil, false, err
	}
	v, err := judgeNow(ctx, tx, older.layout)
	if err != nil || len(v.troubles) > 0 {
		return nil, false, err
	}
	if !v.None() {
		notes, err = repairIn(ctx, tx, v.Damage, nil)
	}
	return notes, true, err
}

// inspect returns the format of the file, or refuses one that this version must not write. It also reports whether
// the file has all its marks. A copy made by the shell's .dump or .clone lacks those in the header.
func (s *Store) inspect(ctx context.Context, db sqlx.QueryerContext) (format int, marked bool, err error) {
	var file struct {
		Application, Version, Objects int
		History, Stores               bool
	}
	err = sqlx.GetContext(ctx, db, &file, `SELECT application_id AS application, user_version AS version,
		(SELECT count(*) FROM sqlite_schema) AS objects,
		(SELECT count(*) FROM sqlite_schema WHERE type = 'table' AND name = 'goose_db_version') AS history,
		(SELECT count(*) = 2 FROM sqlite_schema WHERE name IN ('store_instances', 'store_shelves')) AS stores
		FROM pragma_application_id, pragma_user_version`)
	failure, _ := errors.AsType[sqlite3.Error](err)
	empty := file.Application == 0 && file.Objects == 0 && file.Version == 0
	ours := file.Application == applicationID || (file.Application == 0 && file.History && file.Stores)
	switch {
	case failure.Code == sqlite3.ErrNotADB || (err == nil && !empty && !ours):
		return 0, false, Errorf(Invalid, "%s is not a siteplan database; it was left as it is", s.path)
	case err != nil || empty:
		return 0, false, err
	}
	// The history decides, since a client may have set user_version. It is missing if the first set-up was cut off,
	// or if a client has dropped it.
	var recorded int
	if file.History {
		err = sqlx.GetContext(ctx, db, &recorded, "SELECT coalesce(max(version_id), 0) FROM goose_db_version")
	}
	if newest, latest := max(file.Version, recorded), len(s.migrations); err == nil && newest > latest {
		return 0, false, Errorf(Invalid,
			"%s was written by a newer siteplan (format %d; this one reads up to %d); it was left as it is",
			s.path, newest, latest)
	}
	return cmp.Or(recorded, file.Version), file.Application == applicationID && recorded > 0, err
}
