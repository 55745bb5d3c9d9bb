package period

import (
	"strings"
	"testing"
)

func TestIs(t *testing.T) {
	for text := range strings.SplitSeq("2026|FY26|Q3|Jan|März|Jan-26|2026-W07|week 7|202601|2026-01-31|1/2/2026", "|") {
		if !Is(text) {
			t.Errorf("%q is a period", text)
		}
	}
	for text := range strings.SplitSeq("|7|P1|Q|Apples|Apples 2026|Spring water|4711|Year", "|") {
		if Is(text) {
			t.Errorf("%q is no period", text)
		}
	}
}

func TestCut(t *testing.T) {
	for text, want := range map[string]string{
		"Red apples Q1 2026": "Red apples|Q1 2026",
		"2026-01_red_apples": "red_apples|2026-01",
		"Q1 2026":            "|",
		"Red apples":         "|",
	} {
		if rest, period, _ := Cut(text); rest+"|"+period != want {
			t.Errorf("%q gives %q and %q", text, rest, period)
		}
	}
}

func TestOrder(t *testing.T) {
	for _, test := range []struct {
		given, want     string
		arranged, doubt bool
	}{
		{given: "10 9 1", want: "1 9 10"},
		{given: "P1 P10 P2", want: "P1 P2 P10", arranged: true},
		{given: "Q3 Q4 Q1", want: "Q3 Q4 Q1", arranged: true},
		{given: "2027 2026", want: "2026 2027", arranged: true},
		{given: "Q1-2027 Q4-2026", want: "Q4-2026 Q1-2027"},
		{given: "Jan-27 Dec-26 Nov-26", want: "Nov-26 Dec-26 Jan-27", doubt: true},
		{given: "Nov-26 Dec-26 Jan-27", want: "Nov-26 Dec-26 Jan-27"},
		{given: "Y2Q1 Y1Q2", want: "Y1Q2 Y2Q1"},
		{given: "2026-10-01 2026-02-01", want: "2026-02-01 2026-10-01"},
		{given: "01.03.2026 15.02.2026", want: "15.02.2026 01.03.2026"},
		{given: "3/1/2026 2/15/2026", want: "2/15/2026 3/1/2026"},
		{given: "01/02/2026 02/01/2026", want: "01/02/2026 02/01/2026", doubt: true},
		{given: "Apr Feb Jan Mar", want: "Jan Feb Mar Apr", arranged: true},
		{given: "Mar Feb Jan", want: "Jan Feb Mar", arranged: true},
		{given: "Oct Jan Apr", want: "Oct Jan Apr", arranged: true},
		{given: "Nov Dec Jan", want: "Nov Dec Jan"},
		{given: "Dec Feb Jan", want: "Dec Jan Feb", doubt: true},
		{given: "Dec Jan Jul", want: "Jan Jul Dec"},
		{given: "winter spring summer fall", want: "winter spring summer fall", doubt: true},
		{given: "now later", want: "now later", doubt: true},
		{given: "now later", want: "now later", arranged: true},
	} {
		ordered, sure := Order(strings.Fields(test.given), test.arranged)
		if got := strings.Join(ordered, " "); got != test.want || sure == test.doubt {
			t.Errorf("%+v: got %q, sure %v", test, got, sure)
		}
	}
}
