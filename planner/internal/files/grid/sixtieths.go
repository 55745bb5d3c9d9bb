package grid

import (
	"regexp"
	"strconv"
	"strings"
)

// This file reads the numbers that are written in sixtieths: angles such as 51°30'26"N, and times such as 1:05:00.

var (
	sexagesimal = regexp.MustCompile(
		`^([-NSEW]?)\s*(\d{1,3})\s*[°º]\s*([0-5]?\d(?:[.,]\d+)?)\s*['′’]\s*` +
			`(?:([0-5]?\d(?:[.,]\d+)?)\s*(?:"|″|”|''))?\s*([NSEW]?)$`)
	clock = regexp.MustCompile(`^(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$`)
)

// addSixtieths returns a whole with its minutes and seconds, each of which is digits or empty.
func addSixtieths(parts ...string) (sum float64) {
	unit := 1.0
	for _, part := range parts {
		x, _ := strconv.ParseFloat(strings.Replace(part, ",", ".", 1), 64) // An empty part is 0.
		sum, unit = sum+x/unit, unit*60
	}
	return sum
}

// readSexagesimal returns the degrees in a text that sexagesimal matches.
func readSexagesimal(text string) float64 {
	parts := sexagesimal.FindStringSubmatch(text)
	degrees := addSixtieths(parts[2], parts[3], parts[4])
	if strings.ContainsAny(parts[1]+parts[5], "-SW") {
		return -degrees
	}
	return degrees
}

// readClock returns the minutes in a time. Its results are those of Numbers.Read.
func readClock(text string) (minutes float64, ok bool, doubt string) {
	switch parts := clock.FindStringSubmatch(text); {
	case parts == nil:
		return 0, false, ""
	case parts[3] == "":
		return 0, false, "could be hours and minutes, or minutes and seconds; write all three, or use --compute"
	default:
		return 60*addSixtieths(parts[1]) + addSixtieths(parts[2], parts[3]), true, ""
	}
}
