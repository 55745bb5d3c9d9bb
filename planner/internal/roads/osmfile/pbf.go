package osmfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"google.golang.org/protobuf/encoding/protowire"
)

// This file reads the frame of https://wiki.openstreetmap.org/wiki/PBF_Format: a run of blocks, each packed on its own.

// The format sets these limits.
const (
	longestHeader = 64 << 10
	longestBlock  = 32 << 20
)

// The fields of the messages BlobHeader, Blob and HeaderBlock.
const (
	headerType, headerSize                          protowire.Number = 1, 3
	blobRaw, blobSize, blobZlib, blobLZ4, blobZstd  protowire.Number = 1, 2, 3, 6, 7
	blobLZMA, blobBzip2, headerBlockRequiredFeature protowire.Number = 4, 5, 4
)

type pbfReader struct {
	in io.Reader
	// offset is the number of bytes that have been read.
	offset           int64
	packed, unpacked []byte
	block            blockReader
}

func readPBF(in io.Reader, handler Handler) error {
	r := &pbfReader{in: in, block: blockReader{handler: handler}}
	for {
		start := r.offset
		err := r.next()
		switch {
		case errors.Is(err, io.EOF) && r.offset == start:
			return nil
		case errors.Is(err, errNotOSM):
			return err
		case err != nil:
			return fmt.Errorf("the block at byte %d: %w", start, explain(err))
		}
	}
}

// next reads one block.
func (r *pbfReader) next() error {
	first := r.offset == 0
	kind, size, err := r.header()
	if first && (errors.Is(err, errDamaged) || (err == nil && kind != "OSMHeader" && kind != "OSMData")) {
		return errNotOSM
	}
	if err == nil {
		err = r.fill(size, longestBlock)
	}
	if err != nil {
		return err
	}
	// The format lets a reader skip other kinds of block. No writer makes any, so they are a sign of damage.
	if kind != "OSMHeader" && kind != "OSMData" {
		return fmt.Errorf("it is of the unknown type %.40q", kind)
	}
	block, err := r.unpack()
	switch {
	case err != nil:
		return err
	case kind == "OSMHeader":
		return checkFeatures(block)
	default:
		return r.block.read(block)
	}
}

// header returns the type and the size of the block that follows.
func (r *pbfReader) header() (kind string, size uint64, err error) {
	if err := r.fill(4, 4); err != nil {
		return "", 0, err
	}
	if err := r.fill(uint64(binary.BigEndian.Uint32(r.packed)), longestHeader); err != nil {
		return "", 0, err
	}
	var d decoder
	for f := range d.fields(r.packed) {
		switch f.id {
		case headerType:
			kind = string(f.bytes)
		case headerSize:
			size = f.number
		default:
		}
	}
	return kind, size, d.err
}

// fill reads the next bytes of the file into packed.
func (r *pbfReader) fill(size, most uint64) error {
	if size > most {
		return errDamaged
	}
	r.packed = slices.Grow(r.packed[:0], int(size))[:size]
	n, err := io.ReadFull(r.in, r.packed)
	r.offset += int64(n)
	return err
}

// unpack returns the contents of the blob in packed.
func (r *pbfReader) unpack() (block []byte, err error) {
	var d decoder
	var data field
	var size uint64
	for f := range d.fields(r.packed) {
		if f.id == blobSize {
			size = f.number
		} else if f.id <= blobZstd {
			data = f
		}
	}
	if d.err != nil || size > longestBlock {
		return nil, errDamaged
	}
	r.unpacked = slices.Grow(r.unpacked[:0], int(size))[:size]
	switch data.id {
	case blobRaw:
		return data.bytes, nil
	case blobZlib:
		block, err = inflate(data.bytes, r.unpacked)
	case blobZstd:
		block, err = unpackZstd(data.bytes, r.unpacked)
	case blobLZ4:
		var n int
		n, err = lz4.UncompressBlock(data.bytes, r.unpacked)
		block = r.unpacked[:max(0, n)]
	case blobLZMA, blobBzip2:
		return nil, errors.New("it is packed with LZMA or bzip2; write the file again with `osmium cat`")
	default:
		return nil, errDamaged
	}
	if err != nil || (size > 0 && len(block) != int(size)) {
		return nil, errDamaged
	}
	return block, nil
}

// inflate reads to the end of the data, since that is where zlib compares its checksum.
func inflate(packed, room []byte) ([]byte, error) {
	in, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	out := bytes.NewBuffer(room[:0])
	if _, err = out.ReadFrom(io.LimitReader(in, longestBlock+1)); out.Len() > longestBlock {
		return nil, errDamaged
	}
	return out.Bytes(), err
}

func unpackZstd(packed, room []byte) ([]byte, error) {
	in, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(longestBlock))
	if err != nil {
		return nil, err
	}
	defer in.Close()
	return in.DecodeAll(packed, room[:0])
}

// checkFeatures refuses a file that cannot be understood without something that this reader lacks.
func checkFeatures(header []byte) error {
	var d decoder
	for f := range d.fields(header) {
		if f.id != headerBlockRequiredFeature {
			continue
		}
		switch feature := string(f.bytes); feature {
		case "OsmSchema-V0.6", "DenseNodes", "LocationsOnWays":
		case "HistoricalInformation":
			return errHistory
		default:
			return fmt.Errorf("it needs the feature %.40q, which siteplan lacks", feature)
		}
	}
	return d.err
}
