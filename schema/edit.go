package schema

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jmoiron/sqlx"
)

// Edit is a change to one instance that happens whole or not at all. Rows are
// staged on disk outside the database, so a slow or large upload holds no lock
// and little memory. Only rows that differ are written.
type Edit struct {
	// Faults gathers what is wrong with the input. Any fault fails Commit.
	Faults Faults
	// Create makes the instance if it does not exist.
	Create bool
	// From, if set, makes the instance a new scenario of this one, of the given Kind.
	From, Kind string
	// DryRun makes Commit check and count, but change nothing.
	DryRun bool
	// Review, if set, sees the instance as it would be, and stops the edit by returning an error.
	// It may still call Set and KeepWarnings. Other writers wait for it.
	Review func(*Snapshot, Outcome) error

	store    *Store
	instance string
	values   map[string]any
	conn     *sqlx.Conn // holds the staged rows; nil until there are any
	batches  []*Batch
	reusable bool // conn has no transaction open, and can go back to its pool
	warnings []tableWarnings
}

// Counts says what an Edit did to one table.
type Counts struct {
	Table     string `json:"table"`
	Added     int64  `json:"added"`
	Changed   int64  `json:"changed"`
	Removed   int64  `json:"removed"`
	Unchanged int64  `json:"unchanged"`
}

// Outcome says what an Edit did.
type Outcome struct {
	Created  bool     `json:"created"`
	Revision int64    `json:"revision"`
	Tables   []Counts `json:"tables"`
}

// Edit begins a change to an instance. Close it when done.
func (s *Store) Edit(instance string) *Edit {
	return &Edit{store: s, instance: instance, values: map[string]any{}}
}

// Set gives a setting a value: nil, a string, a number or a bool.
func (e *Edit) Set(name string, value any) {
	column, err := settings.Column(name)
	if err != nil {
		e.Faults.Add(Detail{Cause: err.Error()})
		return
	}
	stored, cause := column.accept(value)
	if cause != "" {
		e.Faults.Add(Detail{Source: settings.Name, Column: name, Value: show(value), Cause: cause})
	}
	e.values[name] = stored
}

// ResetSettings gives every setting its default, until Set gives it another value.
func (e *Edit) ResetSettings() {
	for _, c := range settings.Columns {
		e.values[c.Name] = c.Default
	}
}

// connect takes the connection on which rows are staged, unless the edit has it.
func (e *Edit) connect(ctx context.Context) (err error) {
	if e.conn != nil {
		return nil
	}
	if e.conn, err = e.store.writer.Connx(ctx); err == nil {
		// This transaction writes only temporary tables, so it blocks nobody.
		_, err = e.conn.ExecContext(ctx, "BEGIN")
	}
	return explain(err)
}

// Close drops whatever was staged.
func (e *Edit) Close() {
	if e.conn == nil {
		return
	}
	// A new connection costs more than a small edit does, so after one it is cleaned and kept.
	reusable, drop := e.reusable, ""
	for _, b := range e.batches {
		for _, w := range b.inserters {
			_ = w.running.Wait() // its rows are no longer wanted
		}
		reusable = reusable && b.rows < manyRows
		drop += "DROP TABLE temp." + b.stage + "; DROP TABLE temp." + b.references.table + ";"
	}
	if reusable {
		_, err := e.conn.ExecContext(context.Background(), drop)
		reusable = err == nil && e.conn.Close() == nil
	}
	if !reusable {
		closeForGood(e.conn) // Its temporary tables go with it.
	}
	e.conn = nil
}

// errDryRun rolls back a dry run.
var errDryRun = errors.New("dry run")

// Commit applies the edit. Faults in the input give an Invalid Error.
func (e *Edit) Commit(ctx context.Context) (Outcome, error) {
	outcome := Outcome{Tables: []Counts{}}
	if _, cause := (&Column{key: true}).accept(e.instance); cause != "" {
		e.Faults.Add(Detail{Source: settings.Name, Column: "name", Value: e.instance, Cause: cause})
	}
	if e.Review != nil {
		if err := e.connect(ctx); err != nil {
			return outcome, err
		}
	}
	var db beginner = e.store.writer
	if e.conn != nil {
		db = e.conn
		if err := e.sealBatches(ctx); err != nil {
			return outcome, explain(err)
		}
	}
	if err := e.Faults.Err(); err != nil {
		return outcome, err
	}
	err := e.store.writeEdit(ctx, db, func(tx *sqlx.Tx) (err error) {
		if outcome.Created, err = e.writeSettings(ctx, tx); err != nil {
			return err
		}
		for _, b := range e.batches {
			counts, err := b.merge(ctx, tx)
			if err != nil {
				return err
			}
			outcome.Tables = append(outcome.Tables, counts)
		}
		if err := e.review(ctx, tx, outcome); err != nil {
			return err
		}
		if err := e.writeWarnings(ctx, tx); err != nil {
			return err
		}
		err = tx.GetContext(ctx, &outcome.Revision, "SELECT revision FROM instances WHERE name = ?", e.instance)
		if err != nil || !e.DryRun {
			return err
		}
		return errDryRun
	})
	if errors.Is(err, errDryRun) {
		err = nil
	}
	return outcome, err
}

// review calls Review, and writes any settings that it gives.
func (e *Edit) review(ctx context.Context, tx *sqlx.Tx, outcome Outcome) error {
	if e.Review == nil {
		return nil
	}
	instance, err := get[Instance](ctx, tx, noInstance(e.instance), selectInstances+" WHERE name = ?", e.instance)
	if err != nil {
		return err
	}
	clear(e.values)
	snapshot := &Snapshot{Instance: instance, conn: e.conn}
	err = e.Review(snapshot, outcome)
	e.reusable = e.reusable && !snapshot.confined
	if err != nil {
		return err
	}
	if err := e.Faults.Err(); err != nil {
		return err
	}
	return e.updateSettings(ctx, tx)
}

func (e *Edit) sealBatches(ctx context.Context) error {
	for _, b := range e.batches {
		if err := b.seal(ctx); err != nil {
			return err
		}
	}
	for _, b := range e.batches {
		if err := b.references.check(ctx); err != nil {
			return err
		}
	}
	_, err := e.conn.ExecContext(ctx, "COMMIT")
	e.reusable = err == nil
	return err
}

func (e *Edit) writeSettings(ctx context.Context, tx *sqlx.Tx) (created bool, err error) {
	var exists bool
	if err := tx.GetContext(ctx, &exists, "SELECT count(*) FROM instances WHERE name = ?", e.instance); err != nil {
		return false, err
	}
	if exists && e.From != "" {
		return false, Errorf(Conflict, "there already is an instance named %q", e.instance)
	}
	if !exists && !e.Create {
		return false, noInstance(e.instance)
	}
	if exists {
		return false, e.updateSettings(ctx, tx)
	}
	names, args := e.settingValues()
	_, err = tx.ExecContext(ctx, fmt.Sprintf("INSERT INTO instances (%s) VALUES %s",
		strings.Join(append(names, "name"), ", "), tuple(len(names)+1)), append(args, e.instance)...)
	if err == nil && e.From != "" {
		_, err = tx.ExecContext(ctx, `UPDATE store_instances
			SET kind = ?, base_key = (SELECT key FROM store_instances WHERE name = ?)
			WHERE name = ?`, e.Kind, e.From, e.instance)
	}
	return true, err
}

func (e *Edit) updateSettings(ctx context.Context, tx *sqlx.Tx) error {
	names, args := e.settingValues()
	if len(names) == 0 {
		return nil
	}
	_, err := tx.ExecContext(ctx, fmt.Sprintf("UPDATE instances SET (%s) = %s WHERE name = ?",
		strings.Join(names, ", "), tuple(len(names))), append(args, e.instance)...)
	return err
}

func (e *Edit) settingValues() (names []string, values []any) {
	for name, value := range e.values {
		names, values = append(names, name), append(values, value)
	}
	return names, values
}

// tuple returns n placeholders in brackets.
func tuple(n int) string { return "(?" + strings.Repeat(", ?", n-1) + ")" }
