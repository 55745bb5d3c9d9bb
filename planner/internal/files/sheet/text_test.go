package sheet

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
)

func TestStrayQuotesAmongTabs(t *testing.T) {
	t.Parallel()
	const note = "note a quote that encloses no cell, as in row 2, was read as text"
	expect(t, "1\tAsh\t5\n2\t\"Ulm,Orme\t6\n3\tTanne \"alt\" x\t7\n",
		note, "1: '1','Ash','5'", `2: '2','"Ulm,Orme','6'`, `3: '3','Tanne "alt" x','7'`)
	// These two quotes could be a pair, which would take in a row.
	expect(t, "1\tAsh\t5\n2\t\"Elm\t6\n3\tFir\"\t7\n",
		note, "1: '1','Ash','5'", `2: '2','"Elm','6'`, `3: '3','Fir"','7'`)
	expect(t, "1\tAsh\t5\n\"2\tElm\"\t6\n", note, "1: '1','Ash','5'", `2: '"2','Elm"','6'`)
	expect(t, "1\tAsh\n2\t\"Old\" Elm", note, "1: '1','Ash'", `2: '2','"Old" Elm'`)
	// A spreadsheet's quotes still count.
	expect(t, "1\tAsh\t5\r\n2\t\"a\tb\"\t\"c\r\n\"\"d\"\"\"\r\n3\t\"\"\t\"e\"",
		"1: '1','Ash','5'", "2: '2','a\tb','c\n\"d\"'", "4: '3',,'e'")
	refuse(t, "1,Ash,5\n2,\"Elm,6\n3,Fir,7\n", "row 2: a quote is opened and never closed")
}

func TestEncodings(t *testing.T) {
	t.Parallel()
	const other = "; --encoding names another"
	russian := must(charmap.Windows1251.NewEncoder().String("Москва,Казань,Самара"))
	want := []string{"note not UTF-8, so read as windows-1251" + other, "1: 'Москва','Казань','Самара'"}
	expect(t, russian, want...)
	expect(t, strings.Repeat("\n", 2*sampleSize)+russian, want[0], "524289"+want[1][1:])
	// The second byte of ポ is a bar.
	expect(t, must(japanese.ShiftJIS.NewEncoder().String("id|lat\nポート|東京\n")),
		"note not UTF-8, so read as shift_jis"+other, "1: 'id','lat'", "2: 'ポート','東京'")
	expect(t, "K\xf6ln,Zürich\n", "note not UTF-8, so read as Windows-1252"+other, "1: 'Köln','Zürich'")
	expect(t, "Wroc\xb3aw", "note not UTF-8, so read as Windows-1252"+other,
		"doubt the text was read as windows-1252, but may be in another encoding; "+
			"if names look wrong, try --encoding windows-1250", "1: 'Wroc³aw'")
	named := options()
	named.Encoding = "windows-1250"
	expectWith(t, named, "Wroc\xb3aw", "1: 'Wrocław'")
}
