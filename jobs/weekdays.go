package jobs

import (
	"slices"
	"strconv"
	"strings"
)

// lateSunday is the number that cron gives Sunday at the end of a week. The parser knows it only as 0.
const lateSunday = 7

var weekdayNames = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}

// withEarlySundays returns a cron line in which the days of the week run only from 0 to 6.
func withEarlySundays(spec string) string {
	fields := strings.Fields(spec)
	if len(fields) == 0 || strings.Contains(spec, "@") {
		return spec
	}
	items := strings.Split(fields[len(fields)-1], ",")
	for k, item := range items {
		items[k] = listDays(item)
	}
	fields[len(fields)-1] = strings.Join(items, ",")
	return strings.Join(fields, " ")
}

// listDays writes out a day or a range that ends on a late Sunday, such as 7, 5-7, fri-sun or 1-7/2. It leaves
// anything else to the parser, errors included.
func listDays(item string) string {
	days, stepText, hasStep := strings.Cut(item, "/")
	firstText, lastText, isRange := strings.Cut(days, "-")
	first, last, step := weekday(firstText), weekday(lastText), 1
	switch {
	case !isRange:
		last = first
	case first > 0 && strings.EqualFold(lastText, weekdayNames[0]):
		last = lateSunday
	}
	if hasStep {
		step, _ = strconv.Atoi(stepText)
	}
	if last != lateSunday || first < 0 || first > last || step < 1 {
		return item
	}
	var list []string
	for day := first; day <= last; day += min(step, lateSunday+1) {
		list = append(list, strconv.Itoa(day%lateSunday))
	}
	return strings.Join(list, ",")
}

// weekday returns the number of a day that is given by its number or name, or -1.
func weekday(text string) int {
	if day, err := strconv.Atoi(text); err == nil {
		return day
	}
	return slices.Index(weekdayNames, strings.ToLower(text))
}
