package sheet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"siteplan/schema"
)

// The limits on input of any format.
const (
	MostBytes     = 4 << 30 // of a file, and of all that it unpacks to
	mostStored    = 8 << 30 // of cells, since some formats can repeat a long one at no cost
	mostTables    = 100
	mostRows      = 100_000_000
	mostColumns   = 100_000
	mostKeys      = 2000 // in a format that names its columns
	longestRecord = 16 << 20
)

func invalid(format string, args ...any) error { return schema.Errorf(schema.Invalid, format, args...) }

func tooLarge(format string, args ...any) error {
	return schema.Errorf(schema.TooLarge, format, args...)
}

// damaged blames a parser's error on the input, unless it is already explained or is this machine's.
func damaged(what string, err error) error {
	_, fromDisk := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil || fromDisk || schema.CodeOf(err) != "":
		return err
	case errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return invalid("%s is cut short", what)
	default:
		return invalid("%s is damaged: %v", what, err)
	}
}

// within says in which part of a file an error is.
func within(part string, err error) error {
	if known, ok := errors.AsType[*schema.Error](err); ok {
		return schema.Errorf(known.Code, "%s: %s", part, known.Message)
	} else if err != nil {
		return fmt.Errorf("%s: %w", part, err)
	}
	return nil
}

// capped fails, rather than ends, after a number of bytes.
type capped struct {
	r    io.Reader
	left int64
	what string
}

func (c *capped) Read(p []byte) (int, error) {
	if c.left < 0 {
		return 0, tooLarge("%s", c.what)
	}
	n, err := c.r.Read(p[:min(int64(len(p)), c.left+1)])
	c.left -= int64(n)
	return n, err
}

// watched passes the result of each read through a check. It repeats its first error for ever,
// since a look ahead would otherwise swallow it, and the file would seem to end there.
type watched struct {
	r     io.Reader
	check func(n int, err error) error
	err   error
}

func (w *watched) Read(p []byte) (n int, err error) {
	if w.err == nil {
		n, err = w.r.Read(p)
		w.err = w.check(n, err)
	}
	return n, w.err
}
