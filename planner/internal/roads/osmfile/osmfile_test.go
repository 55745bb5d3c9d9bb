package osmfile_test

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/encoding/protowire"

	"siteplan/planner/internal/roads/osmfile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The hamlet is made up. Its PBF file is from `osmium cat -f pbf,pbf_compression=none`.
var hamletXML, hamletPBF = must(os.ReadFile("testdata/hamlet.osm")), must(os.ReadFile("testdata/hamlet.osm.pbf"))

var hamlet = []string{
	"node 1 {20000002 470000001} []",
	"node 2 {20000000 470010000} [{barrier gate} {name Porte d'été & d'hiver}]",
	"node 9000000000 {-1 -500000} []",
	"way 10 [2 9000000000 1] [{highway residential}]",
	"way 11 [1 77] [{highway track}]",
	"relation [{1 11 from} {0 1 via} {1 10 to}] [{type restriction}]",
}

// transcript has a line for each element.
type transcript []string

func (t *transcript) add(parts ...any) error {
	*t = append(*t, strings.TrimSpace(fmt.Sprintln(parts...)))
	return nil
}

func (t *transcript) Node(id int64, at osmfile.Point, tags osmfile.Tags) error {
	return t.add("node", id, at, tags)
}

func (t *transcript) Way(id int64, nodes []int64, tags osmfile.Tags) error {
	return t.add("way", id, nodes, tags)
}

func (t *transcript) Relation(members []osmfile.Member, tags osmfile.Tags) error {
	return t.add("relation", members, tags)
}

func read(file []byte) (lines transcript, err error) {
	err = osmfile.Read(context.Background(), bytes.NewReader(file), &lines)
	return lines, err
}

func packed[W io.WriteCloser](data []byte, packer func(io.Writer) W) []byte {
	var out bytes.Buffer
	w := packer(&out)
	must(w.Write(data))
	must(0, w.Close())
	return out.Bytes()
}

func replaced(old, text string) []byte { return bytes.ReplaceAll(hamletXML, []byte(old), []byte(text)) }

func TestEveryFormReadsAlike(t *testing.T) {
	t.Parallel()
	utf16 := unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	const deleted = `<node id="5" action="delete"/><way id="6" visible="false"><nd ref="1"/></way><note>x</note></osm>`
	for name, file := range map[string][]byte{
		"XML":         hamletXML,
		"PBF":         hamletPBF,
		"gzipped XML": packed(hamletXML, gzip.NewWriter),
		"gzipped PBF": packed(hamletPBF, gzip.NewWriter),
		"a BOM":       append([]byte("\uFEFF"), replaced("\n", "\r\n")...),
		"UTF-16":      must(utf16.NewEncoder().Bytes(replaced("UTF-8", "UTF-16"))),
		"Latin-1":     must(charmap.ISO8859_1.NewEncoder().Bytes(replaced("UTF-8", "ISO-8859-1"))),
		"JOSM's":      replaced("</osm>", deleted),
	} {
		if got, err := read(file); err != nil || !slices.Equal(got, hamlet) {
			t.Errorf("%s: %v\n%s", name, err, strings.Join(got, "\n"))
		}
	}
}

func TestWhatOsmiumWrites(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("osmium"); err != nil && os.Getenv("CI") == "" {
		t.Skip("osmium is not installed")
	}
	osmium := func(args string) transcript {
		//nolint:gosec // the test's own arguments
		file := must(exec.CommandContext(t.Context(), "osmium",
			strings.Fields(args+" testdata/hamlet.osm")...).Output())
		return must(read(file))
	}
	for _, format := range []string{"pbf", "pbf,pbf_dense_nodes=false", "pbf,pbf_compression=lz4", "osm.bz2"} {
		if got := osmium("cat -f " + format); !slices.Equal(got, hamlet) {
			t.Errorf("%s:\n%s", format, strings.Join(got, "\n"))
		}
	}
	for _, format := range []string{"pbf", "osm"} {
		got := osmium("add-locations-to-ways --ignore-missing-nodes -f " + format)
		hasMissing := slices.ContainsFunc(got, func(line string) bool { return strings.HasPrefix(line, "node 77") })
		if !slices.Contains(got, hamlet[0]) || !slices.Contains(got, hamlet[3]) || hasMissing {
			t.Errorf("%s with locations on ways:\n%s", format, strings.Join(got, "\n"))
		}
	}
}

func field(number protowire.Number, value []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), value)
}

func number(field protowire.Number, value int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), uint64(value))
}

func block(kind string, blob ...[]byte) []byte {
	data := slices.Concat(blob...)
	header := slices.Concat(field(1, []byte(kind)), number(3, len(data)))
	return slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(header))), header, data)
}

func TestGranularityOffsetsAndZstd(t *testing.T) {
	t.Parallel()
	const one, five = 2, 10 // in zigzag
	node := slices.Concat(number(1, one), number(8, five), number(9, one))
	data := slices.Concat(field(2, field(1, node)), number(17, 1000), number(19, 47e9), number(20, -2e9))
	got, err := read(block("OSMData", number(2, len(data)), field(7, must(zstd.NewWriter(nil)).EncodeAll(data, nil))))
	if want := "node 1 {-19999990 470000050} []"; err != nil || !slices.Equal(got, []string{want}) {
		t.Errorf("%v, %v", got, err)
	}
}

func TestBadFilesAreRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	requiring := func(feature string) []byte { return block("OSMHeader", field(1, field(4, []byte(feature)))) }
	flipped := packed(bytes.Repeat(field(2, nil), 100), zlib.NewWriter)
	flipped[len(flipped)-1]++
	for _, c := range []struct {
		file []byte
		want string
	}{
		{nil, "empty"},
		{[]byte("id,lat,lon\n1,2,3\n"), "not an OpenStreetMap file"},
		{[]byte("<html><body>404</body></html>"), "not an OpenStreetMap file"},
		{make([]byte, 100), "not an OpenStreetMap file"},
		{[]byte("PK\x03\x04"), "zip archive"},
		{[]byte("<osmChange/>"), "changes or history"},
		{requiring("HistoricalInformation"), "changes or history"},
		{requiring("Teleports"), `"Teleports"`},
		{block("OSMData", field(4, []byte("x"))), "LZMA"},
		{block("OSMData", number(2, 200), field(3, flipped)), "damaged"},
		{block("OSMData", number(2, 1<<40), field(3, flipped)), "damaged"},
		{replaced(`lat="47.001"`, `lat="47,001"`), `line 5: node 2 has lat "47,001"`},
		{replaced(`lat="47.001"`, `lat="147"`), "line 5: node 2 is at lat 147, lon 2, which is not on the globe"},
		{replaced(`lat="47.001"`, `lat="NaN"`), "not on the globe"},
		{replaced(`ref="77"`, `ref="x"`), `line 18: the ref of a <nd> is "x"`},
		{replaced("</way>", "</node>"), "line 15: the XML is damaged"},
		{replaced("</osm>", "<remark>runtime error: Query timed out</remark></osm>"), "incomplete: runtime error"},
		{[]byte("<osm>" + strings.Repeat("<a>", 100)), "nest too deeply"},
	} {
		if _, err := read(c.file); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q gave %v, want %q", c.file, err, c.want)
		}
	}
}

// A PBF file has no mark at its end, so a cut between two blocks cannot be seen.
func TestACutFileIsRefused(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		file   []byte
		unseen int
	}{
		"XML":  {file: bytes.TrimSpace(hamletXML)},
		"gzip": {file: packed(hamletXML, gzip.NewWriter)},
		"PBF":  {file: hamletPBF, unseen: bytes.Count(hamletPBF, []byte("OSMData"))},
	} {
		unseen := 0
		for length := range len(c.file) {
			if _, err := read(c.file[:length]); err == nil {
				unseen++
			}
		}
		if unseen != c.unseen {
			t.Errorf("%s: %d cuts went unseen, want %d", name, unseen, c.unseen)
		}
	}
}

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	for k := range p {
		p[k], e.at = e.text[e.at], (e.at+1)%len(e.text)
	}
	return len(p), nil
}

func TestEndlessInputTakesBoundedMemory(t *testing.T) {
	for start, rest := range map[string]string{`<osm><node id="`: "1", `<osm><way id="1">`: `<tag k="a" v="b"/>`} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := osmfile.Read(t.Context(), io.MultiReader(strings.NewReader(start), &endless{text: rest}),
			new(transcript))
		if runtime.ReadMemStats(&after); err == nil || after.TotalAlloc-before.TotalAlloc > 100<<20 {
			t.Errorf("%s%s...: %v, after %d MB", start, rest, err, (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := osmfile.Read(ctx, &endless{text: "<a/>"}, new(transcript)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled reading gave %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(hamletXML)
	f.Add(hamletPBF)
	f.Add(packed(hamletXML, gzip.NewWriter))
	f.Fuzz(func(t *testing.T, file []byte) {
		// The second form spares the fuzzer from keeping the lengths in the frame right.
		for _, form := range [][]byte{file, block("OSMData", field(1, file))} {
			if _, err := read(form); err != nil && (err.Error() == "" || errors.Is(err, io.EOF)) {
				t.Errorf("the error %q explains nothing", err)
			}
		}
	})
}
