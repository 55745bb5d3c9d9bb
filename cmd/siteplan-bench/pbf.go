package main

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// elementsPerBlock is what other writers put in one.
const elementsPerBlock = 8000

// message is a protocol buffer. The numbers of the fields are those of https://wiki.openstreetmap.org/wiki/PBF_Format.
type message []byte

func (m message) number(field protowire.Number, value uint64) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), value)
}

func (m message) bytes(field protowire.Number, value []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), value)
}

func (m message) list(field protowire.Number, values []int64) message {
	var packed []byte
	for _, value := range values {
		packed = protowire.AppendVarint(packed, uint64(value))
	}
	return m.bytes(field, packed)
}

func (m message) differences(field protowire.Number, values []int64) message {
	var packed []byte
	var last int64
	for _, value := range values {
		packed, last = protowire.AppendVarint(packed, protowire.EncodeZigZag(value-last)), value
	}
	return m.bytes(field, packed)
}

// pbfWriter writes an .osm.pbf file. Tags are given as keys and values in turn.
type pbfWriter struct {
	out io.Writer
	err error

	// These make up the block in hand, whose elements are of one kind.
	kind, count             int
	group, stringTable      message
	indexOf                 map[string]int64
	ids, lats, lons, tagged []int64 // of dense nodes
}

// The kinds of element, by their fields in a group.
const denseNodes, ways, relations = 2, 3, 4

func newPBFWriter(out io.Writer) *pbfWriter {
	w := &pbfWriter{out: out}
	w.writeBlock("OSMHeader", message{}.bytes(4, []byte("OsmSchema-V0.6")).bytes(4, []byte("DenseNodes")))
	return w
}

// begin makes room for an element.
func (w *pbfWriter) begin(kind int) {
	if kind != w.kind || w.count == elementsPerBlock {
		_ = w.flush() // It keeps its error.
		*w = pbfWriter{out: w.out, err: w.err, kind: kind, indexOf: map[string]int64{}}
		w.index("")
	}
	w.count++
}

func (w *pbfWriter) index(text string) int64 {
	if _, known := w.indexOf[text]; !known {
		w.indexOf[text], w.stringTable = int64(len(w.indexOf)), w.stringTable.bytes(1, []byte(text))
	}
	return w.indexOf[text]
}

func (w *pbfWriter) node(id int64, lat, lon float64, tags ...string) {
	w.begin(denseNodes)
	w.ids = append(w.ids, id)
	w.lats, w.lons = append(w.lats, int64(math.Round(lat*1e7))), append(w.lons, int64(math.Round(lon*1e7)))
	for _, text := range tags {
		w.tagged = append(w.tagged, w.index(text))
	}
	w.tagged = append(w.tagged, 0)
}

func (w *pbfWriter) element(id int64, tags []string) message {
	var keys, values []int64
	for k := 0; k < len(tags); k += 2 {
		keys, values = append(keys, w.index(tags[k])), append(values, w.index(tags[k+1]))
	}
	return message{}.number(1, uint64(id)).list(2, keys).list(3, values)
}

func (w *pbfWriter) way(id int64, nodes []int64, tags ...string) {
	w.begin(ways)
	w.group = w.group.bytes(ways, w.element(id, tags).differences(8, nodes))
}

// restriction writes a turn restriction from one way to another, by way of a node.
func (w *pbfWriter) restriction(id, from, via, to int64, value string) {
	w.begin(relations)
	relation := w.element(id, []string{"type", "restriction", "restriction", value}).
		list(8, []int64{w.index("from"), w.index("via"), w.index("to")}).
		differences(9, []int64{from, via, to}).
		list(10, []int64{1, 0, 1})
	w.group = w.group.bytes(relations, relation)
}

// flush writes the block in hand, and returns the first error of any write.
func (w *pbfWriter) flush() error {
	if w.count > 0 && w.kind == denseNodes {
		dense := message{}.differences(1, w.ids).differences(8, w.lats).differences(9, w.lons).list(10, w.tagged)
		w.group = w.group.bytes(denseNodes, dense)
	}
	if w.count > 0 {
		w.writeBlock("OSMData", message{}.bytes(1, w.stringTable).bytes(2, w.group))
	}
	return w.err
}

func (w *pbfWriter) writeBlock(kind string, block message) {
	var packed bytes.Buffer
	packer, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed) // The level is valid.
	_, err := packer.Write(block)
	err = errors.Join(err, packer.Close())
	blob := message{}.number(2, uint64(len(block))).bytes(3, packed.Bytes())
	header := message{}.bytes(1, []byte(kind)).number(3, uint64(len(blob)))
	_, failure := w.out.Write(slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(header))), header, blob))
	w.err = cmp.Or(w.err, err, failure)
}
