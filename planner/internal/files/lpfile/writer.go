package lpfile

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
)

// termsPerLine is for the readers that limit the length of a line.
const termsPerLine = 6

type term struct {
	coefficient float64
	variable    string
}

// writer writes rows as text. It reports any error when it is closed.
type writer struct {
	out   *bufio.Writer
	terms int

	// scales says that each whole row is divided by its usual coefficient, if that is far from 1.
	scales bool
	// seen is nil, or it marks the variables in columns, which are in order of their first use.
	seen    map[string]bool
	columns []string
}

func newWriter(w io.Writer) *writer { return &writer{out: bufio.NewWriterSize(w, 1<<16)} }

func (w *writer) printf(format string, args ...any) { _, _ = fmt.Fprintf(w.out, format, args...) }

// row begins a row.
func (w *writer) row(name string) {
	_, _ = w.out.WriteString("\n " + name + ":")
	w.terms = 0
}

// term adds a term. No variable may have two in one row.
func (w *writer) term(coefficient float64, variable string) {
	if w.terms++; w.terms%termsPerLine == 0 {
		_, _ = w.out.WriteString("\n ")
	}
	if w.seen != nil && !w.seen[variable] {
		w.seen[variable], w.columns = true, append(w.columns, variable)
	}
	sign := " + "
	if coefficient < 0 {
		sign = " - "
	}
	_, _ = w.out.WriteString(sign + strconv.FormatFloat(math.Abs(coefficient), 'g', -1, 64) + " " + variable)
}

// end ends a row.
func (w *writer) end(relation string, limit float64) {
	if w.terms == 0 {
		w.term(0, one)
	}
	w.printf(" %s %v", relation, limit)
}

// constrain writes a whole row.
func (w *writer) constrain(name, relation string, limit float64, terms ...term) {
	unit := w.unitOf(terms)
	w.row(name)
	for _, t := range terms {
		w.term(t.coefficient/unit, t.variable)
	}
	w.end(relation, limit/unit)
}

// unitOf returns what a sum of terms counts in.
func (w *writer) unitOf(terms []term) float64 {
	if !w.scales {
		return 1
	}
	var usual geometricMean
	for _, t := range terms {
		usual.add(t.coefficient)
	}
	return usual.unit()
}

// failed reports whether a write has failed, after which the long lists of rows are not worth making.
func (w *writer) failed() bool {
	_, err := w.out.Write(nil)
	return err != nil
}

func (w *writer) close() error {
	w.printf("End\n")
	return w.out.Flush()
}
