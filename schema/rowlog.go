package schema

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"
)

// mostLogged is the number of changes to an instance that are logged after each plan. It bounds the
// log, and what the log costs a client that writes many rows.
const mostLogged = 20_000

// Mark stands for an instance's rows as one snapshot saw them. Once a plan is stored with it, and until
// the next plan is, a later snapshot can say what has changed since.
type Mark struct {
	stamp         int64
	key, revision int64
	// schemaVersion rises whenever a table, index or trigger is made or dropped, or a backup is restored.
	schemaVersion int64
	// readOwnColumns says that the plan depends on a column that a user added.
	readOwnColumns bool
}

// Mark returns a new mark of the snapshot.
func (s *Snapshot) Mark(ctx context.Context) (*Mark, error) {
	mark := &Mark{stamp: rand.Int64(), key: s.Key, revision: s.Instance.Revision, readOwnColumns: s.readOwnColumns}
	return mark, s.conn.GetContext(ctx, &mark.schemaVersion, "PRAGMA schema_version")
}

// restartRowLog forgets the changes that a new plan has seen, and has those that follow logged.
// Without a mark it stops the log.
func restartRowLog(ctx context.Context, tx *sqlx.Tx, key int64, mark *Mark) error {
	var stamp, seen, until *int64
	if mark != nil {
		stamp, seen, until = &mark.stamp, &mark.revision, new(mark.revision+mostLogged)
		if err := mark.watchOwnColumns(ctx, tx); err != nil {
			return err
		}
	}
	_, err := tx.ExecContext(ctx, `UPDATE store_instances SET log_stamp = ?, log_until = ? WHERE key = ?;
		DELETE FROM store_row_log WHERE key = ? AND coalesce(revision <= ?, TRUE)`, stamp, until, key, key, seen)
	return err
}

// RowChanges is all that may have changed in an instance between a mark and a snapshot.
type RowChanges struct {
	// Tables marks those with any change.
	Tables map[string]bool
	// Demands and Lanes have the key of every such row that was added, changed or removed, in order.
	Demands []string
	Lanes   []LaneKey

	snapshot *Snapshot
}

// LaneKey names a lane.
type LaneKey struct{ Facility, Demand string }

// ChangesSince returns what has changed since a mark. It reports false unless the mark's plan is the
// current one and the log is sure to be complete. Then the caller must read everything.
func (s *Snapshot) ChangesSince(ctx context.Context, mark *Mark) (*RowChanges, bool, error) {
	var unbroken bool
	err := s.conn.GetContext(ctx, &unbroken, `SELECT count(*) FROM store_instances i, pragma_schema_version v
		WHERE i.key = ?1 AND i.key = ?2 AND i.log_stamp = ?3 AND v.schema_version = ?4
		AND (SELECT count(DISTINCT revision) FROM store_row_log WHERE key = ?1) = ?5`,
		s.Key, mark.key, mark.stamp, mark.schemaVersion, s.Instance.Revision-mark.revision)
	if err != nil || !unbroken {
		return nil, false, err
	}
	if logged, err := s.everyWriteIsLogged(ctx); err != nil || !logged {
		return nil, false, err
	}
	changes := &RowChanges{Tables: map[string]bool{}, snapshot: s}
	const entries = "SELECT DISTINCT source, facility, demand FROM store_row_log WHERE key = ? ORDER BY 1, 2, 3"
	err = scanMany(ctx, s.conn, entries, positional(s.Key), func(values []driver.Value) {
		table, facility, demand := or(values[0], ""), or(values[1], ""), or(values[2], "")
		changes.Tables[table] = true
		switch table {
		case "demands":
			changes.Demands = append(changes.Demands, demand)
		case "lanes":
			changes.Lanes = append(changes.Lanes, LaneKey{Facility: facility, Demand: demand})
		}
	})
	return changes, err == nil, err
}

// Rows is Snapshot.Rows for those of the changed demands or lanes that exist now.
func (c *RowChanges) Rows(ctx context.Context, table string, names []string, row func(values []driver.Value)) error {
	var sameKey string
	switch table {
	case "demands":
		sameKey = "t.id = e.demand"
	case "lanes":
		sameKey = "t.facility = e.facility AND t.demand = e.demand"
	default:
		return fmt.Errorf("the log does not name the rows of %s", table)
	}
	from := fmt.Sprintf(`(SELECT DISTINCT facility, demand FROM store_row_log WHERE key = %d AND source = '%s') e
		CROSS JOIN %[2]s t ON t.instance = ?1 AND %[3]s`, c.snapshot.Key, table, sameKey)
	return c.snapshot.rowsFrom(ctx, table, from, names, row)
}

// everyWriteIsLogged reports whether nothing of the user's can change a row behind the backs of siteplan's triggers.
// Those are all in place, or there would be no snapshot.
func (s *Snapshot) everyWriteIsLogged(ctx context.Context) (bool, error) {
	var triggers []struct{ Name, Target, SQL string }
	const selectTriggers = "SELECT name, lower(tbl_name) AS target, sql FROM sqlite_schema WHERE type = 'trigger'"
	if err := s.conn.SelectContext(ctx, &triggers, selectTriggers); err != nil {
		return false, err
	}
	for _, trigger := range triggers {
		if !s.layout.HasTrigger(trigger.Name) && mayEvadeLog(trigger.Target, strings.ToLower(trigger.SQL)) {
			return false, nil
		}
	}
	for _, table := range tables {
		// A REPLACE deletes the rows that clash in any unique index, and fires no trigger for them.
		var onlyTheKeyIsUnique bool
		const unique = `SELECT count(*) = 1 AND min(origin) = 'pk' FROM pragma_index_list(?) WHERE "unique"`
		err := s.conn.GetContext(ctx, &onlyTheKeyIsUnique, unique, table.Name)
		if err != nil || !onlyTheKeyIsUnique {
			return false, err
		}
	}
	return true, nil
}

// mayEvadeLog judges a user's trigger on some table by its text, in lower case.
func mayEvadeLog(target, text string) bool {
	if slices.ContainsFunc(tables, func(t Table) bool { return t.Name == target }) {
		// These two ways to stop keep the row's change, and skip the triggers that have not run yet.
		return strings.Contains(text, "ignore") || strings.Contains(text, "fail")
	}
	// A trigger on instances runs inside siteplan's, which do not fire again for what it writes.
	return target == settings.Name &&
		slices.ContainsFunc(tables, func(t Table) bool { return strings.Contains(text, t.Name) })
}
