package parquet

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/format"
)

// cursor reads a page's bytes. Past their end it gives nothing or zeros, and sets fault.
type cursor struct {
	data  []byte
	fault *bool
}

func (c *cursor) take(n int) []byte {
	if n < 0 || n > len(c.data) {
		*c.fault, c.data = true, nil
		return nil
	}
	taken := c.data[:n]
	c.data = c.data[n:]
	return taken
}

func (c *cursor) part(n int) *cursor { return &cursor{data: c.take(n), fault: c.fault} }

// length reads the four bytes that come before a string, or before some runs.
func (c *cursor) length() int { return int(littleEndian(c.take(4))) }

func (c *cursor) uvarint() uint64 {
	x, n := binary.Uvarint(c.data)
	if n <= 0 {
		n = -1
	}
	c.take(n)
	return x
}

// zigzag reads a number that may be negative.
func (c *cursor) zigzag() uint64 {
	x := c.uvarint()
	return x>>1 ^ -(x & 1)
}

// littleEndian reads a number of up to eight bytes.
func littleEndian(data []byte) uint64 {
	var padded [8]byte
	copy(padded[:], data)
	return binary.LittleEndian.Uint64(padded[:])
}

// unpack returns the k-th of some numbers that are packed in a number of bits each.
func (c *cursor) unpack(packed []byte, k, width int) uint64 {
	at, shift := k*width/8, k*width%8
	if (k+1)*width > 8*len(packed) || width > 64 {
		*c.fault = true
		return 0
	}
	x := littleEndian(packed[at:]) >> shift
	if shift+width > 64 {
		x |= uint64(packed[at+8]) << (64 - shift)
	}
	return x & (1<<width - 1)
}

// longestRun is more values than a page can have, and keeps the sizes of runs from overflowing.
const longestRun = 1 << 31

// hybrid reads small numbers in runs, each of which repeats one number or packs several.
type hybrid struct {
	*cursor
	width    int
	left     int // in the current run
	repeated uint64
	packed   []byte // nil in a run that repeats
	position int
}

func (h *hybrid) next() uint64 {
	for h.left == 0 {
		header := h.uvarint()
		if *h.fault {
			return 0
		}
		h.left, h.packed, h.position = int(min(header>>1, longestRun)), nil, 0
		if header&1 == 0 || h.width == 0 {
			h.repeated = littleEndian(h.take((h.width + 7) / 8))
		} else {
			h.packed = h.take(min(h.left*h.width, len(h.data))) // the last run may lack its padding
		}
		if header&1 != 0 {
			h.left *= 8
		}
	}
	if h.left--; h.packed == nil {
		return h.repeated
	}
	h.position++
	return h.unpack(h.packed, h.position-1, h.width)
}

// deltas reads numbers that are stored as differences, in blocks of miniblocks.
type deltas struct {
	*cursor
	miniblocks, size int // in a block, and of a miniblock
	left             int // differences
	value            uint64
	started          bool
	// The current block's least difference, and the widths of its miniblocks that are still to come.
	least  uint64
	widths []byte
	// The current miniblock.
	packed          []byte
	width, position int
}

func newDeltas(c *cursor) *deltas {
	block, miniblocks, count := min(c.uvarint(), longestRun), min(c.uvarint(), longestRun), min(c.uvarint(), longestRun)
	d := &deltas{cursor: c, miniblocks: int(miniblocks), size: int(block / max(1, miniblocks)), left: int(count) - 1}
	d.value, d.position = c.zigzag(), d.size
	*c.fault = *c.fault || d.size == 0 || d.miniblocks == 0
	return d
}

func (d *deltas) nextMiniblock() {
	if len(d.widths) == 0 {
		d.least, d.widths = d.zigzag(), d.take(d.miniblocks)
	}
	if len(d.widths) > 0 {
		d.width, d.widths, d.position = int(d.widths[0]), d.widths[1:], 0
		d.packed = d.take(min(d.size*d.width/8, len(d.data)))
	}
}

func (d *deltas) next() uint64 {
	if !d.started {
		d.started = true
		return d.value
	}
	if d.position == d.size {
		d.nextMiniblock()
	}
	d.value += d.least + d.unpack(d.packed, d.position, d.width)
	d.position, d.left = d.position+1, d.left-1
	*d.fault = *d.fault || d.left < 0
	return d.value
}

// cutDeltas returns a reader of the numbers at a cursor, and moves the cursor past them.
func cutDeltas(c *cursor) *deltas {
	numbers := newDeltas(&cursor{data: c.data, fault: c.fault})
	for d := newDeltas(c); d.left > 0 && !*c.fault; d.left -= d.size {
		d.nextMiniblock()
	}
	return numbers
}

// dictionary is a column's distinct values.
type dictionary struct {
	data []byte
	size int
	ends []uint32 // of each value, if they differ in size
}

func newDictionary(page *cursor, size, count int) dictionary {
	d := dictionary{data: page.data, size: size}
	for ; size == 0 && count > 0 && !*page.fault; count-- {
		page.take(page.length())
		d.ends = append(d.ends, uint32(len(d.data)-len(page.data)))
	}
	return d
}

func (d *dictionary) value(k uint64) (data []byte, ok bool) {
	switch {
	case d.size > 0 && k < uint64(len(d.data)/d.size):
		return d.data[int(k)*d.size:][:d.size], true
	case k >= uint64(len(d.ends)):
		return nil, false
	case k == 0:
		return d.data[4:d.ends[0]], true
	default:
		return d.data[d.ends[k-1]+4 : d.ends[k]], true
	}
}

// decoder returns a page's next value in its plain form, with a byte for a boolean. It is valid until the next.
type decoder func() []byte

// newDecoder returns nil if the encoding is not one for the leaf's type.
func (l *leaf) newDecoder(encoding format.Encoding, page *cursor) decoder {
	var buffer []byte
	number := func(x uint64) []byte {
		buffer = binary.LittleEndian.AppendUint64(buffer[:0], x)
		return buffer[:l.size]
	}
	physical, k := l.element.Type.V, -1
	switch {
	case encoding == format.Plain && physical == format.Boolean:
		return func() []byte { k++; return number(page.unpack(page.data, k, 1)) }
	case encoding == format.Plain && l.size == 0:
		return func() []byte { return page.take(page.length()) }
	case encoding == format.Plain:
		return func() []byte { return page.take(l.size) }
	case encoding == format.RLE && physical == format.Boolean:
		runs := countedLevels(page, 1)
		return func() []byte { return number(runs.next()) }
	case encoding == format.RLEDictionary, encoding == format.PlainDictionary: //nolint:staticcheck // still written
		indexes := hybrid{cursor: page, width: int(littleEndian(page.take(1)))}
		return func() []byte {
			data, ok := l.dictionary.value(indexes.next())
			l.fault = l.fault || !ok
			return data
		}
	case encoding == format.DeltaBinaryPacked && (physical == format.Int32 || physical == format.Int64):
		numbers := newDeltas(page)
		return func() []byte { return number(numbers.next()) }
	case encoding == format.DeltaLengthByteArray && l.size == 0:
		lengths := cutDeltas(page)
		return func() []byte { return page.take(int(int32(lengths.next()))) }
	case encoding == format.DeltaByteArray:
		// Each value is the start of the one before, and then some bytes of its own.
		prefixes, lengths := cutDeltas(page), cutDeltas(page)
		return func() []byte {
			before := cursor{data: buffer, fault: page.fault}
			buffer = append(before.take(int(int32(prefixes.next()))), page.take(int(int32(lengths.next())))...)
			l.fault = l.fault || (l.size > 0 && len(buffer) != l.size)
			return buffer
		}
	case encoding == format.ByteStreamSplit && l.size > 0:
		// The first bytes of all values come first, and then their second bytes.
		count := len(page.data) / l.size
		return func() []byte {
			k, buffer = k+1, buffer[:0]
			l.fault = l.fault || k >= count
			for at := k; len(buffer) < l.size && !l.fault; at += count {
				buffer = append(buffer, page.data[at])
			}
			return buffer
		}
	default:
		return nil
	}
}
