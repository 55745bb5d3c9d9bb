package schema

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"
)

const (
	// longRefusal is how long the file must have refused every write for that to be a Trouble.
	longRefusal = 5 * time.Second
	// retryEvery spaces the trial writes that find out when it is over.
	retryEvery = time.Second
)

// refusals follows a spell in which the file is locked, full or read-only.
type refusals struct {
	mu          sync.Mutex
	first, last time.Time
	cause       error // nil once a write has succeeded
}

// record takes the outcome of a write that began at some time.
func (r *refusals) record(began time.Time, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, fromFile := errors.AsType[sqlite3.Error](err); fromFile && CodeOf(explain(err)) == Unavailable {
		if r.cause == nil {
			r.first = began
		}
		r.last, r.cause = time.Now(), explain(err)
	} else if err == nil {
		r.cause = nil
	}
}

// lasting returns an error if writes have been refused for long.
func (r *refusals) lasting() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.cause == nil || r.last.Sub(r.first) < longRefusal {
		return nil
	}
	return fmt.Errorf("no write has succeeded since %s: %w", r.first.UTC().Format(time.RFC3339), r.cause)
}

func (r *refusals) isTimeToRetry() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.cause != nil && time.Since(r.last) > retryEvery
}

// retryWrites makes a write that changes nothing, if the last was refused. Otherwise a file that nobody writes
// would seem to be in trouble for ever.
func (s *Store) retryWrites(ctx context.Context) {
	if !s.refusals.isTimeToRetry() || s.useWAL(ctx) != nil {
		return
	}
	// The outcome is recorded, like that of any write.
	_ = s.transact(ctx, s.writer, func(tx *sqlx.Tx) error {
		_, err := tx.ExecContext(ctx, markApplication)
		return err
	})
}

// useWAL switches a restored or copied file to the write-ahead log, without which a reader holds up all writers.
// The switch needs the file to itself, and shuts out new readers while it waits, so it waits only a moment.
func (s *Store) useWAL(ctx context.Context) error {
	var mode string
	if err := s.reader.GetContext(ctx, &mode, "PRAGMA journal_mode"); err != nil || mode == "wal" {
		return nil //nolint:nilerr // whatever reads the file next reports that
	}
	began := time.Now()
	db := s.pool("mode=rw", nil)
	_, err := db.ExecContext(ctx, "PRAGMA busy_timeout = 250; PRAGMA journal_mode = WAL")
	s.refusals.record(began, err)
	return errors.Join(err, db.Close())
}
