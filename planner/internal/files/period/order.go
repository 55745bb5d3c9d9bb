package period

import (
	"slices"
)

// Order puts distinct names of periods in order of time, and reports whether that order is beyond doubt. Names that
// tell no order stay as they are.
//
// With arranged, a person chose the given order, as that of columns. It then stands, even if it begins in the
// middle of a year. It yields to names that have years, to months and the like that are out of turn, and to any
// numbers that are in alphabetical order, as a pivot table leaves them.
func Order(texts []string, arranged bool) (ordered []string, sure bool) {
	if len(texts) < 2 {
		return texts, true
	}
	ordered, sure = orderByName(texts)
	switch {
	case ordered == nil:
		return texts, arranged
	case !arranged || parse(texts[0]).year != 0 || slices.IsSorted(texts):
		return ordered, sure
	case !Is(texts[0]) || slices.Equal(rotated(ordered, slices.Index(ordered, texts[0])), texts):
		return texts, true
	default:
		return ordered, sure
	}
}

func rotated(texts []string, start int) []string { return slices.Concat(texts[start:], texts[:start]) }

// orderByName is Order by the names alone. It returns nil if they tell no order.
func orderByName(texts []string) (ordered []string, sure bool) {
	names := make([]name, len(texts))
	for k, text := range texts {
		names[k] = parse(text)
	}
	first := names[0]
	switch {
	case slices.ContainsFunc(names, func(n name) bool { return !n.isLike(first) }):
		return nil, false
	case first.cycle != nil && first.year == 0 && len(first.numbers) == 0:
		return orderCycle(texts, names)
	}
	var orders [][]string
	for _, read := range first.readings() {
		if !slices.ContainsFunc(names, func(n name) bool { return read(n) == nil }) {
			orders = append(orders, sortedBy(names, read))
		}
	}
	switch {
	case len(orders) == 0:
		return nil, false
	case slices.ContainsFunc(orders, func(order []string) bool { return slices.Equal(order, texts) }) &&
		(len(orders) == 1 || !slices.IsSorted(texts)):
		return texts, true
	default:
		return orders[0], len(slices.CompactFunc(orders, slices.Equal)) == 1
	}
}

// isLike reports whether two names differ only in their numbers and their steps.
func (n name) isLike(other name) bool {
	return (n.year == 0) == (other.year == 0) && n.cycle == other.cycle && len(n.numbers) == len(other.numbers) &&
		slices.Equal(n.words, other.words)
}

// reading gives the parts of a name from the greatest to the least, or nil if it cannot be read so.
type reading func(name) []int

// readings returns the ways in which names like this one may be meant, with the likeliest first.
func (n name) readings() []reading {
	asWritten := func(n name) []int { return append([]int{n.year, n.step}, n.numbers...) }
	// The last number may be a year of two digits, as in Jan-26 and Q1/26.
	yearLast := func(n name) []int { return append([]int{n.numbers[len(n.numbers)-1], n.step}, n.numbers...) }
	// date reads a month and a day from two of the numbers. Any third is the year.
	date := func(month, day int) reading {
		return func(n name) []int {
			const months = 12
			if n.numbers[month] > months {
				return nil
			}
			return slices.Concat([]int{n.year}, n.numbers[2:], []int{n.numbers[month], n.numbers[day]})
		}
	}
	switch count := len(n.numbers); {
	case n.cycle == nil && ((n.year != 0 && !n.yearLeads && count == 2) || (n.year == 0 && count == 3)):
		return []reading{date(0, 1), date(1, 0)}
	case n.year == 0 && n.cycle != nil:
		return []reading{yearLast, asWritten}
	case n.year == 0 && count == 2 && len(n.words) < 2:
		return []reading{yearLast, asWritten}
	default:
		return []reading{asWritten}
	}
}

func sortedBy(names []name, read reading) []string {
	names = slices.Clone(names)
	slices.SortStableFunc(names, func(a, b name) int { return slices.Compare(read(a), read(b)) })
	texts := make([]string, len(names))
	for k, n := range names {
		texts[k] = n.text
	}
	return texts
}

// orderCycle orders names such as those of months, which do not say where they begin. They go by the calendar, unless
// they run unbroken over its end, as November to February do, or are a whole year that begins elsewhere.
func orderCycle(texts []string, names []name) (ordered []string, sure bool) {
	calendar := sortedBy(names, func(n name) []int { return []int{n.step} })
	length := names[0].cycle.length
	if len(names) == length && slices.Equal(rotated(calendar, slices.Index(calendar, texts[0])), texts) {
		return texts, texts[0] == calendar[0]
	}
	for start := 1; start < len(calendar) && len(names) < length; start++ {
		if gap := parse(calendar[start]).step - parse(calendar[start-1]).step; gap == length-len(names)+1 {
			ordered = rotated(calendar, start)
			return ordered, slices.Equal(ordered, texts)
		}
	}
	return calendar, true
}
