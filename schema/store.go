// Package schema is siteplan's SQLite file: its migrations, and the store that
// reads and writes it.
//
// Other programs may write the input tables at any time, so nothing here caches
// their contents, and rows are validated again when a run reads them. A log tells a
// caller that keeps rows in memory which of them have changed.
package schema

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/mattn/go-sqlite3"

	"siteplan/schema/internal/repair"
	"siteplan/schema/internal/sqlguard"
)

const (
	// lockWait is how long a write waits for another process's to finish.
	lockWait = 10 * time.Second
	// turnWait is how long it waits for those of this process, which may be large imports.
	turnWait        = 30 * time.Second
	idleConnections = 16
	writerOptions   = "mode=rw&_journal_mode=WAL&_synchronous=FULL&_txlock=immediate&_cache_size=-32768"
)

// Store is an open database. It is safe for concurrent use.
type Store struct {
	path string
	file os.FileInfo // as it was opened
	*formats
	// One writer at a time holds turn. Its transactions take the lock at once: one
	// that read first could fail on upgrading, however long it waited.
	turn     chan struct{}
	editTurn chan struct{} // a place for each edit that has the turn or is waiting for it
	writer   *sqlx.DB
	reader   *sqlx.DB
	guarded  *sqlx.DB      // for users' SQL
	queries  chan struct{} // a place for each of users' statements that is running or waiting
	trimmed  time.Time     // when trimLog last waited; under turn
	readOnly bool          // under turn
	upgraded *Upgrade
	damage   atomic.Pointer[knownDamage] // the latest that any transaction saw
	mender   *mender
	refusals refusals
	claimed  *sync.Map // has the owner of each Claim that is open
}

// Open opens a database and brings its schema up to date. If create is set, a
// missing file is made. A file from a newer version, or one that is not
// siteplan's, is refused and left as it is. What other clients have done to the schema is repaired
// as by Mend, and a file that is beyond repair still opens. Store.Upgrade says what was done and found.
func Open(ctx context.Context, path string, create bool) (*Store, error) {
	known, err := builtInFormats()
	if err != nil {
		return nil, err
	}
	return openWith(ctx, path, create, known)
}

func openWith(ctx context.Context, path string, create bool, known *formats) (*Store, error) {
	path, err := locate(path, create)
	if err != nil {
		return nil, err
	}
	file, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	s := &Store{
		path:     path,
		file:     file,
		formats:  known,
		turn:     make(chan struct{}, 1),
		editTurn: make(chan struct{}, editsInLine),
		queries:  make(chan struct{}, mostQueries),
		upgraded: new(Upgrade),
		mender:   new(mender),
		claimed:  new(sync.Map),
	}
	s.reader = s.pool("mode=ro&_stmt_cache_size=32", nil)
	s.guarded = s.pool("mode=ro&_query_only=true", sqlguard.Confine)
	s.guarded.SetMaxOpenConns(mostRunningQueries)
	s.writer = s.pool(writerOptions, limitJournal)
	if err := s.setUp(ctx); err != nil {
		return nil, errors.Join(explain(err), s.closePools())
	}
	return s, nil
}

func (s *Store) setUp(ctx context.Context) (err error) {
	if *s.upgraded, err = s.migrate(ctx); err != nil {
		return err
	}
	err = s.mendUntil(ctx, (*repair.Damage).None)
	s.upgraded.Notes = append(s.upgraded.Notes, s.mender.takeNotes()...)
	_ = s.useWAL(ctx) // A file that is read-only, or that another client is reading, is used as it is until Mend can.
	return err
}

// locate returns the file's real path, which all processes agree on.
func locate(path string, create bool) (string, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist) && !create:
		return "", Errorf(NotFound,
			"there is no database at %s; make one with `siteplan init`, or name another with --db", path)
	case errors.Is(err, os.ErrNotExist):
		//nolint:gosec // analysts' tools share the file
		file, err := os.OpenFile(filepath.Clean(path), os.O_CREATE|os.O_WRONLY, 0o644)
		if err != nil {
			return "", fmt.Errorf("making the database: %w", err)
		}
		if err := file.Close(); err != nil {
			return "", err
		}
	case err != nil:
		return "", err
	case info.IsDir():
		return "", Errorf(Invalid, "%s is a folder, not a database", path)
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

// limitJournal gives back the disk that one large transaction made the log take.
func limitJournal(conn *sqlite3.SQLiteConn) error {
	_, err := conn.Exec("PRAGMA journal_size_limit = 67108864", nil)
	return err
}

// connector opens connections with their own hook, without a global driver name.
type connector struct {
	dsn    string
	driver *sqlite3.SQLiteDriver
}

func (c connector) Connect(context.Context) (driver.Conn, error) { return c.driver.Open(c.dsn) }
func (c connector) Driver() driver.Driver                        { return c.driver }

// pool returns connections with the given options. They are in the name, not set
// by a statement, so that every connection of the pool has them.
func (s *Store) pool(options string, hook func(*sqlite3.SQLiteConn) error) *sqlx.DB {
	name := url.URL{Scheme: "file", Path: filepath.ToSlash(s.path), OmitHost: true}
	dsn := fmt.Sprintf("%s?%s&_mutex=no&_busy_timeout=%d", name.String(), options, lockWait.Milliseconds())
	db := sql.OpenDB(connector{dsn, &sqlite3.SQLiteDriver{ConnectHook: hook}})
	db.SetMaxIdleConns(idleConnections)
	return sqlx.NewDb(db, "sqlite3")
}

// Close closes the database. If no other process has it open, the file is then
// whole by itself.
func (s *Store) Close() error {
	// Only a writer that is the last to leave folds the log into the file, so make
	// sure one is connected. That fails on a read-only file, which has nothing to fold.
	_, _ = s.writer.ExecContext(context.Background(), "SELECT count(*) FROM store_levels")
	return s.closePools()
}

func (s *Store) closePools() error {
	return errors.Join(s.guarded.Close(), s.reader.Close(), s.writer.Close())
}

// Ping reports whether the database can be read.
func (s *Store) Ping(ctx context.Context) error {
	var n int
	return explain(s.reader.GetContext(ctx, &n, "SELECT count(*) FROM store_levels"))
}

// write runs change in one transaction.
func (s *Store) write(ctx context.Context, change func(tx *sqlx.Tx) error) error {
	return s.writeOn(ctx, s.writer, change)
}

type beginner interface {
	BeginTxx(ctx context.Context, opts *sql.TxOptions) (*sqlx.Tx, error)
}

// writeOn is write on some connection. It waits for a repair that is due.
func (s *Store) writeOn(ctx context.Context, db beginner, change func(tx *sqlx.Tx) error) error {
	if err := s.awaitRepair(ctx); err != nil {
		return err
	}
	return s.transact(ctx, db, func(tx *sqlx.Tx) error { return s.keepingRecords(ctx, tx, change) })
}

// alter runs a change of the schema in one transaction, on a connection of its own whose settings it may change.
func (s *Store) alter(ctx context.Context, change func(tx *sqlx.Tx) error) (err error) {
	// Two processes may try at once. SQLite's own lock keeps that safe, but a long change
	// may outlast the wait for it, and the first switch to a write-ahead log does not wait at all.
	lock, err := awaitLock(ctx, s.path+"-migrate")
	if err != nil {
		return err
	}
	if lock != nil {
		defer func() { err = errors.Join(err, lock.release()) }()
	}
	db := s.pool(writerOptions, limitJournal)
	defer func() { err = errors.Join(err, db.Close()) }()
	return s.transact(ctx, db, change)
}

// transact runs change in one transaction, in its turn, whatever the state of the schema.
func (s *Store) transact(ctx context.Context, db beginner, change func(tx *sqlx.Tx) error) (err error) {
	if err := awaitTurn(ctx, s.turn); err != nil {
		return err
	}
	defer func() { <-s.turn }()
	began := time.Now()
	defer func() {
		s.refusals.record(began, err)
		if failure, _ := errors.AsType[sqlite3.Error](err); failure.Code == sqlite3.ErrReadonly {
			s.setReadOnly(true)
		} else if err == nil {
			s.setReadOnly(false)
			s.trimLog(ctx)
		}
		err = explain(err)
	}()
	// The transaction outlives ctx, so that it is always this call that ends it.
	tx, err := db.BeginTxx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return err
	}
	defer rollback(tx)
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// rollback ends a transaction that may have ended already.
func rollback(tx *sqlx.Tx) { _ = tx.Rollback() }

// scan calls row with each row of a query, straight from the driver, which is
// twice as fast as database/sql. The slice is reused.
func scan(
	ctx context.Context, conn *sqlx.Conn, query string, args []driver.NamedValue, row func([]driver.Value) error,
) error {
	return raw(conn, func(c *sqlite3.SQLiteConn) (err error) {
		rows, err := c.QueryContext(ctx, query, args)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, rows.Close()) }()
		return drain(rows, row)
	})
}

func drain(rows driver.Rows, row func([]driver.Value) error) error {
	values := make([]driver.Value, len(rows.Columns()))
	for {
		err := rows.Next(values)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = row(values)
		}
		if err != nil {
			return err
		}
	}
}

func raw(conn *sqlx.Conn, use func(*sqlite3.SQLiteConn) error) error {
	return conn.Raw(func(c any) error { return use(c.(*sqlite3.SQLiteConn)) })
}

func positional(args ...driver.Value) []driver.NamedValue {
	named := make([]driver.NamedValue, len(args))
	for k, arg := range args {
		named[k] = driver.NamedValue{Ordinal: k + 1, Value: arg}
	}
	return named
}

// sqlNow is the current time as the schema stores it.
const sqlNow = "strftime('%Y-%m-%dT%H:%M:%fZ')"
