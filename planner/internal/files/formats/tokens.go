package formats

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"siteplan/schema"
)

// mostPairs is the largest matrix that a file may declare.
const mostPairs = 100_000_000

// tokens reads words separated by any white space. After a fault it returns zeros
// and keeps the first error, so that a reader need only check at its end.
type tokens struct {
	name string
	in   *bufio.Reader
	line int
	word []byte
	err  error
}

func (t *tokens) fail(value, format string, args ...any) {
	if t.err == nil {
		var faults schema.Faults
		faults.Add(schema.Detail{Source: t.name, Row: t.line, Value: value, Cause: fmt.Sprintf(format, args...)})
		t.err = faults.Err()
	}
}

// next returns the next word, or "" at the end.
func (t *tokens) next() string {
	t.word = t.word[:0]
	for t.err == nil && len(t.word) < 1000 {
		c, err := t.in.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			return string(t.word)
		case err != nil:
			t.err = err
		case c == 0 && len(t.word) == 0:
			// Holmberg's files are padded with zeros, and some have old disk contents after those.
			t.err = t.in.UnreadByte()
			return ""
		case c > ' ':
			t.word = append(t.word, c)
		case len(t.word) > 0:
			t.err = t.in.UnreadByte()
			return string(t.word)
		case c == '\n':
			t.line++
		}
	}
	return string(t.word)
}

// restOfLine returns what is left of the current line.
func (t *tokens) restOfLine() string {
	text, err := t.in.ReadString('\n')
	if t.line++; err != nil && text == "" {
		t.fail("", "the file ends too soon")
	}
	return strings.TrimFunc(text, unicode.IsSpace)
}

func (t *tokens) parse(word, what string) float64 {
	x, err := strconv.ParseFloat(word, 64)
	switch {
	case word == "":
		t.fail("", "the file ends where %s should be", what)
	case err != nil || math.IsNaN(x) || math.IsInf(x, 0):
		t.fail(word, "is not a finite number, as %s should be", what)
	default:
		return x
	}
	return 0
}

func (t *tokens) number(what string) float64 { return t.parse(t.next(), what) }

func (t *tokens) count(what string, least, most int) int {
	word := t.next()
	x := t.parse(word, what)
	if x != math.Trunc(x) || x < float64(least) || x > float64(most) {
		t.fail(word, "is not a whole number from %d to %d, as %s should be", least, most, what)
		return least
	}
	return int(x)
}

// dimensions reads the numbers of sites and of demands.
func (t *tokens) dimensions() (sites, demands int) {
	sites = t.count("the number of sites", 1, mostPairs)
	return sites, t.count("the number of demands", 1, mostPairs/sites)
}

// end fails if anything is left.
func (t *tokens) end() {
	if word := t.next(); word != "" {
		t.fail(word, "comes after the end of the instance; is this the right format?")
	}
}
