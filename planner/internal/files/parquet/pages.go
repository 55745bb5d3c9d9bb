package parquet

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math/bits"

	"github.com/parquet-go/parquet-go/format"
)

// pages reads a column of one row group. It is always at its next value, whose levels it knows.
// After an error it has ended.
type pages struct {
	defined, repeated int
	ended             bool
	err               error

	file  *File
	chunk chunk
	at    int64 // of the next page
	// The values that are left in the chunk and in the page, counting nulls.
	inChunk, inPage          int64
	definitions, repetitions hybrid
	values                   decoder
	dictionary               dictionary
	pageSize                 int
	fault                    bool // a decoder has run out of bytes
}

func (l *leaf) begin(f *File, c chunk) {
	l.pages = &pages{file: f, chunk: c, at: c.DataAt, inChunk: c.Values}
	if c.DictionaryAt > 0 && c.DictionaryAt < c.DataAt {
		l.at = c.DictionaryAt
	}
	l.advance()
}

// next returns the next value, which may be null.
func (l *leaf) next() (v Value) {
	if l.ended {
		l.fault = true
	} else if l.defined == l.definition {
		if data := l.values(); !l.fault {
			v = l.convert(data)
		}
	}
	l.advance()
	return v
}

func (l *leaf) advance() {
	for l.inPage == 0 && l.inChunk > 0 && l.err == nil {
		l.err = l.readPage()
	}
	if l.inChunk > 0 && l.err == nil {
		l.inChunk, l.inPage = l.inChunk-1, l.inPage-1
		l.defined, l.repeated = int(l.definitions.next()), int(l.repetitions.next())
		l.fault = l.fault || l.defined > l.definition || l.repeated > l.repetition
	} else {
		l.ended = true
	}
	if l.fault && l.err == nil {
		l.err = errPage
	}
	if l.ended = l.ended || l.err != nil; l.ended {
		l.defined, l.repeated = 0, 0
	}
}

var errPage = errors.New("a page cannot be read")

// readHeader returns a page's header and its packed bytes. Statistics can make the header long.
func (p *pages) readHeader() (header format.PageHeader, packed []byte, err error) {
	length := 0
	for _, enough := range []int64{1 << 8, 1 << 14, 1 << 22} {
		var data []byte
		if data, err = p.file.bytesAt(p.at, int(min(enough, p.file.size-p.at))); err != nil {
			return header, nil, err
		}
		if length, err = decodeThrift(data, &header); err == nil {
			break
		}
	}
	if err != nil || header.UncompressedPageSize < 0 {
		return header, nil, errPage
	}
	size := int(max(header.UncompressedPageSize, header.CompressedPageSize))
	if p.file.held += size; size > mostPage || p.file.held > mostHeld {
		return header, nil, tooLarge(
			"the Parquet file has a page of more than %d MB, or %d MB in a page of each column",
			mostPage>>20, mostHeld>>20)
	}
	if header.Type != format.DictionaryPage {
		p.file.held, p.pageSize = p.file.held-p.pageSize, size
	}
	packed, err = p.file.bytesAt(p.at+int64(length), int(header.CompressedPageSize))
	p.at += int64(length + len(packed))
	if err == nil && header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(packed) {
		err = errors.New("a page's checksum is wrong")
	}
	return header, packed, err
}

func (l *leaf) readPage() error {
	header, packed, err := l.readHeader()
	if err != nil {
		return err
	}
	codec, size := l.chunk.Codec, int(header.UncompressedPageSize)
	page := &cursor{fault: &l.fault}
	var encoding format.Encoding
	switch header.Type {
	case format.DictionaryPage:
		if l.dictionary.data != nil {
			return errPage
		}
		if page.data, err = l.file.unpacker.unpack(codec, packed, size); err == nil {
			l.dictionary = newDictionary(page, l.size, int(header.DictionaryPageHeader.V.NumValues))
		}
		return err
	case format.DataPage:
		h := header.DataPageHeader.V
		if (l.definition > 0 && h.DefinitionLevelEncoding != format.RLE) ||
			(l.repetition > 0 && h.RepetitionLevelEncoding != format.RLE) {
			return errors.New("its levels are in an encoding that is no longer in use")
		}
		page.data, err = l.file.unpacker.unpack(codec, packed, size)
		l.repetitions, l.definitions = countedLevels(page, l.repetition), countedLevels(page, l.definition)
		l.inPage, encoding = int64(h.NumValues), h.Encoding
	case format.DataPageV2:
		// Here the levels come first, and are not packed.
		h := header.DataPageHeaderV2.V
		page.data = packed
		l.repetitions = levels(page.part(int(h.RepetitionLevelsByteLength)), l.repetition)
		l.definitions = levels(page.part(int(h.DefinitionLevelsByteLength)), l.definition)
		if isPacked, said := h.IsCompressed.Get(); isPacked || !said {
			page.data, err = l.file.unpacker.unpack(codec, page.data, size-(len(packed)-len(page.data)))
		}
		l.inPage, encoding = int64(h.NumValues), h.Encoding
	default:
		return errPage
	}
	if err != nil {
		return err
	} else if l.inPage < 0 || l.inPage > l.inChunk || (l.inPage == 0 && size > 1<<10) {
		return errPage
	}
	// A page of nulls may have no bytes at all, so nothing is read before the first value.
	l.values = func() []byte {
		if l.values = l.newDecoder(encoding, page); l.values == nil {
			l.fault, l.err = true, fmt.Errorf("it has the unknown encoding %d", encoding)
			return nil
		}
		return l.values()
	}
	return nil
}

func levels(data *cursor, highest int) hybrid {
	if highest == 0 {
		return hybrid{left: 1 << 62} // one endless run of zeros
	}
	return hybrid{cursor: data, width: bits.Len(uint(highest))}
}

// countedLevels reads levels that follow their length, unless they can only be 0.
func countedLevels(page *cursor, highest int) hybrid {
	if highest == 0 {
		return levels(nil, 0)
	}
	return levels(page.part(page.length()), highest)
}
