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

// CopyPlan makes a copy of one instance's current plan the current, and stale, plan of another, which then starts
// from it. It does nothing if there is none. If the first has an adopted plan, the other adopts a copy of that.
func (s *Store) CopyPlan(ctx context.Context, from, to string) error {
	var copies []*NewPlan // oldest first
	var hasAdopted bool
	err := s.Snapshot(ctx, from, func(snapshot *Snapshot) (err error) {
		hasAdopted = snapshot.Instance.AdoptedPlan != nil
		copies, err = snapshot.plansToCopy(ctx)
		return err
	})
	if err != nil || len(copies) == 0 {
		return err
	}
	var key, parentID int64
	var parent *Contents
	err = s.Snapshot(ctx, to, func(snapshot *Snapshot) (err error) {
		key = snapshot.Key
		parentID, parent, err = snapshot.CurrentContents(ctx)
		return err
	})
	if err != nil {
		return err
	}
	return s.write(ctx, func(tx *sqlx.Tx) (err error) {
		for k, copied := range copies {
			copied.Revision, copied.Parent, copied.ParentID = 0, parent, nil
			if parent != nil {
				copied.ParentID = new(parentID)
			}
			parent = &copied.Contents
			if parentID, err = copied.insert(ctx, tx, key); err != nil {
				return err
			}
			if k == 0 && hasAdopted {
				// The copy's figures are those of the other instance's rows, and so are no price of its sites.
				const adopt = `UPDATE instances SET adopted_plan = ? WHERE name = ?;
					DELETE FROM store_adopted_prices WHERE key = ?`
				if _, err := tx.ExecContext(ctx, adopt, parentID, to, key); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// AddPlan stores a plan that no run of its own made as the current one of a scenario, given the Key of a Snapshot.
func (s *Store) AddPlan(ctx context.Context, key int64, plan *NewPlan) error {
	return s.write(ctx, func(tx *sqlx.Tx) error {
		_, err := plan.insert(ctx, tx, key)
		return err
	})
}

// plansToCopy returns the current plan, if there is one, after the adopted plan if that is another.
func (s *Snapshot) plansToCopy(ctx context.Context) (plans []*NewPlan, err error) {
	add := func(id int64, contents *Contents) error {
		plan, err := get[Plan](ctx, s.conn, noPlan(id), "SELECT * FROM plans WHERE id = ?", id)
		plans = append(plans, &NewPlan{Plan: plan, Contents: *contents})
		return err
	}
	currentID, current, err := s.CurrentContents(ctx)
	if err != nil || current == nil {
		return nil, err
	}
	if id := s.Instance.AdoptedPlan; id != nil && *id != currentID {
		adopted, err := s.AdoptedContents(ctx, true)
		if err == nil {
			err = add(*id, adopted)
		}
		if err != nil {
			return nil, err
		}
	}
	err = add(currentID, current)
	return plans, err
}

// SweepPart is the kind of a copy of a sweep's copy, which solves some of its points.
const SweepPart = "sweep_part"

// AddSweepPoint records the value of a sweep's variable in one of its runs. The point of a SweepPart is recorded
// under the sweep.
func (s *Store) AddSweepPoint(ctx context.Context, run int64, variable string, value float64) error {
	return s.write(ctx, func(tx *sqlx.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO store_sweep_points
			SELECT iif(i.kind = ?, i.base_key, i.key), r.id, ?, ?
			FROM store_runs r JOIN store_instances i ON i.key = r.key WHERE r.id = ?`, SweepPart, variable, value, run)
		return err
	})
}
