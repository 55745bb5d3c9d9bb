package sheet

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"siteplan/planner/internal/files/parquet"
)

// sampleSize is how much of a file is looked at to find its format, encoding and separator.
const sampleSize = 1 << 18

// book is a file being read.
type book struct {
	ctx     context.Context
	options Options
	sheets  []*Sheet
	// The bytes that have been read, that have been unpacked from those, and that are in sheets.
	received, unpacked, stored int64
}

// source is a file, or a member of an archive.
type source struct {
	name   string
	folder fs.FS // may be nil
	zipped bool  // folder is an archive
	choose func([]Part) ([]string, error)
	depth  int // the number of archives around it
}

// Read reads a file of any of the formats, which it tells by content. Close the
// sheets when done, also after an error.
func Read(ctx context.Context, r io.Reader, options Options) ([]*Sheet, error) {
	b := &book{ctx: ctx, options: options}
	var failure error
	in := &watched{r: r, check: func(n int, err error) error {
		if b.received += int64(n); b.received > MostBytes {
			err = tooLarge("the file is larger than %d GB", MostBytes>>30)
		}
		if err = cmp.Or(ctx.Err(), err); err != io.EOF { //nolint:errorlint // only a bare EOF is the end
			failure = err
		}
		return err
	}}
	err := b.read(in, source{name: options.Name, folder: options.Folder, choose: options.Choose})
	if failure != nil {
		return b.sheets, failure // whatever a parser made of it
	}
	for _, s := range b.sheets {
		err = errors.Join(err, s.out.Flush())
	}
	return b.sheets, err
}

// The first bytes of the binary formats.
const (
	zipMagic      = "PK\x03\x04"
	gzipMagic     = "\x1f\x8b"
	compoundMagic = "\xd0\xcf\x11\xe0"
)

const unpackFirst = "; unpack it first, or use zip or gzip"

// unread are the formats that can be named but not read, by their first bytes.
var unread = map[string]string{
	"PK\x05\x06":               "an empty zip archive",
	"7z\xbc\xaf":               "a 7-Zip archive" + unpackFirst,
	"Rar!\x1a":                 "a RAR archive" + unpackFirst,
	"\xfd7zXZ":                 "compressed with xz" + unpackFirst,
	"\x28\xb5\x2f\xfd":         "compressed with zstd" + unpackFirst,
	"BZh91AY":                  "compressed with bzip2" + unpackFirst,
	"%PDF-":                    "a PDF document; export its table as CSV",
	"ARROW1":                   "an Arrow or Feather file; save it as Parquet or CSV",
	"PARE":                     "an encrypted Parquet file; save it without encryption",
	"fgb\x03":                  "a FlatGeobuf file; save it as GeoPackage",
	"\x00\x01\x00\x00Standard": "an Access database; export its tables as CSV",
	"\x09\x00\x04\x00":         "a workbook of Excel 2" + saveAsXLSX,
	"\x09\x02\x06\x00":         "a workbook of Excel 3" + saveAsXLSX,
	"\x09\x04\x06\x00":         "a workbook of Excel 4" + saveAsXLSX,
}

func (b *book) read(r io.Reader, from source) error {
	in := bufio.NewReaderSize(r, sampleSize)
	start, _ := in.Peek(1024)
	begins := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	binary := bytes.ContainsFunc(start, func(r rune) bool { return r < '\t' })
	switch {
	case begins(zipMagic):
		return spooled(in, func(file *os.File, size int64) error { return b.readZip(file, size, from) })
	case begins(gzipMagic):
		return b.readGzip(in, from)
	case begins(compoundMagic):
		return b.readXLS(in, from)
	case begins(shapeMagic):
		return spooled(in, func(file *os.File, size int64) error { return b.readShapefile(file, size, from) })
	case begins(parquet.Magic) && binary:
		return spooled(in, func(file *os.File, size int64) error { return b.readParquet(file, size) })
	case begins(sqliteMagic):
		return b.readGeoPackage(in, from)
	case isDBF(start):
		return b.readDBF(in, from)
	case len(start) > 262 && string(start[257:262]) == "ustar" && binary:
		return invalid("this is a tar archive" + unpackFirst)
	}
	for magic, what := range unread {
		// A header such as PARENT is no signature.
		if begins(magic) && (binary || strings.HasPrefix(magic, "%")) {
			return invalid("this is %s", what)
		}
	}
	return b.readText(in, start)
}

// spooled copies a file to disk, for a format that cannot be read from start to end.
func spooled(r io.Reader, read func(file *os.File, size int64) error) error {
	file, err := os.CreateTemp("", tempPrefix)
	if err != nil {
		return err
	}
	defer discard(file)
	_ = os.Remove(file.Name())
	size, err := io.Copy(file, r)
	if err != nil {
		return err
	}
	return read(file, size)
}

// readParts reads those of a file's parts that are chosen.
func (from source) readParts(parts []Part, read func(k int) error) error {
	names, err := from.choose(parts)
	for _, name := range names {
		for k, part := range parts {
			if err == nil && part.Name == name {
				err = read(k)
			}
		}
	}
	return err
}
