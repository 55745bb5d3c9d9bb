// Package parquet reads the rows of an Apache Parquet file, a page of each column at a time.
//
// The metadata is decoded by parquet-go. The pages are decoded here, one value at a time, because
// that library allocates whatever a damaged page asks for, and a process cannot recover from that.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/format"

	"siteplan/schema"
)

// Magic is at both ends of a file.
const Magic = "PAR1"

// The limits on a file.
const (
	mostFooter = 32 << 20
	mostLeaves = 2000 // columns, counting those within others
	deepest    = 32
	mostPage   = 256 << 20 // unpacked
	mostHeld   = 1 << 30   // in the current pages and dictionaries of all columns
	longestRow = 16 << 20  // of nested values as JSON
)

// File is an open Parquet file.
type File struct {
	Columns []Column

	r        io.ReaderAt
	size     int64
	footer   footer
	fields   []*node
	leaves   []*leaf
	held     int
	unpacker unpacker
	json     []byte
}

// Column is a column at the top of the schema.
type Column struct {
	Name string
	// IsGeometry is set if its type says that it holds WKB. CRS is then "" for degrees.
	IsGeometry bool
	CRS        string
}

// footer is the part of format.FileMetaData that is needed. The statistics would take far more memory.
type footer struct {
	Schema    []format.SchemaElement `thrift:"2"`
	Rows      int64                  `thrift:"3"`
	RowGroups []struct {
		Columns []struct {
			Chunk chunk `thrift:"3"`
		} `thrift:"1"`
		Rows int64 `thrift:"3"`
	} `thrift:"4"`
	Metadata []struct {
		Key   string `thrift:"1"`
		Value string `thrift:"2"`
	} `thrift:"5"`
}

// chunk is one column of a row group.
type chunk struct {
	Codec        format.CompressionCodec `thrift:"4"`
	Values       int64                   `thrift:"5"`
	DataAt       int64                   `thrift:"9"`
	DictionaryAt int64                   `thrift:"11"`
}

func tooLarge(format string, args ...any) error {
	return schema.Errorf(schema.TooLarge, format, args...)
}

// Open reads a file's footer. An error without a code means that the file is damaged.
func Open(r io.ReaderAt, size int64) (*File, error) {
	f := &File{r: r, size: size}
	const tail = 4 + len(Magic)
	end, err := f.bytesAt(size-int64(tail), tail)
	if err != nil {
		return nil, err
	} else if string(end[4:]) != Magic {
		return nil, io.ErrUnexpectedEOF
	}
	length := int(binary.LittleEndian.Uint32(end))
	if length > mostFooter && int64(length) < size {
		return nil, tooLarge("the Parquet file's footer is larger than %d MB; write larger row groups", mostFooter>>20)
	}
	data, err := f.bytesAt(size-int64(tail+length), length)
	if err == nil {
		_, err = decodeThrift(data, &f.footer)
	}
	if err == nil {
		err = f.readSchema()
	}
	return f, err
}

func (f *File) bytesAt(offset int64, length int) ([]byte, error) {
	if offset < 0 || length < 0 || offset > f.size-int64(length) {
		return nil, errors.New("it points outside itself")
	}
	data := make([]byte, length)
	_, err := io.ReadFull(io.NewSectionReader(f.r, offset, int64(length)), data)
	return data, err
}

// Metadata returns what the file's writer has stored under a key, or "".
func (f *File) Metadata(key string) string {
	for _, entry := range f.footer.Metadata {
		if entry.Key == key {
			return entry.Value
		}
	}
	return ""
}

// Rows passes on each row, with a value for each of Columns. They are valid until the next.
func (f *File) Rows(visit func([]Value) error) error {
	defer f.unpacker.close()
	row, total := make([]Value, len(f.fields)), int64(0)
	for _, group := range f.footer.RowGroups {
		if len(group.Columns) != len(f.leaves) || group.Rows < 0 {
			return errors.New("a row group does not fit the schema")
		} else if group.Rows == 0 {
			continue
		}
		f.held = 0
		for k, l := range f.leaves {
			l.begin(f, group.Columns[k].Chunk)
		}
		for range group.Rows {
			total++
			if err := f.readRow(row); err != nil {
				return fmt.Errorf("row %d: %w", total, err)
			}
			if err := visit(row); err != nil {
				return err
			}
		}
		for _, l := range f.leaves {
			if !l.ended {
				return fmt.Errorf("column %s has more values than there are rows", l.element.Name)
			}
		}
	}
	// Some early writers left the total at 0.
	if total != f.footer.Rows && f.footer.Rows != 0 {
		return fmt.Errorf("it has %d rows, and says that it has %d", total, f.footer.Rows)
	}
	return nil
}
