// Package osmfile reads OpenStreetMap files in one pass: PBF, and XML that is plain or packed with gzip or bzip2.
//
// It holds one block or one element at a time, and each has a limit, so a damaged file cannot take much memory.
// It knows nothing of roads.
package osmfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/gzip"
)

// These limits are far above OpenStreetMap's own, which are 2,000 nodes in a way and 32,000 members in a relation.
const (
	mostTags    = 10_000
	mostMembers = 1_000_000 // of a way or a relation
)

// UnitsPerDegree is the precision of OpenStreetMap's coordinates, which is about a centimetre.
const UnitsPerDegree = 1e7

// Point is a place, in units of 1/UnitsPerDegree degrees.
type Point struct{ Lon, Lat int32 }

// Tag is a key and its value.
type Tag struct{ Key, Value string }

// Tags are those of one element.
type Tags []Tag

// Get returns the value of a key, or "".
func (t Tags) Get(key string) string {
	for k := range t {
		if t[k].Key == key {
			return t[k].Value
		}
	}
	return ""
}

// Type is a type of element. The values are those of the PBF format.
type Type int

// The types of element.
const (
	Node Type = iota
	Way
	Relation
)

// Member is an element in a relation.
type Member struct {
	Type Type
	ID   int64
	Role string
}

// Handler is given a file's elements, in the file's order. The slices are reused. A node may come more than once,
// since some files repeat its coordinates in each of its ways.
type Handler interface {
	Node(id int64, at Point, tags Tags) error
	Way(id int64, nodes []int64, tags Tags) error
	Relation(members []Member, tags Tags) error
}

var (
	errCutShort = errors.New("the file is cut short; download or copy it again")
	errNotOSM   = errors.New("it is not an OpenStreetMap file, which is .osm.pbf, .osm, .osm.gz or .osm.bz2")
	errHistory  = errors.New("it holds changes or history, and not a map at one time; use a plain extract")
)

// Read tells the format from the first bytes, and hands every element to a handler.
func Read(ctx context.Context, file io.Reader, handler Handler) error {
	in, err := unpack(ctx, file)
	if err != nil {
		return err
	}
	start, err := in.Peek(16)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return explain(err)
	case len(start) == 0:
		return errors.New("the file is empty")
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return errors.New("it is a zip archive; unpack it, and give the .osm.pbf or .osm file in it")
	case bytes.HasPrefix(start, []byte{0, 0}): // the length of a block's header, which is below 64 KB
		return readPBF(in, handler)
	default:
		return readXML(in, handler)
	}
}

// unpack takes off one layer of gzip or bzip2, if there is any.
func unpack(ctx context.Context, file io.Reader) (*bufio.Reader, error) {
	const bufferBytes = 64 << 10
	buffered := bufio.NewReaderSize(file, bufferBytes)
	start, err := buffered.Peek(3)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	var plain io.Reader = buffered
	switch {
	case bytes.HasPrefix(start, []byte{0x1f, 0x8b}):
		if plain, err = gzip.NewReader(buffered); err != nil {
			return nil, explain(err)
		}
	case bytes.HasPrefix(start, []byte("BZh")):
		plain = bzip2.NewReader(buffered)
	}
	return bufio.NewReaderSize(cancellable{ctx, plain}, bufferBytes), nil
}

// cancellable is a reader that fails once its context has ended.
type cancellable struct {
	ctx context.Context
	io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.Reader.Read(p)
}

// explain puts an error from reading in the user's terms.
func explain(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return errCutShort
	}
	return err
}

// pointOf returns the place of a node from its coordinates in units, which may be any numbers.
func pointOf(id int64, lon, lat float64) (Point, error) {
	if math.Abs(lat) <= 90*UnitsPerDegree && math.Abs(lon) <= 180*UnitsPerDegree {
		return Point{Lon: int32(lon), Lat: int32(lat)}, nil
	}
	return Point{}, fmt.Errorf("node %d is at lat %g, lon %g, which is not on the globe",
		id, lat/UnitsPerDegree, lon/UnitsPerDegree)
}
