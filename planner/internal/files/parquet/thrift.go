package parquet

import (
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

// decodeThrift decodes the structure at the start of some data, and returns its length.
// It first walks the structure, since the decoder believes any length and follows any depth.
func decodeThrift[T any](data []byte, into *T) (length int, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
	}()
	const mostItems = 4_000_000
	protocol := &thrift.CompactProtocol{}
	w := &walker{Reader: protocol.NewReaderFromBytes(data), items: mostItems}
	if err := w.value(thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	length = w.BytesRead()
	return length, thrift.NewDecoder(protocol.NewReaderFromBytes(data[:length])).Decode(into)
}

type walker struct {
	thrift.Reader
	items int // that lists may still have
}

var errMetadata = errors.New("its metadata cannot be read")

func (w *walker) value(kind thrift.Type, depth int) (err error) {
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = w.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = w.ReadInt64()
	case thrift.DOUBLE:
		_, err = w.ReadFloat64()
	case thrift.BINARY:
		_, err = w.ReadBytes()
	case thrift.LIST:
		err = w.list(depth + 1)
	case thrift.STRUCT:
		err = w.structure(depth + 1)
	default:
		err = errMetadata
	}
	return err
}

func (w *walker) list(depth int) error {
	list, err := w.ReadList()
	if w.items -= int(list.Size); w.items < 0 || depth > deepest {
		return errMetadata
	}
	for k := int32(0); k < list.Size && err == nil; k++ {
		err = w.value(list.Type, depth)
	}
	return err
}

func (w *walker) structure(depth int) error {
	for depth <= deepest {
		field, err := w.ReadField()
		if err != nil || field.Type == thrift.STOP {
			return err
		}
		// A field's type is all that there is of a boolean.
		if field.Type != thrift.TRUE && field.Type != thrift.FALSE {
			if err := w.value(field.Type, depth); err != nil {
				return err
			}
		}
	}
	return errMetadata
}
