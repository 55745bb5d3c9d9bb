package sheet

import (
	"archive/zip"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/formula"
)

// The limits on what a workbook unpacks to.
const (
	mostUnzipped      = 2 << 30
	mostWorkbookRatio = 100
	// These parts are kept in memory.
	mostSharedText = 512 << 20
	mostSettings   = 64 << 20
)

// xlsx is a workbook in Office Open XML. It is read here and not by excelize, whose stream of rows
// hides each cell's type and format, and ends without an error where a sheet is cut short.
type xlsx struct {
	*book
	members  map[string]*zip.File // by name in lower case
	tabs     []tab
	styles   styles
	formulas formula.Book
	// stale is set if the program that wrote the workbook did not compute its formulas.
	stale bool
	// The strings that cells share, end to end.
	shared     strings.Builder
	sharedEnds []uint32
}

// tab is a sheet of any kind. One that is a chart has no member.
type tab struct {
	Part
	member string
}

func (b *book) readXLSX(members map[string]*zip.File, size int64, from source) error {
	if size > mostWorkbook {
		return errLargeWorkbook
	}
	// Unpacking fails where a member passes the size that it declares.
	var unpacked float64
	for _, member := range members {
		unpacked += float64(member.UncompressedSize64)
	}
	if unpacked > float64(min(mostUnzipped, freeUnpacked+mostWorkbookRatio*size)) {
		return tooLarge("the workbook unpacks to %.0f MB, which is past the limit; save it as CSV", unpacked/(1<<20))
	}
	x := &xlsx{book: b, members: members}
	x.formulas = formula.Book{Names: map[formula.Name]string{}, Load: x.loadForFormulas}
	defer x.formulas.Close()
	if err := x.readSettings(); err != nil {
		return damaged("the workbook", err)
	}
	var parts []Part
	var tabs []int32
	for k, t := range x.tabs {
		if t.member != "" && x.hasCells(int32(k)) {
			parts, tabs = append(parts, t.Part), append(tabs, int32(k))
		}
	}
	return from.readParts(parts, func(k int) error {
		return damaged(fmt.Sprintf("sheet %q", parts[k].Name), x.readWorksheet(tabs[k]))
	})
}

// walk visits the elements of a member of at most some size.
func (x *xlsx) walk(name string, limit uint64, visit func(*xmlReader, element) error) error {
	member := x.members[name]
	if member == nil {
		return fmt.Errorf("%s is missing", name)
	}
	if member.UncompressedSize64 > limit {
		return tooLarge("the workbook's %s is larger than %d MB; save it as CSV", name, limit>>20)
	}
	in, err := member.Open()
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	r := newXMLReader(x.ctx, in)
	return r.each(func(e element) error { return visit(r, e) })
}

// readSettings reads all that the sheets have in common.
func (x *xlsx) readSettings() error {
	worksheets := map[string]string{}
	var stylesAt, sharedAt string
	main := x.mainMember()
	err := x.walk("xl/_rels/"+path.Base(main)+".rels", mostSettings, func(_ *xmlReader, e element) error {
		target, absolute := strings.CutPrefix(strings.ToLower(strings.ReplaceAll(e.attribute("Target"), `\`, "/")), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		switch path.Base(e.attribute("Type")) {
		case "worksheet":
			worksheets[e.attribute("Id")] = target
		case "styles":
			stylesAt = target
		case "sharedStrings":
			sharedAt = target
		}
		return nil
	})
	if err == nil {
		err = x.readTabs(main, worksheets)
	}
	if err == nil && x.members[stylesAt] != nil {
		err = x.readStyles(stylesAt)
	}
	if err == nil && x.members[sharedAt] != nil {
		err = x.readSharedStrings(sharedAt)
	}
	return err
}

// mainMember returns the member that lists the sheets. Some programs number it, as in workbook2.xml.
func (x *xlsx) mainMember() string {
	for _, name := range slices.Sorted(maps.Keys(x.members)) {
		if strings.HasPrefix(name, "xl/workbook") && path.Ext(name) == ".xml" {
			return name
		}
	}
	return "xl/workbook.xml"
}

func (x *xlsx) readTabs(member string, worksheets map[string]string) error {
	taken := map[string]bool{}
	return x.walk(member, mostSettings, func(r *xmlReader, e element) (err error) {
		switch e.name {
		case "workbookPr":
			x.styles.date1904 = x.styles.date1904 || e.isSet("date1904")
			x.formulas.Date1904 = x.styles.date1904
		case "calcPr":
			x.stale = e.isSet("fullCalcOnLoad")
		case "sheet":
			t := tab{member: worksheets[e.attribute("id")]}
			t.Name, t.Hidden = unescape(e.attribute("name")), strings.HasSuffix(e.attribute("state"), "idden")
			if len(x.tabs) == mostWorksheets {
				return tooLarge("the workbook has more than %d sheets", mostWorksheets)
			} else if t.member != "" && taken[t.member] {
				return errors.New("two of its sheets are one")
			}
			taken[t.member] = true
			x.tabs, x.formulas.Sheets = append(x.tabs, t), append(x.formulas.Sheets, t.Name)
		case "definedName":
			name := formula.Name{Text: strings.ToUpper(e.attribute("name")), Sheet: -1}
			if sheet, err := strconv.ParseInt(e.attribute("localSheetId"), 10, 32); err == nil {
				name.Sheet = int32(sheet)
			}
			x.formulas.Names[name], err = r.text()
		}
		return err
	})
}

func (x *xlsx) readStyles(member string) error {
	return x.walk(member, mostSettings, func(r *xmlReader, e element) error {
		id, _ := strconv.ParseInt(e.attribute("numFmtId"), 10, 32) // without one, the format is the general one
		switch e.name {
		case "cellStyleXfs", "dxfs": // these are not the styles of cells
			return r.skip()
		case "numFmt":
			x.styles.define(int(id), e.attribute("formatCode"))
		case "xf":
			x.styles.formats = append(x.styles.formats, int32(id))
		}
		return nil
	})
}

func (x *xlsx) readSharedStrings(member string) error {
	return x.walk(member, mostUnzipped, func(r *xmlReader, e element) error {
		if e.name != "si" {
			return nil
		}
		text, err := richText(r)
		if x.shared.Len()+len(text)+4*len(x.sharedEnds) > mostSharedText {
			return tooLarge("the workbook has more than %d MB of text; save it as CSV", mostSharedText>>20)
		}
		x.shared.WriteString(text)
		x.sharedEnds = append(x.sharedEnds, uint32(x.shared.Len()))
		return err
	})
}

func (x *xlsx) sharedString(index string) (string, error) {
	k, err := strconv.Atoi(strings.TrimSpace(index))
	if err != nil || k < 0 || k >= len(x.sharedEnds) {
		return "", fmt.Errorf("it has no string %q", index)
	}
	var start uint32
	if k > 0 {
		start = x.sharedEnds[k-1]
	}
	return x.shared.String()[start:x.sharedEnds[k]], nil
}

// richText consumes a string, and joins its runs of text.
func richText(r *xmlReader) (string, error) {
	var whole strings.Builder
	err := r.each(func(e element) error {
		switch {
		case e.name == "rPh": // a guide to pronunciation
			return r.skip()
		case e.name != "t":
			return nil
		case whole.Len() > longestRecord:
			return tooLarge("a cell is longer than %d MB", longestRecord>>20)
		}
		text, err := r.text()
		whole.WriteString(text)
		return err
	})
	return unescape(whole.String()), err
}
