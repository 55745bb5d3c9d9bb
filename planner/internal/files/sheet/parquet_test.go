package sheet

import (
	"fmt"
	"strings"
	"testing"
)

func TestParquetTypes(t *testing.T) {
	t.Parallel()
	expect(t, fixture("types.parquet"),
		"keys name small big tiny cost wide day local utc clock uuid open bytes lists struct map",
		`1: "Köln",0.1,18446744073709551615,-5,-0.05,-12345678901234567890.5,"1969-12-31",`+
			`"2024-03-01T12:30:00.25","2024-03-01T11:30:00Z","08:15:00","01234567-89ab-cdef-0123-456789abcdef",`+
			`<true>,"00ff",<[[1,null],[],null]>,<{"a":"x","b":[0.5]}>,<{"1":"y","2":null}>`,
		"2: ,,,,,,,,,,,,,<[]>")
	expect(t, fixture("geo.parquet"),
		"keys x y id", "projection A grid, in metres", "units x:metres y:metres", `1: 1,2,"a"`, `2: ,,"b"`)
	expect(t, "PAR1,PAR2\n", "1: 'PAR1','PAR2'")
}

func TestParquetCodecsAndEncodings(t *testing.T) {
	t.Parallel()
	for codec, rows := range map[string]int{"snappy": 40, "gzip": 40, "brotli": 40, "lz4_raw": 40, "zstd": 2100} {
		want := []string{"keys n id kind x"}
		for k := range rows {
			line := fmt.Sprintf(`%d: %d,"id%d","g%d"`, k+1, k*k-50, k, k%3)
			if k%7 > 0 {
				line += fmt.Sprint(",", float64(k)/4)
			}
			want = append(want, line)
		}
		expect(t, fixture(codec+".parquet"), want...)
	}
}

func TestParquetLengthsAreNotBelieved(t *testing.T) {
	t.Parallel()
	withFooter := func(footer string) string {
		return "PAR1" + footer + string([]byte{byte(len(footer)), byte(len(footer) >> 8), 0, 0}) + "PAR1"
	}
	refuse(t, withFooter("\x29\xfc\xff\xff\xff\xff\x07\x00"), "metadata cannot be read") // a list of two billion
	refuse(t, withFooter(strings.Repeat("\x1c", 1000)), "metadata cannot be read")       // structures within structures
	// The first page says that it unpacks to 2 GB.
	refuse(t, "PAR1\x15\x00\x15\xfe\xff\xff\xff\x0f\x15\x02\x00"+fixture("lz4_raw.parquet")[15:], "a page of more than")
}

func FuzzParquet(f *testing.F) {
	for _, name := range []string{"types", "geo", "snappy", "gzip", "brotli", "lz4_raw", "zstd"} {
		f.Add(fixture(name + ".parquet"))
	}
	f.Fuzz(readAnything)
}
