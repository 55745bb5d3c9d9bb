// Package formula computes the formulas of a workbook that was saved without their values.
//
// Most functions are excelize's, called one at a time on a scratch workbook of plain values.
// References, operators, conditions and look-ups are evaluated here, because excelize's calculator
// cannot be stopped, recurses without limit, and passes over errors in the cells that it reads.
// A formula with any other function, or with arithmetic on arrays, is not computed.
package formula

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// The limits on computing one workbook's formulas.
const (
	mostCells = 1_000_000 // in the sheets that the formulas are in or read
	mostArea  = 1_000_000 // of the ranges in one call of a function
	mostTime  = 30 * time.Second
	// deepest bounds the stack, which a chain of formulas fills if each reads a later one.
	deepest = 20_000
	// longestText is ample for a name, and keeps SUBSTITUTE's result small.
	longestText = 2000
)

// Place is the position of a cell. Rows and columns count from 1, and sheets from 0.
type Place struct{ Sheet, Row, Column int32 }

// Kind is the type of a cell.
type Kind byte

// The kinds of cell. The first four are in the order in which a spreadsheet compares them.
const (
	Empty Kind = iota
	Number
	Text
	Boolean // "1" or "0"
	Error   // such as #N/A
	Formula // without its = sign, and without a value
	Array   // a formula that fills several cells
)

// Cell is what a worksheet stores in one place.
type Cell struct {
	Text string
	// Origin is the cell for which a formula was written. Cells that share it shift its references.
	Origin Place
	Kind   Kind
}

// Name is a defined name in upper case. Its sheet is -1 if it holds in all of them.
type Name struct {
	Text  string
	Sheet int32
}

// Book is a workbook. Close it when done.
type Book struct {
	Sheets   []string
	Names    map[Name]string
	Date1904 bool
	// Load passes each cell of a sheet to put, and returns put's error if there is one.
	Load func(sheet int32, put func(Place, Cell) error) error

	cells   map[Place]Cell
	extents map[int32]Place // the last row and column of each sheet that is loaded
	failure error           // of Load, after which the cells are incomplete
	results map[Place]result
	scratch scratch
	spent   time.Duration
}

type result struct {
	value value
	cause error
}

var (
	errTooLarge = fmt.Errorf("the sheets have more than %d cells", mostCells)
	errTooSlow  = fmt.Errorf("the formulas take more than %v", mostTime)
	errCircular = errors.New("it depends on itself")
	errArray    = errors.New("it works on arrays")
	errSyntax   = errors.New("it cannot be read")
)

// Compute returns the value of the formula in a place. An error says why it has none.
func (b *Book) Compute(ctx context.Context, place Place) (Cell, error) {
	if b.cells == nil {
		b.cells, b.extents, b.results = map[Place]Cell{}, map[int32]Place{}, map[Place]result{}
	}
	began := time.Now()
	e := &evaluation{Book: b, ctx: ctx, deadline: began.Add(mostTime - b.spent)}
	v, err := e.valueAt(place)
	b.spent += time.Since(began)
	return v.cell(), err
}

// Close frees the scratch workbook.
func (b *Book) Close() {
	if b.scratch.file != nil {
		_ = b.scratch.file.Close() // it was never saved
	}
}

// load reads a sheet, unless it has been read, and returns its last row and column.
func (b *Book) load(sheet int32) (Place, error) {
	extent, loaded := b.extents[sheet]
	if loaded || b.failure != nil {
		return extent, b.failure
	}
	b.failure = b.Load(sheet, func(place Place, cell Cell) error {
		if len(b.cells) >= mostCells {
			return errTooLarge
		}
		b.cells[place] = cell
		extent.Row, extent.Column = max(extent.Row, place.Row), max(extent.Column, place.Column)
		return nil
	})
	b.extents[sheet] = extent
	return extent, b.failure
}

// evaluation is the computing of one formula, and of all that it reads.
type evaluation struct {
	*Book
	ctx      context.Context
	deadline time.Time
	depth    int
}

// valueAt returns the value of any cell, and computes each formula only once.
func (e *evaluation) valueAt(place Place) (value, error) {
	if _, err := e.load(place.Sheet); err != nil {
		return value{}, err
	}
	cell := e.cells[place]
	if cell.Kind < Formula {
		return valueOf(cell), nil
	}
	r, known := e.results[place]
	if !known {
		e.results[place] = result{cause: errCircular}
		r.value, r.cause = e.compute(place, cell)
		e.results[place] = r
	}
	return r.value, r.cause
}

func (e *evaluation) compute(place Place, cell Cell) (value, error) {
	if cell.Kind == Array {
		return value{}, errArray
	}
	if err := e.checkTime(); err != nil {
		return value{}, err
	}
	root, err := e.parse(place, cell)
	if err != nil {
		return value{}, err
	}
	v, err := e.evaluate(root)
	if v.kind == Empty {
		v = number(0) // as a spreadsheet shows it
	}
	return v, err
}

func (e *evaluation) checkTime() error {
	if time.Now().After(e.deadline) {
		return errTooSlow
	}
	return e.ctx.Err()
}
