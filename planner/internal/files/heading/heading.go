// Package heading is the vocabulary of import: what a header or a sheet's name may mean, judged by its
// words alone. It sees no values, so it decides nothing.
package heading

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// longestHeading is the length from which a text is a sentence, and is not taken apart.
const longestHeading = 200

// Heading is a header taken apart.
type Heading struct {
	// Folded is the header in lower case, with only its letters and digits, and without a remark in
	// brackets at its end: "Fixed Cost ($)" is "fixedcost".
	Folded string
	// words are those before that remark, and aside those in it. A currency sign is a word, and "/" is "per".
	words, aside []string
}

// Parse takes a header apart.
func Parse(text string) Heading {
	if len(text) > longestHeading {
		return Heading{Folded: Fold(text)}
	}
	name, aside := cutAside(text)
	return Heading{Folded: Fold(text), words: split(name), aside: split(aside)}
}

var bracketed = regexp.MustCompile(`\S\s*(\(.*\)|\[.*\])\s*$`)

func cutAside(text string) (name, aside string) {
	if at := bracketed.FindStringSubmatchIndex(text); at != nil {
		return text[:at[2]], text[at[2]:]
	}
	return text, ""
}

// Fold returns the Folded form of a header.
func Fold(text string) string {
	name, _ := cutAside(text)
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// word matches a word of a header, which may be in camel case, as in OriginID or DCName.
var word = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\p{L}+|\d+(,\d{3})*|[\p{Sc}%/²]`)

// acronymThenWord finds where the capitals of DCName end. A plural such as IDs is left alone.
var acronymThenWord = regexp.MustCompile(`(\p{Lu})(\p{Lu}\p{Ll}{2})`)

func split(text string) []string {
	words := word.FindAllString(acronymThenWord.ReplaceAllString(text, "$1 $2"), -1)
	for at, w := range words {
		if w == "/" {
			w = "per"
		}
		words[at] = strings.ToLower(strings.ReplaceAll(w, ",", ""))
	}
	return words
}

// set is a set of words.
type set map[string]bool

func setOf(lists ...string) set {
	s := set{}
	for word := range strings.FieldsSeq(strings.Join(lists, " ")) {
		s[word] = true
	}
	return s
}

// says reports whether any word of the header, in or out of brackets, is in a set.
func (h Heading) says(s set) bool {
	in := func(word string) bool { return s[word] }
	return s[h.Folded] || slices.ContainsFunc(h.words, in) || slices.ContainsFunc(h.aside, in)
}

// Says reports whether the header has any of some words, which are separated by spaces.
func (h Heading) Says(words string) bool {
	for word := range strings.FieldsSeq(words) {
		if word == h.Folded || slices.Contains(h.words, word) || slices.Contains(h.aside, word) {
			return true
		}
	}
	return false
}

// Unnamed reports whether the header is blank, or is what a program writes for a blank one.
func (h Heading) Unnamed() bool {
	return h.Folded == "" || (len(h.words) == 2 && h.words[0] == "unnamed")
}
