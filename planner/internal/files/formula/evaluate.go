package formula

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// evaluate returns the one value of an expression.
func (e *evaluation) evaluate(n *node) (v value, err error) {
	e.depth++
	defer func() { e.depth-- }()
	switch {
	case e.depth > deepest:
		err = errors.New("it ends too long a chain of formulas")
	case n.area != nil && n.area.size() > 1:
		err = errArray
	case n.area != nil:
		v, err = e.valueAt(n.area.at(0, 0))
	case n.function != "":
		v, err = e.call(n.function, n.arguments)
	case n.operator != "":
		var operands []value
		if operands, err = e.evaluateAll(n.arguments); err == nil {
			v = operate(n.operator, operands[0], operands[1])
		}
	default:
		v = n.constant
	}
	if len(v.text) > longestText {
		return value{}, fmt.Errorf("it works on text of more than %d bytes", longestText)
	}
	return v, err
}

func (e *evaluation) evaluateAll(nodes []*node) (values []value, err error) {
	values = make([]value, len(nodes))
	for k := 0; k < len(nodes) && err == nil; k++ {
		values[k], err = e.evaluate(nodes[k])
	}
	return values, err
}

// call computes the functions that choose, round or look up a value, and leaves the others to excelize.
func (e *evaluation) call(function string, arguments []*node) (value, error) {
	switch n := len(arguments); {
	case function == "IF" && (n == 2 || n == 3):
		return e.choose(arguments[0], append(arguments[1:], &node{constant: boolean(false)}))
	case (function == "IFERROR" || function == "IFNA") && n == 2:
		v, err := e.evaluate(arguments[0])
		if err == nil && (v == notAvailable || (v.kind == Error && function == "IFERROR")) {
			return e.evaluate(arguments[1])
		}
		return v, err
	case typeTests[function] != nil && n == 1:
		v, err := e.evaluate(arguments[0])
		return boolean(typeTests[function](v)), err
	case roundings[function].direction != nil && n == 2:
		values, err := e.evaluateAll(arguments)
		return roundings[function].apply(values[0].asNumber(), values[1].asNumber()), err
	case function == "NA" && n == 0:
		return notAvailable, nil
	case function == "VLOOKUP" && (n == 3 || n == 4) && arguments[1].area != nil:
		return e.lookUp(*arguments[1].area, slices.Concat(arguments[:1], arguments[2:]))
	case function == "MATCH" && (n == 2 || n == 3) && arguments[1].area != nil:
		return e.match(*arguments[1].area, slices.Concat(arguments[:1], arguments[2:]))
	case function == "INDEX" && (n == 2 || n == 3) && arguments[0].area != nil:
		return e.index(*arguments[0].area, arguments[1:])
	default:
		return e.delegate(function, arguments)
	}
}

var typeTests = map[string]func(value) bool{
	"ISBLANK":  func(v value) bool { return v.kind == Empty },
	"ISNUMBER": func(v value) bool { return v.kind == Number },
	"ISTEXT":   func(v value) bool { return v.kind == Text },
	"ISERROR":  func(v value) bool { return v.kind == Error },
	"ISNA":     func(v value) bool { return v == notAvailable },
}

// choose is IF. It evaluates only the branch that it takes.
func (e *evaluation) choose(condition *node, branches []*node) (value, error) {
	v, err := e.evaluate(condition)
	switch v = v.asNumber(); {
	case err != nil || v.kind == Error:
		return v, err
	case v.number != 0:
		return e.evaluate(branches[0])
	default:
		return e.evaluate(branches[1])
	}
}

// lookUp is VLOOKUP. Its other arguments are the key, the column, and whether the keys are sorted.
func (e *evaluation) lookUp(table area, arguments []*node) (value, error) {
	values, err := e.evaluateAll(arguments)
	if err != nil {
		return value{}, err
	}
	keys := table
	keys.right = keys.left
	row, err := e.find(values[0], keys, len(values) < 3 || values[2].number != 0)
	if err != nil || row.kind == Error {
		return row, err
	}
	return e.index(table, []*node{{constant: row}, {constant: values[1]}})
}

// match is MATCH. Its other arguments are the key, and whether the keys are sorted.
func (e *evaluation) match(keys area, arguments []*node) (value, error) {
	values, err := e.evaluateAll(arguments)
	switch {
	case err != nil:
		return value{}, err
	case len(values) == 2 && values[1].number < 0:
		return value{}, errors.New("it matches in descending order")
	case keys.width() > 1 && keys.height() > 1:
		return notAvailable, nil
	default:
		return e.find(values[0], keys, len(values) < 2 || values[1].number != 0)
	}
}

// find returns the position of a key in a row or column, from 1. Among sorted keys, it is the last that is no greater.
func (e *evaluation) find(key value, keys area, sorted bool) (value, error) {
	if key.kind == Error {
		return key, nil
	}
	if !sorted && strings.ContainsAny(key.text, "*?~") {
		return value{}, errors.New("it looks up text with wildcards")
	}
	found := notAvailable
	for k := range int32(keys.size()) {
		v, err := e.valueAt(keys.at(k/keys.width(), k%keys.width()))
		switch {
		case err != nil:
			return v, err
		case v.kind != key.kind || v.kind == Empty:
		case !sorted && v.number == key.number && strings.EqualFold(v.text, key.text):
			return number(float64(k + 1)), nil
		case sorted && compare(v, key) > 0:
			return found, nil
		case sorted:
			found = number(float64(k + 1))
		}
	}
	return found, e.checkTime()
}

// index is INDEX, for one cell. Its other arguments are the row and the column, from 1.
func (e *evaluation) index(table area, arguments []*node) (value, error) {
	values, err := e.evaluateAll(arguments)
	if len(values) == 1 && table.height() == 1 {
		values = []value{number(1), values[0]}
	} else if len(values) == 1 && table.width() == 1 {
		values = append(values, number(1))
	}
	if err != nil {
		return value{}, err
	}
	if len(values) == 1 {
		return value{}, errArray
	}
	switch row, column := values[0].asNumber(), values[1].asNumber(); {
	case row.kind == Error:
		return row, nil
	case column.kind == Error:
		return column, nil
	case row.number < 1 || column.number < 1:
		return value{}, errArray
	case row.number >= float64(table.height()+1) || column.number >= float64(table.width()+1):
		return outOfRange, nil
	default:
		return e.valueAt(table.at(int32(row.number)-1, int32(column.number)-1))
	}
}
