package schema

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/render"
	"siteplan/schema/internal/repair"
)

// Snapshot is an instance as it was at one moment, whatever is written meanwhile.
type Snapshot struct {
	Instance Instance
	// Key tells this instance from an earlier or later one of the same name.
	Key int64
	// Faults gathers the values that break their column's rules.
	Faults Faults

	conn   *sqlx.Conn
	layout *repair.Layout
	// confined says that the connection has run a user's SQL, and must not go back to its pool.
	confined bool
	// readOwnColumns says that such SQL has used a column that a user added.
	readOwnColumns bool
}

// Snapshot calls read with a consistent view of an instance. It blocks no writer.
// It fails with an Invalid Error while the rows are in a table that a client has replaced, and do not fit.
func (s *Store) Snapshot(ctx context.Context, instance string, read func(*Snapshot) error) error {
	return s.readingInstance(ctx, instance, func(conn *sqlx.Conn) (err error) {
		snapshot := &Snapshot{conn: conn, layout: s.layout}
		byName := selectInstances + " WHERE name = ?"
		snapshot.Instance, err = get[Instance](ctx, conn, noInstance(instance), byName, instance)
		if err != nil {
			return err
		}
		const selectKey = "SELECT key FROM store_instances WHERE name = ?"
		if err := conn.GetContext(ctx, &snapshot.Key, selectKey, instance); err != nil {
			return err
		}
		selectSettings := "SELECT " + columnList(settings.Columns, "") + " FROM instances WHERE name = ?"
		err = scan(ctx, conn, selectSettings, positional(instance),
			func(values []driver.Value) error {
				snapshot.validate(settings.Name, settings.Columns, values)
				return nil
			})
		if err != nil {
			return err
		}
		if err = read(snapshot); snapshot.confined {
			closeForGood(conn)
		}
		return err
	})
}

// reading calls read with a connection inside one read transaction.
func (s *Store) reading(ctx context.Context, read func(*sqlx.Conn) error) (err error) {
	conn, err := s.reader.Connx(ctx)
	if err != nil {
		return explain(err)
	}
	defer func() {
		if _, failure := conn.ExecContext(context.WithoutCancel(ctx), "ROLLBACK"); failure != nil {
			closeForGood(conn)
		} else {
			err = errors.Join(err, conn.Close())
		}
	}()
	if _, err := conn.ExecContext(ctx, "BEGIN"); err != nil {
		return explain(err)
	}
	return explain(read(conn))
}

// closeForGood closes a connection, and keeps it out of its pool.
func closeForGood(conn *sqlx.Conn) { _ = conn.Raw(func(any) error { return driver.ErrBadConn }) }

// Count returns the number of the instance's rows in a table.
func (s *Snapshot) Count(ctx context.Context, table string) (n int, err error) {
	if _, err := LookupTable(table); err != nil {
		return 0, err
	}
	err = s.conn.GetContext(ctx, &n, "SELECT count(*) FROM "+table+" WHERE instance = ?", s.Instance.Name)
	return n, err
}

// Rows calls row for each of the instance's rows in a table, in order of key.
// It gets the key's values and then those of the named columns, each nil, a string,
// a float64 or an int64, in a slice that is reused.
func (s *Snapshot) Rows(ctx context.Context, table string, names []string, row func(values []driver.Value)) error {
	return s.rowsFrom(ctx, table, table+" t WHERE t.instance = ?1", names, row)
}

// rowsFrom is Rows for those that a FROM clause finds. In that, the table is t and the instance ?1.
func (s *Snapshot) rowsFrom(ctx context.Context, table, from string, names []string, row func([]driver.Value)) error {
	t, err := LookupTable(table)
	if err != nil {
		return err
	}
	columns := append([]Column(nil), t.Keys()...)
	for _, name := range names {
		c, err := t.Column(name)
		if err != nil {
			return err
		}
		columns = append(columns, c)
	}
	query := fmt.Sprintf("SELECT %s FROM %s ORDER BY %s", columnList(columns, "t."), from, columnList(t.Keys(), "t."))
	return scanMany(ctx, s.conn, query, positional(s.Instance.Name), func(values []driver.Value) {
		s.validate(table, columns, values)
		row(values)
	})
}

// scanMany is scan for long results. It looks at ctx now and then, which is much
// cheaper than letting the driver watch it.
func scanMany(
	ctx context.Context, conn *sqlx.Conn, query string, args []driver.NamedValue, row func([]driver.Value),
) error {
	n := 0
	return scan(context.WithoutCancel(ctx), conn, query, args, func(values []driver.Value) error {
		row(values)
		if n++; n%4096 == 0 {
			return ctx.Err()
		}
		return nil
	})
}

// validate repeats the tables' checks, which a client can switch off.
func (s *Snapshot) validate(table string, columns []Column, values []driver.Value) {
	for k := range columns {
		cause := columns[k].check(values[k])
		if cause == "" {
			continue
		}
		var id []string
		for at := 0; columns[at].key; at++ {
			id = append(id, show(values[at]))
		}
		s.Faults.Add(Detail{
			Source: table,
			ID:     strings.Join(id, ", "),
			Column: columns[k].Name,
			Value:  show(values[k]),
			Cause:  cause,
		})
	}
}

// Write writes the result of one of the program's own queries, in a format of Query.
// In JSON objects, attrs is written as JSON rather than as text.
func (s *Snapshot) Write(ctx context.Context, w io.Writer, format, query string, params map[string]any) error {
	out, ok := render.New(w, format, "attrs")
	if !ok {
		return noFormat(format)
	}
	return emit(ctx, s.conn, query, named(params), out, 0)
}

// RowFunc gets a result's columns with nil values, and then with each row's.
type RowFunc func(columns []string, values []driver.Value) error

// Each visits the result of one of the program's own queries.
func (s *Snapshot) Each(ctx context.Context, query string, params map[string]any, visit RowFunc) error {
	return emit(ctx, s.conn, query, named(params), &visitor{visit: visit}, 0)
}

// visitor is a RowFunc as a render.Writer.
type visitor struct {
	visit   RowFunc
	columns []string
	err     error
}

func (v *visitor) Header(columns []string) { v.columns, v.err = columns, v.visit(columns, nil) }
func (v *visitor) Close(bool) error        { return v.err }

func (v *visitor) Row(values []driver.Value) error {
	if v.err == nil {
		v.err = v.visit(v.columns, values)
	}
	return v.err
}
