package repair

import (
	"slices"
	"strings"

	"siteplan/schema/internal/sqlname"
	"siteplan/schema/internal/sqltoken"
)

// tokens is a piece of SQL, without its white space and comments.
type tokens []token

type token struct {
	text string
	// spaced says that white space or a comment came before it.
	spaced bool
}

func split(sql string) (all tokens) {
	for spaced := false; sql != ""; {
		text := sql[:sqltoken.Length(sql)]
		sql = sql[len(text):]
		if !sqltoken.IsBlank(text) {
			all = append(all, token{text: text, spaced: spaced})
		}
		spaced = sqltoken.IsBlank(text)
	}
	return all
}

// word returns the token in a form that is the same for all ways to write a name or a keyword.
func (t token) word() string {
	if strings.HasPrefix(t.text, "'") {
		return t.text
	}
	return sqlname.Fold(sqlname.Unquote(t.text))
}

// is reports whether the token is one of some keywords or marks, which are in lower case.
func (t token) is(words ...string) bool { return slices.Contains(words, sqlname.Fold(t.text)) }

func (ts tokens) String() string {
	var sql strings.Builder
	for k, t := range ts {
		if t.spaced && k > 0 {
			sql.WriteByte(' ')
		}
		sql.WriteString(t.text)
	}
	return sql.String()
}

func (ts tokens) equal(other tokens) bool {
	return slices.EqualFunc(ts, other, func(a, b token) bool { return a.text == b.text || a.word() == b.word() })
}

// find returns the position of the first of some keywords or marks outside brackets, or else the length.
func (ts tokens) find(words ...string) int {
	depth := 0
	for at, t := range ts {
		if depth == 0 && t.is(words...) {
			return at
		}
		switch t.text {
		case "(":
			depth++
		case ")":
			depth--
		}
	}
	return len(ts)
}

func (ts tokens) has(words ...string) bool { return ts.find(words...) < len(ts) }

// definition is the parts of a CREATE TABLE statement.
type definition struct {
	// columnParts each begin with the column's name.
	columnParts, constraints []tokens
	// options are STRICT and WITHOUT ROWID.
	options tokens
}

// parseTable cuts up a statement that SQLite has accepted.
func parseTable(sql string) (d definition) {
	rest := split(sql)
	for rest = rest[rest.find("("):]; len(rest) > 0 && !rest[0].is(")"); {
		end := 1 + rest[1:].find(",", ")")
		switch part := rest[1:end]; {
		case len(part) == 0:
		case part[0].is("constraint", "primary", "unique", "check", "foreign"):
			d.constraints = append(d.constraints, part)
		default:
			d.columnParts = append(d.columnParts, part)
		}
		rest = rest[end:]
	}
	if len(rest) > 0 {
		d.options = rest[1:]
	}
	return d
}

// part returns the definition of the column of some name, or nil.
func (d *definition) part(name string) tokens {
	for _, part := range d.columnParts {
		if sameName(part.columnName(), name) {
			return part
		}
	}
	return nil
}

func (ts tokens) columnName() string { return sqlname.Unquote(ts[0].text) }

// includes reports whether a table has all the columns, constraints and options of another, in any order.
func (d *definition) includes(other definition) bool {
	all := slices.Concat(d.columnParts, d.constraints)
	for _, part := range slices.Concat(other.columnParts, other.constraints) {
		if !slices.ContainsFunc(all, part.equal) {
			return false
		}
	}
	return d.options.equal(other.options)
}

// statement returns the SQL that makes such a table.
func (d *definition) statement(name string) string {
	var lines []string
	for _, part := range slices.Concat(d.columnParts, d.constraints) {
		lines = append(lines, part.String())
	}
	return "CREATE TABLE " + name + " (\n  " + strings.Join(lines, ",\n  ") + "\n) " + d.options.String()
}
