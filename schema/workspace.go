package schema

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/sqlguard"
	"siteplan/schema/internal/sqlname"
	"siteplan/schema/internal/sqltoken"
)

// mostWorkspaceColumns is SQLite's own limit on the columns of a table.
const mostWorkspaceColumns = 2000

// Workspace is a temporary database, in which a user's SQL can read the tables of their files. It is
// behind the same guard as Store.Query, and nothing in it can reach the store.
type Workspace struct {
	folder string
	file   *Store // has only the path of the temporary file, and the places of the store's queries
}

// NewWorkspace makes an empty Workspace. Close it when done.
func (s *Store) NewWorkspace() (*Workspace, error) {
	folder, err := os.MkdirTemp("", "siteplan-workspace-")
	if err != nil {
		return nil, err
	}
	file := &Store{path: filepath.Join(folder, "workspace.db"), queries: s.queries}
	w := &Workspace{folder: folder, file: file}
	// An empty file is a database, which a query that reads no table still needs.
	if err := os.WriteFile(file.path, nil, 0o600); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// Close deletes the workspace.
func (w *Workspace) Close() { _ = os.RemoveAll(w.folder) }

// AddTable makes a table. Only the Name and Kind of its columns count, and any name will do.
// Each row has a nil, a string or a float64 for each column.
func (w *Workspace) AddTable(
	ctx context.Context, name string, columns []Column, rows iter.Seq2[[]any, error],
) (err error) {
	if len(columns) == 0 || len(columns) > mostWorkspaceColumns {
		return Errorf(Invalid, "%q has %d columns, but SQL takes from 1 to %d", name, len(columns),
			mostWorkspaceColumns)
	}
	db := w.file.pool("mode=rw&_journal_mode=OFF&_synchronous=OFF", nil)
	defer func() { err = explainQuery(errors.Join(err, db.Close())) }()
	tx, err := db.BeginTxx(ctx, nil)
	if err != nil {
		return err
	}
	defer rollback(tx)
	var definitions []string
	for _, c := range columns {
		definitions = append(definitions, sqlname.Quote(c.Name)+" "+c.Kind.affinity())
	}
	create := fmt.Sprintf("CREATE TABLE %s (%s)", sqlname.Quote(name), strings.Join(definitions, ", "))
	if _, err := tx.ExecContext(ctx, create); err != nil {
		return err
	}
	if err := insertAll(ctx, tx, name, columns, rows); err != nil {
		return err
	}
	return tx.Commit()
}

func insertAll(ctx context.Context, tx *sqlx.Tx, table string, columns []Column, rows iter.Seq2[[]any, error]) error {
	var names []string
	for _, c := range columns {
		names = append(names, sqlname.Quote(c.Name))
	}
	to := newInserter(tx, sqlname.Quote(table), names)
	for row, err := range rows {
		if err == nil {
			err = to.add(ctx, row...)
		}
		if err != nil {
			return err
		}
	}
	return to.flush(ctx)
}

// Select runs one of a user's statements, and visits its result. visit must not use the workspace.
func (w *Workspace) Select(ctx context.Context, text string, timeout time.Duration, visit RowFunc) (err error) {
	statement, err := sqlguard.Parse(text)
	if err == nil && len(statement.Params) > 0 {
		err = fmt.Errorf("it cannot have the parameter :%s", statement.Params[0])
	}
	if err != nil {
		return Errorf(BadSQL, "%v", err)
	}
	release, err := w.file.admitQuery()
	if err != nil {
		return err
	}
	defer release()
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, tooSlow(timeout))
	defer cancel()
	db := w.file.pool("mode=ro&_query_only=true", sqlguard.Confine)
	defer func() { err = errors.Join(err, db.Close()) }()
	conn, err := db.Connx(ctx)
	if err == nil {
		run := func() error {
			return emit(ctx, conn, strictlyQuoted(statement.Text), nil, shortRows{&visitor{visit: visit}}, 0)
		}
		err = errors.Join(sqlguard.WithinMemory(run), conn.Close())
	}
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return explainQuery(err)
}

// strictlyQuoted puts backquotes for double quotes. SQLite takes a name in double quotes as text if there
// is no such column, so a mistyped "Fixed Cost" * 1000 would be 0 without a word.
func strictlyQuoted(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		token := text[:sqltoken.Length(text)]
		text = text[len(token):]
		if len(token) > 1 && token[0] == '"' && token[len(token)-1] == '"' {
			token = sqlname.Quote(sqlname.Unquote(token))
		}
		out.WriteString(token)
	}
	return out.String()
}
