package tabular

import (
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/grid"
)

// settleID chooses the ids of facilities or demands from their own file. The lanes may still overrule that.
func (t *Table) settleID() error {
	t.nameByBlankHeader()
	at, matched := t.place["id"]
	if t.Len() == 0 || (matched && t.settled["id"]) {
		return nil
	}
	serial, hasSerial := t.grid.Find(t.grid.Origin.Serial)
	hasSerial = hasSerial && t.grid.Origin.Serial != "" && !t.settled["id"]
	if hasSerial && !t.grid.Columns[serial].IsWholeNumbers() && (!matched || t.grid.Columns[at].Folded != "id") {
		t.place["id"] = serial
		return nil
	}
	// A host's rows all repeat, so that cannot show whether several share a postcode.
	isPostal := matched && t.grid.Columns[at].Says("zip zipcode postcode postalcode plz")
	if name, named := t.place["name"]; t.hosts && isPostal && named && !t.grid.Columns[name].Says("city town place") {
		return t.takeDistinctOr(at, name)
	}
	if matched && (!t.grid.Columns[at].IsCode() || t.MayRepeat()) {
		return nil
	}
	// A code of a place is an id only if no two rows share it.
	var candidates []int
	if matched {
		candidates = append(candidates, at)
	}
	if hasSerial {
		named := t.free(func(c grid.Column) bool { return c.IsID() && c.Header != t.grid.Origin.Serial })
		candidates = append(append(candidates, named...), serial)
	}
	if name, ok := t.place["name"]; ok {
		candidates = append(candidates, name)
	}
	if matched {
		candidates = append(candidates, t.free(func(c grid.Column) bool { return c.Says("name") })...)
	}
	if t.hasBlankHeader() && !t.settled["id"] {
		candidates = append(candidates, 0)
	}
	return t.takeFirstDistinct(candidates)
}

// takeDistinctOr keeps a place as the id if its values are distinct, and otherwise takes another.
func (t *Table) takeDistinctOr(at, other int) error {
	distinct, err := t.grid.IsDistinct(at)
	if !distinct {
		t.place["id"] = other
	}
	return err
}

func (t *Table) takeFirstDistinct(candidates []int) error {
	for _, at := range candidates {
		distinct, err := t.grid.IsDistinct(at)
		if err != nil {
			return err
		}
		if distinct || t.MayRepeat() {
			t.place["id"] = at
			return nil
		}
	}
	_, matched := t.place["id"]
	t.numbered = !matched
	if t.numbered && t.Name == demands && t.Has("name") {
		t.Note("%s repeats, so each row is a demand of its own; --sum adds up those of one name", t.Label("name"))
	}
	return nil
}

// MayRepeat reports whether rows that repeat a key are joined into one, where they would be a fault.
func (t *Table) MayRepeat() bool {
	if t.twin != nil {
		return t.twin.MayRepeat()
	}
	return t.hosts || (t.set.Sum && (t.Name == demands || t.Name == demandQuantities))
}

// nameByBlankHeader takes words under a blank first header as the names, unless there are others.
func (t *Table) nameByBlankHeader() {
	if _, named := t.place["name"]; !named && !t.settled["name"] && t.hasBlankHeader() && t.grid.Columns[0].Words > 0 {
		t.place["name"] = 0
	}
}

// hasBlankHeader reports whether the first column has no header, and more than the index of a data frame.
func (t *Table) hasBlankHeader() bool {
	if len(t.grid.Columns) == 0 || !t.grid.Columns[0].Unnamed() || !t.isFree(0) || t.grid.Columns[0].Filled == 0 {
		return false
	}
	const enough = 4 // The sample starts with at least so many rows in a row.
	texts := t.grid.Texts(0)
	return !isCounting(texts[:min(len(texts), enough)])
}

func startsWithDigit(text string) bool { return text != "" && grid.IsDigits(text[:1]) }

// isCounting reports whether some labels count up from 0 or 1, perhaps after a letter, as R's V1 and V2 do.
func isCounting(labels []string) bool {
	for _, prefix := range []string{"", "V", "X"} {
		for first := range 2 {
			at := 0
			for at < len(labels) && labels[at] == prefix+strconv.Itoa(first+at) {
				at++
			}
			if at == len(labels) {
				return len(labels) > 0
			}
		}
	}
	return false
}

// guessByValues matches the columns of facilities or demands that have no header, unless the user names any.
func (t *Table) guessByValues() {
	if !t.isPlaced() || len(t.place) > 0 || t.Len() == 0 {
		return
	}
	numbers := t.grid.LikelyNumbers()
	isWithin := func(at int, limit float64) bool {
		return t.grid.Columns[at].IsNumbers() && !t.grid.All(at, grid.IsDigits) &&
			!slices.ContainsFunc(numbers.Sampled(at), func(x float64) bool { return x < -limit || x > limit })
	}
	last := len(t.grid.Columns) - 1
	for at := last - 1; at >= 0; at-- {
		if isWithin(at, mostLatitude) && isWithin(at+1, mostLongitude) {
			t.place["lat"], t.place["lon"] = at, at+1
		} else if isWithin(at, mostLongitude) && isWithin(at+1, mostLatitude) {
			t.place["lon"], t.place["lat"] = at, at+1
		}
	}
	if t.isFree(0) && len(t.grid.Texts(0)) == len(t.grid.Sample) {
		t.place["id"] = 0
	}
	if words := t.free(func(c grid.Column) bool { return c.IsWords() }); len(words) > 0 {
		t.place["name"] = words[0]
	}
	if amounts := t.free(func(c grid.Column) bool { return c.IsNumbers() }); len(amounts) == 1 && t.Name == demands {
		t.place["quantity"] = amounts[0]
	}
	var flags []string
	for _, c := range t.Columns {
		if at, ok := t.place[c.Name]; ok {
			flags = append(flags, t.columnFlag(c.Name, at))
		}
	}
	if len(flags) > 0 {
		t.Warn("there is no header, so the columns are guessed from their values; confirm or correct them: %s",
			strings.Join(flags, " "))
	}
}
