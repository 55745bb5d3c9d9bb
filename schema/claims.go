package schema

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/gofrs/flock"
	"github.com/jmoiron/sqlx"
)

const (
	// mostAttempts stops a run that kills its process from doing so for ever.
	mostAttempts = 3
	// keptRuns is the number of each instance's finished runs that stay in runs.
	keptRuns = 1000
)

// Claim is a run that this process is carrying out.
//
// It holds a lock on a file beside the database. The operating system drops that
// when the process dies, so any other can tell a run that was cut off from one
// that is merely slow, at once and without heartbeats.
type Claim struct {
	Run Run

	store *Store
	key   int64
	owner string
	lock  *flock.Flock
}

// runLock returns an owner's lock. Any client can write the name, so it is reduced
// to one that stays beside the database.
func (s *Store) runLock(owner string) *flock.Flock {
	return flock.New(s.path + "-run-" + filepath.Base(owner))
}

// Claim starts the oldest queued run whose instance has none running, or returns
// nil. If only is not 0, it considers that run alone.
func (s *Store) Claim(ctx context.Context, only int64) (*Claim, error) {
	const next = `SELECT id, key FROM store_runs r INDEXED BY store_runs_queued WHERE state = 'queued' AND ?1 IN (0, id)
		AND NOT EXISTS (SELECT 1 FROM store_runs WHERE key = r.key AND state = 'running') ORDER BY id LIMIT 1`
	type ready struct{ ID, Key int64 }
	errNone := errors.New("no run is ready")
	// Looking first keeps an idle service from ever taking the write lock.
	_, err := get[ready](ctx, s.reader, errNone, next, only)
	c := &Claim{store: s, owner: rand.Text()}
	if err == nil {
		err = s.write(ctx, func(tx *sqlx.Tx) error {
			run, err := get[ready](ctx, tx, errNone, next, only)
			if err != nil {
				return err
			}
			c.key, c.lock = run.Key, s.runLock(c.owner)
			if err := c.lock.Lock(); err != nil {
				return Errorf(Unavailable, "cannot make a lock file beside the database: %v", err)
			}
			_, err = tx.ExecContext(ctx, `UPDATE store_runs
				SET state = 'running', owner = ?, attempts = attempts + 1, started_at = `+sqlNow+`,
					revision = (SELECT n.revision FROM instances n JOIN store_instances i USING (name) WHERE i.key = ?)
				WHERE id = ?`, c.owner, run.Key, run.ID)
			if err == nil {
				c.Run, err = getRun(ctx, tx, run.ID)
			}
			return err
		})
	}
	switch {
	case err == nil:
		return c, nil
	case errors.Is(err, errNone):
		return nil, nil //nolint:nilnil // an empty queue is no failure
	default:
		return nil, errors.Join(err, c.Close())
	}
}

// Result is how a run ended.
type Result struct {
	State   State
	Reason  string
	Message string
	// Key and Revision are those of the Snapshot it read, if it got that far.
	Key, Revision int64
	Plan          *NewPlan
	// Adopted is nil unless the instance has an adopted plan, and the run found a plan or proved that there is none.
	Adopted *AdoptedPrice
	// Explain, if set, makes the plan's explanation, which was too slow to wait for.
	Explain func(context.Context) (*Explanation, error)
}

// Finish records the result, with its plan, in one transaction. It stores no plan
// if the run was cancelled meanwhile, and nothing if its instance was deleted.
func (c *Claim) Finish(ctx context.Context, result Result) error {
	return c.store.write(ctx, func(tx *sqlx.Tx) error {
		run, err := getRun(ctx, tx, c.Run.ID)
		if err != nil {
			return err
		}
		if run.State != Running || run.Attempts != c.Run.Attempts {
			return Errorf(Conflict, "run %d is no longer this process's to finish", run.ID)
		}
		if run.CancelRequested == 1 || (result.Key != 0 && result.Key != c.key) {
			result = Result{State: Cancelled, Reason: string(Cancelled)}
		}
		var planID int64
		if result.Plan != nil {
			if planID, err = result.Plan.insert(ctx, tx, c.key); err != nil {
				return err
			}
		}
		if err := result.Adopted.replace(ctx, tx, c.key, result.Revision); err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `UPDATE store_runs SET state = ?, stop_reason = ?, message = ?, plan_id = ?,
			revision = coalesce(?, revision), finished_at = `+sqlNow+` WHERE id = ?`,
			result.State, result.Reason, nullIf(result.Message, ""),
			nullIf(planID, 0), nullIf(result.Revision, 0), run.ID)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `DELETE FROM store_runs WHERE key = ?1 AND state NOT IN ('queued', 'running')
			AND id <= (SELECT id FROM store_runs WHERE key = ?1 ORDER BY id DESC LIMIT 1 OFFSET ?2)`, c.key, keptRuns)
		return err
	})
}

// Requeue puts the run back for a later process, without counting the attempt.
func (c *Claim) Requeue(ctx context.Context) error {
	return c.store.write(ctx, func(tx *sqlx.Tx) error {
		const uncount = "UPDATE store_runs SET attempts = attempts - 1 WHERE id = ? AND owner = ?"
		if _, err := tx.ExecContext(ctx, uncount, c.Run.ID, c.owner); err != nil {
			return err
		}
		return requeue(ctx, tx, c.Run.ID, c.owner)
	})
}

// requeue returns a running run to the queue, unless it was cancelled or has used
// up its attempts.
func requeue(ctx context.Context, tx *sqlx.Tx, id int64, owner string) error {
	for _, set := range []string{
		`state = 'cancelled', stop_reason = 'cancelled', message = NULL, ` +
			`finished_at = ` + sqlNow + ` WHERE cancel_requested AND`,
		fmt.Sprintf(`state = 'failed', stop_reason = 'interrupted', finished_at = %s,
			message = 'the process ended during each of ' || attempts || ' attempts'
			WHERE attempts >= %d AND`, sqlNow, mostAttempts),
		`state = 'queued', started_at = NULL, revision = NULL, message = NULL WHERE`,
	} {
		update := "UPDATE store_runs SET " + set + " id = ? AND owner = ? AND state = 'running'"
		if _, err := tx.ExecContext(ctx, update, id, owner); err != nil {
			return err
		}
	}
	return nil
}

// Close lets go of the run. If it was neither finished nor requeued, Recover will
// find it.
func (c *Claim) Close() error {
	if c.lock == nil {
		return nil
	}
	return discard(c.lock)
}

// Recover requeues the running runs that no process holds.
func (s *Store) Recover(ctx context.Context) error {
	var running []struct {
		ID    int64
		Owner string
	}
	const query = "SELECT id, owner FROM store_runs INDEXED BY store_runs_one_at_a_time WHERE state = 'running'"
	if err := s.reader.SelectContext(ctx, &running, query); err != nil {
		return explain(err)
	}
	for _, run := range running {
		lock := s.runLock(run.Owner)
		free, err := lock.TryLock()
		if free {
			err = s.write(ctx, func(tx *sqlx.Tx) error { return requeue(ctx, tx, run.ID, run.Owner) })
			err = errors.Join(err, discard(lock))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
