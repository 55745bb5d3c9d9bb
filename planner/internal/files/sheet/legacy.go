package sheet

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"siteplan/planner/internal/files/charset"
)

const readAs = "not UTF-8, so read as %s; --encoding names another"

// asUTF8 returns text that is UTF-8 as it is, and reads any other as Windows-1252.
// That is almost never valid UTF-8, so each cell can tell for itself, and a file may mix the two.
func (s *Sheet) asUTF8(text string) string {
	if !utf8.ValidString(text) {
		text, _ = charmap.Windows1252.NewDecoder().String(text) // every byte decodes
		s.note(readAs, "Windows-1252")
	}
	return text
}

// guessEncoding returns the encoding of a sample that is not UTF-8, or nil for Windows-1252.
func (s *Sheet) guessEncoding(sample []byte) encoding.Encoding {
	guess := charset.Detect(sample)
	if guess.Rival != "" {
		s.doubt("the text was read as %s, but may be in another encoding; if names look wrong, try --encoding %s",
			guess.Name, guess.Rival)
	}
	if guess.Name == charset.Western {
		return nil
	}
	s.note(readAs, guess.Name)
	return guess.Encoding
}

// guessing passes ASCII on as it is. From the first other byte, however late that comes,
// it decodes by what the text from there on looks like.
type guessing struct {
	sheet   *Sheet
	in      *bufio.Reader
	decoded io.Reader // nil until that byte
}

func (g *guessing) Read(p []byte) (int, error) {
	if g.decoded != nil {
		return g.decoded.Read(p)
	}
	if _, err := g.in.Peek(1); err != nil {
		return 0, err
	}
	ahead, _ := g.in.Peek(min(len(p), g.in.Buffered()))
	plain := 0
	for plain < len(ahead) && ahead[plain] < utf8.RuneSelf {
		plain++
	}
	if plain < len(ahead) {
		plain = bytes.LastIndexAny(ahead[:plain], "\r\n") + 1 // the letters before that byte are evidence too
	}
	if plain > 0 {
		return g.in.Read(p[:plain])
	}
	sample, err := g.in.Peek(sampleSize)
	if err != nil {
		sample = append(bytes.Clone(sample), '\n') // its last word is whole
	}
	if g.decoded = g.in; charset.IsLegacy(sample) {
		if guess := g.sheet.guessEncoding(sample); guess != nil {
			g.decoded = guess.NewDecoder().Reader(g.in)
		}
	}
	return g.decoded.Read(p)
}
