// Package sqlguard makes a SQLite connection safe for users' statements.
//
// Opening the file read-only is not enough: a statement can turn query_only off,
// attach the same file again and write to it, or copy it with VACUUM INTO. So an
// authorizer allows reading and nothing else, and nothing can be attached.
package sqlguard

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mattn/go-sqlite3"
)

// LongestValue is the most bytes in one value or row. Cancelling a query does not
// interrupt a built-in function, so this also bounds how late a timeout can be.
const LongestValue = 8 << 20

// longestPattern is the most bytes in a pattern of LIKE or GLOB, whose time can grow with its square.
const longestPattern = 500

// MostGrowth is the most bytes that one edit may add to a scratch database.
const MostGrowth = 512 << 20

// recursive is SQLITE_RECURSIVE, which the driver does not export.
const recursive = 33

// descriptive are the pragmas that only describe the schema.
var descriptive = []string{
	"table_info", "table_xinfo", "table_list", "index_list", "index_info", "index_xinfo", "function_list",
}

// Confine restricts a new connection to reading, and gives it the extra functions.
func Confine(conn *sqlite3.SQLiteConn) error {
	if err := registerFunctions(conn); err != nil {
		return err
	}
	// Sorts and recursion stay in memory, which can be limited, and off the disk, which cannot.
	if _, err := conn.Exec("PRAGMA temp_store = MEMORY", nil); err != nil {
		return err
	}
	conn.SetLimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
	conn.SetLimit(sqlite3.SQLITE_LIMIT_LENGTH, LongestValue)
	conn.SetLimit(sqlite3.SQLITE_LIMIT_LIKE_PATTERN_LENGTH, longestPattern)
	conn.RegisterAuthorizer(authorize)
	return nil
}

// ConfineToEdits is Confine for a scratch database, in which statements may also change
// rows. They still cannot reach any other file.
func ConfineToEdits(conn *sqlite3.SQLiteConn) error {
	rows, err := conn.Query("PRAGMA page_count", nil)
	if err != nil {
		return err
	}
	pages := make([]driver.Value, 1)
	if err := errors.Join(rows.Next(pages), rows.Close()); err != nil {
		return err
	}
	_, err = conn.Exec(fmt.Sprintf("PRAGMA max_page_count = %d", pages[0].(int64)+MostGrowth/4096), nil)
	err = errors.Join(err, Confine(conn))
	conn.RegisterAuthorizer(func(action int, first, second, database string) int {
		if action == sqlite3.SQLITE_INSERT || action == sqlite3.SQLITE_UPDATE || action == sqlite3.SQLITE_DELETE {
			return sqlite3.SQLITE_OK
		}
		return authorize(action, first, second, database)
	})
	return err
}

func authorize(action int, first, second, _ string) int {
	allowed := false
	switch action {
	case sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, recursive:
		allowed = true
	case sqlite3.SQLITE_FUNCTION:
		allowed = second != "load_extension" && second != "fts3_tokenizer"
	case sqlite3.SQLITE_PRAGMA:
		allowed = slices.Contains(descriptive, strings.ToLower(first))
	}
	if allowed {
		return sqlite3.SQLITE_OK
	}
	return sqlite3.SQLITE_DENY
}
