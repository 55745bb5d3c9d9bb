package formula

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// testBook has some values and formulas in its first sheet, and a table of rates in its second.
func testBook(more map[string]string) *Book {
	sheets := []map[string]string{
		{"A1": "2", "A2": "3", "A3": "-4.5", "B1": "north", "B2": "South", "B3": "north", "C1": "=A1*10", "C2": "#N/A"},
		{"A1": "north", "B1": "7", "C1": "007", "A2": "south", "B2": "9", "A4": "10", "A5": "20", "B5": "far"},
	}
	for name, text := range more {
		sheets[0][name] = text
	}
	return &Book{
		Sheets: []string{"Sites", "Bob's rates"},
		Names:  map[Name]string{{"RATE", -1}: "'Bob''s rates'!$B$1", {"TAX", 0}: "0.25"},
		Load: func(sheet int32, put func(Place, Cell) error) error {
			for name, text := range sheets[sheet] {
				column, row, _ := excelize.CellNameToCoordinates(name)
				place := Place{Sheet: sheet, Row: int32(row), Column: int32(column)}
				cell := Cell{Kind: Text, Text: text, Origin: place}
				if _, err := strconv.ParseFloat(text, 64); err == nil && text[0] != '0' {
					cell.Kind = Number
				} else if text[0] == '#' {
					cell.Kind = Error
				} else if text[0] == '=' {
					cell.Kind, cell.Text = Formula, text[1:]
				}
				if err := put(place, cell); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

// compute returns the value of a formula in H1, or why it has none.
func compute(ctx context.Context, formula string) string {
	book := testBook(map[string]string{"H1": "=" + formula, "G1": "=H1+1", "G2": "=FOO()"})
	defer book.Close()
	cell, err := book.Compute(ctx, Place{Row: 1, Column: 8})
	if err != nil {
		return err.Error()
	}
	return cell.Text
}

var values = map[string]string{
	"2*3": "6", "-2^2": "4", "2^3^2": "64", "1+2*3-4/8": "6.5", "(1+2)*-3": "-9", "+A1--A2": "5", "0.1+0.2": "0.3",
	"50%*A1": "1", "2^200%": "4", "1E+3+1": "1001", "C1+$A$2": "23", "F9": "0", "F9+1": "1", `"a"&A3&F9`: "a-4.5",
	`"2"*3`: "6", "0*-1": "0", "rate*TAX": "1.75", "'Bob''s rates'!B2": "9", `"say ""hi"""`: `say "hi"`,
	"A1<A2": "1", "A1>=A2": "0", `B1<>"NORTH"`: "0", `F9=""`: "1", "0.1+0.2=0.3": "1", `9<"a"`: "1",
	"IF(5,1,1/0)": "1", "IF(A1>2,1)": "0", `IF(F9="","",1)`: "", "2*IF(A1>0,1+SUM(A1,A2)*2,0)": "22",
	"IFERROR(1/0,5)": "5", "IFERROR(C2,5)": "5", "IFNA(1/0,5)": "#DIV/0!", "ISBLANK(F9)": "1", "ISNA(NA())": "1",
	"ISNUMBER(B1)": "0", "ISTEXT(B1)": "1", "ISERROR(C2)": "1",
	"1/0": "#DIV/0!", "B1+1": "#VALUE!", "C2+1": "#N/A", "SUM(C1:C2)": "#N/A", "SQRT(-1)": "#NUM!", "#REF!+1": "#REF!",

	"VLOOKUP(B2,'Bob''s rates'!A:C,2,FALSE)": "9", "VLOOKUP(B1,'Bob''s rates'!A1:C2,3,0)": "007",
	`VLOOKUP("east",'Bob''s rates'!A:B,2,)`: "#N/A", "VLOOKUP(25,'Bob''s rates'!A4:B5,2)": "far",
	`INDEX(A1:A3,MATCH("south",B1:B3,0))`: "3", "INDEX(A1:C1,3)": "20", "INDEX(A1:B2,3,1)": "#REF!",

	"ABS(A3)": "4.5", "SQRT(16)": "4", "LN(EXP(2))": "2", "LOG(8,2)": "3", "LOG10(1000)": "3", "POWER(2,-1)": "0.5",
	"MOD(-7,3)": "2", "INT(A3)": "-5", "SIGN(A3)": "-1", "ROUND(A3,0)": "-5", "ROUND(1234.567,-2)": "1200",
	"ROUND(2.345,2)": "2.35", "ROUNDUP(1.21,1)": "1.3", "ROUNDUP(3,0)": "3", "ROUNDDOWN(1.29,1)": "1.2",
	"ROUNDUP(0.1*3,1)": "0.3", "ROUNDDOWN(4.35*100,0)": "435", "ROUND(1.005,2)": "1.01", "ROUNDUP(-1.21,1)": "-1.3",
	"FLOOR(0.3,0.1)": "0.3", "CEILING(-2.5,2)": "-2", "CEILING(2.5,-2)": "#NUM!", "ROUND(B1,0)": "#VALUE!",
	"CEILING(12,5)": "15", "FLOOR(12,5)": "10", "MROUND(13,5)": "15", "ABS(F9)": "0", "ABS(0.00000001)": "0.00000001",
	"ROUND(DEGREES(ASIN(SIN(RADIANS(30)))),9)": "30", "ROUND(ACOS(COS(1))+ATAN(TAN(1)),9)": "2",
	"ROUND(ATAN2(0,1)/PI(),9)": "0.5", "LEN(B1)": "5", `VALUE("12.5")`: "12.5",
	"SUM(A:A)": "0.5", "SUM(A1:C1,1)": "23", "PRODUCT(A1:A2)": "6", "MIN(A1:A3,F9)": "-4.5", "MAX(A3,F9,B1)": "-4.5",
	"AVERAGE(A1:A2,F9)": "2.5", "MEDIAN(A1:A3)": "2", "COUNT(A1:B3)": "3", "COUNTA(A1:B9)": "6", "SUMSQ(A1:A2)": "13",
	"SUMPRODUCT(A1:A2,A2:A3)": "-7.5", `SUMIF(B1:B3,"north",A1:A3)`: "-2.5", `SUMIF(B:B,B2,A:A)`: "3",
	`SUMIF(B1:B3,"nor",A1:A3)`: "0", `SUMIF(B1:B3,"south",A1:A3)`: "3", `SUMIF(B1:B3,"n*",A1:A3)`: "-2.5",
	`SUMIFS(A1:A3,B1:B3,B1,A1:A3,">0")`: "2", `COUNTIF(A1:A3,">="&A1)`: "2", `COUNTIF(B1:B3,"<>north")`: "1",
	`COUNTIFS(B1:B3,"north",A1:A3,"<0")`: "1", `AVERAGEIF(A1:A3,">0")`: "2.5",
	"DATE(2024,3,1)": "45352", "YEAR(45352)+MONTH(45352)+DAY(45352)": "2028", `TEXT(A1,"000")`: "002",
	"LEFT(B1,2)&RIGHT(B1)&MID(B2,2,2)": "nohou", "UPPER(B1)&LOWER(B2)": "NORTHsouth", `TRIM(" a  b ")`: "a b",
	`SUBSTITUTE(B1,"o","0")`: "n0rth", `_xlfn.CONCAT(B1,F9,A1)`: "north2", `CONCATENATE("0",A1)`: "02",
	"AND(A1>1,A2>5)": "0", "OR(A1>1,A2>5)": "1", "NOT(TRUE())": "0", "IF(false,1,2)": "2",

	"SUMPRODUCT((A1:A3>0)*A1:A3)": errArray.Error(), "ABS(A1:A3)": errArray.Error(), "SUM({1,2})": errArray.Error(),
	"G1": errCircular.Error(), "SUM(G1:H1)": errCircular.Error(), "IFERROR(G2,0)": "it uses FOO",
	"MUNIT(99999)": "it uses MUNIT", "RAND()": "it uses RAND", "1+": errSyntax.Error(), "1))": errSyntax.Error(),
	"[1]Other!A1": "[1]Other!A1 is not a range of this workbook",
}

func TestValues(t *testing.T) {
	for formula, want := range values {
		if got := compute(t.Context(), formula); got != want {
			t.Errorf("=%s gives %q, want %q", formula, got, want)
		}
	}
}

func TestChainsAreBounded(t *testing.T) {
	longer, doubling := map[string]string{}, map[string]string{"E40": "text"}
	for row := 1; row <= deepest; row++ {
		longer[fmt.Sprint("E", row)] = fmt.Sprint("=1+E", row+1)
	}
	for row := 1; row < 40; row++ {
		doubling[fmt.Sprint("E", row)] = fmt.Sprintf("=E%d&E%[1]d", row+1)
	}
	for want, cells := range map[string]map[string]string{"too long a chain": longer, "text of more than": doubling} {
		_, err := testBook(cells).Compute(t.Context(), Place{Row: 1, Column: 5})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// No function may hang, panic or fill the memory, whatever its arguments.
func TestExtremeArguments(t *testing.T) {
	book := testBook(nil)
	defer book.Close()
	if _, err := book.Compute(t.Context(), Place{Row: 1, Column: 3}); err != nil {
		t.Fatal(err)
	}
	for function := range functions {
		for _, arguments := range []string{"", "1E300", "1.5,2E9", "1.5,-2E9", `"a",2E9,2E9`, "2E9,2E9,2E9"} {
			place := Place{Row: 1, Column: 8}
			delete(book.results, place)
			book.cells[place] = Cell{Kind: Formula, Text: function + "(" + arguments + ")", Origin: place}
			if cell, _ := book.Compute(t.Context(), place); len(cell.Text) > longestText {
				t.Errorf("%s(%s) gives %d bytes", function, arguments, len(cell.Text))
			}
		}
	}
}

func FuzzCompute(f *testing.F) {
	for formula := range values {
		f.Add(formula)
	}
	f.Fuzz(func(t *testing.T, formula string) {
		if first, again := compute(t.Context(), formula), compute(t.Context(), formula); first != again {
			t.Errorf("it gives %q, and then %q", first, again)
		}
	})
}
