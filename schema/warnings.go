package schema

import (
	"context"

	"github.com/jmoiron/sqlx"
)

// mostWarnings is the number of warnings that are kept for one table, so that a stream of
// small merges cannot add to them for ever.
const mostWarnings = 50

// tableWarnings are an Edit's warnings about one table.
type tableWarnings struct {
	table    string
	messages []string
	replace  bool
}

// KeepWarnings stores warnings about a table with the instance. The table "" is the instance as a
// whole. With replace, they take the place of the earlier ones.
func (e *Edit) KeepWarnings(table string, messages []string, replace bool) {
	e.warnings = append(e.warnings, tableWarnings{table: table, messages: messages, replace: replace})
}

func (e *Edit) writeWarnings(ctx context.Context, tx *sqlx.Tx) error {
	const (
		ofTable = "key = (SELECT key FROM store_instances WHERE name = ?1) AND table_name IS nullif(?2, '')"
		insert  = `INSERT INTO store_import_warnings (key, table_name, message, created_at)
			SELECT key, nullif(?2, ''), ?3, ` + sqlNow + ` FROM store_instances WHERE name = ?1
			AND NOT EXISTS (SELECT 1 FROM store_import_warnings WHERE ` + ofTable + ` AND message = ?3)`
		trim = `DELETE FROM store_import_warnings WHERE id IN (
			SELECT id FROM store_import_warnings WHERE ` + ofTable + ` ORDER BY id DESC LIMIT -1 OFFSET ?3)`
	)
	for _, w := range e.warnings {
		if w.replace {
			if _, err := tx.ExecContext(ctx, trim, e.instance, w.table, 0); err != nil {
				return err
			}
		}
		for _, message := range w.messages {
			if _, err := tx.ExecContext(ctx, insert, e.instance, w.table, message); err != nil {
				return err
			}
			if _, err := tx.ExecContext(ctx, trim, e.instance, w.table, mostWarnings); err != nil {
				return err
			}
		}
	}
	return nil
}

// ImportWarnings returns the warnings that imports have left with an instance, oldest first.
func (s *Store) ImportWarnings(ctx context.Context, instance string) ([]string, error) {
	var messages []string
	const query = "SELECT message FROM import_warnings WHERE instance = ? ORDER BY id"
	err := s.reader.SelectContext(ctx, &messages, query, instance)
	return messages, explain(err)
}
