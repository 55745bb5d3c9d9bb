package sheet

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"siteplan/schema"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// options chooses every part, and knows a few headers.
func options() Options {
	return Options{
		Header: func(cells []Cell) (score int) {
			for _, c := range cells {
				if slices.Contains([]string{"id", "lat", "lon"}, c.Text) {
					score++
				}
			}
			return score
		},
		Choose: func(parts []Part) (names []string, _ error) {
			for _, p := range parts {
				names = append(names, p.Name)
			}
			return names, nil
		},
	}
}

// dump reads a file, and writes out all that its sheets say, a line for each thing.
// Text that is not a Number is in marks that show its kind.
func dump(ctx context.Context, r io.Reader, o Options) (string, error) {
	sheets, err := Read(ctx, r, o)
	for _, s := range sheets {
		defer s.Close()
	}
	if err != nil {
		return "", err
	}
	var lines []string
	say := func(label, text string) {
		if text != "" {
			lines = append(lines, label+text)
		}
	}
	marks := map[Kind]string{Loose: "'%s'", Exact: `"%s"`, Number: "%s", Literal: "<%s>", Failed: "!%s"}
	for _, s := range sheets {
		say("sheet ", s.Name)
		say("keys ", strings.Join(s.Keys, " "))
		say("serial ", s.Serial)
		say("projection ", s.Projection)
		say("units ", strings.Trim(fmt.Sprint(s.Units)[3:], "[]"))
		say("note ", strings.Join(s.Notes, "\nnote "))
		say("doubt ", strings.Join(s.Doubts, "\ndoubt "))
		for row, err := range s.Rows() {
			if err != nil {
				return "", err
			}
			texts := make([]string, len(row.Cells))
			for k, c := range row.Cells {
				if !c.Empty() {
					texts[k] = fmt.Sprintf(marks[c.Kind], c.Text)
				}
			}
			lines = append(lines, fmt.Sprintf("%d: %s", row.Number, strings.TrimRight(strings.Join(texts, ","), ",")))
		}
	}
	return strings.Join(lines, "\n"), nil
}

func expectWith(t *testing.T, o Options, content string, want ...string) {
	t.Helper()
	got, err := dump(t.Context(), strings.NewReader(content), o)
	if err != nil || got != strings.Join(want, "\n") {
		t.Errorf("got %v\n%.3000s\nwant\n%.3000s", err, got, strings.Join(want, "\n"))
	}
}

func expect(t *testing.T, content string, want ...string) {
	t.Helper()
	expectWith(t, options(), content, want...)
}

func refuseWith(t *testing.T, o Options, content, want string) {
	t.Helper()
	_, err := dump(t.Context(), strings.NewReader(content), o)
	if !isRefusal(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want a refusal with %q", err, want)
	}
}

func refuse(t *testing.T, content, want string) {
	t.Helper()
	refuseWith(t, options(), content, want)
}

func isRefusal(err error) bool {
	return schema.CodeOf(err) == schema.Invalid || schema.CodeOf(err) == schema.TooLarge
}

// zipped packs names and contents, in turn.
func zipped(namesAndContents ...string) string {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for pair := range slices.Chunk(namesAndContents, 2) {
		must(io.WriteString(must(archive.CreateHeader(&zip.FileHeader{Name: pair[0]})), pair[1]))
	}
	_ = archive.Close()
	return packed.String()
}

func gzipped(content string) string {
	var packed bytes.Buffer
	w := must(gzip.NewWriterLevel(&packed, gzip.BestSpeed))
	must(io.WriteString(w, content))
	_ = w.Close()
	return packed.String()
}

// fixture returns a file of testdata, unpacked.
func fixture(name string) string {
	packed := must(fs.ReadFile(os.DirFS("testdata"), name+".gz"))
	return string(must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed))))))
}

func TestArchives(t *testing.T) {
	t.Parallel()
	const table = "id\na\n"
	expect(t, gzipped(table), "1: 'id'", "2: 'a'")
	expect(t, gzipped(workbook(`<row><c><v>1</v></c></row>`)), "sheet Sites", "1: 1")
	expect(t, zipped("data/", "", "data/Sites.CSV", table, "__MACOSX/data/._Sites.CSV", "\x00", "README.txt", "Hello",
		`data\lanes.json.gz`, gzipped(`{"rows": [{"id": 1}]}`), "demands.xlsx", workbook(`<row><c><v>2</v></c></row>`)),
		"sheet Sites", "1: 'id'", "2: 'a'", "sheet lanes", "keys id", "1: 1", "sheet demands", "1: 2")
	expect(t, zipped("a/x.csv", "1", "b/x.csv", "2"), "sheet a/x.csv", "1: '1'", "sheet b/x.csv", "1: '2'")
	expect(t, zipped("one.csv", "1"), "sheet one", "1: '1'")
	expect(t, zipped("one.json", `{"demands": [], "lanes": []}`), "sheet demands", "sheet lanes")

	refuse(t, zipped("a.json", `{"demands": [], "lanes": []}`, "b.csv", table), "a.json: a member of an archive must")
	refuse(t, zipped("a.csv", `"`), "a.csv: row 1: a quote")
	refuse(t, zipped("map.png", "x"), "holds no tables")
	refuse(t, strings.Replace(zipped("a.csv", "id\n123\n"), "123", "124", 1), "checksum")
	refuse(t, gzipped(gzipped(gzipped(gzipped(table)))), "archives within archives")
	refuse(t, strings.Repeat(gzipped(strings.Repeat("\x00", 1<<20)), 120), "200 times its size")
}

func TestOtherFormatsAreNamed(t *testing.T) {
	t.Parallel()
	refuse(t, zipped("mimetype", "", "META-INF/manifest.xml", ""), ".ods")
	refuse(t, zipped("xl/workbook.bin", ""), ".xlsb")
	refuse(t, zipped("Index/Document.iwa", ""), "Numbers")
	refuse(t, "%PDF-1.7\n", "PDF")
	refuse(t, "7z\xbc\xaf\x27\x1c\x00\x04", "7-Zip")
	refuse(t, "<html><table></table></html>", "web page")
	refuse(t, `<?xml version="1.0"?><Workbook/>`, "Excel 2003")
	refuse(t, `<?xml version="1.0"?><gpx/>`, "<gpx>")
	likeDBF := strings.Repeat("A", 50)
	expect(t, "10\t\t"+likeDBF, "1: '10',,'"+likeDBF+"'")
	expect(t, "PARENT,<kml\n", "1: 'PARENT','<kml'")
}

// samples returns a small file of each format.
func samples() map[string]string {
	return map[string]string{
		"tabs":     "id\tname\n1\t\"a\n2\t\"b\tc\"\n3\t\xcc\xee\xf1\xea\xe2\xe0\n",
		"gzip":     gzipped("id\n1\n2\n"),
		"zip":      zipped("a.csv", "id\n1\n", "b.csv", "id\n2\n"),
		"xlsx":     workbook(formulaSheet),
		"xls":      fixture("book.xls"),
		"osrm":     osrmReply,
		"valhalla": verboseReply,
		"frame":    `{"columns": ["id", "lat"], "index": ["a", "b"], "data": [[1, 2], [3, null]]}`,
		"geojson":  shapesGeoJSON,
		"kml":      placemarks,
		"dbf":      dbfFile(0, "1.50", "2"),
		"shp":      shpFile(pointRecord(1, 2), polygonRecord),
		"gpkg":     geoPackageFile(),
		"parquet":  fixture("types.parquet"),
	}
}

// No part of a file may pass for the whole. Only delimited text cannot tell.
func TestFilesThatAreCutShortAreRefused(t *testing.T) {
	t.Parallel()
	for name, content := range samples() {
		whole := must(dump(t.Context(), strings.NewReader(content), options()))
		const signature = 48
		for end := len(content) - 1; end > signature && name != "tabs"; end -= 1 + len(content)/15 {
			got, err := dump(t.Context(), strings.NewReader(content[:end]), options())
			if got != whole && !isRefusal(err) {
				t.Errorf("%d of %d bytes of %s give %v\n%s", end, len(content), name, err, got)
			}
		}
		lost := errors.New("the connection was lost")
		failing := io.MultiReader(strings.NewReader(content[:len(content)/2]), iotest.ErrReader(lost))
		if _, err := dump(t.Context(), failing, options()); !errors.Is(err, lost) {
			t.Errorf("%s hides its reader's error with %v", name, err)
		}
	}
}

func readAnything(t *testing.T, content string) {
	if _, err := dump(t.Context(), strings.NewReader(content), options()); err != nil && !isRefusal(err) {
		t.Errorf("%q gives %v", content, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, content := range samples() {
		f.Add(content)
	}
	f.Fuzz(readAnything)
}

// The quick, seeded part of the fuzzing.
func TestMangledFiles(t *testing.T) {
	t.Parallel()
	for _, content := range samples() {
		rng := rand.New(rand.NewPCG(1, 2))
		for range 20 {
			mangled := []byte(content)
			for range 1 + rng.IntN(3) {
				mangled[rng.IntN(len(mangled))] = []byte{0, 1, 0x7f, 0xff, content[rng.IntN(len(content))]}[rng.IntN(5)]
			}
			readAnything(t, string(mangled))
		}
	}
}

func BenchmarkMillionRows(b *testing.B) {
	var text strings.Builder
	for k := range 1_000_000 {
		fmt.Fprintf(&text, "c%d,Place %[1]d,%.5f,%.5f,%d\n", k, float64(k)/2e4, float64(k)/3e4, k%900)
	}
	for b.Loop() {
		must(Read(b.Context(), strings.NewReader(text.String()), options()))[0].Close()
	}
}
