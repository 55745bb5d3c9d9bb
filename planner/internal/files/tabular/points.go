package tabular

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/geometry"
	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// This file finds coordinates that are not in two columns of a usual name.

// pair matches two numbers in a cell, as in "(47.3, 8.6)", "47.3 8.6" and "47,3; 8,6".
var pair = regexp.MustCompile(`^[(\[]?\s*(?:` +
	`([-+]?\d+(?:\.\d+)?)°?\s*([NSEW]?)\s*[,;/\s]\s*([-+]?\d+(?:\.\d+)?)°?\s*([NSEW]?)|` +
	`([-+]?\d+,\d+)°?\s*([NSEW]?)\s*[;/\s]\s*([-+]?\d+,\d+)°?\s*([NSEW]?))\s*[)\]]?$`)

// readPair reads the two numbers in a cell. If compass letters tell which is which, the latitude is first.
func readPair(text string) (first, second float64, ok bool) {
	parts := pair.FindStringSubmatch(text)
	if parts == nil {
		return 0, 0, false
	}
	const perForm = 4
	if parts = parts[1:]; parts[0] == "" {
		parts = parts[perForm:]
	}
	read := func(number, letter string) float64 {
		x, _ := strconv.ParseFloat(strings.Replace(number, ",", ".", 1), 64) // The pattern allows only what parses.
		if letter == "S" || letter == "W" {
			return -x
		}
		return x
	}
	first, second = read(parts[0], parts[1]), read(parts[2], parts[3])
	if parts[1] == "E" || parts[1] == "W" {
		first, second = second, first
	}
	return first, second, true
}

func isPair(text string) bool {
	_, _, ok := readPair(text)
	return ok
}

func isGeometry(text string) bool {
	_, _, ok := geometry.ParseText(text)
	return ok
}

// pointCell returns the place of a column that holds each row's point in one cell, or -1.
func (t *Table) pointCell() (at int, isPairs bool) {
	const looked = 20
	for at, c := range t.grid.Columns {
		// A column named Location has been matched as the name, and "lat, lon" is free.
		name, named := t.place["name"]
		if !t.isPlaced() || c.Words == 0 || (!t.isFree(at) && (!named || at != name)) {
			continue
		}
		texts := t.grid.Texts(at)
		texts = texts[:min(looked, len(texts))]
		mostly := func(test func(string) bool) bool {
			return 2*len(slices.DeleteFunc(slices.Clone(texts), test)) < len(texts)
		}
		if mostly(isGeometry) {
			return at, false
		}
		if (c.IsPoint() || c.Says("lon lng longitude")) && mostly(isPair) {
			return at, true
		}
	}
	return -1, false
}

func (t *Table) hasPointCell() bool {
	at, _ := t.pointCell()
	return at >= 0
}

// source says where a table's x and y come from, which is evidence on whether they are degrees.
type source struct {
	// mapped is set for the geometry of a map, whose x is the longitude if it is in degrees.
	mapped bool
	// latFirst is set for a pair in a cell whose first number is the latitude, if they are degrees.
	latFirst bool
}

// findCoordinates looks for coordinates under longer headers, and then in one cell. Those become x and y.
func (t *Table) findCoordinates(ctx context.Context) (source, error) {
	coordinates := []string{"lat", "lon", "x", "y"}
	if slices.ContainsFunc(coordinates, func(column string) bool { return t.Has(column) && t.settled[column] }) ||
		t.Has("lat", "lon") || t.Has("x", "y") {
		return source{mapped: t.grid.Origin.Geo && !t.Has("lat", "lon")}, nil
	}
	for _, column := range coordinates {
		found := t.free(func(c grid.Column) bool { return c.IsNumbers() && c.Qualifies(column) })
		if len(found) == 1 && !t.Has(column) && !t.settled[column] {
			t.place[column], t.Inferred = found[0], true
		}
	}
	at, isPairs := t.pointCell()
	if t.Inferred || at < 0 || t.settled["x"] || t.settled["lat"] {
		return source{}, nil
	}
	if err := t.splitPoints(ctx, at, isPairs); err != nil {
		return source{}, err
	}
	return source{mapped: true, latFirst: isPairs && t.isLatFirst(at)}, nil
}

// splitPoints adds a column for each half of the points in a column, and takes them as x and y.
func (t *Table) splitPoints(ctx context.Context, at int, isPairs bool) error {
	read, header := geometry.ParseText, t.grid.Columns[at].Header
	if isPairs {
		read = readPair
	}
	headers := []string{"the first number of " + t.grid.Label(at), "the second number of " + t.grid.Label(at)}
	first, err := t.grid.Extend(ctx, headers, func(row sheet.Row) ([]sheet.Cell, error) {
		c := t.grid.Cell(row, at)
		if x, y, ok := read(c.Text); ok {
			return []sheet.Cell{grid.NumberCell(x), grid.NumberCell(y)}, nil
		}
		if !c.Empty() && !strings.HasSuffix(strings.ToUpper(c.Text), "EMPTY") {
			t.fault(row, header, c.Text, "is not a point")
		}
		return []sheet.Cell{{Kind: sheet.Blank}, {Kind: sheet.Blank}}, nil
	})
	t.place["x"], t.place["y"], t.spent[at], t.Inferred = first, first+1, true, true
	if !isPairs && !t.grid.All(at, func(text string) bool { return strings.Contains(strings.ToUpper(text), "POINT") }) {
		t.Note("each shape in %s is taken by its centre", t.grid.Label(at))
	}
	return err
}

// isLatFirst decides the order of a pair of degrees: by the header, or else the values, or else by custom.
func (t *Table) isLatFirst(at int) bool {
	c, numbers := t.grid.Columns[at], t.grid.LikelyNumbers()
	lat := strings.Index(strings.ToLower(c.Header), "lat")
	lon := max(strings.Index(strings.ToLower(c.Header), "lon"), strings.Index(strings.ToLower(c.Header), "lng"))
	switch first, second := spanOf(numbers.Sampled(t.place["x"])), spanOf(numbers.Sampled(t.place["y"])); {
	case strings.ContainsAny(t.grid.Texts(at)[0], "NS"):
		return true
	case lat >= 0 && lon >= 0:
		return lat < lon
	case c.Says("xy") || !first.within(mostLatitude):
		return false
	case !second.within(mostLatitude) || !strings.HasPrefix(t.grid.Texts(at)[0], "["):
		return true
	default:
		name := remark.Identifier(t.grid.SQLNames()[at])
		t.Warn("%s is taken as [longitude, latitude], as in GeoJSON; if it is the other way round, add %s %s",
			t.grid.Label(at), remark.Flag("compute", t.Name+".lat", name+" ->> 0"),
			remark.Flag("compute", t.Name+".lon", name+" ->> 1"))
		return false
	}
}
