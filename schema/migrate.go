package schema

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"siteplan/schema/internal/upgrade"
)

// migrationFiles holds a file of plain SQL for each format, which makes it from the one before.
// The comment on package upgrade says what such a file may do.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

// applicationID marks the file as siteplan's: "SPLN".
const applicationID = 0x53504c4e

// lockRetry is how often a process looks whether another has finished migrating.
const lockRetry = 20 * time.Millisecond

// createHistory makes the table that has a row for each format that the file has had.
// Every version of siteplan reads it under this name.
const createHistory = `CREATE TABLE IF NOT EXISTS goose_db_version (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	)`

// Upgrade says how Open changed the format of the file. Its zero value says that Open did not.
type Upgrade struct {
	// From and To are the formats. From is 0 for a new file.
	From, To int
	// Notes has a sentence on each thing of the user's that was renamed, or that needs their attention.
	Notes []string
}

// Upgrade returns what Open did to bring the file up to date, which the user should be told.
func (s *Store) Upgrade() Upgrade {
	if s.upgraded == nil {
		return Upgrade{}
	}
	return *s.upgraded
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
func (s *Store) migrate(ctx context.Context, migrations []string) (err error) {
	if format, err := s.inspect(ctx, s.reader, len(migrations)); err != nil || format == len(migrations) {
		return err
	}

	// Two processes may start on one file. SQLite's own lock would not do, since a long migration
	// may outlast the wait for it, and the first switch to a write-ahead log does not wait at all.
	lock := flock.New(s.path + "-migrate")
	if _, err := lock.TryLockContext(ctx, lockRetry); err != nil {
		return fmt.Errorf("locking the database to set it up: %w", err)
	}
	defer func() { err = errors.Join(err, discard(lock)) }()

	db := s.pool(writerOptions, limitJournal) // An upgrade changes its connection's settings.
	defer func() { err = errors.Join(err, db.Close()) }()
	return s.writeOn(ctx, db, func(tx *sqlx.Tx) error { return s.applyMigrations(ctx, tx, migrations) })
}

// applyMigrations applies those that the file lacks, which may be none if another process came first.
func (s *Store) applyMigrations(ctx context.Context, tx *sqlx.Tx, migrations []string) error {
	latest := len(migrations)
	format, err := s.inspect(ctx, tx, latest)
	if err != nil || format == latest {
		return err
	}
	notes, err := upgrade.Run(ctx, tx, migrations, format)
	if err != nil {
		return fmt.Errorf("%s could not be brought to format %d, and was left as it is: %w", s.path, latest, err)
	}
	record := []string{
		fmt.Sprintf("PRAGMA application_id = %d", applicationID),
		fmt.Sprintf("PRAGMA user_version = %d", latest),
		createHistory,
	}
	for next := format + 1; next <= latest; next++ {
		const insert = "INSERT INTO goose_db_version (version_id, is_applied) VALUES (%d, 1)"
		record = append(record, fmt.Sprintf(insert, next))
	}
	s.upgraded = &Upgrade{From: format, To: latest, Notes: notes}
	_, err = tx.ExecContext(ctx, strings.Join(record, ";"))
	return err
}

// inspect returns the format of the file, or refuses one that this version must not write.
func (s *Store) inspect(ctx context.Context, db sqlx.QueryerContext, latest int) (format int, err error) {
	var file struct {
		Application, Version, Objects int
	}
	err = sqlx.GetContext(ctx, db, &file, `SELECT application_id AS application, user_version AS version,
		(SELECT count(*) FROM sqlite_schema) AS objects FROM pragma_application_id, pragma_user_version`)
	failure, _ := errors.AsType[sqlite3.Error](err)
	empty := file.Application == 0 && file.Objects == 0 && file.Version == 0
	switch {
	case failure.Code == sqlite3.ErrNotADB || (err == nil && !empty && file.Application != applicationID):
		return 0, Errorf(Invalid, "%s is not a siteplan database; it was left as it is", s.path)
	case err != nil || empty:
		return 0, err
	}
	// The history decides, since a client may have set user_version. It is missing if the first set-up was cut off.
	var hasHistory bool
	err = sqlx.GetContext(ctx, db, &hasHistory, "SELECT count(*) FROM sqlite_schema WHERE name = 'goose_db_version'")
	if err != nil || (!hasHistory && file.Version == 0) {
		return 0, err
	}
	err = sqlx.GetContext(ctx, db, &format, "SELECT coalesce(max(version_id), 0) FROM goose_db_version")
	if newest := max(file.Version, format); err == nil && newest > latest {
		return 0, Errorf(Invalid,
			"%s was written by a newer siteplan (format %d; this one reads up to %d); it was left as it is",
			s.path, newest, latest)
	}
	return format, err
}

// discard releases a lock and removes its file.
func discard(lock *flock.Flock) error {
	err := lock.Unlock()
	if removal := os.Remove(lock.Path()); !errors.Is(removal, os.ErrNotExist) {
		err = errors.Join(err, removal)
	}
	return err
}
