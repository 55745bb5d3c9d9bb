package schema

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/jmoiron/sqlx"
)

const (
	// longLog is the size of the write-ahead log at which a writer waits for readers.
	longLog = 64 << 20
	// trimEvery spaces those waits, so that a reader that never ends costs writers little.
	trimEvery = 5 * time.Second
)

// trimLog empties a long write-ahead log. SQLite starts the log again only at a moment
// when nobody is reading it, and under overlapping readers none comes by itself.
// The caller holds the writer's turn.
func (s *Store) trimLog(ctx context.Context) {
	info, err := os.Stat(s.path + "-wal")
	if err != nil || info.Size() <= longLog || time.Since(s.trimmed) < trimEvery {
		return
	}
	db := s.pool("mode=rw", nil)
	db.SetMaxOpenConns(1)
	// After a failure the log stays as it is, until the next try.
	_, _ = db.ExecContext(ctx, "PRAGMA busy_timeout = 1000; PRAGMA wal_checkpoint(TRUNCATE)")
	_ = db.Close()
	s.trimmed = time.Now()
}

// setReadOnly keeps no idle connection while the file is read-only. One that was opened
// then stays read-only after the file's mode is put right, and makes the process's others so too.
// The caller holds the writer's turn.
func (s *Store) setReadOnly(readOnly bool) {
	if s.readOnly == readOnly {
		return
	}
	idle := idleConnections
	if s.readOnly = readOnly; readOnly {
		idle = 0
	}
	for _, db := range []*sqlx.DB{s.writer, s.reader, s.guarded} {
		db.SetMaxIdleConns(idle)
	}
}

// Backup writes a consistent copy of the database to a new file, which appears only once
// it is whole and on disk. It holds up no writer.
func (s *Store) Backup(ctx context.Context, path string) (err error) {
	if _, err := os.Lstat(path); err == nil {
		return Errorf(Conflict, "%s exists, and was left as it is", path)
	}
	partial, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-")
	if err != nil {
		return fmt.Errorf("making the backup: %w", err)
	}
	defer func() {
		if err = errors.Join(err, partial.Close()); err != nil {
			_ = os.Remove(partial.Name())
		}
	}()
	name, err := filepath.Abs(partial.Name())
	if err == nil {
		_, err = s.reader.ExecContext(ctx, "VACUUM INTO ?", name)
	}
	if err = errors.Join(explain(err), partial.Sync()); err != nil {
		return err
	}
	return os.Rename(name, path)
}

// Standing is an instance's figures for monitoring. Those of its plan are nil if it has none.
type Standing struct {
	Instance        string
	Gap             *float64
	Age             *float64 // of the plan, in seconds
	Stale           bool     // also without a plan
	Queued, Running int
	Wait            float64 // of its oldest queued run, in seconds
}

// Standings returns the figures of every instance.
func (s *Store) Standings(ctx context.Context) (all []Standing, err error) {
	err = s.reader.SelectContext(ctx, &all, `
		SELECT i.name AS instance, p.gap, 86400 * (julianday() - julianday(p.created_at)) AS age,
		p.revision IS NOT n.revision OR (SELECT NOT unbroken FROM store_tracking) AS stale,
		(SELECT count(*) FROM store_runs WHERE key = i.key AND state = 'queued') AS queued,
		(SELECT coalesce(86400 * (julianday() - julianday(min(queued_at))), 0)
			FROM store_runs WHERE key = i.key AND state = 'queued') AS wait,
		(SELECT count(*) FROM store_runs WHERE key = i.key AND state = 'running') AS running
		FROM store_instances i JOIN instances n USING (name) LEFT JOIN store_plans p ON p.id = i.plan_id`)
	return all, explain(err)
}
