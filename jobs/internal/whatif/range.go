package whatif

import (
	"math"
	"strconv"
	"strings"

	"siteplan/schema"
)

const (
	// mostPoints is the most values in one sweep.
	mostPoints = 500
	// usualSteps is the number of steps in a range of amounts that names no step.
	usualSteps = 10
	// stepSlack keeps the last value of a range when rounding leaves it just out of reach.
	stepSlack = 1e-9
	// valueDigits is few enough digits to give 0.3 rather than 0.30000000000000004.
	valueDigits = 12
)

// splitRange divides VARIABLE=RANGE. The id of a side constraint may hold an equals sign too.
func splitRange(text string) (variable, span string) {
	at := strings.LastIndexByte(text, '=')
	if at < 0 {
		return text, ""
	}
	return text[:at], text[at+1:]
}

// parseRange reads FROM:TO[:STEP]. Without a step it counts by one for a count, and otherwise takes ten steps.
func parseRange(v variable, text string) (values []float64, err error) {
	numbers := finiteNumbers(text)
	hasStep := len(numbers) == 3 && numbers[2] != 0
	if len(numbers) != 2 && !hasStep {
		return nil, schema.Errorf(schema.Invalid,
			"write the range as %s=FROM:TO or %[1]s=FROM:TO:STEP, not %q", v.name, text)
	}
	from, span := numbers[0], numbers[1]-numbers[0]
	step := span / usualSteps
	if hasStep {
		step = numbers[2]
	} else if v.isCount || span == 0 {
		step = 1
	}
	step = math.Copysign(step, span)
	steps := span / step
	if !(steps < mostPoints) { // A span that overflows makes steps NaN.
		return nil, schema.Errorf(schema.Invalid, "a sweep has at most %d points; take a longer step", mostPoints)
	}
	for k := 0.0; k <= steps+stepSlack; k++ {
		value, _ := strconv.ParseFloat(strconv.FormatFloat(from+k*step, 'g', valueDigits, 64), 64)
		values = append(values, value)
	}
	return values, nil
}

// finiteNumbers reads numbers that are separated by colons. It returns nil if any is not a finite number.
func finiteNumbers(text string) []float64 {
	var numbers []float64
	for part := range strings.SplitSeq(text, ":") {
		x, err := strconv.ParseFloat(part, 64)
		if err != nil || math.IsInf(x, 0) || math.IsNaN(x) {
			return nil
		}
		numbers = append(numbers, x)
	}
	return numbers
}
