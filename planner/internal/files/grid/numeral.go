package grid

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// The decimal marks. A mark of 0 is not known.
const (
	point = '.'
	comma = ','
)

func otherMark(mark byte) byte { return point + comma - mark }

// numeral is a number as a person wrote it, without its ornaments.
type numeral struct {
	text string // a sign, digits, marks and an exponent
	// mark is the decimal mark that the text itself proves.
	mark byte
	// doubt is its only mark, where that could as well group thousands: 1,234.
	doubt byte
	// exact is set if the text is the program's own, whatever marks the column has.
	exact bool
}

var (
	currencyCode = regexp.MustCompile(
		`(?i)^(USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|SEK|NOK|DKK|PLN|BRL|US\$|R\$|kr\.?|zł)` +
			`|(USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|SEK|NOK|DKK|PLN|BRL|kr\.?|zł)$`)
	shape   = regexp.MustCompile(`^[-+]?([\d.,']*\d[.,]?)([eE][-+]?\d+)?$`)
	grouped = regexp.MustCompile(`^[1-9]\d{0,2}([.,']\d{2,3})*[.,']\d{3}$`)
)

// readNumeral reads a number with any marks, spaces between groups, a currency, or
// brackets for minus. An angle may have a degree sign and a compass letter, and
// never has thousands.
func readNumeral(text string, angle bool) (numeral, bool) {
	n := numeral{text: text}
	digits := strings.TrimPrefix(text, "-")
	if !isPlain(digits) {
		if angle && sexagesimal.MatchString(text) {
			return numeral{text: strconv.FormatFloat(readSexagesimal(text), 'f', -1, 64), exact: true}, true
		}
		n.text = undress(text, angle)
		match := shape.FindStringSubmatch(n.text)
		if match == nil {
			return n, false
		}
		digits = match[1]
	}
	at := strings.LastIndexAny(digits, ".,'")
	if at < 0 {
		return n, true
	}
	last, whole := digits[at], digits[:at]
	switch first := strings.IndexAny(digits, ".,'"); {
	case first == at && last != '\'':
		if angle || len(digits)-at != 4 || at == 0 || at > 3 || whole[0] == '0' || strings.ContainsAny(n.text, "eE") {
			n.mark = last
		} else {
			n.doubt = last
		}
		return n, true
	case digits[first] == last:
		if last != '\'' {
			n.mark = otherMark(last)
		}
		return n, grouped.MatchString(digits) && !strings.Contains(digits, string(n.mark))
	default:
		n.mark = last
		return n, last != '\'' && grouped.MatchString(whole) && strings.IndexByte(whole, last) < 0
	}
}

// isPlain reports whether text is digits with at most one point among them.
func isPlain(text string) bool {
	points := 0
	for k := range len(text) {
		if text[k] == point {
			points++
		} else if text[k] < '0' || text[k] > '9' {
			return false
		}
	}
	return points <= 1 && len(text) > points
}

// undress removes a number's ornaments, and writes spaces within it as apostrophes.
func undress(text string, angle bool) string {
	negative := strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")")
	if negative {
		text = text[1 : len(text)-1]
	}
	if angle {
		negative = negative || strings.HasSuffix(text, "S") || strings.HasSuffix(text, "W")
		text = strings.TrimRight(text, "NSEW°º ")
	}
	text = strings.Map(func(r rune) rune {
		switch {
		case r == '−' || r == '–':
			return '-'
		case r == '’' || unicode.IsSpace(r):
			return '\''
		default:
			return r
		}
	}, currencyCode.ReplaceAllString(text, ""))
	ornament := func(r rune) bool { return r == '\'' || unicode.Is(unicode.Sc, r) }
	text = strings.TrimFunc(text, ornament)
	if rest, signed := strings.CutPrefix(text, "-"); signed {
		text = "-" + strings.TrimFunc(rest, ornament)
	}
	if negative {
		text = "-" + text
	}
	return text
}

// value returns the number under a decimal mark, which must not contradict its own.
func (n numeral) value(mark byte) float64 {
	text := n.text
	if n.exact {
		mark = point
	} else if n.mark != 0 {
		mark = n.mark
	}
	if mark == comma || strings.ContainsAny(text, ",'") {
		text = strings.Map(func(r rune) rune {
			if r == rune(mark) {
				return point
			} else if r == point || r == comma || r == '\'' {
				return -1
			}
			return r
		}, text)
	}
	x, _ := strconv.ParseFloat(text, 64) // out of range gives an infinity, which no column takes
	return x
}
