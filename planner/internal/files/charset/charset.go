// Package charset guesses the encoding of text that is not UTF-8.
//
// Each encoding is given a cost: roughly the bits that it takes to describe the text's words, if they are
// in a language that is written in that encoding. Only the characters outside ASCII count. Windows-1252
// has no one language, since a list of places mixes many, and it wins unless another is clearly cheaper.
package charset

import (
	"bytes"
	"cmp"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
)

// Western is the name of the encoding that is presumed.
const Western = "windows-1252"

// Guess is the likeliest encoding of some text.
type Guess struct {
	Name     string
	Encoding encoding.Encoding
	// Rival names another encoding that is nearly as likely and would give other text, or is "".
	Rival string
}

// The margins between costs, in bits.
const (
	clearly  = 12 // by which an encoding must beat Windows-1252, and its own rivals
	possibly = 8  // by which it must beat Windows-1252 to be its rival
)

// IsLegacy reports whether some text, which may be cut off at its end, is mostly not UTF-8 outside ASCII.
func IsLegacy(text []byte) bool {
	valid, invalid := 0, 0
	for _, word := range words(text) {
		if utf8.Valid(word) {
			valid++
		} else {
			invalid++
		}
	}
	return invalid > valid
}

// words returns the distinct words that have bytes outside ASCII, but for a last one that may be cut off.
// No encoding here uses a byte below @ within a character.
func words(text []byte) (found [][]byte) {
	const ample = 500
	seen := map[string]bool{}
	start, high := 0, false
	for at := 0; at < len(text) && len(found) < ample; at++ {
		if c := text[at]; c >= '@' {
			high = high || c >= utf8.RuneSelf
			continue
		}
		if word := text[start:at]; high && !seen[string(word)] {
			seen[string(word)], found = true, append(found, word)
		}
		start, high = at+1, false
	}
	return found
}

type reading struct {
	Guess
	text []byte
	cost float64
}

// Detect guesses the encoding of some text, which may be cut off at its end.
func Detect(text []byte) Guess {
	sample := bytes.Join(words(text), []byte(" "))
	var readings []reading
	for _, m := range models {
		e, _ := htmlindex.Get(m.name)              // each name is tested
		decoded, _ := e.NewDecoder().Bytes(sample) // a decoder replaces what it cannot read
		cost := m.cost([]rune(" "+string(decoded)+" "), e)
		readings = append(readings, reading{Guess: Guess{Name: m.name, Encoding: e}, text: decoded, cost: cost})
	}
	western := readings[0]
	slices.SortStableFunc(readings, func(a, b reading) int { return cmp.Compare(a.cost, b.cost) })
	best := readings[0]
	if margin := western.cost - best.cost; margin <= clearly || bytes.Equal(best.text, western.text) {
		if margin > possibly && !bytes.Equal(best.text, western.text) {
			western.Rival = best.Name
		}
		return western.Guess
	}
	for _, other := range slices.Backward(readings) {
		if other.cost-best.cost < clearly && !bytes.Equal(other.text, best.text) {
			best.Rival = other.Name
		}
	}
	return best.Guess
}
