package parquet

import (
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// node is a field of the schema. Rows are put together from the levels of its leaves, as in Melnik et al.,
// "Dremel": a value's definition level says how many of the fields above it are present, and its
// repetition level says which of them begins a new item with it.
type node struct {
	element  *format.SchemaElement
	children []*node
	leaves   []*leaf
	// The numbers of fields, down to this one, that may be missing and that repeat.
	definition, repetition int
	layout                 layout
}

// layout is how a group is written in JSON.
type layout byte

const (
	asObject layout = iota
	asChild         // the groups that only wrap a list or a map, or an item of a list
	asEntry         // a key and its value
)

// leaf is a column of plain values.
type leaf struct {
	*node
	*pages
	size    int // of a value in bytes, or 0 if each has its own
	convert func([]byte) Value
}

var errSchema = errors.New("its schema cannot be read")

func (f *File) readSchema() error {
	if len(f.footer.Schema) == 0 {
		return errSchema
	}
	root := &node{element: &f.footer.Schema[0]}
	if _, err := f.readChildren(root, f.footer.Schema[1:], 0); err != nil {
		return err
	}
	f.fields = root.children
	for _, field := range f.fields {
		c := Column{Name: field.element.Name}
		switch t := field.element.LogicalType.Value.(type) {
		case *format.GeometryType:
			c.IsGeometry, c.CRS = true, t.CRS
		case *format.GeographyType:
			c.IsGeometry, c.CRS = true, t.CRS
		}
		f.Columns = append(f.Columns, c)
	}
	return nil
}

// readChildren takes a group's fields from the elements that follow it, and returns the rest.
func (f *File) readChildren(group *node, rest []format.SchemaElement, depth int) (_ []format.SchemaElement, err error) {
	first := len(f.leaves)
	for range group.element.NumChildren.V {
		if len(rest) == 0 || depth > deepest {
			return nil, errSchema
		}
		n := &node{element: &rest[0], definition: group.definition, repetition: group.repetition}
		if n.element.RepetitionType.V != format.Required {
			n.definition++
		}
		if n.repeats() {
			n.repetition++
		}
		if rest = rest[1:]; n.element.NumChildren.V > 0 {
			rest, err = f.readChildren(n, rest, depth+1)
		} else {
			err = f.addLeaf(n)
		}
		if err != nil {
			return nil, err
		}
		group.children = append(group.children, n)
	}
	if group.leaves = f.leaves[first:]; len(group.leaves) == 0 {
		return nil, errors.New("it has no columns")
	}
	group.chooseLayout()
	return rest, nil
}

func (f *File) addLeaf(n *node) error {
	if len(f.leaves) == mostLeaves {
		return tooLarge("the Parquet file has more than %d columns", mostLeaves)
	}
	l := &leaf{node: n, size: valueSize(n.element), convert: converter(n.element)}
	if l.size < 0 {
		return errSchema
	}
	n.leaves, f.leaves = []*leaf{l}, append(f.leaves, l)
	return nil
}

func (n *node) repeats() bool { return n.element.RepetitionType.V == format.Repeated }

// chooseLayout follows the format's rules for lists and maps, with those for older writers.
func (n *node) chooseLayout() {
	_, isList := n.element.LogicalType.Value.(*format.ListType)
	_, isMap := n.element.LogicalType.Value.(*format.MapType)
	if old, ok := n.element.ConvertedType.Get(); ok {
		isList, isMap = old == deprecated.List, old == deprecated.Map || old == deprecated.MapKeyValue
	}
	inner := n.children[0]
	if len(n.children) > 1 || !inner.repeats() || (!isList && !isMap) {
		return
	}
	n.layout = asChild
	switch name := inner.element.Name; {
	case isMap && len(inner.children) == 2:
		inner.layout = asEntry
	case len(inner.children) == 1 && name != "array" && name != n.element.Name+"_tuple":
		inner.layout = asChild
	}
}

func (f *File) readRow(row []Value) error {
	for _, l := range f.leaves {
		if l.err == nil && (l.ended || l.repeated != 0) {
			l.err = errors.New("its values do not fit the rows")
		}
	}
	f.json = f.json[:0]
	for k, field := range f.fields {
		if field.children == nil && !field.repeats() {
			row[k] = field.leaves[0].next()
			continue
		}
		start := len(f.json)
		if f.appendField(field); len(f.json) > longestRow {
			return tooLarge("a row is longer than %d MB", longestRow>>20)
		}
		if row[k] = (Value{Kind: JSON, Text: string(f.json[start:])}); row[k].Text == "null" {
			row[k] = Value{}
		}
	}
	for _, l := range f.leaves {
		if l.err != nil {
			return fmt.Errorf("column %s: %w", l.element.Name, l.err)
		}
	}
	return nil
}

// appendField writes a field, which may be missing or repeated, as JSON.
func (f *File) appendField(n *node) {
	first := n.leaves[0]
	present := first.defined >= n.definition
	if !present {
		for _, l := range n.leaves {
			l.next()
		}
	}
	if !n.repeats() {
		if present {
			f.appendItem(n)
		} else {
			f.json = append(f.json, "null"...)
		}
		return
	}
	brackets := "[]"
	if n.layout == asEntry {
		brackets = "{}"
	}
	f.json = append(f.json, brackets[0])
	for present && len(f.json) <= longestRow {
		f.appendItem(n)
		if present = first.repeated >= n.repetition; present {
			f.json = append(f.json, ',')
		}
	}
	f.json = append(f.json, brackets[1])
}

func (f *File) appendItem(n *node) {
	switch {
	case len(f.json) > longestRow:
	case n.children == nil:
		f.json = n.leaves[0].next().appendJSON(f.json)
	case n.layout == asChild:
		f.appendField(n.children[0])
	case n.layout == asEntry:
		start := len(f.json)
		if f.appendField(n.children[0]); len(f.json) > start && f.json[start] != '"' {
			f.json = appendString(f.json[:start], string(f.json[start:]))
		}
		f.json = append(f.json, ':')
		f.appendField(n.children[1])
	default:
		mark := byte('{')
		for _, child := range n.children {
			f.json, mark = append(appendString(append(f.json, mark), child.element.Name), ':'), ','
			f.appendField(child)
		}
		f.json = append(f.json, '}')
	}
}
