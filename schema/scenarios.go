package schema

import (
	"context"
	"database/sql/driver"
	"errors"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"siteplan/schema/internal/sqlguard"
)

// editTime is how long one of a user's edits may run.
const editTime = time.Minute

// ExecScratch runs one of a user's statements, which may change any row but reach no
// other file. It is only for a store that holds a disposable copy.
func (s *Store) ExecScratch(ctx context.Context, text string) (changed int64, err error) {
	statement, err := sqlguard.Parse(text)
	if err == nil && len(statement.Params) > 0 {
		err = errors.New("an edit cannot have parameters")
	}
	if err != nil {
		return 0, Errorf(BadSQL, "%v", err)
	}
	db := s.pool("mode=rw&_synchronous=OFF", sqlguard.ConfineToEdits)
	defer func() { err = errors.Join(err, db.Close()) }()
	tooSlow := Errorf(Timeout, "the edit ran past the time limit of %v", editTime)
	ctx, cancel := context.WithTimeoutCause(ctx, editTime, tooSlow)
	defer cancel()
	conn, err := db.Connx(ctx)
	if err != nil {
		return 0, explain(err)
	}
	defer func() { err = errors.Join(err, conn.Close()) }()
	// As a query, because the driver would run an Exec on another goroutine.
	err = sqlguard.WithinMemory(func() error {
		return scan(ctx, conn, statement.Text, nil, func([]driver.Value) error { return nil })
	})
	switch failure, ok := errors.AsType[sqlite3.Error](err); {
	case err == nil:
		return get[int64](ctx, conn, nil, "SELECT changes()")
	case ctx.Err() != nil:
		return 0, context.Cause(ctx)
	case ok && failure.Code == sqlite3.ErrAuth:
		return 0, Errorf(BadSQL, "an edit can only be an INSERT, an UPDATE or a DELETE")
	case ok && failure.Code == sqlite3.ErrFull:
		return 0, Errorf(TooLarge,
			"the edit adds more than %d MB, or the temporary folder is full", sqlguard.MostGrowth>>20)
	case ok && failure.Code == sqlite3.ErrConstraint:
		return 0, Errorf(BadSQL, "%v", failure)
	default:
		return 0, explainQuery(err)
	}
}

// CopyPlan makes a copy of one instance's current plan the current, and stale, plan of
// another, which then starts from it. It does nothing if there is none.
func (s *Store) CopyPlan(ctx context.Context, from, to string) error {
	copied, source := new(NewPlan), int64(0)
	var key int64
	err := s.Snapshot(ctx, from, func(snapshot *Snapshot) error {
		id, contents, err := snapshot.CurrentContents(ctx)
		if source = id; contents != nil && err == nil {
			copied.Contents = *contents
			copied.Plan, err = get[Plan](ctx, snapshot.conn, noPlan(id), "SELECT * FROM plans WHERE id = ?", id)
		}
		return err
	})
	if err != nil || source == 0 {
		return err
	}
	err = s.Snapshot(ctx, to, func(snapshot *Snapshot) error {
		id, parent, err := snapshot.CurrentContents(ctx)
		if key, copied.Revision, copied.Parent, copied.ParentID = snapshot.Key, 0, parent, nil; parent != nil {
			copied.ParentID = &id
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.write(ctx, func(tx *sqlx.Tx) error {
		_, err := copied.insert(ctx, tx, key)
		return err
	})
}

// AddSweepPoint records the value of a sweep's variable in one of its runs.
func (s *Store) AddSweepPoint(ctx context.Context, run int64, variable string, value float64) error {
	return s.write(ctx, func(tx *sqlx.Tx) error {
		const insert = "INSERT INTO store_sweep_points SELECT key, id, ?, ? FROM store_runs WHERE id = ?"
		_, err := tx.ExecContext(ctx, insert, variable, value, run)
		return err
	})
}
