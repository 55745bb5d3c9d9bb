// Package period recognises the names of periods, such as 2026, Q3, Jan-26 and "week 7", and puts them in order.
package period

import (
	"regexp"
	"strconv"
	"strings"
)

// cycle is a kind of name that comes round again, such as that of a month.
type cycle struct {
	length int
	steps  map[string]int // the place of each name, from 0
}

// cycleOf makes a cycle from the names of each of its steps.
func cycleOf(steps ...string) *cycle {
	c := &cycle{length: len(steps), steps: map[string]int{}}
	for step, names := range steps {
		for name := range strings.FieldsSeq(names) {
			c.steps[name] = step
		}
	}
	return c
}

var cycles = []*cycle{
	cycleOf(
		"jan january januar janvier janv enero ene gennaio",
		"feb february februar février févr febrero febbraio",
		"mar march märz mär mrz mars marzo",
		"apr april avril avr abril abr aprile",
		"may mai mayo maggio",
		"jun june juni juin junio giugno",
		"jul july juli juillet juil julio luglio",
		"aug august août agosto ago",
		"sep sept september septembre septiembre settembre",
		"oct october okt oktober octobre octubre ottobre",
		"nov november novembre noviembre",
		"dec december dez dezember décembre déc diciembre dic dicembre",
	),
	cycleOf("spring", "summer", "autumn fall", "winter"),
	cycleOf("mon monday", "tue tuesday", "wed wednesday", "thu thursday", "fri friday", "sat saturday", "sun sunday"),
}

var (
	token = regexp.MustCompile(`\pL+|\d+`)
	// spanWord matches a word that makes a number the name of a period, as in Q3.
	spanWord = regexp.MustCompile(`^(period|year|yr|fy|cy|quarter|qtr|q|half|h|month|week|wk|kw|day|season|scenario)$`)
	// dateLetter matches a letter that does so only beside a year, as in 2026-W07.
	dateLetter = regexp.MustCompile(`^[mptwyz]$`)
	// yearFirst matches a year, which may have a month and a day run on to it.
	yearFirst = regexp.MustCompile(`^((?:19|20)\d\d)((?:0[1-9]|1[0-2])(?:[0-3]\d)?)?$`)
)

// name is the name of a period, taken apart.
type name struct {
	text      string
	year      int // 0 if it has none
	yearLeads bool
	cycle     *cycle // nil if it has no word of one
	step      int
	numbers   []int // but for the year
	words     []string
}

func parse(text string) name {
	n := name{text: text}
	for _, word := range token.FindAllString(strings.ToLower(text), -1) {
		if date := yearFirst.FindStringSubmatch(word); date != nil && n.year == 0 {
			n.year, _ = strconv.Atoi(date[1]) // The pattern allows only what parses.
			if n.yearLeads, word = len(n.numbers) == 0, date[2]; word == "" {
				continue
			}
		}
		if number, err := strconv.Atoi(word); err == nil {
			n.numbers = append(n.numbers, number)
		} else if !n.takeStep(word) {
			n.words = append(n.words, word)
		}
	}
	return n
}

// takeStep takes a word as the name's month, season or weekday, and reports whether it is one.
func (n *name) takeStep(word string) bool {
	for _, c := range cycles {
		if step, ok := c.steps[word]; ok && n.cycle == nil {
			n.cycle, n.step = c, step
			return true
		}
	}
	return false
}

// Is reports whether a text plainly names a period. A bare number does so only if it may be a year.
func Is(text string) bool {
	n := parse(text)
	for _, word := range n.words {
		if !spanWord.MatchString(word) && (n.year == 0 || !dateLetter.MatchString(word)) {
			return false
		}
	}
	return n.year != 0 || n.cycle != nil || (len(n.words) > 0 && len(n.numbers) > 0)
}

var separators = regexp.MustCompile(`[\s_:/,|-]+`)

// Cut takes a period off either end of a text, as from "Apples Q1 2026".
func Cut(text string) (rest, period string, found bool) {
	for _, gap := range separators.FindAllStringIndex(text, -1) {
		before, after := text[:gap[0]], text[gap[1]:]
		switch {
		case before == "" || after == "":
		case Is(after) && !Is(before):
			return before, after, true
		case Is(before) && !Is(after):
			rest, period, found = after, before, true
		}
	}
	return rest, period, found
}
