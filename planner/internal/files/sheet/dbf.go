package sheet

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding"
)

// The sizes of a dBASE file's header and of each field's, in bytes.
const dbfHeader, dbfField = 32, 32

// isDBF reports whether a file starts like a dBASE table, which has no signature.
func isDBF(start []byte) bool {
	const typeAt = dbfHeader + 11
	versions := []byte{0x03, 0x04, 0x05, 0x30, 0x31, 0x32, 0x83, 0x8b, 0xf5}
	return len(start) > typeAt && slices.Contains(versions, start[0]) && start[2] <= 12 && start[3] <= 31 &&
		start[typeAt] >= 'A' && start[typeAt] <= 'Z' && bytes.IndexByte(start[:dbfHeader], 0) >= 0
}

// dbf reads the records of a dBASE table, such as the attributes of a shapefile.
type dbf struct {
	in      *bufio.Reader
	records int
	fields  []field
	record  []byte
	decoder *encoding.Decoder // nil for UTF-8 or Windows-1252, which Sheet.add tells apart
}

type field struct {
	kind         byte
	offset, size int
	column       int
}

// openDBF reads a table's header, and adds its fields to a sheet as columns.
func (b *book) openDBF(r io.Reader, t *keyed, from source) (*dbf, error) {
	d := &dbf{in: bufio.NewReaderSize(r, sampleSize)}
	header := make([]byte, dbfHeader)
	if _, err := io.ReadFull(d.in, header); err != nil {
		return nil, err
	}
	d.records = int(binary.LittleEndian.Uint32(header[4:]))
	d.record = make([]byte, binary.LittleEndian.Uint16(header[10:]))
	descriptions := make([]byte, max(0, int(binary.LittleEndian.Uint16(header[8:]))-dbfHeader))
	if _, err := io.ReadFull(d.in, descriptions); err != nil {
		return nil, err
	}
	var names [][]byte
	offset := 1 // after the mark of deletion
	for ; len(descriptions) >= dbfField && descriptions[0] != '\r'; descriptions = descriptions[dbfField:] {
		name, _, _ := bytes.Cut(descriptions[:11], []byte{0})
		f := field{kind: descriptions[11], offset: offset, size: int(descriptions[16])}
		names, d.fields, offset = append(names, name), append(d.fields, f), offset+f.size
	}
	if offset > len(d.record) {
		return nil, errors.New("its fields are longer than its records")
	}
	const codePageAt = 29
	if err := b.chooseDBFEncoding(d, t.Sheet, from, header[codePageAt], names); err != nil {
		return nil, err
	}
	for k, name := range names {
		d.fields[k].column = t.addColumn(t.asUTF8(d.text(name)))
	}
	return d, t.checkWidth(1)
}

func (d *dbf) text(raw []byte) string {
	raw = bytes.Trim(raw, " \x00")
	if d.decoder != nil {
		raw, _ = d.decoder.Bytes(raw) // a decoder replaces what it cannot read
	}
	return string(raw)
}

// next reads a record into the current row of a sheet, unless the record is deleted.
func (d *dbf) next(t *keyed) (deleted bool, err error) {
	if _, err := io.ReadFull(d.in, d.record); err != nil || d.record[0] == '*' {
		return true, err
	}
	for _, f := range d.fields {
		t.set(f.column, d.cell(f.kind, d.record[f.offset:f.offset+f.size]))
	}
	return false, nil
}

func (d *dbf) cell(kind byte, raw []byte) Cell {
	switch {
	// Visual FoxPro has binary numbers.
	case kind == 'I' && len(raw) == 4:
		return integer(int64(int32(binary.LittleEndian.Uint32(raw))))
	case kind == 'B' && len(raw) == 8:
		return float(math.Float64frombits(binary.LittleEndian.Uint64(raw)), 64)
	case kind == 'Y' && len(raw) == 8:
		return float(float64(int64(binary.LittleEndian.Uint64(raw)))/1e4, 64)
	case strings.IndexByte("CNFDL", kind) < 0:
		return Cell{"(a dBASE field of type " + string(rune(kind)) + ")", Failed}
	}
	text := d.text(raw)
	switch {
	case kind == 'C':
		return exact(text)
	case strings.Trim(text, "*?") == "" || (kind == 'D' && strings.Trim(text, "0") == ""):
		return Cell{Kind: Blank}
	case kind == 'L':
		return boolean(strings.ContainsAny(text, "TtYy"))
	case kind == 'D':
		if day, err := time.Parse("20060102", text); err == nil {
			text = day.Format(time.DateOnly)
		}
		return loose(text)
	}
	// A field has a fixed number of decimals, so an id of 12 may be 12.000000, and 0.1 may show its binary noise.
	if c := numeric(text); c.Kind != Number || !strings.ContainsAny(text, ".eE") {
		return c
	}
	return shortest(text)
}

// readDBF reads a dBASE table that is no part of a shapefile.
func (b *book) readDBF(r io.Reader, from source) error {
	t, err := b.newKeyed("")
	if err != nil {
		return err
	}
	d, err := b.openDBF(r, t, from)
	for number := 1; err == nil && number <= d.records; number++ {
		var deleted bool
		if deleted, err = d.next(t); !deleted {
			err = t.endRow(number)
		}
	}
	if name := from.sibling(".shp"); name != "" {
		t.note("the coordinates are in %s; name that file to get them too", name)
	}
	return damaged("the .dbf file", err)
}
