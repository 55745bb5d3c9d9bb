// Package render writes query results in the formats that users read.
package render

import (
	"bufio"
	"database/sql/driver"
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
)

// Writer takes one result.
type Writer interface {
	Header(columns []string)
	Row(values []driver.Value) error
	Close(truncated bool) error
}

// Formats lists the formats for a message.
const Formats = "json, objects, ndjson, csv and table"

// New returns a writer for a format, or false if there is no such format. The
// embedded columns hold JSON text, which the formats of objects write as JSON.
func New(w io.Writer, format string, embedded ...string) (Writer, bool) {
	switch format {
	case "json":
		return &columnar{list{out: bufio.NewWriter(w)}}, true
	case "objects", "ndjson":
		return &objects{list: list{out: bufio.NewWriter(w)}, lines: format == "ndjson", embedded: embedded}, true
	case "csv":
		return &commas{out: csv.NewWriter(w)}, true
	case "table":
		return &table{out: tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)}, true
	default:
		return nil, false
	}
}

type commas struct {
	out   *csv.Writer
	cells []string
}

func (c *commas) Header(columns []string) {
	c.cells = make([]string, len(columns))
	for k, name := range columns {
		c.cells[k] = inert(name)
	}
	_ = c.out.Write(c.cells) // Close reports the error
}

func (c *commas) Row(values []driver.Value) error {
	for k, value := range values {
		c.cells[k] = Text(value)
		if text, ok := value.(string); ok {
			c.cells[k] = inert(text)
		}
	}
	return c.out.Write(c.cells)
}

func (c *commas) Close(bool) error {
	c.out.Flush()
	return c.out.Error()
}

// inert puts an apostrophe before text that a spreadsheet would run as a formula,
// and before text that only looks as if that had been done, so that it can be undone.
func inert(text string) string {
	if rest := strings.TrimLeft(text, "'"); rest != "" && strings.ContainsRune("=+-@\t\r", rune(rest[0])) {
		return "'" + text
	}
	return text
}

// table aligns columns for a terminal.
type table struct {
	out  *tabwriter.Writer
	rows int
}

func (t *table) Header(columns []string) {
	rules := make([]string, len(columns))
	for k, name := range columns {
		rules[k] = strings.Repeat("-", len([]rune(name)))
	}
	_, _ = t.line(columns), t.line(rules) // the writer holds them until it is flushed
}

func (t *table) Row(values []driver.Value) error {
	cells := make([]string, len(values))
	for k, value := range values {
		if x, ok := value.(float64); ok {
			value, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 12, 64), 64)
		}
		cells[k] = Text(value)
	}
	// Aligning needs the rows in memory, so a long result is aligned in blocks.
	if t.rows++; t.rows%10_000 == 0 {
		if err := t.out.Flush(); err != nil {
			return err
		}
	}
	return t.line(cells)
}

// line writes cells, with control characters escaped so that text cannot steer the terminal.
func (t *table) line(cells []string) error {
	shown := make([]string, len(cells))
	for k, cell := range cells {
		if shown[k] = cell; strings.ContainsFunc(cell, unicode.IsControl) {
			shown[k] = strconv.Quote(cell)
		}
	}
	_, err := io.WriteString(t.out, strings.ToValidUTF8(strings.Join(shown, "\t"), "?")+"\n")
	return err
}

func (t *table) Close(bool) error { return t.out.Flush() }
