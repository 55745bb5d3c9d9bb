package grid

import (
	"fmt"
	"math"
	"strconv"

	"siteplan/planner/internal/files/sheet"
)

// Use is what a column is read as. It decides which cells tell the decimal mark of which others.
type Use int

// The uses of a column.
const (
	AsText     Use = iota // or as numbers, if that is all that it has
	AsAmount              // a number that may have its thousands grouped
	AsAngle               // a number that has not
	AsDistance            // an amount, or a time on a clock
	AsMatrix              // a distance that is written like all the others of its kind
)

// Numbers reads the numbers of a grid.
type Numbers struct {
	grid  *Grid
	uses  []Use
	marks []byte
}

// tally counts the evidence for each decimal mark.
type tally struct{ points, commas int }

func (p Profile) tally(use Use) tally {
	if use == AsAngle {
		return tally{points: p.points + p.pointDoubts, commas: p.commas + p.commaDoubts}
	}
	return tally{points: p.points, commas: p.commas}
}

// mark returns the decimal mark that most of the evidence shows, or 0.
func (t tally) mark() byte {
	switch {
	case t.commas > t.points:
		return comma
	case t.points > 0:
		return point
	default:
		return 0
	}
}

// Numbers gives each column its decimal mark: the user's, or its own evidence, or that of the other
// columns of numbers if they agree.
func (g *Grid) Numbers(uses []Use) *Numbers {
	var file tally
	for at, use := range uses {
		if own := g.Columns[at].tally(use); use != AsText {
			file.points, file.commas = file.points+own.points, file.commas+own.commas
		}
	}
	n := &Numbers{grid: g, uses: uses, marks: make([]byte, len(uses))}
	for at, use := range uses {
		switch own := g.Columns[at].tally(use); {
		case g.options.Decimal != 0:
			n.marks[at] = g.options.Decimal
		case own.mark() != 0 && use != AsMatrix:
			n.marks[at] = own.mark()
		case use == AsMatrix || file.points == 0 || file.commas == 0:
			n.marks[at] = file.mark()
		}
	}
	return n
}

// LikelyNumbers is Numbers before the use of the columns is known.
func (g *Grid) LikelyNumbers() *Numbers {
	uses := make([]Use, len(g.Columns))
	for at, c := range g.Columns {
		switch {
		case !c.IsNumbers():
		case c.IsAngle():
			uses[at] = AsAngle
		case c.Codes == 0 && !c.IsID():
			uses[at] = AsAmount
		}
	}
	return g.Numbers(uses)
}

// Use returns what a column is read as.
func (n *Numbers) Use(at int) Use { return n.uses[at] }

// AreAll reports whether every value of a column is surely a number, and loses nothing as one.
func (n *Numbers) AreAll(at int) bool {
	p := n.grid.Columns[at].Profile
	return p.Words+p.Missing+p.Codes+p.Quoted == 0 && (p.points == 0 || p.commas == 0) &&
		(p.commaDoubts == 0 || n.marks[at] != 0)
}

// IsPlain reports whether a cell is a number in the form that programs write.
func (n *Numbers) IsPlain(c sheet.Cell, at int) bool {
	return c.Kind == sheet.Number || (n.marks[at] == point && isPlain(c.Text))
}

// Read reads a cell that is not empty. If it is no number, ok is false. Then doubt says why, if the
// cause is a number that cannot be read with certainty.
func (n *Numbers) Read(c sheet.Cell, at int) (x float64, ok bool, doubt string) {
	if n.IsPlain(c, at) {
		x, err := strconv.ParseFloat(c.Text, 64)
		return x, err == nil || math.IsInf(x, 0), ""
	}
	angle, mark := n.uses[at] == AsAngle, n.marks[at]
	written, ok := readNumeral(c.Text, angle)
	switch {
	case !ok && (n.uses[at] == AsDistance || n.uses[at] == AsMatrix):
		return readClock(c.Text)
	case !ok:
		return 0, false, ""
	case written.mark != 0 && mark != 0 && written.mark != mark && (!angle || n.grid.options.Decimal == 0):
		return 0, false, fmt.Sprintf("has the decimal mark %q, but the column's is %q", written.mark, mark)
	case mark == 0 && (written.doubt == comma || (written.doubt == point && n.grid.Origin.Separator == ';')):
		return 0, false, fmt.Sprintf(
			"could be %v or %v; say which mark is the decimal one with --decimal point or --decimal comma",
			written.value(written.doubt), written.value(otherMark(written.doubt)))
	case mark == 0:
		mark = point
	}
	return written.value(mark), true, ""
}

// At returns the number in a cell of a row, if it surely has one.
func (n *Numbers) At(row sheet.Row, at int) (float64, bool) {
	c := n.grid.Cell(row, at)
	if c.Empty() {
		return 0, false
	}
	x, ok, _ := n.Read(c, at)
	return x, ok
}

// Sampled returns the numbers that the sample has in a column.
func (n *Numbers) Sampled(at int) []float64 {
	var list []float64
	for _, row := range n.grid.Sample {
		if x, ok := n.At(row, at); ok {
			list = append(list, x)
		}
	}
	return list
}

// NumberCell returns the cell of a number.
func NumberCell(x float64) sheet.Cell {
	return sheet.Cell{Text: strconv.FormatFloat(x, 'f', -1, 64), Kind: sheet.Number}
}
