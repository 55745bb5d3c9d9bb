package schema

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"siteplan/schema/internal/render"
	"siteplan/schema/internal/sqlguard"
)

// The most of users' statements that run at once, and that run or wait.
const (
	mostRunningQueries = 8
	mostQueries        = 256
)

// Query is one read-only statement from a user.
type Query struct {
	SQL string
	// Params gives each named parameter, without its prefix, a nil, string, bool,
	// int64 or float64.
	Params map[string]any
	// Format is json, objects, ndjson, csv or table.
	Format string
	// MaxRows cuts a json result short, and says so in it. The other formats have
	// no way to say so, and ignore it. 0 means no limit.
	MaxRows int
	// Timeout, unless it is 0, also limits the statement's memory.
	Timeout time.Duration
}

// Query runs a statement and writes its result. If it fails, what it wrote is
// incomplete.
func (s *Store) Query(ctx context.Context, w io.Writer, q Query) error {
	out, ok := render.New(w, q.Format)
	if !ok {
		return noFormat(q.Format)
	}
	statement, err := sqlguard.Parse(q.SQL)
	if err != nil {
		return Errorf(BadSQL, "%v", err)
	}
	for _, name := range statement.Params {
		if _, given := q.Params[name]; !given {
			return Errorf(BadSQL, "the statement uses the parameter :%s, which was not given", name)
		}
	}
	if q.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, q.Timeout, tooSlow(q.Timeout))
		defer cancel()
	}
	if q.Format != "json" {
		q.MaxRows = 0
	}
	release, err := s.admitQuery()
	if err != nil {
		return err
	}
	defer release()
	conn, err := s.guarded.Connx(ctx)
	if err == nil {
		run := func() error { return emit(ctx, conn, statement.Text, named(q.Params), shortRows{out}, q.MaxRows) }
		if q.Timeout > 0 {
			err = errors.Join(sqlguard.WithinMemory(run), conn.Close())
		} else {
			err = errors.Join(run(), conn.Close())
		}
	}
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return explainQuery(err)
}

// admitQuery takes a place for one of users' statements, and returns the function that frees it.
func (s *Store) admitQuery() (release func(), err error) {
	select {
	case s.queries <- struct{}{}:
		return func() { <-s.queries }, nil
	default:
		return nil, Errorf(Unavailable, "there already are %d queries; try again", mostQueries)
	}
}

func tooSlow(limit time.Duration) error {
	return Errorf(Timeout, "the query ran past the time limit of %v", limit)
}

func noFormat(format string) error {
	return Errorf(Invalid, "there is no format %q; the formats are %s", format, render.Formats)
}

func named(params map[string]any) []driver.NamedValue {
	var args []driver.NamedValue
	for name, value := range params {
		args = append(args, driver.NamedValue{Name: name, Ordinal: len(args) + 1, Value: value})
	}
	return args
}

func explainQuery(err error) error {
	failure, ok := errors.AsType[sqlite3.Error](err)
	switch {
	case !ok:
		return err
	case failure.Code == sqlite3.ErrAuth || failure.Code == sqlite3.ErrReadonly:
		return Errorf(BadSQL, "only statements that read are allowed here")
	case failure.Code == sqlite3.ErrNomem:
		return Errorf(TooLarge,
			"the query needs more than %d MB of memory, or more than other queries have left",
			sqlguard.MemoryForOne()>>20)
	case failure.Code == sqlite3.ErrTooBig:
		return Errorf(TooLarge, "a value in the query is longer than %d MB", sqlguard.LongestValue>>20)
	case failure.Code == sqlite3.ErrError || failure.Code == sqlite3.ErrMismatch || failure.Code == sqlite3.ErrRange:
		return Errorf(BadSQL, "%v", failure)
	default:
		return explain(err)
	}
}

// emit writes a query's rows, up to limit unless that is 0.
func emit(
	ctx context.Context, conn *sqlx.Conn, query string, args []driver.NamedValue, out render.Writer, limit int,
) error {
	errEnough := errors.New("row limit")
	err := raw(conn, func(c *sqlite3.SQLiteConn) error {
		rows, err := c.QueryContext(ctx, query, args)
		if err != nil {
			return err
		}
		defer func() { _ = rows.Close() }() // it only repeats the error of a failed step
		// The driver converts by declared type, and turns a DATETIME it cannot read
		// into the year 1. With the types blanked, values arrive as they are stored.
		clear(rows.(*sqlite3.SQLiteRows).DeclTypes())
		out.Header(rows.Columns())
		n := 0
		return drain(rows, func(values []driver.Value) error {
			if n++; limit > 0 && n > limit {
				return errEnough
			}
			return out.Row(values)
		})
	})
	if truncated := errors.Is(err, errEnough); truncated || err == nil {
		return out.Close(truncated)
	}
	return err
}

// shortRows refuses a row that would take much memory to write.
type shortRows struct{ render.Writer }

func (w shortRows) Row(values []driver.Value) error {
	size := 0
	for _, value := range values {
		text := or(value, "")
		size += len(text) + len(or(value, []byte(nil)))
		for _, r := range text {
			if r < ' ' || r == '<' || r == '>' || r == '&' || r == utf8.RuneError {
				size += len(`\u0000`) - 1 // as JSON writes it
			}
		}
	}
	if size > sqlguard.LongestValue {
		return Errorf(TooLarge, "a row of the result is longer than %d MB", sqlguard.LongestValue>>20)
	}
	return w.Writer.Row(values)
}

var paramNumber = regexp.MustCompile(`^-?(0|[1-9]\d{0,17})(\.\d+)?([eE][-+]?\d{1,2})?$`)

// ParseParam types a parameter that was given as text. It is a number if it is
// written as one, since the text "0" does not compare as 0; 01067 is not, and
// double quotes make anything text.
func ParseParam(text string) any {
	var quoted string
	if strings.HasPrefix(text, `"`) && json.Unmarshal([]byte(text), &quoted) == nil {
		return quoted
	}
	if !paramNumber.MatchString(text) {
		return text
	}
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
		return whole
	}
	x, _ := strconv.ParseFloat(text, 64) // the pattern allows only what parses
	return x
}
