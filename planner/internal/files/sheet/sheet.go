// Package sheet reads a file of any of the formats of import into one form: rows of
// cells on disk, which can be read several times. It knows nothing of what they mean.
package sheet

import (
	"bufio"
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"
)

// Kind says how far a cell's text can be trusted.
type Kind byte

// The kinds of cell.
const (
	Absent Kind = iota // a key that a JSON object does not have
	Blank
	Loose   // text as a person typed it, trimmed
	Exact   // a JSON string
	Number  // a number in the form that programs write
	Literal // a JSON boolean, object or array
	Failed  // a spreadsheet's error, such as #N/A, or a formula whose value is not known
)

// Cell is one value.
type Cell struct {
	Text string
	Kind Kind
}

// Empty reports whether the cell has no value.
func (c Cell) Empty() bool { return c.Kind <= Blank }

// Row is a row that is not empty, with its number as the user sees it.
type Row struct {
	Number int
	Cells  []Cell
}

// Sheet is the rows of a file, or of one named part of it.
type Sheet struct {
	Name string // of the worksheet or JSON key; "" if the file has no parts
	Len  int
	// Keys are the names of the columns, in a format that keeps them apart from the rows.
	// Other sheets have theirs in some row.
	Keys []string
	// JSON is set for plain JSON objects. A program wrote their keys, so an unknown one may be a mistake.
	JSON bool
	// Geo is set for the features of a map, whose first two keys are the coordinates: lon and lat, or x and y.
	Geo bool
	// Projection names the coordinate system of x and y, if the file says which it is.
	Projection string
	// Serial is the key that holds the format's own id of a feature, which is often just its number.
	Serial string
	// Routed is set for a router's reply, which has a row for each pair. The keys "source" and "destination"
	// are positions in the request, from 0. "duration" and "distance" are blank where there is no route,
	// and a reply may lack either key.
	// The keys "source_lon", "source_lat", "destination_lon" and "destination_lat" may follow.
	Routed bool
	// Units gives the unit of a key, where the format fixes it: "seconds", "metres", "km", "feet" or "miles".
	Units map[string]string
	// Separator is that of a text file.
	Separator byte
	// Notes say how the sheet was read. Doubts are the guesses that could change a plan.
	// Neither names the file.
	Notes, Doubts []string

	book   *book
	file   *os.File
	out    *bufio.Writer
	buffer []byte
}

// Options say how to read a file.
type Options struct {
	Encoding string // "" to detect it
	// Header scores a row as a header. It helps to find the separator.
	Header func([]Cell) int
	// Choose picks the parts to read, by name, in a file whose parts can be read singly.
	Choose func(parts []Part) ([]string, error)
	// Name is the file's name in Folder, where the other files of a shapefile are. Folder may be nil.
	Name   string
	Folder fs.FS
}

// Part is a worksheet, a layer or a member of an archive that has something in it.
type Part struct {
	Name   string
	Hidden bool
}

// loose returns the cell for some typed text.
func loose(text string) Cell {
	invisible := func(r rune) bool { return r == '\u200b' || r == '\ufeff' || r == '\x1a' }
	if text = strings.TrimFunc(strings.TrimSpace(text), invisible); text == "" {
		return Cell{Kind: Blank}
	}
	return Cell{text, Loose}
}

// exact returns the cell for a value that its format declares to be text.
func exact(text string) Cell {
	if text == "" {
		return Cell{Kind: Blank}
	}
	return Cell{text, Exact}
}

func boolean(is bool) Cell { return Cell{strconv.FormatBool(is), Literal} }

// float returns the cell for a number of 32 or 64 bits, in the fewest digits that tell it from
// any other. Programs write NaN for a missing number.
func float(x float64, bits int) Cell {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return Cell{Kind: Blank}
	case math.IsInf(x, 0):
		return Cell{strings.TrimPrefix(strconv.FormatFloat(x, 'g', -1, bits), "+"), Loose}
	case size >= 1e21 || (size < 1e-9 && x != 0):
		return Cell{strconv.FormatFloat(x, 'e', -1, bits), Number}
	default:
		return Cell{strconv.FormatFloat(x, 'f', -1, bits), Number}
	}
}

// shortest returns the cell for a Number's text, without any digits that make no difference to it.
func shortest(text string) Cell {
	x, _ := strconv.ParseFloat(text, 64) // one that is out of range gives an infinity
	return float(x, 64)
}

func integer(n int64) Cell { return Cell{strconv.FormatInt(n, 10), Number} }

// numeric returns the cell for some text, which is a Number if it is written as JSON would write one.
func numeric(text string) Cell {
	digit := func(at int) bool { return text[at] >= '0' && text[at] <= '9' }
	if text != "" && (text[0] == '-' || digit(0)) && digit(len(text)-1) && json.Valid([]byte(text)) {
		return Cell{text, Number}
	}
	return loose(text)
}
