package sheet

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

var separatorLine = regexp.MustCompile(`^(?i)"?sep=(.)"?[\t ,;]*(\r\n|\r|\n)`)

// longestQuoted is how far a file with tabs is searched for a closing quote. It is past the longest cell.
const longestQuoted = 2 << 20

// readDelimited reads CSV or the like. Unless the text is already decoded, it guesses the encoding.
func (b *book) readDelimited(in *bufio.Reader, sample []byte, decoded bool) error {
	s, err := b.newSheet("")
	if err != nil {
		return err
	}
	split := &splitter{line: 1}
	if match := separatorLine.FindSubmatch(sample); match != nil {
		split.separator, split.line = match[1][0], 2
		if _, err := in.Discard(len(match[0])); err != nil {
			return err
		}
	} else {
		split.separator = b.guessSeparator(sample)
	}
	var text io.Reader = in
	if !decoded {
		text = &guessing{sheet: s, in: in}
	}
	if split.separator == '\t' {
		split.in = bufio.NewReaderSize(text, longestQuoted)
	} else {
		split.in = bufio.NewReaderSize(text, 1<<16)
	}
	for s.Separator = split.separator; err == nil; {
		number := split.line
		if err = split.record(); err == nil {
			err = s.add(b.ctx, number, split.cells)
		}
	}
	if split.strayRow > 0 {
		s.note("a quote that encloses no cell, as in row %d, was read as text", split.strayRow)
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
		split := &splitter{in: bufio.NewReaderSize(bytes.NewReader(sample), len(sample)), separator: separator}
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
	width     int // of the last row
	strayRow  int // the first with a stray quote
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
	s.width, s.cells, s.text = len(s.cells), s.cells[:0], s.text[:0]
	if s.plainRecord() {
		return nil
	}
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
		case place == beforeText && c == '"' && s.separator == '\t' && s.isStray():
			s.text, place, s.strayRow = append(s.text, c), inText, cmp.Or(s.strayRow, began)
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
	return tooLarge("row %d is longer than %d MB; is a quote left open?", began, longestRecord>>20)
}

// plainRecord is the fast way to read a row that has no quotes, and is all in the buffer.
func (s *splitter) plainRecord() bool {
	const longest = 4096 // which bounds the search in a file whose lines end in a carriage return alone
	ahead, _ := s.in.Peek(min(s.in.Buffered(), longest))
	line, _, ended := bytes.Cut(ahead, []byte("\n"))
	text := bytes.TrimSuffix(line, []byte("\r"))
	if !ended || bytes.IndexByte(text, '"') >= 0 || bytes.IndexByte(text, '\r') >= 0 {
		return false
	}
	for cell := range strings.SplitSeq(string(text), string([]byte{s.separator})) {
		s.cells = append(s.cells, textCell(cell))
	}
	s.line++
	_, _ = s.in.Discard(len(line) + 1) // it is in the buffer
	return true
}

// isStray reports whether the quote that was just read is text. Many programs that write tabs never quote,
// so it opens a cell only if another quote closes that cell without taking in its neighbours.
func (s *splitter) isStray() bool {
	ahead, _ := s.in.Peek(s.in.Buffered())
	end := closingQuote(ahead)
	if end < 0 || !bytes.ContainsAny(ahead[end:], "\r\n") {
		ahead, _ = s.in.Peek(s.in.Size())
		end = closingQuote(ahead)
	}
	if end < 0 {
		return true
	}
	if after := bytes.TrimLeft(ahead[end+1:], " "); len(after) > 0 && strings.IndexByte("\t\r\n", after[0]) < 0 {
		return true
	}
	tabs := bytes.Count(ahead[:end], []byte("\t"))
	if tabs == 0 {
		return false
	}
	line := ahead
	if at := bytes.IndexAny(ahead, "\r\n"); at >= 0 {
		line = ahead[:at]
	}
	fitsUnquoted := len(s.cells)+1+bytes.Count(line, []byte("\t")) == s.width
	takesInARow := len(line) < end && tabs >= s.width-1
	return fitsUnquoted || takesInARow
}

// closingQuote returns the place of the first quote that is not doubled, or -1.
func closingQuote(text []byte) int {
	for at := 0; ; at += 2 {
		next := bytes.IndexByte(text[at:], '"')
		if next < 0 {
			return -1
		}
		if at += next; at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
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

func (s *splitter) endCell() {
	s.cells, s.text = append(s.cells, textCell(string(s.text))), s.text[:0]
}

// textCell returns the cell for some text. It undoes the two ways in which text is kept from a
// spreadsheet: an apostrophe before what looks like a formula, and ="0123".
func textCell(written string) Cell {
	cell := loose(written)
	text := cell.Text
	if text == "" || (text[0] != '\'' && text[0] != '=') {
		return cell
	}
	rest := strings.TrimLeft(text, "'")
	if len(rest) < len(text) && rest != "" && strings.IndexByte("=+-@\t\n", rest[0]) >= 0 {
		cell.Text = text[1:]
	} else if len(text) > 3 && strings.HasPrefix(text, `="`) && strings.IndexByte(text[2:], '"') == len(text)-3 {
		cell.Text = text[2 : len(text)-1]
	}
	return cell
}
