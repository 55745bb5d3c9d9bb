package schema

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const (
	// mostFaults is the number of faults reported at once.
	mostFaults = 20
	// One fault that repeats must leave room for others. These are the most of one cause
	// that are listed for a column, and for all columns of a source, as in a matrix.
	mostAlikeInColumn = 5
	mostAlikeInSource = 10
	longestValueShown = 60
)

// Faults gathers the first faults in some input, so that one attempt shows many.
type Faults struct {
	details []Detail
	kinds   []string // of each detail: its cause without the numbers in it
	omitted []int    // after each detail, the faults like it that are not listed
}

// Add records a fault, with an overlong value cut short. Once several like it are listed, it is only counted.
func (f *Faults) Add(d Detail) { f.addAdvised(d, "") }

// addAdvised is Add with advice, which is given only with the first fault of its kind in a column.
func (f *Faults) addAdvised(d Detail, advice string) {
	kind := strings.Map(dropDigit, d.Cause)
	inSource, inColumn, last := 0, 0, 0
	for at, listed := range f.details {
		if listed.Source != d.Source || f.kinds[at] != kind {
			continue
		}
		inSource++
		if listed.Column == d.Column {
			inColumn++
		}
		if listed.Column == d.Column || inColumn == 0 {
			last = at
		}
	}
	if inColumn >= mostAlikeInColumn || inSource >= mostAlikeInSource {
		f.omitted[last]++
		return
	}
	if f.Full() {
		return
	}
	if runes := []rune(d.Value); len(runes) > longestValueShown {
		d.Value = string(runes[:longestValueShown]) + "..."
	}
	if advice != "" && inColumn == 0 {
		d.Cause += "; " + advice
	}
	f.details, f.kinds, f.omitted = append(f.details, d), append(f.kinds, kind), append(f.omitted, 0)
}

func dropDigit(r rune) rune {
	if unicode.IsDigit(r) {
		return -1
	}
	return r
}

// Full reports whether further faults would be dropped.
func (f *Faults) Full() bool { return len(f.details) >= mostFaults }

// Err returns the faults as an Invalid Error, or nil if there are none.
func (f *Faults) Err() error {
	details, total := slices.Clone(f.details), len(f.details)
	for at, omitted := range f.omitted {
		if omitted > 0 {
			details[at].Cause += fmt.Sprintf(" (and %d more like it)", omitted)
			total += omitted
		}
	}
	message := fmt.Sprintf("%d problems in the input", total)
	switch len(details) {
	case 0:
		return nil
	case 1:
		message = details[0].String()
	case mostFaults:
		message = "the first " + message
	}
	return &Error{Code: Invalid, Message: message, Details: details}
}
