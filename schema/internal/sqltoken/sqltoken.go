// Package sqltoken cuts SQL text into tokens, without parsing it.
package sqltoken

import "strings"

// Length returns the length of the comment, quoted text, word or single character that text begins with.
func Length(text string) int {
	for _, pair := range [...][2]string{{"--", "\n"}, {"/*", "*/"}, {"[", "]"}} {
		if rest, opens := strings.CutPrefix(text, pair[0]); opens {
			_, after, _ := strings.Cut(rest, pair[1])
			return len(text) - len(after)
		}
	}
	if quote := text[:1]; strings.ContainsAny(quote, "'\"`") {
		rest := text
		for strings.HasPrefix(rest, quote) { // A doubled quote does not end the token.
			_, rest, _ = strings.Cut(rest[1:], quote)
		}
		return len(text) - len(rest)
	}
	n := 1
	if inWord(text[0]) || text[0] == ':' || text[0] == '@' {
		for n < len(text) && inWord(text[n]) {
			n++
		}
	}
	return n
}

// IsBlank reports whether a token is white space or a comment.
func IsBlank(token string) bool {
	return strings.TrimSpace(token) == "" || strings.HasPrefix(token, "--") || strings.HasPrefix(token, "/*")
}

func inWord(c byte) bool {
	return c >= 0x80 || c == '_' || c == '$' || (c >= '0' && c <= '9') || (c|0x20 >= 'a' && c|0x20 <= 'z')
}
