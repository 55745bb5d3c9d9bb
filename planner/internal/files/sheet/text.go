package sheet

import (
	"bufio"
	"bytes"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// readText reads any of the formats that are text.
func (b *book) readText(raw *bufio.Reader, start []byte) error {
	known, err := b.knownEncoding(start)
	if err != nil {
		return err
	}
	var decoder transform.Transformer = transform.Nop
	if known != nil {
		decoder = known.NewDecoder()
	}
	decoded := known != nil || bytes.HasPrefix(start, []byte("\xff\xfe")) || bytes.HasPrefix(start, []byte("\xfe\xff"))
	in := bufio.NewReaderSize(transform.NewReader(raw, unicode.BOMOverride(decoder)), sampleSize)
	sample, _ := in.Peek(sampleSize)
	switch {
	case bytes.IndexByte(sample, 0) >= 0:
		return invalid("this is not a file of any format that import reads, such as CSV, XLSX or JSON")
	case isJSON(sample):
		return b.readJSON(in)
	case len(sample) > 0 && sample[0] == recordSeparator:
		spaced := transform.NewReader(in, runes.If(runes.Predicate(isRecordSeparator), runes.Map(toSpace), nil))
		return b.readJSON(bufio.NewReader(spaced))
	case markup.Match(sample):
		return b.readMarkup(in, decoded)
	default:
		return b.readDelimited(in, sample, decoded)
	}
}

// knownEncoding returns the encoding that the user names or that a file's start shows, or else nil.
func (b *book) knownEncoding(start []byte) (known encoding.Encoding, err error) {
	switch name := b.options.Encoding; {
	case name != "":
		if known, err = htmlindex.Get(name); err != nil {
			err = invalid("there is no encoding %q; try utf-8, utf-16, windows-1250 or shift_jis", name)
		}
	case len(start) > 3 && start[0] != 0 && start[1] == 0 && start[3] == 0:
		known = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(start) > 3 && start[0] == 0 && start[1] != 0 && start[2] == 0:
		known = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return known, err
}

func isJSON(sample []byte) bool {
	rest := bytes.TrimSpace(sample)
	if len(rest) < 2 || (rest[0] != '[' && rest[0] != '{') {
		return false
	}
	// A header such as [id] or a title in brackets is not JSON.
	return bytes.IndexByte([]byte(`{}[]"-0123456789`), bytes.TrimSpace(rest[1:])[0]) >= 0
}

// recordSeparator comes before each feature of a GeoJSON sequence.
const recordSeparator = '\x1e'

func isRecordSeparator(r rune) bool { return r == recordSeparator }
func toSpace(rune) rune             { return ' ' }
