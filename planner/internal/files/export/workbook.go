package export

import (
	"database/sql/driver"
	"errors"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"siteplan/schema"
)

// writeWorkbook writes a sheet for each table. Text goes in as text, so none of it
// can become a formula. A cell's number has 15 digits; with exact, one that needs
// more goes in as text too.
func writeWorkbook(w io.Writer, tables []table, exact bool) (err error) {
	f := excelize.NewFile()
	defer func() { err = errors.Join(err, f.Close()) }()
	bold, err := f.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	if err != nil {
		return err
	}
	if err := f.SetSheetName(f.GetSheetName(0), tables[0].name); err != nil {
		return err
	}
	for _, t := range tables {
		if _, err := f.NewSheet(t.name); err != nil {
			return err
		}
		if err := writeSheet(f, t, bold, exact); err != nil {
			return err
		}
	}
	return f.Write(w)
}

func writeSheet(f *excelize.File, t table, bold int, exact bool) error {
	sheet, err := f.NewStreamWriter(t.name)
	if err != nil {
		return err
	}
	rows := 0
	add := func(style int, cells ...any) error {
		if rows++; rows > excelize.TotalRows {
			return schema.Errorf(schema.TooLarge, "%s has more rows than a worksheet can hold; export as CSV", t.name)
		}
		for k, cell := range cells {
			if x, ok := cell.(float64); ok && exact {
				if short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 15, 64), 64); short != x {
					cells[k] = strconv.FormatFloat(x, 'f', -1, 64)
				}
			}
			text, _ := cell.(string)
			if len(text) > excelize.TotalCellChars && utf8.RuneCountInString(text) > excelize.TotalCellChars {
				return schema.Errorf(schema.TooLarge,
					"row %d of %s has more text than a cell can hold; export as CSV", rows, t.name)
			}
		}
		cell, _ := excelize.CoordinatesToCellName(1, rows) // in range, as checked above
		return sheet.SetRow(cell, cells, excelize.RowOpts{StyleID: style})
	}
	frozenHeader := &excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}
	err = errors.Join(sheet.SetColWidth(1, 20, 18), sheet.SetPanes(frozenHeader))
	if err != nil {
		return err
	}
	// A summary's one row reads better down the page.
	turned := t.name == "summary" || t.name == "settings"
	err = t.each(func(columns []string, values []driver.Value) (err error) {
		switch {
		case values == nil && turned:
			return add(bold, map[string]string{"summary": "figure", "settings": "setting"}[t.name], "value")
		case values == nil:
			return add(bold, boxed(columns)...)
		case !turned:
			return add(0, boxed(values)...)
		}
		for k := 0; k < len(values) && err == nil; k++ {
			err = add(0, columns[k], values[k])
		}
		return err
	})
	if err != nil {
		return err
	}
	return sheet.Flush()
}

func boxed[T any](values []T) []any {
	cells := make([]any, len(values))
	for k, v := range values {
		cells[k] = v
	}
	return cells
}
