// Package remark gathers what an import has to say about a file, and writes the flags that it suggests.
package remark

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"siteplan/schema"
)

// Log is what is said about one source. A note says how it was read. A warning is a guess that could
// change the plan, and names the flag that settles it.
type Log struct {
	// Source names the file, and the sheet in it. It is empty for the instance as a whole.
	Source          string
	Notes, Warnings []string
}

// Note adds a note.
func (l *Log) Note(format string, args ...any) { l.Notes = l.add(l.Notes, format, args) }

// Warn adds a warning.
func (l *Log) Warn(format string, args ...any) { l.Warnings = l.add(l.Warnings, format, args) }

// Refuse returns the error for a source that cannot be read without the user's help.
func (l *Log) Refuse(format string, args ...any) error {
	return schema.Errorf(schema.Invalid, "%s", l.line(format, args))
}

func (l *Log) add(lines []string, format string, args []any) []string {
	if line := l.line(format, args); !slices.Contains(lines, line) {
		return append(lines, line)
	}
	return lines
}

// line keeps a remark on one line, whatever the file and its headers are called.
func (l *Log) line(format string, args []any) string {
	text := fmt.Sprintf(format, args...)
	if l.Source != "" {
		text = l.Source + ": " + text
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

var needsNoQuotes = regexp.MustCompile(`^[\w@%+=:,./-]*$`)

// Flag writes a flag of the form --name key=value, so that it can be pasted into a shell.
func Flag(name, key, value string) string {
	if !needsNoQuotes.MatchString(value) {
		value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
	}
	return "--" + name + " " + key + "=" + value
}

// Identifier quotes a header or a sheet's name for SQL.
func Identifier(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// Literal quotes a text for SQL.
func Literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

// List quotes some names, and cuts a long list short.
func List(names []string) string { return ListOf(names, strconv.Quote) }

// ListOf writes some items, and cuts a long list short.
func ListOf[T any](items []T, write func(T) string) string {
	const most = 25
	var written []string
	for _, item := range items[:min(most, len(items))] {
		written = append(written, write(item))
	}
	if len(items) > most {
		written = append(written, "...")
	}
	return strings.Join(written, ", ")
}

// Count writes a number with a noun whose plural ends in s.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
