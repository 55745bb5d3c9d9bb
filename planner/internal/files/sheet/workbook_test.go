package sheet

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// workbook returns a workbook of one sheet, Sites. Its style 1 is a date, and it has two shared strings.
func workbook(rows string) string { return workbookWith("", "<sheetData>"+rows+"</sheetData>") }

func workbookWith(settings, sheet string) string {
	return zipped(
		"xl/workbook2.xml", `<workbook><sheets><sheet name="Sites" r:id="a"/></sheets>`+settings+`</workbook>`,
		"xl/_rels/workbook2.xml.rels", `<Relationships><Relationship Id="a" Type="/worksheet" Target="/xl/one.xml"/>`+
			`<Relationship Type="/styles" Target="styles.xml"/><Relationship Type="/sharedStrings" Target="s.xml"/>`+
			`</Relationships>`,
		"xl/styles.xml", `<styleSheet><cellStyleXfs><xf/></cellStyleXfs>`+
			`<cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		"xl/s.xml", `<sst><si><r><t>a_x000A_</t></r><r><t>b</t></r><rPh><t>c</t></rPh></si><si><t>007</t></si></sst>`,
		"xl/one.xml", "<worksheet>"+sheet+"</worksheet>")
}

const formulaSheet = `<row r="2"><c r="A2"><v>5</v></c><c><f t="shared" si="0" ref="B2:B3">A2*$A$2</f><v></v></c>` +
	`<c t="str"><f>""</f><v></v></c><c><f>FOO()</f><v>7</v></c><c t="str"><f>D2+1</f></c></row>` +
	`<row hidden="1"><c><v>6</v></c><c><f t="shared" si="0"/></c><c><f>1/0</f></c><c><f>FOO(A3)</f></c>` +
	`<c s="1"><f>DATE(2024,3,1)</f></c><c><f>A3&gt;A2</f></c></row>`

func TestWorkbookCells(t *testing.T) {
	t.Parallel()
	expect(t, workbook(`<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c><c r="D1" t="b"><v>1</v></c>`+
		`<c t="e"><v>#N/A</v></c><c><v>0.10000000000000001</v></c><c><v>12345678901234567891</v></c>`+
		`<c t="inlineStr"><is><t>1.10</t></is></c><c t="d"><v>2024-03-01T00:00:00Z</v></c><c s="1"/></row>`),
		"sheet Sites", "1: 'a\nb','007',,<true>,!#N/A,0.1,12345678901234567891,1.10,'2024-03-01'")
	expect(t, workbook(formulaSheet), "sheet Sites",
		"note formulas that have no saved value were computed",
		"note 1 row hidden or filtered out, and read like the others",
		"note 1 formula with no saved value could not be computed, such as D3, since it uses FOO; "+
			"open the workbook in a spreadsheet program and save it",
		"2: 5,25,,7,8", "3: 6,30,!#DIV/0!,!=FOO(A3),'2024-03-01',<true>")
	const zero = `<sheetData><row><c><f>2*3</f><v>0</v></c><c s="1"><v>1</v></c></row></sheetData>`
	expect(t, workbookWith(`<calcPr fullCalcOnLoad="1"/><workbookPr date1904="1"/>`, zero),
		"sheet Sites", "note formulas that have no saved value were computed", "1: 6,'1904-01-02'")
	expect(t, workbookWith("", zero), "sheet Sites", "1: 0,'1900-01-01'")

	refuse(t, workbookWith("", `<sheetData><row><c><v>1</v></c></row><row>`), `sheet "Sites" is damaged`)
	refuse(t, workbook(`<row><c t="s"><v>2</v></c></row>`), `no string "2"`)
}

func TestNumberFormats(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		code string
		x    float64
		want string
	}{
		{"00000", 1067, "01067"}, {"00000", 50667, "50667"}, {"00000", 10.5, "10.5"}, {"00.0", 13.4877, "13.4877"},
		{"00.0", 3.4877, "3.4877"}, {`[$-409]00000\-0000`, 10671234, "01067-1234"}, {"00000", -5, "-5"},
		{"000000000.00", 60750479.01, "060750479.01"}, {"0.00E+00", 1234.5, "1234.5"}, {"General", 2, "2"},
		{`#,##0 "days"`, 45352, "45352"}, {`[Red]0.0\ \h`, 2.5, "2.5"}, {"0.0 km", 2.5, "2.5"},
		{"mmm-yy", 45352, "2024-03-01"}, {"[$-F800]dddd", 45352.5, "2024-03-01T12:00:00"}, {"mmmm", 61, "1900-03-01"},
		{`yyyy"年"m"月"d"日";@`, 45352, "2024-03-01"}, {"d/m/yy h:mm AM/PM", 45352, "2024-03-01T00:00:00"},
		{"h:mm", 0.6041666666666666, "14:30:00"}, {"[h]:mm", 1.25, "30:00:00"},
		{"mm:ss.0", 1.5 / 86400, "00:00:01.500"}, {"yyyy-mm-dd", -1, "-1"},
	} {
		s := styles{formats: []int32{200}}
		if s.define(200, test.code); s.number(test.x, 0).Text != test.want {
			t.Errorf("%v as %s is %v, want %s", test.x, test.code, s.number(test.x, 0), test.want)
		}
	}
}

func TestMergedCellsAndHiddenSheets(t *testing.T) {
	t.Parallel()
	f := excelize.NewFile()
	// Column B and row 5 only make room.
	for k, row := range [][]any{{"Title"}, {"id", nil, "P", "Q"}, {"a", nil, 6}, {"b"}, {}, {"c", nil, 7, 8}} {
		_ = f.SetSheetRow("Sheet1", fmt.Sprint("A", k+1), &row)
	}
	for _, merged := range [][2]string{{"A1", "D1"}, {"A2", "B2"}, {"C3", "D5"}, {"A4", "B5"}} {
		_ = f.MergeCell("Sheet1", merged[0], merged[1])
	}
	for _, name := range []string{"Hidden", "Very hidden", "Empty"} {
		must(f.NewSheet(name))
	}
	_, _ = f.SetCellValue("Hidden", "A1", 1), f.SetCellValue("Very hidden", "A1", 1)
	_, _ = f.SetSheetVisible("Hidden", false), f.SetSheetVisible("Very hidden", false, true)
	o := options()
	o.Choose = func(parts []Part) ([]string, error) {
		if !slices.Equal(parts, []Part{{"Sheet1", false}, {"Hidden", true}, {"Very hidden", true}}) {
			t.Errorf("the parts are %v", parts)
		}
		return []string{"Sheet1", "Hidden"}, nil
	}
	expectWith(t, o, must(f.WriteToBuffer()).String(),
		"sheet Sheet1", "1: 'Title'", "2: 'id',,'P','Q'", "3: 'a',,6,6", "4: 'b',,6,6", "6: 'c',,7,8",
		"sheet Hidden", "1: 1")

	locked := must(excelize.Encrypt(must(f.WriteToBuffer()).Bytes(), &excelize.Options{Password: "secret"}))
	refuse(t, string(locked), "has a password")
}

func TestOldWorkbook(t *testing.T) {
	t.Parallel()
	expect(t, fixture("book.xls"), "sheet Sites",
		"note 1 row hidden or filtered out, and read like the others",
		"note 1 formula with no saved value could not be computed, such as E4; "+
			"open the workbook in a spreadsheet program and save it",
		"1: 'Report'", "2: 'id','name','cost','opened','open'", "3: '01067','Köln',13.4877,'2024-03-01',<true>",
		"4: -7,'東京',13.4877,!#DIV/0!,!=formula without a saved value", "5: 1,2.5,0.07",
		"sheet Long", "1: '"+strings.Repeat("a", 9000)+"'", "2: '"+strings.Repeat("я", 9000)+"'", "3: 'end'")
}

// FuzzWorksheet gets past the checksum, which stops most changes to a whole workbook.
func FuzzWorksheet(f *testing.F) {
	f.Add("<sheetData>" + formulaSheet + `</sheetData><mergeCell ref="A2:B3"/>`)
	f.Fuzz(func(t *testing.T, sheet string) { readAnything(t, workbookWith("", sheet)) })
}

func BenchmarkWorkbook(b *testing.B) {
	f := excelize.NewFile()
	w := must(f.NewStreamWriter("Sheet1"))
	for k := range 100_000 {
		_ = w.SetRow(fmt.Sprint("A", k+1), []any{fmt.Sprint("c", k), float64(k) / 2e4, float64(k) / 3e4, k % 900})
	}
	_ = w.Flush()
	data := must(f.WriteToBuffer()).Bytes()
	for b.Loop() {
		must(Read(b.Context(), bytes.NewReader(data), options()))[0].Close()
	}
}
