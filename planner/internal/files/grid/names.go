package grid

import (
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/heading"
)

// Headers returns the header of each column.
func (g *Grid) Headers() []string {
	headers := make([]string, len(g.Columns))
	for at, c := range g.Columns {
		headers[at] = c.Header
	}
	return headers
}

// Find returns the place of the column that the user names: by its header, or by its position as @3 or @C.
// A letter is that of the worksheet, and a number counts from the start of the range, if there is one.
func (g *Grid) Find(name string) (at int, ok bool) {
	if at = slices.IndexFunc(g.Columns, func(c Column) bool { return c.Header == name }); at >= 0 {
		return at, true
	}
	if position, positional := strings.CutPrefix(name, "@"); positional {
		if number, err := strconv.Atoi(position); err == nil {
			at = g.options.Window.left + number - 1 - g.left
			return at, at >= 0 && at < len(g.Columns)
		}
		if index, lettered := columnIndex(position); lettered && index >= g.left && index < g.left+len(g.Columns) {
			return index - g.left, true
		}
	}
	folded := heading.Fold(name)
	at = slices.IndexFunc(g.Columns, func(c Column) bool { return c.Folded == folded && folded != "" })
	return at, at >= 0
}

// Name returns what to call a column in a flag: its header, or its position if that would not find it.
func (g *Grid) Name(at int) string {
	header := g.Columns[at].Header
	found, _ := g.Find(header)
	if header != "" && found == at && !g.Headerless && !strings.ContainsAny(header, "\r\n\t") {
		return header
	}
	return "@" + strconv.Itoa(g.left+at+1-g.options.Window.left)
}

// Label returns what to call a column in a sentence.
func (g *Grid) Label(at int) string {
	switch c := g.Columns[at]; {
	case c.Added:
		return c.Header
	case c.Header != "" && !g.Headerless:
		return strconv.Quote(c.Header)
	default:
		return "column " + columnLetters(g.left+at)
	}
}

// SQLNames returns the names that the columns have in a user's SQL. They differ from the headers only
// where one is blank, repeats an earlier one, or runs over several lines.
func (g *Grid) SQLNames() []string {
	names, taken := make([]string, len(g.Columns)), map[string]bool{}
	for at, c := range g.Columns {
		name := c.Header
		if strings.ContainsAny(name, "\r\n\t") {
			name = strings.Join(strings.Fields(name), " ")
		}
		if name == "" {
			name = madeUpHeader(g.left + at - g.options.Window.left)
		}
		for taken[strings.ToLower(name)] {
			name += "_" + strconv.Itoa(at+1)
		}
		names[at], taken[strings.ToLower(name)] = name, true
	}
	return names
}

func madeUpHeader(at int) string { return "column" + strconv.Itoa(at+1) }

// HeaderRow returns the number of the header's row, or 0 if there is none.
func (g *Grid) HeaderRow() int { return g.headerRow }

// LastLetters returns the letters that a worksheet has for the last column.
func (g *Grid) LastLetters() string { return columnLetters(g.left + len(g.Columns) - 1) }
