package schema

import (
	"cmp"
	"context"
	"database/sql"
	"strings"

	"golang.org/x/sync/errgroup"
)

// rowsPerInsert is enough to make the cost of a call into SQLite vanish.
const rowsPerInsert = 128

// mostParameters is SQLite's limit, which only the widest tables of a Workspace reach.
const mostParameters = 32766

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

	// With background set, a full statement runs while the caller gathers the next, and its
	// error comes from a later call. Nothing may depend on those rows until flush.
	background bool
	running    errgroup.Group
}

func newInserter(db preparer, table string, columns []string) *inserter {
	head := "INSERT INTO " + table + " (" + strings.Join(columns, ", ") + ") VALUES "
	return &inserter{db: db, head: head, width: len(columns)}
}

func (w *inserter) statement() string {
	return w.head + tuple(w.width) + strings.Repeat(", "+tuple(w.width), len(w.args)/w.width-1)
}

func (w *inserter) add(ctx context.Context, row ...any) (err error) {
	if w.args = append(w.args, row...); len(w.args) < min(rowsPerInsert, mostParameters/w.width)*w.width {
		return nil
	}
	if w.full == nil {
		if w.full, err = w.db.PrepareContext(ctx, w.statement()); err != nil {
			return err
		}
	}
	if err := cmp.Or(w.running.Wait(), ctx.Err()); err != nil {
		return err
	}
	args := w.args
	insert := func() error {
		// With a context that can end, the driver would watch it on every call.
		_, err := w.full.ExecContext(context.WithoutCancel(ctx), args...)
		return err
	}
	if w.args = args[:0]; !w.background {
		return insert()
	}
	w.args = make([]any, 0, len(args))
	w.running.Go(insert)
	return nil
}

// flush inserts the rows still held.
func (w *inserter) flush(ctx context.Context) (err error) {
	if err = w.running.Wait(); w.full != nil {
		err, w.full = cmp.Or(err, w.full.Close()), nil
	}
	if len(w.args) > 0 && err == nil {
		_, err = w.db.ExecContext(ctx, w.statement(), w.args...)
	}
	w.args = w.args[:0]
	return err
}
