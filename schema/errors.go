package schema

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mattn/go-sqlite3"
)

// Code classifies an Error. The API maps each to a status, and the command line
// to an exit code.
type Code string

// The error codes.
const (
	Invalid     Code = "invalid"     // bad input
	NotFound    Code = "not_found"   // no such instance, row, plan or run
	Conflict    Code = "conflict"    // the state does not allow it
	BadSQL      Code = "bad_sql"     // a statement that fails, or is not a single read
	TooLarge    Code = "too_large"   // input or result past a limit
	Timeout     Code = "timeout"     // a query ran out of time
	Unavailable Code = "unavailable" // locked, full or read-only; worth trying again
)

// Error is a failure that the user can act on.
type Error struct {
	Code    Code     `json:"code"`
	Message string   `json:"message"`
	Details []Detail `json:"details"`
}

// Detail is one fault in the input, and where it is.
type Detail struct {
	Source string `json:"source,omitempty"` // a file or table
	Row    int    `json:"row,omitempty"`    // counted from 1, as the user sees it
	ID     string `json:"id,omitempty"`
	Column string `json:"column,omitempty"`
	Value  string `json:"value,omitempty"`
	Cause  string `json:"cause"`
}

// Errorf returns an Error with no details.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...), Details: []Detail{}}
}

// CodeOf returns the code of the Error in err's chain, or "" if there is none.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return ""
}

func (e *Error) Error() string {
	if len(e.Details) < 2 {
		return e.Message
	}
	lines := []string{e.Message + ":"}
	for _, d := range e.Details {
		lines = append(lines, d.String())
	}
	return strings.Join(lines, "\n  ")
}

func (d Detail) String() string {
	var place []string
	if d.Source != "" {
		place = append(place, d.Source)
	}
	if d.Row > 0 {
		place = append(place, fmt.Sprintf("row %d", d.Row))
	}
	if d.ID != "" {
		place = append(place, fmt.Sprintf("id %q", d.ID))
	}
	if d.Column != "" {
		place = append(place, "column "+d.Column)
	}
	cause := d.Cause
	if d.Value != "" {
		cause = fmt.Sprintf("%q %s", d.Value, cause)
	}
	if len(place) == 0 {
		return cause
	}
	return strings.Join(place, ", ") + ": " + cause
}

// explain turns the SQLite failures that an operator can fix into an Error.
func explain(err error) error {
	failure, ok := errors.AsType[sqlite3.Error](err)
	if !ok {
		return err
	}
	if failure.ExtendedCode == sqlite3.ErrConstraintTrigger && strings.HasPrefix(failure.Error(), adoptionFault) {
		return Errorf(Invalid, "%v", failure)
	}
	switch failure.Code {
	case sqlite3.ErrBusy, sqlite3.ErrLocked:
		return Errorf(Unavailable, "the database is locked by another writer; try again")
	case sqlite3.ErrFull:
		return Errorf(Unavailable, "the disk is full; nothing was written")
	case sqlite3.ErrReadonly:
		return Errorf(Unavailable, "the database or its folder is read-only; nothing was written")
	case sqlite3.ErrIoErr, sqlite3.ErrCantOpen:
		return Errorf(Unavailable, "the database could not be read or written: %v", failure)
	case sqlite3.ErrTooBig:
		return Errorf(TooLarge, "a value is too long for the database")
	default:
		return err
	}
}

func noInstance(name string) error { return Errorf(NotFound, "there is no instance named %q", name) }
