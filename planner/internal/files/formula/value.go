package formula

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// value is what an expression gives. A boolean is the number 0 or 1.
type value struct {
	kind   Kind
	number float64
	text   string
}

var (
	notAvailable = value{kind: Error, text: "#N/A"}
	wrongType    = value{kind: Error, text: "#VALUE!"}
	zeroDivisor  = value{kind: Error, text: "#DIV/0!"}
	badNumber    = value{kind: Error, text: "#NUM!"}
	outOfRange   = value{kind: Error, text: "#REF!"}
)

func number(x float64) value {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return badNumber
	}
	return value{kind: Number, number: x + 0} // a spreadsheet has no negative zero
}

func boolean(is bool) value {
	if is {
		return value{kind: Boolean, number: 1}
	}
	return value{kind: Boolean}
}

func valueOf(c Cell) value {
	switch c.Kind {
	case Boolean:
		return boolean(c.Text == "1")
	case Number:
		return value{kind: Text, text: c.Text}.asNumber()
	default:
		return value{kind: c.Kind, text: c.Text}
	}
}

func (v value) cell() Cell {
	if v.kind == Number || v.kind == Boolean {
		return Cell{Kind: v.kind, Text: number(v.number).String()}
	}
	return Cell{Kind: v.kind, Text: v.text}
}

// rounded returns a number to the 15 digits that a spreadsheet shows and compares.
func rounded(x float64) float64 {
	if x != math.Trunc(x) {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 14, 64), 64)
	}
	return x
}

func (v value) String() string {
	switch v.kind {
	case Number:
		return strconv.FormatFloat(rounded(v.number), 'f', -1, 64)
	case Boolean:
		return strings.ToUpper(strconv.FormatBool(v.number != 0))
	default:
		return v.text
	}
}

// asNumber returns the value as arithmetic takes it, or an error value.
func (v value) asNumber() value {
	switch v.kind {
	case Error:
		return v
	case Text:
		x, err := strconv.ParseFloat(strings.TrimSpace(v.text), 64)
		if err != nil {
			return wrongType
		}
		return number(x)
	default:
		return number(v.number)
	}
}

// compare orders two values that are not errors. An empty cell equals 0, "" and FALSE.
func compare(a, b value) int {
	if a.kind != b.kind && a.kind != Empty && b.kind != Empty {
		return cmp.Compare(a.kind, b.kind)
	}
	if a.kind == Text || b.kind == Text {
		return strings.Compare(strings.ToLower(a.text), strings.ToLower(b.text))
	}
	return cmp.Compare(rounded(a.number), rounded(b.number))
}

// operate applies an infix operator.
func operate(operator string, a, b value) value {
	switch {
	case a.kind == Error:
		return a
	case b.kind == Error:
		return b
	case operator == "&":
		return value{kind: Text, text: a.String() + b.String()}
	case precedence[operator] == comparison:
		// Each operator is spelled with the outcomes for which it holds.
		return boolean(strings.IndexByte(operator, "<=>"[compare(a, b)+1]) >= 0)
	}
	if a, b = a.asNumber(), b.asNumber(); a.kind == Error || b.kind == Error {
		return wrongType
	}
	switch operator {
	case "+":
		return number(a.number + b.number)
	case "-":
		return number(a.number - b.number)
	case "*":
		return number(a.number * b.number)
	case "^":
		return number(math.Pow(a.number, b.number))
	}
	if b.number == 0 {
		return zeroDivisor
	}
	return number(a.number / b.number)
}
