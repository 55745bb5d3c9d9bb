package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"siteplan/schema"
)

var (
	// paddedOrDated matches the number formats that show something other than the number.
	paddedOrDated = regexp.MustCompile(`^00|(?i)yy`)
	// shownAsText matches what they show: a code with leading zeros, or a date.
	shownAsText = regexp.MustCompile(`^0\d[\d-]*(\.\d+)?$|^\d+[-/.]\w+[-/.]\d+`)
	plainNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`)
)

func (b *book) readWorkbook(r io.Reader) (err error) {
	const tooLarge = "the workbook is larger than 256 MB; save it as CSV"
	data, err := io.ReadAll(&capped{r: r, left: mostWorkbook, what: tooLarge})
	if err != nil {
		return err
	}
	if err := checkSizes(data); err != nil {
		return err
	}
	f, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: mostUnzipped})
	if err != nil {
		return invalid("this is not a readable XLSX workbook: %v", err)
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	var parts []Part
	for _, name := range f.GetSheetList() {
		if shown, _ := f.GetSheetVisible(name); hasCells(f, name) {
			parts = append(parts, Part{Name: name, Hidden: !shown})
		}
	}
	names, err := b.options.Choose(parts)
	for _, name := range names {
		if err == nil {
			err = b.readWorksheet(f, name, hasTextFormats(f))
		}
	}
	return err
}

// checkSizes refuses a workbook that would unpack to too much, before unpacking any
// of it. Only cell data is unpacked to disk, so the other parts get a smaller limit.
func checkSizes(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return invalid("this is not a readable XLSX workbook: %v", err)
	}
	var cells, other float64
	for _, part := range archive.File {
		if strings.HasPrefix(part.Name, "xl/worksheets/sheet") || part.Name == "xl/sharedStrings.xml" {
			cells += float64(part.UncompressedSize64)
		} else {
			other += float64(part.UncompressedSize64)
		}
	}
	// Real cell data packs at about ten to one.
	if cells > min(mostUnzipped, 64<<20+100*float64(len(data))) || other > mostWorkbook {
		return schema.Errorf(schema.TooLarge,
			"the workbook unpacks to %.0f MB, which is past the limit; save it as CSV", (cells+other)/(1<<20))
	}
	return nil
}

func hasCells(f *excelize.File, name string) bool {
	rows, err := f.Rows(name)
	if err != nil {
		return false
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if cells, _ := rows.Columns(excelize.Options{RawCellValue: true}); len(cells) > 0 {
			return true
		}
	}
	return false
}

// hasTextFormats reports whether any cell may show a number as a code or a date.
func hasTextFormats(f *excelize.File) bool {
	for id := 0; ; id++ {
		style, err := f.GetStyle(id)
		if err != nil {
			return false
		}
		if style.NumFmt == 14 || style.NumFmt == 15 || style.NumFmt == 22 ||
			(style.CustomNumFmt != nil && paddedOrDated.MatchString(*style.CustomNumFmt)) {
			return true
		}
	}
}

// readWorksheet reads stored values, since shown ones are rounded. With formatted
// it reads the shown ones beside them, for the postcode 1067 shown as 01067.
func (b *book) readWorksheet(f *excelize.File, name string, formatted bool) (err error) {
	s, err := b.newSheet(name)
	if err != nil {
		return err
	}
	stored, err := f.Rows(name)
	if err != nil {
		return invalid("sheet %q: %v", name, err)
	}
	shown, _ := f.Rows(name)
	defer func() { err = errors.Join(err, stored.Close(), shown.Close()) }()
	var cells []Cell
	for number := 1; stored.Next(); number++ {
		values, err := stored.Columns(excelize.Options{RawCellValue: true})
		var texts []string
		if formatted && shown.Next() && err == nil {
			texts, err = shown.Columns()
		}
		if err != nil {
			return invalid("sheet %q, row %d: %v", name, number, err)
		}
		cells = cells[:0]
		for k, value := range values {
			if k < len(texts) && shownAsText.MatchString(texts[k]) {
				value = texts[k]
			}
			cells = append(cells, workbookCell(value))
		}
		if err := s.add(b.ctx, number, cells); err != nil {
			return err
		}
	}
	if err := stored.Error(); err != nil {
		return invalid("sheet %q: %v", name, err)
	}
	return nil
}

func workbookCell(value string) Cell {
	if !plainNumber.MatchString(value) {
		return loose(value)
	}
	// A workbook may store 0.1 as 0.10000000000000001.
	if x, err := strconv.ParseFloat(value, 64); err == nil && len(value) > 16 && strings.Contains(value, ".") {
		value = strconv.FormatFloat(x, 'f', -1, 64)
	}
	return Cell{value, Number}
}
