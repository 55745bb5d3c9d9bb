package sheet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/richardlehane/mscfb"

	"siteplan/planner/internal/files/formula"
)

// The records of BIFF8, the format of Excel 97 to 2003, as Microsoft's [MS-XLS] names them.
const (
	biffFormula     = 0x0006
	biffEOF         = 0x000a
	biffDate1904    = 0x0022
	biffFilePass    = 0x002f
	biffContinue    = 0x003c
	biffWriteAccess = 0x005c
	biffBoundSheet  = 0x0085
	biffMulRK       = 0x00bd
	biffRString     = 0x00d6
	biffXF          = 0x00e0
	biffMergeCells  = 0x00e5
	biffSST         = 0x00fc
	biffLabelSST    = 0x00fd
	biffNumber      = 0x0203
	biffLabel       = 0x0204
	biffBoolErr     = 0x0205
	biffString      = 0x0207
	biffRow         = 0x0208
	biffRK          = 0x027e
	biffFormat      = 0x041e
	biffBOF         = 0x0809
)

// xls is an old workbook.
type xls struct {
	stream []byte
	parts  []Part
	starts []int // of each part in the stream
	styles styles
	shared []string
	stale  bool // the program that wrote it gave every formula an empty value
}

func (b *book) readXLS(r io.Reader, from source) error {
	const what = "the workbook"
	data, err := io.ReadAll(io.LimitReader(r, mostWorkbook+1))
	if err != nil {
		return err
	} else if len(data) > mostWorkbook {
		return errLargeWorkbook
	}
	x := &xls{}
	if x.stream, err = workbookStream(data); err == nil {
		err = x.readGlobals()
	}
	if err != nil {
		return damaged(what, err)
	}
	var parts []Part
	var starts []int
	for k, part := range x.parts {
		found := errors.New("it has a cell") // a damaged sheet counts too, so that choosing it gives the error
		if _, err := x.scan(x.starts[k], func(int, int, Cell) error { return found }); err != nil {
			parts, starts = append(parts, part), append(starts, x.starts[k])
		}
	}
	return from.readParts(parts, func(k int) error {
		s, err := b.newSheet(parts[k].Name)
		if err != nil {
			return err
		}
		return damaged(fmt.Sprintf("sheet %q", s.Name), x.readWorksheet(s, starts[k]))
	})
}

var errPassword = invalid("the workbook has a password; save it without one")

// workbookStream returns the workbook's records from within a compound file.
func workbookStream(data []byte) (stream []byte, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
	}()
	// The library follows the directory's chain and tree as far as they go, so it gets only so many bytes for that.
	const mostDirectory = 1 << 20
	limited := &listing{ReaderAt: bytes.NewReader(data), left: mostDirectory + int64(len(data)/1024)}
	file, err := mscfb.New(limited)
	if err != nil {
		return nil, errors.New("it is cut short, or its directory is broken")
	}
	limited.left = math.MaxInt64
	refusal := invalid("this is an Office file, but not a workbook")
	for _, entry := range file.File {
		switch {
		case len(entry.Path) > 0:
		case entry.Name == "EncryptedPackage":
			return nil, errPassword
		case entry.Name == "Book":
			refusal = errExcel95
		case entry.Name == "Workbook" || entry.Name == "WORKBOOK":
			if entry.Size > int64(len(data)) {
				return nil, io.ErrUnexpectedEOF
			}
			stream = make([]byte, entry.Size)
			if _, err := io.ReadFull(entry, stream); err != nil {
				return nil, io.ErrUnexpectedEOF
			}
			return stream, nil
		}
	}
	return nil, refusal
}

var errExcel95 = invalid("this is a workbook of Excel 95" + saveAsXLSX)

// records visits the records from a BOF to its EOF, but not those of the charts within.
func (x *xls) records(start int, visit func(kind int, r *biffRecord) error) error {
	end := len(x.stream)
	for _, other := range x.starts {
		if other > start {
			end = min(end, other)
		}
	}
	rest := x.stream[min(start, end):end]
	var r biffRecord
	for depth := 0; ; {
		kind, data, after, ok := cutRecord(rest)
		if !ok {
			return io.ErrUnexpectedEOF
		}
		r, rest = biffRecord{data: data, following: after}, after
		switch {
		case kind == biffBOF:
			const biff8 = 0x0600
			if depth++; depth == 1 && start == 0 && r.uint16() != biff8 {
				return errExcel95
			}
		case depth == 0:
			return errors.New("its records have no beginning")
		case kind == biffEOF:
			if depth--; depth == 0 {
				return nil
			}
		case depth == 1:
			if err := visit(kind, &r); r.short {
				return fmt.Errorf("a record of type %#x is too short", kind)
			} else if err != nil {
				return err
			}
		}
	}
}

func (x *xls) readGlobals() error {
	return x.records(0, func(kind int, r *biffRecord) error {
		switch kind {
		case biffFilePass:
			return errPassword
		case biffWriteAccess:
			x.stale = bytes.HasPrefix(r.data, []byte("None ")) // the author that the xlwt library names
		case biffDate1904:
			x.styles.date1904 = r.uint16() == 1
		case biffFormat:
			x.styles.define(r.uint16(), r.text(r.uint16()))
		case biffXF:
			r.skip(2)
			x.styles.formats = append(x.styles.formats, int32(r.uint16()))
		case biffBoundSheet:
			start, hidden, isWorksheet := r.uint32(), r.uint8()&3 != 0, r.uint8() == 0
			if name := r.text(r.uint8()); isWorksheet && !slices.Contains(x.starts, start) {
				x.parts, x.starts = append(x.parts, Part{Name: name, Hidden: hidden}), append(x.starts, start)
			}
			if len(x.parts) > mostWorksheets {
				return tooLarge("the workbook has more than %d sheets", mostWorksheets)
			}
		case biffSST:
			r.skip(4)
			for n := r.uint32(); n > 0 && r.more() && len(x.shared) < oldRows*oldColumns; n-- {
				x.shared = append(x.shared, r.text(r.uint16()))
			}
		}
		return nil
	})
}

// The size of an old worksheet.
const oldRows, oldColumns = 65_536, 256

// oldLayout is what an old worksheet says beside its cells.
type oldLayout struct {
	merges []merge
	hidden map[int]bool
}

// scan visits a worksheet's cells, whose rows and columns count from 0.
func (x *xls) scan(start int, put func(row, column int, c Cell) error) (oldLayout, error) {
	layout := oldLayout{hidden: map[int]bool{}}
	var row, column int
	err := x.records(start, func(kind int, r *biffRecord) (err error) {
		switch kind {
		case biffRow:
			const hiddenFlag = 0x20
			number := r.uint16() + 1
			r.skip(10)
			layout.hidden[number] = r.uint16()&hiddenFlag != 0
		case biffMergeCells:
			for n := r.uint16(); n > 0 && !r.short && len(layout.merges) < mostMerges; n-- {
				m := merge{top: r.uint16() + 1, bottom: r.uint16() + 1, left: r.uint16(), right: r.uint16()}
				layout.merges = append(layout.merges, m)
			}
		case biffString: // the value of the formula before it
			return put(row, column, numeric(r.text(r.uint16())))
		case biffRK, biffMulRK:
			for row, column = r.uint16(), r.uint16(); len(r.data) >= 6 && err == nil; column++ {
				style := r.uint16()
				err = put(row, column, x.styles.number(unpackRK(uint32(r.uint32())), style))
			}
		case biffNumber, biffLabel, biffRString, biffLabelSST, biffBoolErr, biffFormula:
			row, column = r.uint16(), r.uint16()
			var c Cell
			if c, err = x.cell(kind, r); err == nil && !c.Empty() {
				err = put(row, column, c)
			}
		}
		return err
	})
	return layout, err
}

// unpackRK returns a number that is packed as 30 bits of an integer or a float, perhaps times 100.
func unpackRK(rk uint32) float64 {
	x := math.Float64frombits(uint64(rk&^3) << 32)
	if rk&2 != 0 {
		x = float64(int32(rk) >> 2)
	}
	if rk&1 != 0 {
		x /= 100
	}
	return x
}

// unsaved stands for a formula without a value. An old workbook keeps no text of it.
var unsaved = Cell{"=formula without a saved value", Failed}

func (x *xls) cell(kind int, r *biffRecord) (Cell, error) {
	style := r.uint16()
	switch kind {
	case biffLabel, biffRString:
		return numeric(r.text(r.uint16())), nil
	case biffLabelSST:
		k := r.uint32()
		if k >= len(x.shared) {
			return Cell{}, fmt.Errorf("it has no string %d", k)
		}
		return numeric(x.shared[k]), nil
	case biffBoolErr:
		return booleanOrError(r.uint8(), r.uint8() != 0), nil
	}
	value := r.bytes(8)
	bits := binary.LittleEndian.Uint64(value)
	const noNumber, text, isError, empty = 0xffff, 0, 2, 3
	switch {
	case kind == biffNumber || bits>>48 != noNumber:
		return x.styles.number(math.Float64frombits(bits), style), nil
	case value[0] == empty && x.stale:
		return unsaved, nil
	case value[0] == text || value[0] == empty:
		return Cell{Kind: Blank}, nil
	default:
		return booleanOrError(int(value[2]), value[0] == isError), nil
	}
}

var errorValues = map[int]string{0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}

func booleanOrError(code int, isError bool) Cell {
	if !isError {
		return boolean(code != 0)
	}
	if text, ok := errorValues[code]; ok {
		return Cell{text, Failed}
	}
	return Cell{"#N/A", Failed}
}

// readWorksheet holds the sheet in memory, since its cells may come in any order.
func (x *xls) readWorksheet(s *Sheet, start int) error {
	w := &worksheet{Sheet: s}
	var rows [][]Cell
	layout, err := x.scan(start, func(row, column int, c Cell) error {
		if column >= oldColumns {
			return fmt.Errorf("row %d has too many cells", row+1)
		}
		if c == unsaved {
			w.noValue(formula.Place{Row: int32(row + 1), Column: int32(column + 1)}.String())
		}
		if row >= len(rows) {
			rows = append(rows, make([][]Cell, row+1-len(rows))...)
		}
		rows[row] = place(rows[row], column, c)
		return nil
	})
	for k := 0; k < len(rows) && err == nil; k++ {
		err = w.addRow(k+1, layout.hidden[k+1], rows[k])
	}
	if err != nil {
		return err
	}
	w.merges = layout.merges
	return w.finish()
}
