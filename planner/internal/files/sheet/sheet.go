// Package sheet reads CSV, XLSX, JSON and GeoJSON into one form: rows of cells on
// disk, which can be read several times. It knows nothing of what they mean.
package sheet

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"iter"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"siteplan/schema"
)

// The limits on input.
const (
	MostBytes     = 4 << 30 // of a file
	mostWorkbook  = 256 << 20
	mostUnzipped  = 2 << 30
	mostRows      = 100_000_000
	mostColumns   = 100_000
	longestRecord = 16 << 20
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
	// are positions in the request, from 0. "duration" and "distance" are blank where there is no route.
	// The keys "source_lon", "source_lat", "destination_lon" and "destination_lat" may follow.
	Routed bool
	// Units gives the unit of a key, where the format fixes it: "seconds", "metres", "km" or "miles".
	Units map[string]string
	// Separator is that of a text file, and Legacy says some of it was not UTF-8.
	Separator byte
	Legacy    bool
	// Notes say how the sheet was read. Doubts are the guesses that could change a plan.
	// Neither names the file.
	Notes, Doubts []string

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

// Read reads a file of any of the formats, which it tells by content. Close the
// sheets when done, also after an error.
func Read(ctx context.Context, r io.Reader, options Options) ([]*Sheet, error) {
	b := &book{ctx: ctx, options: options}
	in := bufio.NewReaderSize(&capped{r: r, left: MostBytes, what: "the file is larger than 4 GB"}, sampleSize)
	start, _ := in.Peek(512)
	var err error
	switch {
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		err = b.readWorkbook(in)
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		err = invalid("this is an old .xls or a password-protected workbook; save it as .xlsx or CSV")
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		err = invalid("this file is compressed; unpack it first")
	default:
		if in, err = decode(in, start, options.Encoding); err == nil {
			err = b.readText(in)
		}
	}
	for _, s := range b.sheets {
		err = errors.Join(err, s.out.Flush())
	}
	return b.sheets, err
}

func invalid(format string, args ...any) error { return schema.Errorf(schema.Invalid, format, args...) }

// capped fails, rather than ends, after a number of bytes.
type capped struct {
	r    io.Reader
	left int64
	what string
}

func (c *capped) Read(p []byte) (int, error) {
	if c.left < 0 {
		return 0, schema.Errorf(schema.TooLarge, "%s", c.what)
	}
	n, err := c.r.Read(p[:min(int64(len(p)), c.left+1)])
	c.left -= int64(n)
	return n, err
}

// decode returns the text without a byte-order mark, as UTF-8 if its encoding is
// named or shows at its start. Windows-1252 can show anywhere, so Sheet.add watches for it.
func decode(in *bufio.Reader, start []byte, name string) (*bufio.Reader, error) {
	var decoder transform.Transformer = transform.Nop
	switch {
	case name != "":
		named, err := htmlindex.Get(name)
		if err != nil {
			return nil, invalid("there is no encoding %q; try utf-8, utf-16, windows-1250 or shift_jis", name)
		}
		decoder = named.NewDecoder()
	case len(start) > 3 && start[0] != 0 && start[1] == 0 && start[3] == 0:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case len(start) > 3 && start[0] == 0 && start[1] != 0 && start[2] == 0:
		decoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return bufio.NewReaderSize(transform.NewReader(in, unicode.BOMOverride(decoder)), sampleSize), nil
}

// book is a file being read.
type book struct {
	ctx     context.Context
	options Options
	sheets  []*Sheet
}

func (b *book) readText(in *bufio.Reader) error {
	sample, _ := in.Peek(sampleSize)
	if bytes.IndexByte(sample, 0) >= 0 {
		return invalid("this is not a CSV, XLSX or JSON file")
	}
	if rest := bytes.TrimSpace(sample); len(rest) > 1 && (rest[0] == '[' || rest[0] == '{') {
		// A header such as [id] or a title in brackets is not JSON.
		if next := bytes.TrimSpace(rest[1:]); bytes.IndexByte([]byte(`{}[]"-0123456789`), next[0]) >= 0 {
			return b.readJSON(in)
		}
	}
	return b.readDelimited(in, sample)
}

func (b *book) newSheet(name string) (*Sheet, error) {
	if len(b.sheets) >= 100 {
		return nil, schema.Errorf(schema.TooLarge, "the file has more than 100 tables")
	}
	file, err := os.CreateTemp("", "siteplan-import-")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name()) // where an open file can be removed, not even a crash leaves it behind
	s := &Sheet{Name: name, file: file, out: bufio.NewWriterSize(file, 1<<16)}
	b.sheets = append(b.sheets, s)
	return s, nil
}

// Close frees the sheet's space on disk.
func (s *Sheet) Close() {
	_ = s.file.Close()
	_ = os.Remove(s.file.Name())
}

// add appends a row, less its empty end, unless it is all empty.
func (s *Sheet) add(ctx context.Context, number int, cells []Cell) error {
	for s.Keys == nil && len(cells) > 0 && cells[len(cells)-1].Empty() {
		cells = cells[:len(cells)-1]
	}
	if len(cells) == 0 && s.Keys == nil {
		return nil
	}
	if s.Len++; s.Len > mostRows || len(cells) > mostColumns {
		return schema.Errorf(schema.TooLarge,
			"row %d: a table can have at most %d rows and %d columns", number, mostRows, mostColumns)
	}
	if s.Len%4096 == 0 && ctx.Err() != nil {
		return ctx.Err()
	}
	record := slices.Grow(s.buffer[:0], 8)[:8]
	for _, c := range cells {
		// Windows-1252 is almost never valid UTF-8, so each cell can tell for itself.
		if !utf8.ValidString(c.Text) {
			text, _ := charmap.Windows1252.NewDecoder().String(c.Text) // every byte decodes
			c, s.Legacy = loose(text), true
		}
		record = append(binary.AppendUvarint(append(record, byte(c.Kind)), uint64(len(c.Text))), c.Text...)
	}
	binary.LittleEndian.PutUint32(record, uint32(number))
	binary.LittleEndian.PutUint32(record[4:], uint32(len(record)-8))
	s.buffer = record
	_, err := s.out.Write(record)
	return err
}

// Rows yields the rows from the start. Their cells are valid until the next.
func (s *Sheet) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		in := bufio.NewReaderSize(io.NewSectionReader(s.file, 0, 1<<62), 1<<16)
		var head [8]byte
		var record []byte
		var row Row
		for range s.Len {
			_, err := io.ReadFull(in, head[:])
			if err == nil {
				record = append(record[:0], make([]byte, binary.LittleEndian.Uint32(head[4:]))...)
				_, err = io.ReadFull(in, record)
			}
			if err != nil {
				yield(row, err)
				return
			}
			row = Row{Number: int(binary.LittleEndian.Uint32(head[:])), Cells: row.Cells[:0]}
			for text, at := string(record), 0; at < len(text); {
				length, n := binary.Uvarint(record[at+1:])
				cell := Cell{Kind: Kind(record[at]), Text: text[at+1+n : at+1+n+int(length)]}
				row.Cells, at = append(row.Cells, cell), at+1+n+int(length)
			}
			if !yield(row, nil) {
				return
			}
		}
	}
}

// loose returns the cell for some typed text.
func loose(text string) Cell {
	invisible := func(r rune) bool { return r == '\u200b' || r == '\ufeff' || r == '\x1a' }
	if text = strings.TrimFunc(strings.TrimSpace(text), invisible); text == "" {
		return Cell{Kind: Blank}
	}
	return Cell{text, Loose}
}
