package schema

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/mattn/go-sqlite3"

	"siteplan/schema/internal/sqlguard"
)

const (
	// selectionTime is how long one Selection may take. Ten million rows of JSON need a third of it.
	selectionTime = time.Minute
	// longestGroup is the most bytes in the name of a group. Every row may have its own.
	longestGroup = 1000
)

// Selection is a user's SQL that chooses some rows of facilities or demands, and divides them into groups.
// Each is one expression over a row's own columns, or is empty.
type Selection struct {
	Table, Where, Per string
}

// SelectionError is a fault in the SQL of a Selection.
type SelectionError struct {
	// InPer says that it is in Per, and not in Where.
	InPer bool
	Cause string
}

func (e *SelectionError) Error() string { return e.Cause }

// Select calls row with the id of each of the instance's rows that a selection chooses, in order. The group is
// the value of Per as text, or nil for NULL or if there is no Per. A fault in the SQL gives a *SelectionError.
func (s *Snapshot) Select(ctx context.Context, selection Selection, row func(id string, group *string)) error {
	table, err := LookupTable(selection.Table)
	if err != nil {
		return err
	}
	where, err := sqlguard.ParseExpression(cmp.Or(selection.Where, "TRUE"))
	if err != nil {
		return &SelectionError{Cause: err.Error()}
	}
	per, err := sqlguard.ParseExpression(cmp.Or(selection.Per, "NULL"))
	if err != nil {
		return &SelectionError{InPer: true, Cause: err.Error()}
	}
	lift, err := s.confineTo(table)
	if err != nil {
		return err
	}
	defer lift()

	from := " FROM " + selection.Table + " WHERE instance = ?1 AND "
	// As a condition, an expression is refused if it has an aggregate or a window function.
	if err := s.scanGuarded(ctx, "SELECT id, NULL"+from+per+" LIMIT 0", row); err != nil {
		return inPer(err)
	}
	err = s.scanGuarded(ctx, "SELECT id, "+per+from+where+" ORDER BY id", row)
	if _, inSQL := errors.AsType[*SelectionError](err); !inSQL || selection.Per == "" {
		return err
	}
	if errWhere := s.scanGuarded(ctx, "SELECT id, NULL"+from+where, func(string, *string) {}); errWhere != nil {
		return errWhere
	}
	return inPer(err)
}

// inPer marks a *SelectionError as one in Per.
func inPer(err error) error {
	if fault, ok := errors.AsType[*SelectionError](err); ok {
		fault.InPer = true
	}
	return err
}

// confineTo lets the snapshot read nothing but one table, until lift is called.
func (s *Snapshot) confineTo(table Table) (lift func(), err error) {
	s.confined = true
	err = raw(s.conn, func(c *sqlite3.SQLiteConn) (err error) {
		lift, err = sqlguard.ConfineToTable(c, table.Name, func(column string) {
			s.readOwnColumns = s.readOwnColumns || isOwnColumn(table, column)
		})
		return err
	})
	return lift, err
}

// scanGuarded runs a query for ids and groups within limits on time and memory.
func (s *Snapshot) scanGuarded(ctx context.Context, query string, row func(id string, group *string)) error {
	limited, cancel := context.WithTimeout(ctx, selectionTime)
	defer cancel()
	var group string
	err := sqlguard.WithinMemory(func() error {
		return scan(limited, s.conn, query, positional(s.Instance.Name), func(values []driver.Value) error {
			if values[1] == nil {
				row(or(values[0], ""), nil)
				return nil
			}
			if group = groupName(values[1]); len(group) > longestGroup {
				return &SelectionError{Cause: fmt.Sprintf("its value is longer than %d bytes", longestGroup)}
			}
			row(or(values[0], ""), &group)
			return nil
		})
	})
	switch {
	case err == nil || ctx.Err() != nil:
		return cmp.Or(ctx.Err(), err)
	case limited.Err() != nil:
		return &SelectionError{Cause: fmt.Sprintf("it ran past the time limit of %v", selectionTime)}
	default:
		return explainSelection(err)
	}
}

func explainSelection(err error) error {
	failure, ok := errors.AsType[sqlite3.Error](err)
	if !ok {
		return err
	}
	if failure.Code == sqlite3.ErrAuth {
		return &SelectionError{Cause: failure.Error()}
	}
	if err = explainQuery(failure); CodeOf(err) != BadSQL && CodeOf(err) != TooLarge {
		return err
	}
	cause := err.Error()
	if name, unknown := strings.CutPrefix(cause, "no such column: "); unknown {
		cause += fmt.Sprintf("; text goes in single quotes, and an imported column is attrs->>'%s'", name)
	}
	return &SelectionError{Cause: cause}
}

// groupName writes a value as text, and a whole number alike whatever its type.
func groupName(value driver.Value) string {
	switch v := value.(type) {
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case []byte:
		return fmt.Sprintf("x'%x'", v)
	default:
		return strings.ToValidUTF8(fmt.Sprint(v), "\uFFFD")
	}
}
