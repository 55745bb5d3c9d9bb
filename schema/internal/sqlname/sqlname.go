// Package sqlname writes, reads and compares names as SQLite does.
package sqlname

import "strings"

// Fold returns a name as SQLite compares it, which is without the case of ASCII letters only.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, name)
}

// Quote returns a name as an identifier. SQLite takes an unknown name in double quotes
// for a string, which would hide a broken reference. It does not do so with backquotes.
func Quote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// Unquote returns the name that a token stands for.
func Unquote(token string) string {
	if len(token) < 2 {
		return token
	}
	switch mark, inside := token[:1], token[1:len(token)-1]; mark {
	case "[":
		return inside
	case `"`, "`", "'":
		return strings.ReplaceAll(inside, mark+mark, mark)
	default:
		return token
	}
}
