package sheet

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"siteplan/planner/internal/files/charset"
)

// dbfCodePages are the code pages that a dBASE header can name. Those that say only
// "Western" are left out, since programs write them whatever the text is.
var dbfCodePages = map[byte]string{
	0x01: "437", 0x02: "850", 0x64: "852", 0x65: "866", 0x26: "866", 0x13: "932", 0x7b: "932", 0x4d: "936",
	0x7a: "936", 0x4e: "949", 0x79: "949", 0x4f: "950", 0x78: "950", 0x7c: "874", 0x7d: "1255", 0x7e: "1256",
	0xc8: "1250", 0xc9: "1251", 0xca: "1254", 0xcb: "1253", 0xcc: "1257",
}

var (
	codePageNames = map[string]string{
		"65001": "utf-8", "932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "20866": "koi8-r",
	}
	codePagePrefix = regexp.MustCompile(`(?i)^(ansi|oem|cp)[ _-]?`)
)

// codePage returns the encoding that a .cpg file names, as in UTF-8, 1251, ANSI 1251 or 88592, or else nil.
func codePage(text string) encoding.Encoding {
	text = strings.Trim(text, "\ufeff \t\r\n")
	number := codePagePrefix.ReplaceAllString(text, "")
	iso := "iso-8859-" + strings.TrimLeft(strings.TrimPrefix(number, "8859"), "_-")
	for _, name := range []string{text, codePageNames[number], "windows-" + number} {
		if known, err := htmlindex.Get(name); err == nil {
			return known
		}
	}
	if known, err := htmlindex.Get(iso); err == nil && strings.HasPrefix(number, "8859") {
		return known
	}
	known, _ := ianaindex.IANA.Encoding("ibm" + number)
	return known
}

// chooseDBFEncoding goes by the user's word, then by the .cpg file, then by the header, and then by the text.
func (b *book) chooseDBFEncoding(d *dbf, s *Sheet, from source, inHeader byte, names [][]byte) error {
	known, err := b.knownEncoding(nil)
	if known == nil && err == nil {
		var named []byte
		named, err = from.readSibling(".cpg")
		known = codePage(string(named))
	}
	records, _ := d.in.Peek(sampleSize)
	sample := bytes.Join(names, []byte(" "))
	for record := range slices.Chunk(records, len(d.record)) {
		for _, f := range d.fields {
			if f.kind == 'C' && len(record) == len(d.record) {
				sample = append(append(sample, ' '), record[f.offset:f.offset+f.size]...)
			}
		}
	}
	if known == nil && charset.IsLegacy(sample) {
		if known = codePage(dbfCodePages[inHeader]); known == nil {
			known = s.guessEncoding(sample)
		}
	}
	if name, _ := htmlindex.Name(known); known != nil && name != "utf-8" {
		d.decoder = known.NewDecoder()
	}
	return err
}
