package schema

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/jmoiron/sqlx"
)

// State is where a run stands.
type State string

// The states of a run. All but the first two are final.
const (
	Queued     State = "queued"
	Running    State = "running"
	Succeeded  State = "succeeded"
	Infeasible State = "infeasible"
	Failed     State = "failed"
	Cancelled  State = "cancelled"
)

// Run is a row of the runs view.
type Run struct {
	ID              int64      `db:"id" json:"id"`
	Instance        string     `db:"instance" json:"instance"`
	Trigger         string     `db:"trigger" json:"trigger"`
	State           State      `db:"state" json:"state"`
	StopReason      *string    `db:"stop_reason" json:"stop_reason"`
	Message         *string    `db:"message" json:"message"`
	PlanID          *int64     `db:"plan_id" json:"plan_id"`
	Revision        *int64     `db:"revision" json:"revision"`
	QueuedAt        string     `db:"queued_at" json:"queued_at"`
	StartedAt       *string    `db:"started_at" json:"started_at"`
	FinishedAt      *string    `db:"finished_at" json:"finished_at"`
	Attempts        int64      `db:"attempts" json:"attempts"`
	CancelRequested int64      `db:"cancel_requested" json:"cancel_requested"`
	Options         RunOptions `db:"options" json:"options"`
}

// Finished reports whether the run is in a final state.
func (r *Run) Finished() bool { return r.State != Queued && r.State != Running }

// RunOptions are where one run departs from its instance's settings.
type RunOptions struct {
	Cold      bool     `json:"cold,omitempty"`
	TimeLimit *float64 `json:"time_limit,omitempty"` // seconds
	TargetGap *float64 `json:"target_gap,omitempty"`
	Seed      uint64   `json:"seed,omitempty"`
	Threads   int      `json:"threads,omitempty"`
	Algorithm string   `json:"algorithm,omitempty"`
}

// Value implements driver.Valuer. Equal options give equal text.
func (o *RunOptions) Value() (driver.Value, error) {
	text, err := json.Marshal(o)
	return string(text), err
}

// Scan implements sql.Scanner.
func (o *RunOptions) Scan(src any) error { return json.Unmarshal([]byte(or(src, "{}")), o) }

// Validate returns an Invalid Error if an option is out of range.
func (o *RunOptions) Validate() error {
	e := Edit{values: map[string]any{}}
	if o.TimeLimit != nil {
		e.Set("time_limit", *o.TimeLimit)
	}
	if o.TargetGap != nil {
		e.Set("target_gap", *o.TargetGap)
	}
	for k := range e.Faults.details {
		e.Faults.details[k].Source = "run options"
	}
	if o.Threads < 0 {
		e.Faults.Add(Detail{Source: "run options", Column: "threads", Value: show(o.Threads), Cause: "is negative"})
	}
	return e.Faults.Err()
}

// Run returns one run.
func (s *Store) Run(ctx context.Context, id int64) (Run, error) { return getRun(ctx, s.reader, id) }

func getRun(ctx context.Context, db sqlx.QueryerContext, id int64) (Run, error) {
	return get[Run](ctx, db, Errorf(NotFound, "there is no run %d", id), "SELECT * FROM runs WHERE id = ?", id)
}

// Runs returns an instance's latest runs, newest first.
func (s *Store) Runs(ctx context.Context, instance string, limit int) ([]Run, error) {
	if _, err := s.Instance(ctx, instance); err != nil {
		return nil, err
	}
	runs := []Run{}
	const query = "SELECT * FROM runs WHERE instance = ? ORDER BY id DESC LIMIT ?"
	err := s.reader.SelectContext(ctx, &runs, query, instance, limit)
	return runs, explain(err)
}

// RunsSince returns the runs that are unfinished, are the latest, or have an id of at least first, oldest first.
func (s *Store) RunsSince(ctx context.Context, first int64) ([]Run, error) {
	var runs []Run
	err := s.reader.SelectContext(ctx, &runs, `SELECT * FROM runs WHERE id IN (SELECT id FROM store_runs WHERE id >= ?
		UNION SELECT id FROM store_runs WHERE state = 'queued' UNION SELECT id FROM store_runs WHERE state = 'running'
		UNION SELECT max(id) FROM store_runs) ORDER BY id`, first)
	return runs, explain(err)
}

func instanceKey(ctx context.Context, tx *sqlx.Tx, instance string) (int64, error) {
	return get[int64](ctx, tx, noInstance(instance), "SELECT key FROM store_instances WHERE name = ?", instance)
}

// mostQueued is the most runs that may wait for one instance.
const mostQueued = 100

// Enqueue queues a run. If one with the same options is waiting, it returns that.
func (s *Store) Enqueue(ctx context.Context, instance, trigger string, options RunOptions) (run Run, err error) {
	if err := options.Validate(); err != nil {
		return run, err
	}
	err = s.write(ctx, func(tx *sqlx.Tx) error {
		key, err := instanceKey(ctx, tx, instance)
		if err != nil {
			return err
		}
		var id int64
		const waiting = "SELECT id FROM store_runs WHERE key = ? AND state = 'queued' AND options = ?"
		err = tx.GetContext(ctx, &id, waiting, key, &options)
		if errors.Is(err, sql.ErrNoRows) {
			full := Errorf(Unavailable, "instance %q already has %d runs waiting; try again", instance, mostQueued)
			id, err = get[int64](ctx, tx, full, `INSERT INTO store_runs (key, "trigger", options) SELECT ?1, ?2, ?3
				WHERE (SELECT count(*) FROM store_runs WHERE key = ?1 AND state = 'queued') < ?4 RETURNING id`,
				key, trigger, &options, mostQueued)
		}
		if err == nil {
			run, err = getRun(ctx, tx, id)
		}
		return err
	})
	return run, err
}

// The stop reasons that say a revision would fail the same way again.
const (
	ReasonInfeasible = "infeasible"
	ReasonInvalid    = "invalid"
	// ReasonRefused says so only of a run that took its algorithm from the instance.
	ReasonRefused = "refused"
)

// A revision that fails for any other reason is tried again at the next tick. After that the rest between two tries
// starts at firstRest and about doubles, so that a run that kills its process leaves the others time to finish.
const (
	firstRest    = 10 * time.Second
	mostDoubling = 8 // which makes 42 minutes
)

// Due reports whether an instance needs a run: its rows have changed since its plan, no run is in hand,
// and this revision has neither proved hopeless nor just failed again.
func (s *Store) Due(ctx context.Context, instance string) (due bool, err error) {
	err = s.reader.GetContext(ctx, &due, `SELECT count(*)
		FROM instances n JOIN store_instances i USING (name) LEFT JOIN store_plans p ON p.id = i.plan_id
		WHERE n.name = ? AND p.revision IS NOT n.revision AND NOT EXISTS (
			SELECT 1 FROM store_runs r WHERE r.key = i.key AND (r.state = 'queued'
				OR r.revision = n.revision AND (r.state = 'running' OR r.stop_reason IN (?, ?)
					OR r.stop_reason = ? AND r.options ->> 'algorithm' IS NULL)))
		AND (SELECT count(*) < 2
				OR 86400 * (julianday() - julianday(max(r.finished_at))) >= ? * ((1 << min(count(*) - 1, ?)) - 1)
			FROM store_runs r WHERE r.key = i.key AND r.revision = n.revision AND r.state = 'failed')`,
		instance, ReasonInfeasible, ReasonInvalid, ReasonRefused, firstRest.Seconds(), mostDoubling)
	return due, explain(err)
}

// RecordFailure adds a failed run that never started, unless the instance's last
// run already says the same.
func (s *Store) RecordFailure(ctx context.Context, instance, trigger, reason, message string) error {
	return s.write(ctx, func(tx *sqlx.Tx) error { return recordFailure(ctx, tx, instance, trigger, reason, message) })
}

func recordFailure(ctx context.Context, tx *sqlx.Tx, instance, trigger, reason, message string) error {
	_, err := tx.ExecContext(ctx, `INSERT INTO store_runs (key, "trigger", state, stop_reason, message, finished_at)
		SELECT key, ?2, 'failed', ?3, ?4, `+sqlNow+` FROM store_instances i
		WHERE name = ?1 AND ?4 IS NOT (SELECT message FROM store_runs WHERE key = i.key ORDER BY id DESC LIMIT 1)`,
		instance, trigger, reason, message)
	return err
}

// NoteRun sets the message of a running run, or with "" clears it.
func (s *Store) NoteRun(ctx context.Context, id int64, message string) error {
	return s.write(ctx, func(tx *sqlx.Tx) error {
		const update = "UPDATE store_runs SET message = nullif(?, '') WHERE id = ? AND state = 'running'"
		_, err := tx.ExecContext(ctx, update, message, id)
		return err
	})
}

// Cancel ends a queued run at once, and asks a running one to stop. A run that
// ended in another way gives a Conflict Error.
func (s *Store) Cancel(ctx context.Context, id int64) (run Run, err error) {
	err = s.write(ctx, func(tx *sqlx.Tx) error {
		_, err := tx.ExecContext(ctx, fmt.Sprintf(`UPDATE store_runs SET cancel_requested = 1,
			state = iif(state = 'queued', 'cancelled', state), stop_reason = iif(state = 'queued', 'cancelled', NULL),
			finished_at = iif(state = 'queued', %s, NULL) WHERE id = ? AND state IN ('queued', 'running')`, sqlNow), id)
		if err == nil {
			run, err = getRun(ctx, tx, id)
		}
		return err
	})
	if err == nil && run.Finished() && run.State != Cancelled {
		err = Errorf(Conflict, "run %d has already ended as %s", id, run.State)
	}
	return run, err
}
