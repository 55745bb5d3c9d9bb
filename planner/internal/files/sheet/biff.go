package sheet

import (
	"encoding/binary"
	"unicode/utf16"
)

// cutRecord splits the first record from a stream of an old workbook.
func cutRecord(stream []byte) (kind int, data, rest []byte, ok bool) {
	if len(stream) < 4 {
		return 0, nil, nil, false
	}
	end := 4 + int(binary.LittleEndian.Uint16(stream[2:]))
	if end > len(stream) {
		return 0, nil, nil, false
	}
	return int(binary.LittleEndian.Uint16(stream)), stream[4:end], stream[end:], true
}

// biffRecord reads the fields of a record, and of any Continue records that follow it.
// Past their end it gives zeros, and sets short.
type biffRecord struct {
	data, following []byte
	short           bool
}

// more reports whether any bytes are left, and makes data begin with them.
func (r *biffRecord) more() bool {
	for len(r.data) == 0 {
		kind, data, rest, ok := cutRecord(r.following)
		if !ok || kind != biffContinue {
			return false
		}
		r.data, r.following = data, rest
	}
	return true
}

// bytes returns a field, which never spans two records.
func (r *biffRecord) bytes(n int) []byte {
	if !r.more() || len(r.data) < n {
		r.short, r.data, r.following = true, nil, nil
		return make([]byte, n)
	}
	field := r.data[:n]
	r.data = r.data[n:]
	return field
}

func (r *biffRecord) uint8() int  { return int(r.bytes(1)[0]) }
func (r *biffRecord) uint16() int { return int(binary.LittleEndian.Uint16(r.bytes(2))) }
func (r *biffRecord) uint32() int { return int(binary.LittleEndian.Uint32(r.bytes(4))) }

func (r *biffRecord) skip(n int) {
	for n > 0 && r.more() {
		n -= len(r.bytes(min(n, len(r.data))))
	}
	r.short = r.short || n > 0
}

// text reads a string of some length. Its characters have one byte or two, and each record
// that continues them says anew which.
func (r *biffRecord) text(length int) string {
	const wide, phonetic, rich = 1, 4, 8
	if length == 0 && !r.more() {
		return ""
	}
	flags, extra := r.uint8(), 0
	if flags&rich != 0 {
		extra += 4 * r.uint16()
	}
	if flags&phonetic != 0 {
		extra += r.uint32()
	}
	units := make([]uint16, 0, min(length, len(r.data)))
	for len(units) < length && !r.short {
		switch {
		case len(r.data) == 0:
			flags = r.uint8()
		case flags&wide != 0:
			units = append(units, uint16(r.uint16()))
		default:
			units = append(units, uint16(r.uint8()))
		}
	}
	r.skip(extra)
	return string(utf16.Decode(units))
}
