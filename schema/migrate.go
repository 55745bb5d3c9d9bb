package schema

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/gofrs/flock"
	"github.com/mattn/go-sqlite3"
	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

// applicationID marks the file as siteplan's: "SPLN".
const applicationID = 0x53504c4e

// migrate checks the file through a read-only connection, and only then changes it.
func (s *Store) migrate(ctx context.Context) (err error) {
	folder, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, s.writer.DB, folder, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	sources := provider.ListSources()
	latest := sources[len(sources)-1].Version
	if current, err := s.inspect(ctx, latest); err != nil || current {
		return err
	}

	// Two processes may start on one new file.
	lock := flock.New(s.path + "-migrate")
	if _, err := lock.TryLockContext(ctx, 20*time.Millisecond); err != nil {
		return fmt.Errorf("locking the database to set it up: %w", err)
	}
	defer func() { err = errors.Join(err, discard(lock)) }()
	if current, err := s.inspect(ctx, latest); err != nil || current {
		return err
	}
	if _, err := s.writer.ExecContext(ctx, fmt.Sprintf("PRAGMA application_id = %d", applicationID)); err != nil {
		return err
	}
	_, err = provider.Up(ctx)
	return err
}

// inspect refuses a file that this version must not write, and reports whether
// it has every migration.
func (s *Store) inspect(ctx context.Context, latest int64) (current bool, err error) {
	var file struct {
		Application, Version, Objects int64
	}
	err = s.reader.GetContext(ctx, &file, `SELECT application_id AS application, user_version AS version,
		(SELECT count(*) FROM sqlite_schema) AS objects FROM pragma_application_id, pragma_user_version`)
	failure, _ := errors.AsType[sqlite3.Error](err)
	empty := file.Application == 0 && file.Objects == 0 && file.Version == 0
	switch {
	case failure.Code == sqlite3.ErrNotADB || (err == nil && !empty && file.Application != applicationID):
		return false, Errorf(Invalid, "%s is not a siteplan database; it was left as it is", s.path)
	case err != nil || file.Version == 0:
		return false, err
	}
	var applied int64
	if err := s.reader.GetContext(ctx, &applied, "SELECT coalesce(max(version_id), 0) FROM goose_db_version"); err != nil {
		return false, err
	}
	if version := max(file.Version, applied); version > latest {
		return false, Errorf(Invalid, "%s was written by a newer siteplan (format %d; this one reads up to %d); it was left as it is",
			s.path, version, latest)
	}
	return applied == latest, nil
}

// discard releases a lock and removes its file.
func discard(lock *flock.Flock) error {
	err := lock.Unlock()
	if removal := os.Remove(lock.Path()); !errors.Is(removal, os.ErrNotExist) {
		err = errors.Join(err, removal)
	}
	return err
}
