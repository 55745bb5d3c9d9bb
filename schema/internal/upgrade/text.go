package upgrade

import (
	"slices"
	"strings"

	"siteplan/schema/internal/sqlname"
	"siteplan/schema/internal/sqltoken"
)

// token is a token of SQL, with the white space and comments that come before it.
type token struct{ blank, text string }

// name returns the folded name that the token would stand for as an identifier.
func (t token) name() string { return sqlname.Fold(strings.Trim(t.text, "\"`[]")) }

// statement is the text of a definition, cut up so that names in it can be changed.
// Its last token is empty, and holds whatever blank ends the text.
type statement []token

func split(sql string) statement {
	var tokens statement
	var blank string
	for sql != "" {
		text := sql[:sqltoken.Length(sql)]
		sql = sql[len(text):]
		if sqltoken.IsBlank(text) {
			blank += text
			continue
		}
		tokens = append(tokens, token{blank: blank, text: text})
		blank = ""
	}
	return append(tokens, token{blank: blank})
}

func (s statement) String() string {
	var sql strings.Builder
	for _, t := range s {
		sql.WriteString(t.blank + t.text)
	}
	return sql.String()
}

// is reports whether there is a token at a position, and it is one of some keywords or marks in lower case.
func (s statement) is(at int, words ...string) bool {
	return at >= 0 && at < len(s) && slices.Contains(words, sqlname.Fold(s[at].text))
}

// find returns the position of the first token that is one of some keywords, or -1.
func (s statement) find(words ...string) int {
	return slices.IndexFunc(s, func(t token) bool { return slices.Contains(words, sqlname.Fold(t.text)) })
}

func (s statement) mentions(name string) bool {
	return slices.ContainsFunc(s, func(t token) bool { return t.name() == sqlname.Fold(name) })
}

// mentionedNames returns every word of some definitions and migrations, folded.
func mentionedNames(objects []object, migrations []string) map[string]bool {
	texts := slices.Clone(migrations)
	for _, o := range objects {
		texts = append(texts, o.SQL)
	}
	words := map[string]bool{}
	for _, text := range texts {
		for _, t := range split(text) {
			words[strings.Trim(t.name(), "'")] = true // SQLite also accepts a string as the name of something new.
		}
	}
	return words
}

// named returns an index, a trigger or a view under another name.
func (o object) named(name string) object {
	s := split(o.SQL)
	s[s.find(o.Type)+1].text = sqlname.Quote(name) // SQLite stores no IF NOT EXISTS or schema before the name.
	o.Name, o.SQL = name, s.String()
	if o.Type == view {
		o.On = name
	}
	return o
}

// movedTo returns a trigger that is on another table or view.
func (o object) movedTo(target string) object {
	s := split(o.SQL)
	at := s.find("on") + 1
	if s.is(at+1, ".") {
		at += 2
	}
	s[at].text = sqlname.Quote(target)
	o.On, o.SQL = target, s.String()
	return o
}

// replacing returns a view or a trigger with a new name at the places that choose accepts.
// The object's own name is not among them.
func (o object) replacing(old, next string, choose func(s statement, at int) bool) object {
	s := split(o.SQL)
	for at := s.find(o.Type) + 2; at < len(s); at++ {
		if s[at].name() == sqlname.Fold(old) && choose(s, at) {
			s[at].text = sqlname.Quote(next)
		}
	}
	o.SQL = s.String()
	return o
}

func anywhere(statement, int) bool { return true }

func inDoubleQuotes(s statement, at int) bool { return strings.HasPrefix(s[at].text, `"`) }

func afterIndexedBy(s statement, at int) bool { return s.is(at-2, "indexed") && s.is(at-1, "by") }

// inUsing accepts a name in the list of a USING clause.
func inUsing(s statement, at int) bool {
	for s.is(at-1, ",") {
		at -= 2
	}
	return s.is(at-2, "using") && s.is(at-1, "(")
}

// asColumn accepts a name that is neither an alias being given, nor a function, nor a qualifier.
func asColumn(s statement, at int) bool { return !s.is(at-1, "as") && !s.is(at+1, "(", ".") }

// keepingResultNames returns a view or a trigger in which a renamed column that is selected
// by itself has its old name as an alias. Whatever reads that result then needs no change.
func (o object) keepingResultNames(old, next string) object {
	s := split(o.SQL)
	for at := range s {
		if s[at].name() == sqlname.Fold(next) && s.isResultColumn(at) {
			s[at].text += " AS " + sqlname.Quote(old)
		}
	}
	o.SQL = s.String()
	return o
}

// isResultColumn reports whether the name at a position is, with its qualifiers, a whole item of a SELECT list.
func (s statement) isResultColumn(at int) bool {
	if !s.is(at+1, ",", "from") {
		return false
	}
	for s.is(at-1, ".") {
		at -= 2
	}
	if !s.is(at-1, ",", "select", "distinct", "all") {
		return false
	}
	return s.is(s.clauseOf(at), "select")
}

// clauseOf returns the position of the keyword that begins the list around a position, or -1. It passes over
// whatever is in brackets.
func (s statement) clauseOf(at int) int {
	depth := 0
	for at--; at >= 0 && depth >= 0; at-- {
		switch {
		case s.is(at, ")"):
			depth++
		case s.is(at, "("):
			depth--
		case depth == 0 && s.is(at, "from") && !s.is(at-1, "distinct"):
			return at
		case depth == 0 && s.is(at, "select", "by", "set", "returning", ";"):
			return at
		}
	}
	return -1
}
