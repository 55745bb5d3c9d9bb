package repair

import (
	"context"
	"fmt"
	"strings"

	"github.com/jmoiron/sqlx"
)

// This file keeps the records that the comment on store_triggers describes, in the second migration.
// The layout of the first format has none, and then nothing is recorded.

const sealedTriggers = "store_triggers"

var seal = object{Type: trigger, Name: "store_seal"}

// Seal records that the triggers on the input tables, as they are now, have missed no write.
func (l *Layout) Seal(ctx context.Context, tx *sqlx.Tx) error {
	if !l.HasTrigger(seal.Name) {
		return nil
	}
	var names []string
	for _, o := range l.objects {
		if l.tracks(o) {
			names = append(names, "'"+o.Name+"'")
		}
	}
	_, err := tx.ExecContext(ctx, fmt.Sprintf(`DROP TRIGGER %s; DELETE FROM %s;
		INSERT INTO %[2]s (name, sql) SELECT name, sql FROM sqlite_schema WHERE type = 'trigger' AND name IN (%s); %s`,
		seal.Name, sealedTriggers, strings.Join(names, ", "), l.objects.namesake(seal).SQL))
	return err
}

// isUnsealed asks the view that makes plans stale, so that the two can never disagree for long.
func (l *Layout) isUnsealed(ctx context.Context, db sqlx.QueryerContext) (unsealed bool, err error) {
	if l.HasTrigger(seal.Name) {
		err = sqlx.GetContext(ctx, db, &unsealed, "SELECT NOT unbroken FROM store_tracking")
	}
	return unsealed, err
}

// NoteFilled records which input tables have rows. It writes only if that has changed.
func (l *Layout) NoteFilled(ctx context.Context, tx *sqlx.Tx) error {
	if !l.HasTrigger(seal.Name) {
		return nil
	}
	var tables []string
	for _, name := range l.inputs {
		tables = append(tables, fmt.Sprintf("('%s', EXISTS (SELECT 1 FROM %[1]s))", name))
	}
	_, err := tx.ExecContext(ctx, "INSERT INTO store_inputs (name, has_rows) VALUES "+strings.Join(tables, ", ")+
		" ON CONFLICT (name) DO UPDATE SET has_rows = excluded.has_rows WHERE has_rows <> excluded.has_rows")
	return err
}

// WasEmpty reports whether an input table is known to have had no rows at the last NoteFilled.
func WasEmpty(ctx context.Context, db sqlx.QueryerContext, name string) (empty bool) {
	// It fails if the record has gone too, and then nothing is known.
	err := sqlx.GetContext(ctx, db, &empty, "SELECT NOT has_rows FROM store_inputs WHERE name = ?", name)
	return err == nil && empty
}
