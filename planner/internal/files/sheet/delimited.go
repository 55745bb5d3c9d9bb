package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"siteplan/schema"
)

// sampleSize is how much of a text file is looked at to find its separator.
const sampleSize = 1 << 18

var separatorLine = regexp.MustCompile(`^(?i)"?sep=(.)"?[\t ,;]*(\r\n|\r|\n)`)

func (b *book) readDelimited(in *bufio.Reader, sample []byte) error {
	s, err := b.newSheet("")
	if err != nil {
		return err
	}
	split := &splitter{in: in, line: 1}
	if match := separatorLine.FindSubmatch(sample); match != nil {
		split.separator, split.line = match[1][0], 2
		if _, err := in.Discard(len(match[0])); err != nil {
			return err
		}
	} else {
		split.separator = b.guessSeparator(sample)
	}
	for s.Separator = split.separator; err == nil; {
		number := split.line
		if err = split.record(); err == nil {
			err = s.add(b.ctx, number, split.cells)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// guessSeparator prefers the separator that reveals the most known headers, then
// the one that gives the most rows of equal width. The comma goes last, since it
// may be a decimal mark.
func (b *book) guessSeparator(sample []byte) byte {
	best, bestScore := byte(','), []int{0, 0}
	for _, separator := range []byte("\t;|,") {
		split := &splitter{in: bufio.NewReader(bytes.NewReader(sample)), separator: separator}
		score, widths := []int{0, 0}, map[int]int{}
		for n := 0; n < 100 && split.record() == nil; n++ {
			if width := len(split.cells); width > 1 {
				widths[width]++
				score = []int{max(score[0], b.options.Header(split.cells)), max(score[1], widths[width])}
			}
		}
		if slices.Compare(score, bestScore) > 0 {
			best, bestScore = separator, score
		}
	}
	return best
}

// splitter splits delimited text. Unlike encoding/csv it takes any line end,
// spaces around quotes and a quote inside an unquoted cell, yet still refuses a
// quote that is never closed, which would swallow the rows after it.
type splitter struct {
	in        *bufio.Reader
	separator byte
	line      int
	cells     []Cell
	text      []byte
}

// The places a splitter can be in a cell.
const (
	beforeText = iota
	inText
	inQuotes
	afterQuote // which may be the first of a doubled one
	afterQuotes
)

// record reads the next row into cells, or returns io.EOF.
func (s *splitter) record() error {
	s.cells, s.text = s.cells[:0], s.text[:0]
	began, place := s.line, beforeText
	for size := 0; size < longestRecord; size++ {
		c, err := s.next()
		switch {
		case errors.Is(err, io.EOF) && place == inQuotes:
			return invalid("row %d: a quote is opened and never closed", began)
		case errors.Is(err, io.EOF) && size > 0:
			s.endCell()
			return nil
		case err != nil:
			return err
		case place == inQuotes && c == '"':
			place = afterQuote
		case place == inQuotes, place == afterQuote && c == '"':
			s.text, place = append(s.text, c), inQuotes
		case c == '\n':
			s.endCell()
			return nil
		case c == s.separator:
			s.endCell()
			place = beforeText
		case place == beforeText && c == '"':
			place = inQuotes
		case place == inText, place == beforeText && c != ' ':
			s.text, place = append(s.text, c), inText
		case c != ' ' && c != '\t':
			return invalid("row %d: there is text after a closing quote; a quote inside quotes must be doubled", began)
		case place == afterQuote:
			place = afterQuotes
		}
	}
	return schema.Errorf(schema.TooLarge,
		"row %d is longer than %d MB; is a quote left open?", began, longestRecord>>20)
}

// next returns the next byte, with any line end as one line feed.
func (s *splitter) next() (byte, error) {
	c, err := s.in.ReadByte()
	if c == '\r' {
		if after, _ := s.in.Peek(1); len(after) == 1 && after[0] == '\n' {
			_, err = s.in.Discard(1)
		}
		c = '\n'
	}
	if c == '\n' {
		s.line++
	}
	return c, err
}

// endCell ends a cell. It undoes the two ways in which text is kept from a
// spreadsheet: an apostrophe before what looks like a formula, and ="0123".
func (s *splitter) endCell() {
	cell := loose(string(s.text))
	text := cell.Text
	rest := strings.TrimLeft(text, "'")
	if len(rest) < len(text) && rest != "" && strings.IndexByte("=+-@\t\n", rest[0]) >= 0 {
		cell.Text = text[1:]
	} else if len(text) > 3 && strings.HasPrefix(text, `="`) && strings.IndexByte(text[2:], '"') == len(text)-3 {
		cell.Text = text[2 : len(text)-1]
	}
	s.cells, s.text = append(s.cells, cell), s.text[:0]
}
