package schema

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/jmoiron/sqlx"
)

const (
	// mostAttempts stops a run that kills its process from doing so for ever.
	mostAttempts = 3
	// keptRuns is the number of each instance's finished runs that stay in runs.
	keptRuns = 1000
)

// Claim is a run that this process is carrying out. It holds a lock on a file beside the database,
// by which any other process can tell a run that was cut off from one that is merely slow.
type Claim struct {
	Run Run

	store *Store
	key   int64
	owner string
	lock  *fileLock
}

// runLock returns the path of an owner's lock. Any client can write the name, so it is reduced
// to one that stays beside the database.
func (s *Store) runLock(owner string) string { return s.path + "-run-" + filepath.Base(owner) }

// isReady is the condition that the run r can start.
const isReady = `r.state = 'queued' AND NOT EXISTS (SELECT 1 FROM store_runs WHERE key = r.key AND state = 'running')`

// Claim starts the oldest queued run whose instance has none running, or returns
// nil. If only is not 0, it considers that run alone. A run that cannot be started fails, and holds up no other.
func (s *Store) Claim(ctx context.Context, only int64) (*Claim, error) {
	// Looking first keeps an idle service from ever taking the write lock.
	var ready []int64
	err := s.reader.SelectContext(ctx, &ready, `SELECT min(r.id) FROM store_runs r INDEXED BY store_runs_queued
		CROSS JOIN store_instances i ON i.key = r.key WHERE ? IN (0, r.id) AND `+isReady+`
		GROUP BY r.key ORDER BY 1`, only)
	if err != nil {
		return nil, explain(err)
	}
	var failures []error
	for _, id := range ready {
		claim, err := s.start(ctx, id)
		switch {
		case errors.Is(err, errTaken):
		case err == nil || CodeOf(err) == Unavailable || ctx.Err() != nil:
			return claim, err
		default:
			failures = append(failures, s.failToStart(ctx, id, err))
		}
	}
	return nil, errors.Join(failures...)
}

// errTaken says that a run was started or cancelled by another process.
var errTaken = errors.New("the run is no longer ready")

func (s *Store) start(ctx context.Context, id int64) (*Claim, error) {
	c := &Claim{store: s, owner: rand.Text()}
	s.claimed.Store(c.owner, true)
	err := s.write(ctx, func(tx *sqlx.Tx) (err error) {
		c.key, err = get[int64](ctx, tx, errTaken, "SELECT key FROM store_runs r WHERE id = ? AND "+isReady, id)
		if err != nil {
			return err
		}
		if c.lock, err = tryLock(s.runLock(c.owner)); c.lock == nil {
			return Errorf(Unavailable, "cannot make a lock file beside the database: %v", err)
		}
		_, err = tx.ExecContext(ctx, `UPDATE store_runs
			SET state = 'running', owner = ?, attempts = attempts + 1, started_at = `+sqlNow+`,
				revision = (SELECT n.revision FROM instances n JOIN store_instances i USING (name) WHERE i.key = ?)
			WHERE id = ?`, c.owner, c.key, id)
		if err == nil {
			c.Run, err = getRun(ctx, tx, id)
		}
		return err
	})
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// failToStart ends a queued run. It clears the options, which may be what could not be read.
func (s *Store) failToStart(ctx context.Context, id int64, cause error) error {
	message := "the run could not be started: " + s.Blame(ctx, cause).Error()
	err := s.write(ctx, func(tx *sqlx.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE store_runs SET state = 'failed', stop_reason = 'error', message = ?,
			options = '{}', finished_at = `+sqlNow+` WHERE id = ? AND state = 'queued'`, message, id)
		return err
	})
	if err != nil {
		return fmt.Errorf("run %d can be neither started nor ended: %w", id, err)
	}
	return nil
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
		run, err := c.reread(ctx, tx)
		if err != nil {
			return err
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

// reread returns the run as it is now. It fails with a Conflict Error if the run has been taken from this claim.
func (c *Claim) reread(ctx context.Context, db sqlx.QueryerContext) (Run, error) {
	run, err := getRun(ctx, db, c.Run.ID)
	if err != nil {
		return run, err
	}
	taken := Errorf(Conflict, "run %d is no longer this process's to finish", run.ID)
	const held = "SELECT id FROM store_runs WHERE id = ? AND owner = ? AND state = 'running'"
	_, err = get[int64](ctx, db, taken, held, run.ID, c.owner)
	return run, err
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

const backInQueue = "state = 'queued', started_at = NULL, revision = NULL, message = NULL"

// requeue returns a running run to the queue, unless it was cancelled or has used
// up its attempts.
func requeue(ctx context.Context, tx *sqlx.Tx, id int64, owner string) error {
	for _, set := range []string{
		`state = 'cancelled', stop_reason = 'cancelled', message = NULL, ` +
			`finished_at = ` + sqlNow + ` WHERE cancel_requested AND`,
		fmt.Sprintf(`state = 'failed', stop_reason = 'interrupted', finished_at = %s,
			message = 'the process ended during each of ' || attempts || ' attempts'
			WHERE attempts >= %d AND`, sqlNow, mostAttempts),
		backInQueue + " WHERE",
	} {
		update := "UPDATE store_runs SET " + set + " id = ? AND coalesce(owner, '') = ? AND state = 'running'"
		if _, err := tx.ExecContext(ctx, update, id, owner); err != nil {
			return err
		}
	}
	return nil
}

// Close lets go of the run. If it was neither finished nor requeued, Recover will
// find it.
func (c *Claim) Close() error {
	c.store.claimed.Delete(c.owner)
	if c.lock == nil {
		return nil
	}
	return c.lock.release()
}

// Recover requeues the running runs that no working process holds. A failure with one does not stop it.
func (s *Store) Recover(ctx context.Context) error {
	var running []struct {
		ID    int64
		Owner string
	}
	err := s.reader.SelectContext(ctx, &running, `SELECT id, coalesce(owner, '') AS owner
		FROM store_runs INDEXED BY store_runs_one_at_a_time WHERE state = 'running'`)
	failures := []error{explain(err)}
	for _, run := range running {
		// After the machine has slept, this process's own locks look as silent as any.
		if _, isOwn := s.claimed.Load(run.Owner); isOwn || !isAbandoned(s.runLock(run.Owner)) {
			continue
		}
		err := s.write(ctx, func(tx *sqlx.Tx) error { return requeue(ctx, tx, run.ID, run.Owner) })
		if CodeOf(err) == Unavailable {
			return err
		}
		if failures = append(failures, err); err == nil {
			discard(s.runLock(run.Owner))
		}
	}
	return errors.Join(failures...)
}
