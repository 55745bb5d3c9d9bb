package sheet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"strings"

	"siteplan/planner/internal/files/geometry"
)

// The layout of a .shp and a .shx file, from ESRI's Shapefile Technical Description.
const (
	shapeMagic   = "\x00\x00\x27\x0a"
	shapeHeader  = 100
	recordHeader = 8
	boundsSize   = 32
	pointSize    = 16
)

// longestGeometry bounds one feature's geometry in a binary format. It is about four million points.
const longestGeometry = 64 << 20

// sibling returns the name of the file beside this one that has another extension, in any letter case, or "".
func (from source) sibling(extension string) string {
	return from.beside(stem(path.Base(from.name)) + extension)
}

func (from source) beside(wanted string) (found string) {
	if from.folder == nil {
		return ""
	}
	folder := path.Dir(from.name)
	entries, _ := fs.ReadDir(from.folder, folder) // a folder that cannot be listed shows no such file
	for _, entry := range entries {
		if entry.Name() == wanted || (found == "" && strings.EqualFold(entry.Name(), wanted)) {
			found = path.Join(folder, entry.Name())
		}
	}
	return found
}

// readSibling returns a small file that is beside this one, or nothing.
func (from source) readSibling(extension string) ([]byte, error) {
	const ample = 1 << 16
	name := from.sibling(extension)
	if name == "" {
		return nil, nil
	}
	file, err := from.folder.Open(name)
	if err != nil {
		return nil, damaged(name, err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, ample))
	return data, damaged(name, err)
}

// withSibling calls read with a file that is beside this one, or with nil.
func (b *book) withSibling(from source, extension string, read func(io.Reader) error) error {
	name := from.sibling(extension)
	if name == "" {
		return read(nil)
	}
	file, err := from.folder.Open(name)
	if err != nil {
		return damaged(name, err)
	}
	defer func() { _ = file.Close() }()
	var r io.Reader = &capped{r: file, left: MostBytes, what: name + " is larger than 4 GB"}
	if from.zipped {
		r = b.unpacking(file, name)
	}
	if err = read(r); err == nil {
		_, err = io.Copy(io.Discard, r) // to reach the checksum of a zip's member
	}
	return err
}

// shapes reads the records of a .shp file.
type shapes struct {
	file   io.ReaderAt
	in     *bufio.Reader
	index  io.Reader // the .shx file, if there is one
	at     int64     // where in is
	size   int64
	unread int64 // which keeps an index from naming the same bytes many times
	record []byte
}

func (b *book) readShapefile(file *os.File, size int64, from source) error {
	projection, err := from.readSibling(".prj")
	if err != nil {
		return err
	}
	f, err := b.newFeatures("", geometry.SystemOfWKT(string(projection)))
	if err != nil {
		return err
	}
	s := &shapes{file: file, in: bufio.NewReaderSize(nil, 1<<16), at: -1, size: size}
	if err := s.readHeader(from); err != nil {
		return damaged("the .shp file", err)
	}
	return b.withSibling(from, ".shx", func(index io.Reader) error {
		if index != nil {
			buffered := bufio.NewReader(index)
			if _, err := buffered.Discard(shapeHeader); err != nil {
				return damaged("the .shx file", err)
			}
			s.index = buffered
		}
		return b.withSibling(from, ".dbf", func(table io.Reader) (err error) {
			var attributes *dbf
			if table == nil {
				f.doubt("there is no .dbf file beside it, so its features have no ids or other attributes; " +
					"keep the files of a shapefile together, or zip them")
			} else if attributes, err = b.openDBF(table, f.keyed, from); err != nil {
				return damaged("the .dbf file", err)
			}
			return s.readAll(f, attributes)
		})
	})
}

func (s *shapes) readHeader(from source) error {
	if strings.EqualFold(path.Ext(from.name), ".shx") {
		return invalid("this is the index of a shapefile; name its .shp file")
	}
	s.seek(0)
	header := make([]byte, shapeHeader)
	if _, err := io.ReadFull(s.in, header); err != nil {
		return err
	}
	declared := words(header[24:])
	if declared > s.size {
		return io.ErrUnexpectedEOF
	}
	s.at, s.size, s.unread = shapeHeader, declared, declared
	return nil
}

// words returns a length or offset in bytes. The format counts pairs of them.
func words(data []byte) int64 { return 2 * int64(binary.BigEndian.Uint32(data)) }

func (s *shapes) seek(offset int64) {
	if offset != s.at {
		s.in.Reset(io.NewSectionReader(s.file, offset, s.size-offset))
		s.at = offset
	}
}

func (s *shapes) readAll(f *features, attributes *dbf) error {
	for number := 1; ; number++ {
		found, err := s.next()
		if err != nil {
			return damaged(fmt.Sprintf("the .shp or .shx file, at feature %d,", number), err)
		}
		if attributes != nil && found != (number <= attributes.records) {
			return invalid("the .dbf file has %s, and the .shp file has another number of shapes",
				count(attributes.records, "record"))
		}
		if !found {
			return f.finish()
		}
		deleted := false
		if attributes != nil {
			if deleted, err = attributes.next(f.keyed); err != nil {
				return damaged("the .dbf file", err)
			}
		}
		if deleted {
			continue
		}
		if err := addShape(&f.shape, s.record); err != nil {
			return invalid("feature %d: %v", number, err)
		}
		if err := f.endFeature(number); err != nil {
			return err
		}
	}
}

// next reads the next record. It goes by the index, since editing can leave the records out of order.
func (s *shapes) next() (found bool, err error) {
	var header [recordHeader]byte
	if s.index != nil {
		if n, err := io.ReadFull(s.index, header[:]); n == 0 && errors.Is(err, io.EOF) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		s.seek(min(s.size, words(header[:])))
	} else if s.at >= s.size {
		return false, nil
	}
	if _, err := io.ReadFull(s.in, header[:]); err != nil {
		return false, err
	}
	length := words(header[4:])
	s.at += recordHeader + length
	if s.unread -= recordHeader + length; s.at > s.size || s.unread < 0 {
		return false, errors.New("its length does not fit the file")
	} else if length > longestGeometry {
		return false, tooLarge("a shape is larger than %d MB", longestGeometry>>20)
	}
	s.record = append(s.record[:0], make([]byte, length)...)
	_, err = io.ReadFull(s.in, s.record)
	return true, err
}

var errShortShape = errors.New("its shape is damaged")

// addShape adds a record's points to a shape. Any heights and measures come after them, and are not read.
func addShape(shape *geometry.Shape, record []byte) error {
	const null, point, polyline, polygon, multipoint, lastType = 0, 1, 3, 5, 8, 28
	number := func(at int) int { return int(binary.LittleEndian.Uint32(record[at:])) }
	if len(record) < 4 {
		return errShortShape
	}
	// The types with heights are those without plus 10, and with measures plus 20.
	kind, role, partsAt, parts, points := number(0), geometry.Dots, 4, 0, 1
	const countsAt = 4 + boundsSize
	switch {
	case kind == null:
		return nil
	case kind > lastType:
		return fmt.Errorf("its shape is of type %d, and not a point, a line or a polygon", kind)
	case kind%10 == point:
	case kind%10 == multipoint && len(record) >= countsAt+4:
		partsAt, points = countsAt+4, number(countsAt)
	case kind%10 == polyline && len(record) >= countsAt+8:
		role, partsAt, parts, points = geometry.Line, countsAt+8, number(countsAt), number(countsAt+4)
	case kind%10 == polygon && len(record) >= countsAt+8:
		role, partsAt, parts, points = geometry.Wound, countsAt+8, number(countsAt), number(countsAt+4)
	default:
		return errShortShape
	}
	pointsAt := partsAt + 4*parts
	if pointsAt+pointSize*points > len(record) {
		return errShortShape
	}
	shape.Begin(role)
	for k, part := 0, 0; k < points; k++ {
		for ; part < parts && number(partsAt+4*part) <= k; part++ {
			shape.Begin(role)
		}
		xy := record[pointsAt+pointSize*k:]
		x, y := binary.LittleEndian.Uint64(xy), binary.LittleEndian.Uint64(xy[8:])
		const noData = -1e38 // and anything less
		if math.Float64frombits(x) > noData {
			shape.Add(math.Float64frombits(x), math.Float64frombits(y))
		}
	}
	return nil
}
