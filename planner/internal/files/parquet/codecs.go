package parquet

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"siteplan/schema"
)

// unpacker unpacks pages, each into no more than the size that it declares.
type unpacker struct{ zstd *zstd.Decoder }

func (u *unpacker) close() {
	if u.zstd != nil {
		u.zstd.Close()
	}
}

func (u *unpacker) unpack(codec format.CompressionCodec, packed []byte, size int) (data []byte, err error) {
	if codec == format.Uncompressed || size == 0 {
		return packed[:min(len(packed), max(0, size))], nil
	} else if size < 0 {
		return nil, errPage
	}
	data = make([]byte, size)
	n := size
	switch codec {
	case format.Snappy:
		if n, err = s2.DecodedLen(packed); err == nil && n == size {
			_, err = s2.Decode(data, packed)
		}
	case format.Gzip:
		var r *gzip.Reader
		if r, err = gzip.NewReader(bytes.NewReader(packed)); err == nil {
			err = readExactly(r, data)
		}
	case format.Brotli:
		err = readExactly(brotli.NewReader(bytes.NewReader(packed)), data)
	case format.Zstd:
		if u.zstd == nil {
			u.zstd, err = zstd.NewReader(nil,
				zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(mostPage), zstd.WithDecodeAllCapLimit(true))
		}
		if err == nil {
			data, err = u.zstd.DecodeAll(packed, data[:0])
			n = len(data)
		}
	case format.Lz4Raw:
		n, err = lz4.UncompressBlock(packed, data)
	default:
		return nil, schema.Errorf(schema.Invalid, "the Parquet file is packed with %v; use snappy or zstd", codec)
	}
	if err != nil || n != size {
		return nil, errors.New("a page cannot be unpacked")
	}
	return data, nil
}

// readExactly fills a buffer with all that a decompressor gives.
func readExactly(r io.Reader, data []byte) error {
	if _, err := io.ReadFull(r, data); err != nil {
		return err
	}
	if n, err := r.Read(make([]byte, 1)); n > 0 || (err != nil && !errors.Is(err, io.EOF)) {
		return errPage
	}
	return nil
}
