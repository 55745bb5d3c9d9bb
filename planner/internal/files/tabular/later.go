package tabular

import (
	"slices"
	"strings"

	"siteplan/planner/internal/files/sheet"
)

// laterColumns were added after the first release, so a file that imported well before may have
// something else under a like header. Such a column is therefore never guessed. It takes only a
// header of exactly its name, in any letter case, and only if that has no words in place of numbers.
var laterColumns = []string{"cost_factor"}

func isLater(column string) bool { return slices.Contains(laterColumns, column) }

// takesLater reports whether a later column takes a header that folds to its name, and notes it if not.
func (t *Table) takesLater(column string, at int) bool {
	header := t.headers[at]
	switch {
	case !strings.EqualFold(strings.TrimSpace(header), column):
		t.note("%q is not read as %s; if it is that, add --column %q", header, column, t.Name+"."+column+"="+header)
		return false
	case t.holdsOnlyWords(at):
		t.note("%q is not read as %s.%s, since it holds no numbers", header, t.Name, column)
		return false
	default:
		return true
	}
}

// holdsOnlyWords reports whether a place has some value, and none that is a number.
func (t *Table) holdsOnlyWords(at int) (words bool) {
	for row, err := range t.body() {
		if err != nil {
			return false // The survey reports it.
		}
		c := cellAt(row, at, sheet.Blank)
		if c.Empty() {
			continue
		}
		if _, isNumeral := readNumeral(c.Text, false); isNumeral || c.Kind == sheet.Number {
			return false
		}
		words = true
	}
	return words
}
