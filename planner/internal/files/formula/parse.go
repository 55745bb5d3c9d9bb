package formula

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/efp"
	"github.com/xuri/excelize/v2"
)

// node is an expression: a range, an operator or function with its arguments, or else a constant.
type node struct {
	area      *area
	operator  string
	function  string
	arguments []*node
	constant  value
}

// area is a range of cells on one sheet.
type area struct{ sheet, top, left, bottom, right int32 }

func (a area) height() int32 { return a.bottom - a.top + 1 }
func (a area) width() int32  { return a.right - a.left + 1 }
func (a area) size() int64   { return int64(a.height()) * int64(a.width()) }

// at returns the place at some offsets from the range's first cell.
func (a area) at(row, column int32) Place {
	return Place{Sheet: a.sheet, Row: a.top + row, Column: a.left + column}
}

// The precedence of the infix operators. All of them group to the left.
const (
	comparison = iota + 1
	joining
	addition
	multiplication
	power
)

var precedence = map[string]int{
	"=": comparison, "<>": comparison, "<": comparison, "<=": comparison, ">": comparison, ">=": comparison,
	"&": joining, "+": addition, "-": addition, "*": multiplication, "/": multiplication, "^": power,
}

type parser struct {
	*Book
	tokens        []efp.Token
	place, origin Place
}

func (b *Book) parse(place Place, cell Cell) (root *node, err error) {
	const longestFormula = 8192 // a spreadsheet's own limit
	defer func() {
		if recover() != nil { // the tokenizer trusts its brackets to match
			root, err = nil, errSyntax
		}
	}()
	if len(cell.Text) > longestFormula {
		return nil, errSyntax
	}
	tokenizer := efp.ExcelParser()
	p := &parser{Book: b, tokens: tokenizer.Parse("=" + cell.Text), place: place, origin: cell.Origin}
	p.take(func(t efp.Token) bool { return t.TValue == "=" && t.TType == efp.TokenTypeOperatorInfix })
	if root, err = p.expression(comparison); err == nil && len(p.tokens) > 0 {
		err = errSyntax
	}
	return root, err
}

// take consumes the next token if it is wanted.
func (p *parser) take(wanted func(efp.Token) bool) (efp.Token, bool) {
	if len(p.tokens) == 0 || !wanted(p.tokens[0]) {
		return efp.Token{}, false
	}
	t := p.tokens[0]
	p.tokens = p.tokens[1:]
	return t, true
}

func isStop(t efp.Token) bool    { return t.TSubType == efp.TokenSubTypeStop }
func isComma(t efp.Token) bool   { return t.TType == efp.TokenTypeArgument }
func isPercent(t efp.Token) bool { return t.TType == efp.TokenTypeOperatorPostfix }

// expression reads operands that are joined by operators of at least some precedence.
func (p *parser) expression(least int) (*node, error) {
	left, err := p.operand()
	for err == nil {
		if _, ok := p.take(isPercent); ok {
			left = &node{operator: "/", arguments: []*node{left, {constant: number(100)}}}
			continue
		}
		t, ok := p.take(func(t efp.Token) bool {
			return t.TType == efp.TokenTypeOperatorInfix && precedence[t.TValue] >= least
		})
		if !ok {
			break
		}
		var right *node
		right, err = p.expression(precedence[t.TValue] + 1)
		left = &node{operator: t.TValue, arguments: []*node{left, right}}
	}
	return left, err
}

func (p *parser) operand() (*node, error) {
	t, _ := p.take(func(t efp.Token) bool { return !isStop(t) })
	switch {
	case t.TType == efp.TokenTypeOperatorPrefix, t.TType == efp.TokenTypeOperatorInfix && t.TValue == "-":
		// In a spreadsheet, -2^2 is 4.
		inner, err := p.operand()
		return &node{operator: "-", arguments: []*node{{constant: number(0)}, inner}}, err
	case t.TType == efp.TokenTypeOperatorInfix && t.TValue == "+":
		return p.operand()
	case t.TType == efp.TokenTypeSubexpression:
		inner, err := p.expression(comparison)
		if _, closed := p.take(isStop); err == nil && !closed {
			err = errSyntax
		}
		return inner, err
	case t.TType == efp.TokenTypeFunction:
		return p.call(strings.TrimPrefix(strings.ToUpper(t.TValue), "_XLFN."))
	case t.TType != efp.TokenTypeOperand:
		return nil, errSyntax
	case t.TSubType == efp.TokenSubTypeText:
		return &node{constant: value{kind: Text, text: t.TValue}}, nil
	case t.TSubType == efp.TokenSubTypeError:
		return &node{constant: value{kind: Error, text: t.TValue}}, nil
	case strings.EqualFold(t.TValue, "TRUE"), strings.EqualFold(t.TValue, "FALSE"):
		return &node{constant: boolean(strings.EqualFold(t.TValue, "TRUE"))}, nil
	case t.TSubType == efp.TokenSubTypeNumber:
		return &node{constant: valueOf(Cell{Kind: Number, Text: t.TValue})}, nil
	default:
		return p.named(t.TValue)
	}
}

func (p *parser) call(function string) (*node, error) {
	n := &node{function: function}
	for more := len(p.tokens) > 0 && !isStop(p.tokens[0]); more; _, more = p.take(isComma) {
		argument := &node{} // one that is left out
		if len(p.tokens) > 0 && !isComma(p.tokens[0]) && !isStop(p.tokens[0]) {
			var err error
			if argument, err = p.expression(comparison); err != nil {
				return nil, err
			}
		}
		n.arguments = append(n.arguments, argument)
	}
	if _, closed := p.take(isStop); !closed {
		return nil, errSyntax
	}
	return n, nil
}

// named reads a reference, or a defined name that stands for a number or a fixed reference.
func (p *parser) named(text string) (*node, error) {
	for _, sheet := range []int32{p.place.Sheet, -1} {
		defined, ok := p.Names[Name{Text: strings.ToUpper(text), Sheet: sheet}]
		if x, err := strconv.ParseFloat(defined, 64); err == nil {
			return &node{constant: number(x)}, nil
		}
		if ok && fixedReference.MatchString(defined) {
			text = strings.ReplaceAll(strings.Replace(strings.TrimPrefix(defined, "'"), "'!", "!", 1), "''", "'")
			break
		}
	}
	a, ok := p.reference(text)
	if !ok {
		return nil, fmt.Errorf("%s is not a range of this workbook", text)
	}
	extent, err := p.load(a.sheet)
	// A range may take in whole columns. It keeps one empty row, so that it remains a range.
	a.bottom = min(a.bottom, max(a.top, extent.Row)+1)
	a.right = min(a.right, max(a.left, extent.Column)+1)
	return &node{area: &a}, err
}

var (
	fixedReference = regexp.MustCompile(`!(:?\$[A-Z]+|:?\$\d+)+$`)
	cornerPattern  = regexp.MustCompile(`^(\$?[A-Za-z]{1,3})?(\$?\d{1,7})?$`)
)

// reference reads a cell, a range, or whole rows or columns, which may follow a sheet's name.
func (p *parser) reference(text string) (area, bool) {
	sheet := p.place.Sheet
	if at := strings.LastIndexByte(text, '!'); at >= 0 {
		sheet = int32(slices.IndexFunc(p.Sheets, func(name string) bool { return strings.EqualFold(name, text[:at]) }))
		text = text[at+1:]
	}
	first, last, isRange := strings.Cut(text, ":")
	if !isRange {
		last = first
	}
	from, to := cornerPattern.FindStringSubmatch(first), cornerPattern.FindStringSubmatch(last)
	if sheet < 0 || from == nil || to == nil || first == "" || (!isRange && (from[1] == "" || from[2] == "")) {
		return area{}, false
	}
	down, across := p.place.Row-p.origin.Row, p.place.Column-p.origin.Column
	top, bottom := shifted(from[2], down, 1), shifted(to[2], down, excelize.TotalRows)
	left, right := shifted(from[1], across, 1), shifted(to[1], across, excelize.MaxColumns)
	a := area{sheet: sheet}
	a.top, a.bottom, a.left, a.right = min(top, bottom), max(top, bottom), min(left, right), max(left, right)
	return a, a.top > 0 && a.left > 0 && a.bottom <= excelize.TotalRows && a.right <= excelize.MaxColumns
}

// shifted returns the number of a row or column, which moves unless a dollar sign fixes it.
func shifted(text string, by, missing int32) int32 {
	text, fixed := strings.CutPrefix(text, "$")
	if text == "" {
		return missing
	}
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil {
		column, _ := excelize.ColumnNameToNumber(text) // one beyond the last is no column
		n = int64(column)
	}
	if fixed || n <= 0 {
		return int32(n)
	}
	return int32(n) + by
}
