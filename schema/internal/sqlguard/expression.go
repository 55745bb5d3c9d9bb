package sqlguard

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mattn/go-sqlite3"

	"siteplan/schema/internal/sqlname"
	"siteplan/schema/internal/sqltoken"
)

var errSubquery = errors.New("it may use only the row's own columns, and no subquery")

// ParseExpression returns a user's expression over one row, in brackets and safe to put inside a statement.
// It does not check the grammar, which SQLite does.
func ParseExpression(text string) (string, error) {
	if strings.ContainsRune(text, 0) {
		return "", errors.New("it contains a NUL character")
	}
	var out strings.Builder
	depth, previous := 0, ""
	for rest := text; rest != ""; {
		token := rest[:sqltoken.Length(rest)]
		rest = rest[len(token):]
		if sqltoken.IsBlank(token) {
			out.WriteByte(' ')
			continue
		}
		if err := checkToken(previous, token); err != nil {
			return "", err
		}
		switch token {
		case "(":
			depth++
		case ")":
			depth--
		}
		if depth < 0 {
			break
		}
		out.WriteString(asIdentifier(token))
		previous = token
	}
	if depth != 0 {
		return "", errors.New("its brackets do not match")
	}
	return "(" + out.String() + ")", nil
}

func checkToken(previous, token string) error {
	switch first := token[:1]; {
	case token == ";":
		return errors.New("it must be one expression, with no semicolon")
	case strings.EqualFold(token, "SELECT") || strings.EqualFold(token, "VALUES"):
		return errSubquery
	case strings.EqualFold(previous, "IN") && token != "(": // IN takes the name of a table too.
		return errSubquery
	case strings.ContainsAny(first, "?:@$#"):
		return errors.New("it cannot have parameters")
	case strings.ContainsAny(first, "'\"`") && strings.Count(token, first)%2 == 1,
		first == "[" && !strings.HasSuffix(token, "]"):
		return fmt.Errorf("a %s is not closed", first)
	default:
		return nil
	}
}

// asIdentifier puts backticks in place of double quotes. SQLite takes a name in double quotes as text if there is
// no such column, so a mistyped one would match nothing.
func asIdentifier(token string) string {
	if token[0] != '"' {
		return token
	}
	return sqlname.Quote(sqlname.Unquote(token))
}

// ConfineToTable restricts an open connection to reading one table, until lift is called, and tells read of each
// column that a statement uses. The driver frees what this registers only when the connection closes, so that
// should not go back to a pool.
func ConfineToTable(conn *sqlite3.SQLiteConn, table string, read func(column string)) (lift func(), err error) {
	if err := registerFunctions(conn); err != nil {
		return nil, err
	}
	length := conn.SetLimit(sqlite3.SQLITE_LIMIT_LENGTH, LongestValue)
	pattern := conn.SetLimit(sqlite3.SQLITE_LIMIT_LIKE_PATTERN_LENGTH, longestPattern)
	conn.RegisterAuthorizer(func(action int, first, second, database string) int {
		otherTable := action == sqlite3.SQLITE_READ && !strings.EqualFold(first, table)
		chance := action == sqlite3.SQLITE_FUNCTION && strings.HasPrefix(second, "random")
		if otherTable || chance {
			return sqlite3.SQLITE_DENY
		}
		if action == sqlite3.SQLITE_READ {
			read(second)
		}
		return authorize(action, first, second, database)
	})
	return func() {
		conn.RegisterAuthorizer(nil)
		conn.SetLimit(sqlite3.SQLITE_LIMIT_LENGTH, length)
		conn.SetLimit(sqlite3.SQLITE_LIMIT_LIKE_PATTERN_LENGTH, pattern)
	}, nil
}
