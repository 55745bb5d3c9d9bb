package formula

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// signature says how one of excelize's functions is called.
type signature struct {
	gives       Kind
	takesRanges bool
	usesDates   bool // excelize counts days from 1900 only
}

// functions are those whose time and memory are in proportion to their arguments,
// and that give the same value on every import.
var functions = func() map[string]signature {
	all := map[string]signature{}
	for names, s := range map[string]signature{
		"ABS SQRT EXP LN LOG LOG10 POWER MOD INT SIGN " +
			"PI SIN COS TAN ASIN ACOS ATAN ATAN2 RADIANS DEGREES LEN VALUE": {gives: Number},
		"SUM PRODUCT MIN MAX AVERAGE MEDIAN COUNT COUNTA SUMSQ SUMPRODUCT " +
			"SUMIF SUMIFS COUNTIF COUNTIFS AVERAGEIF": {gives: Number, takesRanges: true},
		"DATE YEAR MONTH DAY": {gives: Number, usesDates: true},
		"TEXT":                {gives: Text, usesDates: true},
		"LEFT RIGHT MID UPPER LOWER TRIM SUBSTITUTE CONCAT CONCATENATE": {gives: Text},
		"AND OR NOT TRUE FALSE": {gives: Boolean},
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = s
		}
	}
	return all
}()

// scratch is a workbook with the values of the ranges that excelize's functions have read.
type scratch struct {
	file   *excelize.File
	ranges map[area]result // an error value, if the range holds one
	copied map[Place]bool
	// excelize stores every cell before the last of a row, and every row before the last.
	widths  map[Place]int32
	heights map[int32]int32
	stored  int
}

// delegate has excelize call one function on constants and ranges of values.
func (e *evaluation) delegate(function string, arguments []*node) (value, error) {
	s, known := functions[function]
	if function == "ARRAY" {
		return value{}, errArray
	} else if !known || (s.usesDates && e.Date1904) {
		return value{}, fmt.Errorf("it uses %s", function)
	}
	if e.scratch.file == nil {
		e.scratch = scratch{
			file: excelize.NewFile(), ranges: map[area]result{}, copied: map[Place]bool{},
			widths: map[Place]int32{}, heights: map[int32]int32{},
		}
	}
	var texts []string
	var size int64
	for _, argument := range arguments {
		var v value
		var err error
		if a := argument.area; a != nil && s.takesRanges {
			if size += a.size(); size > mostArea {
				return v, fmt.Errorf("it reads more than %d cells", mostArea)
			}
			v, err = e.copyRange(*a)
			texts = append(texts, a.String())
		} else {
			v, err = e.evaluate(argument)
			texts = append(texts, literal(v, s.gives))
		}
		if err != nil || v.kind == Error {
			return v, err
		}
	}
	if err := e.checkTime(); err != nil {
		return value{}, err
	}
	return e.scratch.calculate(function, strings.Join(texts, ","), s.gives)
}

// literal writes a value as the argument of a function that gives some kind of value.
func literal(v value, gives Kind) string {
	switch {
	case v.kind == Text, v.kind == Empty && gives == Text:
		return `"` + strings.ReplaceAll(v.text, `"`, `""`) + `"`
	case v.kind == Boolean:
		return v.String()
	default:
		return strconv.FormatFloat(v.number, 'f', -1, 64)
	}
}

func sheetName(sheet int32) string { return "Copy" + strconv.Itoa(int(sheet)) }

// String returns the place's column and row, as in B7.
func (p Place) String() string {
	name, _ := excelize.CoordinatesToCellName(int(p.Column), int(p.Row))
	return name
}

// String returns the range as the scratch workbook has it.
func (a area) String() string {
	return sheetName(a.sheet) + "!" + a.at(0, 0).String() + ":" + a.at(a.height()-1, a.width()-1).String()
}

// copyRange puts a range's values in the scratch workbook. It returns the first error value among them, if any.
func (e *evaluation) copyRange(a area) (value, error) {
	r, copied := e.scratch.ranges[a]
	if copied {
		return r.value, r.cause
	}
	if _, exists := e.scratch.heights[a.sheet]; !exists {
		_, r.cause = e.scratch.file.NewSheet(sheetName(a.sheet))
		e.scratch.heights[a.sheet] = 0
	}
	for k := int32(0); k < int32(a.size()) && r.cause == nil && r.value.kind != Error; k++ {
		place := a.at(k/a.width(), k%a.width())
		if r.value, r.cause = e.valueAt(place); r.cause == nil {
			r.cause = e.scratch.set(place, r.value)
		}
	}
	e.scratch.ranges[a] = r
	return r.value, r.cause
}

func (s *scratch) set(place Place, v value) error {
	if v.kind == Empty || v.kind == Error || s.copied[place] {
		return nil
	}
	row := Place{Sheet: place.Sheet, Row: place.Row}
	s.stored += int(max(0, place.Column-s.widths[row]) + max(0, place.Row-s.heights[place.Sheet]))
	s.widths[row], s.heights[place.Sheet] = max(s.widths[row], place.Column), max(s.heights[place.Sheet], place.Row)
	if s.stored > mostCells {
		return errTooLarge
	}
	s.copied[place] = true
	switch sheet := sheetName(place.Sheet); v.kind {
	case Text:
		return s.file.SetCellStr(sheet, place.String(), v.text)
	case Boolean:
		return s.file.SetCellBool(sheet, place.String(), v.number != 0)
	default:
		return s.file.SetCellFloat(sheet, place.String(), v.number, -1, 64)
	}
}

func (s *scratch) calculate(function, arguments string, gives Kind) (v value, err error) {
	refusal := errors.New("its " + function + " cannot take such arguments")
	defer func() {
		if recover() != nil {
			v, err = value{}, refusal
		}
	}()
	const sheet, cell = "Sheet1", "A1"
	if err := s.file.SetCellFormula(sheet, cell, function+"("+arguments+")"); err != nil {
		return v, err
	}
	text, err := s.file.CalcCellValue(sheet, cell, excelize.Options{RawCellValue: true})
	switch {
	case err != nil && text == zeroDivisor.text:
		return zeroDivisor, nil
	case err != nil && text == badNumber.text:
		return badNumber, nil
	case err != nil:
		// This may be a shortcoming of excelize's, which IFERROR must not hide.
		return v, refusal
	case gives == Text:
		return value{kind: Text, text: text}, nil
	case gives == Boolean:
		return boolean(text == "TRUE"), nil
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) {
		return v, refusal
	}
	return number(x), nil
}
