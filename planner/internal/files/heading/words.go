package heading

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// This file holds the words that cells are written in.

// longestWord is the length from which a cell is none of these words.
const longestWord = 40

func lower(text string) string {
	if len(text) > longestWord {
		return ""
	}
	return strings.ToLower(text)
}

var (
	missingWords = setOf("- -- – — na n/a n.a. nan null none nil <na> #n/a")
	endlessWords = setOf("inf +inf infinity ∞ unlimited unreachable")
	yesWords     = setOf("1 y yes true t x ✓ ✔ ja oui si sí")
	noWords      = setOf("0 n no false f nein non")
	errorWords   = setOf("#n/a #ref! #value! #div/0! #name? #num! #null! #spill! #calc! #nv #wert! #bezug!")
)

// IsMissing reports whether a cell says that it has no number, or no finite one.
func IsMissing(text string) bool {
	if text != "" && text[0] >= '0' && text[0] <= '9' {
		return false
	}
	word := lower(text)
	return missingWords[word] || word == "no route" || IsEndless(text)
}

// IsEndless reports whether a cell says that there is no limit.
func IsEndless(text string) bool {
	word := lower(text)
	return endlessWords[word] || word == "no limit"
}

// IsError reports whether a cell is what a spreadsheet writes for a formula that failed.
func IsError(text string) bool { return strings.HasPrefix(text, "#") && errorWords[lower(text)] }

// YesOrNo reads a cell that answers a question.
func YesOrNo(text string) (yes, ok bool) {
	word := lower(text)
	return yesWords[word], yesWords[word] || noWords[word]
}

var totalWords = setOf("total totals sum subtotal sub-total gesamt summe totale totaal totalt suma",
	"итого всего 合计 总计 合計")

// IsTotalLabel reports whether a cell may label a row of totals, and whether it says nothing else.
func IsTotalLabel(text string) (may, plainly bool) {
	// This is asked of every row, so most are told by their first and last letters.
	if len(text) < len("sum") || (!strings.ContainsAny(text[:1], "tTsSgG") && text[0] < utf8.RuneSelf &&
		!strings.ContainsAny(text[len(text)-1:], "lL:")) {
		return false, false
	}
	word := strings.TrimSuffix(lower(text), ":")
	first, rest, _ := strings.Cut(word, " ")
	plainly = totalWords[word] || word == "grand total" || (totalWords[first] && quantityWords[rest])
	return plainly || totalWords[first] || strings.HasSuffix(word, "total"), plainly
}

var statusWords = map[string]set{
	"required": setOf("required existing open operating operational mandatory must mustopen forced fixed",
		"forceopen keep current include"),
	"candidate": setOf("candidate potential proposed new optional possible planned consider option prospective"),
	"excluded":  setOf("excluded exclude closed forbidden blocked banned unavailable rejected disabled ineligible"),
}

// Status returns the status that a word stands for, or "".
func Status(text string) string {
	for status, words := range statusWords {
		if words[Fold(lower(text))] {
			return status
		}
	}
	return ""
}

// StatusIfYes returns the statuses that yes and no stand for under the header, or "" if it does not tell.
func (h Heading) StatusIfYes() (yes, no string) {
	switch {
	case h.Says("not"):
		return "", ""
	case h.says(statusWords["excluded"]):
		return "excluded", "candidate"
	case h.Says("available eligible allowed enabled include included feasible usable candidate"):
		return "candidate", "excluded"
	case h.says(statusWords["required"]) || slices.Contains([]string{"isopen", "exists"}, h.Folded):
		return "required", "candidate"
	default:
		return "", ""
	}
}

// IsSupplier reports whether a cell speaks of a site that supplies others.
func IsSupplier(text string) bool {
	return Parse(text).Says("plant factory supplier mill port hub central cdc source werk usine fabrik")
}

// IsService reports whether a cell speaks of a site whose level is a grade of service.
func IsService(text string) bool {
	return Parse(text).Says("clinic hospital health dispensary trauma care medical school college station library")
}
