package sheet

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// numberFormat is what a workbook's number format says of a number's meaning. Any rounding is ignored.
type numberFormat struct {
	date, clock bool
	padding     string // the pattern of a code with leading zeros, such as 00000-0000
}

var (
	// ornament matches the parts of a format that show nothing of the value.
	ornament = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|e[-+]`)
	elapsed  = regexp.MustCompile(`\[(h+|m+|s+)\]`)
	locale   = regexp.MustCompile(`\[[^\]]*\]|["\\]|_.`)
	padded   = regexp.MustCompile(`^00[0-]*(\.0+)?$`)
)

func parseFormat(code string) numberFormat {
	code = strings.ToLower(code)
	letters, _, _ := strings.Cut(ornament.ReplaceAllString(code, ""), ";")
	var f numberFormat
	// Digits belong in a time only after its seconds. With them, letters are a unit that lacks its quotes.
	if before, _, _ := strings.Cut(letters, ".0"); !strings.ContainsAny(before, "0#?@") {
		f.clock = strings.ContainsAny(letters, "hs") || elapsed.MatchString(code)
		f.date = strings.ContainsAny(letters, "yd") || (!f.clock && strings.Contains(letters, "m"))
	}
	if pattern, _, _ := strings.Cut(locale.ReplaceAllString(code, ""), ";"); padded.MatchString(pattern) {
		f.padding = pattern
	}
	return f
}

// builtInFormat returns a format that a workbook names by number alone. Those from 27 on are Asian.
func builtInFormat(id int) numberFormat {
	in := func(low, high int) bool { return id >= low && id <= high }
	return numberFormat{
		date:  in(14, 17) || id == 22 || in(27, 31) || in(34, 36) || in(50, 58) || in(71, 74) || id == 77 || id == 81,
		clock: in(18, 22) || in(32, 33) || in(45, 47) || in(75, 80),
	}
}

// styles are a workbook's number formats.
type styles struct {
	date1904 bool
	custom   map[int]numberFormat
	formats  []int32 // by style
}

func (s *styles) define(id int, code string) {
	if s.custom == nil {
		s.custom = map[int]numberFormat{}
	}
	s.custom[id] = parseFormat(code)
}

// number returns the cell for a number in a style: ISO text for a date or a time, and a code with its zeros.
func (s *styles) number(x float64, style int) Cell {
	var f numberFormat
	if style >= 0 && style < len(s.formats) {
		var custom bool
		if f, custom = s.custom[int(s.formats[style])]; !custom {
			f = builtInFormat(int(s.formats[style]))
		}
	}
	const lastDay = 2_958_465 // 31 December 9999
	if (f.date || f.clock) && x >= 0 && x <= lastDay {
		return Cell{s.moment(x, f), Loose}
	}
	if code, ok := pad(x, f.padding); ok {
		return Cell{code, Loose}
	}
	return float(x, 64)
}

// moment writes a number of days as a date, a date with a time, or hours, minutes and seconds.
func (s *styles) moment(days float64, f numberFormat) string {
	const day, longestDuration = 24 * 60 * 60 * 1000, 10_000
	total := int64(math.Round(days * day))
	clock := func(ms int64) string {
		text := fmt.Sprintf("%02d:%02d:%02d.%03d", ms/3_600_000, ms/60_000%60, ms/1000%60, ms%1000)
		return strings.TrimSuffix(text, ".000")
	}
	if f.clock && (days < 1 || (!f.date && days < longestDuration)) {
		return clock(total)
	}
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if s.date1904 {
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	} else if days < 60 {
		epoch = epoch.AddDate(0, 0, 1) // spreadsheets count a 29 February 1900
	}
	text := epoch.AddDate(0, 0, int(total/day)).Format(time.DateOnly)
	if f.clock || total%day != 0 {
		text += "T" + clock(total%day)
	}
	return text
}

// pad writes a number in a pattern of zeros, if that gives it a leading zero and rounds nothing away.
func pad(x float64, pattern string) (string, bool) {
	if pattern == "" || x < 0 {
		return "", false
	}
	_, decimals, _ := strings.Cut(pattern, ".")
	text := strconv.FormatFloat(x, 'f', len(decimals), 64)
	digits := strings.Replace(text, ".", "", 1)
	if back, _ := strconv.ParseFloat(text, 64); back != x || len(digits) >= strings.Count(pattern, "0") {
		return "", false
	}
	code := []byte(pattern)
	for at := len(code) - 1; digits != ""; at-- {
		if code[at] == '0' {
			code[at], digits = digits[len(digits)-1], digits[:len(digits)-1]
		}
	}
	return string(code), true
}
