package osmfile

import (
	"errors"
	"iter"

	"google.golang.org/protobuf/encoding/protowire"
)

// mostNumbers is the longest list in a block. Writers put 8,000 elements in one.
const mostNumbers = 8 << 20

var errDamaged = errors.New("it is damaged")

// field is one field of a protocol buffer. It has either a number or bytes.
type field struct {
	id     protowire.Number
	number uint64
	bytes  []byte
	packed bool // it has bytes
}

// decoder reads protocol buffers. It keeps its first error, and after that yields nothing.
type decoder struct{ err error }

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

// fields yields the fields of a message.
func (d *decoder) fields(message []byte) iter.Seq[field] {
	return func(yield func(field) bool) {
		for len(message) > 0 && d.err == nil {
			f, n := firstField(message)
			if n < 0 {
				d.fail(errDamaged)
				return
			}
			if message = message[n:]; !yield(f) {
				return
			}
		}
	}
}

// firstField returns the first field of a message, and its length, which is negative if it is damaged.
func firstField(message []byte) (f field, length int) {
	id, kind, head := protowire.ConsumeTag(message)
	if f.id = id; head < 0 {
		return f, head
	}
	switch kind {
	case protowire.VarintType:
		f.number, length = protowire.ConsumeVarint(message[head:])
	case protowire.BytesType:
		f.bytes, length = protowire.ConsumeBytes(message[head:])
		f.packed = true
	default:
		length = protowire.ConsumeFieldValue(id, kind, message[head:])
	}
	if length < 0 {
		return f, length
	}
	return f, head + length
}

// list is a repeated field of whole numbers.
type list []int64

// add appends the numbers of a field, which is packed or has just one.
func (d *decoder) add(l *list, f field) {
	if !f.packed {
		*l = append(*l, int64(f.number))
	}
	for rest := f.bytes; len(rest) > 0 && len(*l) <= mostNumbers; {
		number, n := protowire.ConsumeVarint(rest)
		if n < 0 {
			d.fail(errDamaged)
			return
		}
		*l, rest = append(*l, int64(number)), rest[n:]
	}
	if len(*l) > mostNumbers {
		d.fail(errors.New("it has a list of more than 8 million numbers"))
	}
}

// accumulate turns signed differences into the numbers that they lead to.
func (l list) accumulate() {
	var sum int64
	for k, difference := range l {
		sum += protowire.DecodeZigZag(uint64(difference))
		l[k] = sum
	}
}
