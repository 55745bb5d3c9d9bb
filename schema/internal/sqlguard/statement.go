package sqlguard

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"siteplan/schema/internal/sqltoken"
)

// longestStatement is the most bytes of SQL.
const longestStatement = 1 << 20

// Statement is one SQL statement, without anything before or after it.
type Statement struct {
	Text   string
	Params []string // the names of its parameters, without their prefix
}

// Parse finds the single statement in some text. The driver would run several,
// return nothing if a comment follows the last, stop at a NUL, and bind NULL to a
// parameter that is not given, all without a word.
func Parse(text string) (Statement, error) {
	if len(text) > longestStatement {
		return Statement{}, fmt.Errorf("the statement is longer than %d MB", longestStatement>>20)
	}
	if strings.ContainsRune(text, 0) {
		return Statement{}, errors.New("the statement contains a NUL character")
	}
	var s Statement
	start, end, ended := -1, 0, false
	for at := 0; at < len(text); {
		token := text[at : at+sqltoken.Length(text[at:])]
		at += len(token)
		switch {
		case sqltoken.IsBlank(token):
			continue
		case token == ";":
			ended = start >= 0
			continue
		case ended:
			return s, errors.New("only one statement can be run at a time")
		case token == "?":
			return s, errors.New("parameters must be named, as in :name")
		case len(token) > 1 && strings.ContainsRune(":@$", rune(token[0])) && !slices.Contains(s.Params, token[1:]):
			s.Params = append(s.Params, token[1:])
		}
		if end = at; start < 0 {
			start = at - len(token)
		}
	}
	if start < 0 {
		return s, errors.New("there is no statement to run")
	}
	s.Text = text[start:end]
	return s, nil
}
