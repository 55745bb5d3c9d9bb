// Package formats reads the file formats of the public facility-location benchmarks.
package formats

import (
	"bufio"
	"context"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"siteplan/schema"
)

// Sink takes an instance's settings and rows.
type Sink interface {
	Set(column string, value any)
	// Given reports whether the user gives a column one value for all rows.
	Given(table, column string) bool
	// Table returns the function that adds a row with the given columns.
	Table(ctx context.Context, name string, columns ...string) (func(line int, values ...any) error, error)
}

var readers = map[string]func(*file){
	"orlib-uncap":   func(f *file) { f.orlib(false) },
	"orlib-cap":     func(f *file) { f.orlib(true) },
	"orlib-pmed":    (*file).pmed,
	"ufllib":        (*file).ufllib,
	"tsplib":        (*file).tsplib,
	"orlib-pmedcap": (*file).pmedcap,
	"avella-boccia": (*file).avellaBoccia,
	"holmberg":      (*file).holmberg,
	"tsuflp":        (*file).tsuflp,
	"tscflp":        (*file).tscflp,
	"multiproduct":  (*file).multiproduct,
}

// Names lists the formats.
func Names() []string { return slices.Sorted(maps.Keys(readers)) }

// file is one file being read into a sink.
type file struct {
	tokens
	sink  Sink
	table func(name string, columns ...string) func(values ...any)
}

// Read reads a file in the named format.
func Read(ctx context.Context, format, name string, r io.Reader, sink Sink) error {
	read, ok := readers[format]
	if !ok {
		return schema.Errorf(schema.Invalid,
			"there is no format %q; the formats are %s", format, strings.Join(Names(), ", "))
	}
	in := bufio.NewReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	f := &file{tokens: tokens{name: name, in: in, line: 1}, sink: sink}
	f.table = func(name string, columns ...string) func(...any) {
		var add func(int, ...any) error
		if f.err == nil {
			add, f.err = sink.Table(ctx, name, columns...)
		}
		return func(values ...any) {
			if f.err == nil {
				f.err = add(f.line, values...)
			}
		}
	}
	read(f)
	f.end()
	return f.err
}

// upTo yields 0 to n-1 and the ids "1" to "n", and stops at a fault.
func (f *file) upTo(n int) func(yield func(int, string) bool) {
	return func(yield func(int, string) bool) {
		for k := 0; k < n && f.err == nil && yield(k, id(k)); k++ { //nolint:revive // the condition does the work
		}
	}
}

func id(k int) string { return strconv.Itoa(k + 1) }

// orlib reads Beasley's warehouse format, in which a cost is for all of a demand.
func (f *file) orlib(capacitated bool) {
	m, n := f.dimensions()
	site := f.table("facilities", "id", "capacity", "fixed_cost")
	demand := f.table("demands", "id", "quantity")
	lane := f.table("lanes", "facility", "demand", "unit_cost")
	for _, i := range f.upTo(m) {
		var capacity any
		switch word := f.next(); {
		case word != "capacity":
			if x := f.parse(word, "a capacity"); capacitated {
				capacity = x
			}
		case capacitated && !f.sink.Given("facilities", "capacity"):
			f.fail(word, "stands for a number that you choose: add --set capacity=NUMBER")
		}
		site(i, capacity, f.number("a fixed cost"))
	}
	for _, j := range f.upTo(n) {
		quantity := f.number("a demand")
		if quantity == 0 && !capacitated {
			quantity = 1 // its costs still count
		}
		demand(j, quantity)
		for _, i := range f.upTo(m) {
			lane(i, j, perUnit(f.number("a cost"), quantity))
		}
	}
}

func perUnit(cost, quantity float64) float64 {
	if quantity == 0 {
		return 0
	}
	return cost / quantity
}

// ufllib reads UflLib's simple format, or the OR-Library one that its M set uses.
func (f *file) ufllib() {
	if start, _ := f.in.Peek(64); !strings.HasPrefix(strings.TrimSpace(string(start)), "FILE") {
		f.orlib(false)
		return
	}
	f.next()
	f.restOfLine()
	m, n := f.dimensions()
	f.count("the third number", 0, 0)
	site := f.table("facilities", "id", "fixed_cost")
	demand := f.table("demands", "id")
	lane := f.table("lanes", "facility", "demand", "unit_cost")
	for _, i := range f.upTo(m) {
		f.count("a site's number", 0, m)
		site(i, f.number("a fixed cost"))
		for _, j := range f.upTo(n) {
			lane(i, j, f.number("a cost"))
		}
	}
	for _, j := range f.upTo(n) {
		demand(j)
	}
}
