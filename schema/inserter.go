package schema

import (
	"context"
	"database/sql"
	"strings"
)

// rowsPerInsert is enough to make the cost of a call into SQLite vanish, and far
// below its limit on parameters.
const rowsPerInsert = 128

type preparer interface {
	PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// inserter inserts rows many at a time.
type inserter struct {
	db    preparer
	head  string // the statement up to VALUES
	width int
	full  *sql.Stmt
	args  []any
}

func newInserter(db preparer, table string, columns []string) *inserter {
	return &inserter{db: db, head: "INSERT INTO " + table + " (" + strings.Join(columns, ", ") + ") VALUES ", width: len(columns)}
}

func (w *inserter) statement() string {
	return w.head + tuple(w.width) + strings.Repeat(", "+tuple(w.width), len(w.args)/w.width-1)
}

func (w *inserter) add(ctx context.Context, row ...any) (err error) {
	if w.args = append(w.args, row...); len(w.args) < rowsPerInsert*w.width {
		return nil
	}
	if w.full == nil {
		if w.full, err = w.db.PrepareContext(ctx, w.statement()); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	// With a context that can end, the driver would watch it on every call.
	_, err = w.full.ExecContext(context.WithoutCancel(ctx), w.args...)
	w.args = w.args[:0]
	return err
}

// flush inserts the rows still held.
func (w *inserter) flush(ctx context.Context) (err error) {
	if w.full != nil {
		err, w.full = w.full.Close(), nil
	}
	if len(w.args) > 0 && err == nil {
		_, err = w.db.ExecContext(ctx, w.statement(), w.args...)
	}
	w.args = w.args[:0]
	return err
}
