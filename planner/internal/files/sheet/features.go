package sheet

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"siteplan/planner/internal/files/geometry"
)

// features builds the sheet of a map's features. The first two columns are the point that stands for each.
type features struct {
	*keyed
	shape  geometry.Shape // of the current feature
	system geometry.System
	// presumed is set if the file does not say that it is in degrees, though its format should be.
	presumed bool
	serial   int   // the column of the format's own ids, or 0
	dropped  []int // the columns that turned out to say nothing
	kinds    [geometry.Areas + 1]int
	reach    geometry.Point // the largest size of each coordinate
}

func newFeatures(t *keyed, system geometry.System) *features {
	t.Geo, t.JSON, t.Keys = true, false, []string{"x", "y"}
	return &features{keyed: t, system: system}
}

func (b *book) newFeatures(name string, system geometry.System) (*features, error) {
	t, err := b.newKeyed(name)
	if err != nil {
		return nil, err
	}
	return newFeatures(t, system), nil
}

// setSerial gives the current feature the format's own id.
func (f *features) setSerial(c Cell) {
	if f.serial == 0 {
		f.serial = f.addColumn("")
	}
	f.set(f.serial, c)
}

// endFeature adds the current feature, and starts an empty one.
func (f *features) endFeature(number int) error {
	centre, kind := f.shape.Centre(f.system.Frame)
	f.shape.Reset()
	f.kinds[kind]++
	if f.system.Frame == geometry.Degrees && !f.presumed && centre.X > 180 && centre.X <= 360 {
		centre.X -= 360 // a map around the Pacific counts on past 180
	}
	f.reach = geometry.Point{X: max(f.reach.X, math.Abs(centre.X)), Y: max(f.reach.Y, math.Abs(centre.Y))}
	if kind == geometry.Empty {
		centre = geometry.Point{X: math.NaN(), Y: math.NaN()}
	}
	f.set(0, float(centre.X, 64))
	f.set(1, float(centre.Y, 64))
	return f.endRow(number)
}

// finish names the columns, now that the coordinate system and all the keys are known.
// If no feature has a geometry, the sheet is a plain table, whose properties may hold the coordinates.
func (f *features) finish() error {
	if !f.Geo || (f.Len > 0 && f.kinds[geometry.Empty] == f.Len) {
		f.Geo, f.dropped = false, append(f.dropped, 0, 1)
	} else if err := f.settleSystem(); err != nil {
		return err
	}
	for kind, how := range []string{
		geometry.ManyPoints: "a group of points stands at its mean",
		geometry.Lines:      "a line stands at half of its length",
		geometry.Areas:      "a polygon stands at the centre of its area",
	} {
		if n := f.kinds[kind]; n > 0 && how != "" {
			f.note("%s (%s)", how, count(n, "feature"))
		}
	}
	f.nameColumns()
	if len(f.dropped) == 0 {
		return nil
	}
	f.Keys = without(f.Keys, f.dropped)
	return f.rewrite(func(row Row) ([]Cell, error) { return without(row.Cells, f.dropped), nil })
}

// without removes the items at some positions, in place.
func without[T any](items []T, positions []int) []T {
	kept := items[:0]
	for at, item := range items {
		if !slices.Contains(positions, at) {
			kept = append(kept, item)
		}
	}
	return kept
}

func (f *features) settleSystem() error {
	frame := f.system.Frame
	switch inDegrees := f.reach.InDegrees(); {
	case frame == geometry.Named && inDegrees:
		frame = geometry.Degrees
	case frame == geometry.Named:
		frame = geometry.Projected
	case f.presumed && !inDegrees:
		frame = geometry.Unknown
		hint := "the file does not name its projection"
		if (geometry.Point{X: f.reach.Y, Y: f.reach.X}).InDegrees() {
			hint = "are longitude and latitude swapped?"
		}
		f.doubt("the coordinates cannot be longitudes and latitudes, so they were read as x and y; %s", hint)
	}
	switch frame {
	case geometry.Degrees:
		f.Keys[0], f.Keys[1] = "lon", "lat"
	case geometry.WebMercator:
		f.Keys[0], f.Keys[1] = "lon", "lat"
		f.note("Web Mercator stretches distances, so it was converted to lon and lat")
		return f.rewrite(fromMercator)
	case geometry.Projected:
		if f.Projection = f.system.Name; f.system.Unit != "" {
			f.Projection += ", in " + f.system.Unit
		}
		if slices.Contains([]string{"metres", "km", "feet", "miles"}, f.system.Unit) {
			f.Units = map[string]string{"x": f.system.Unit, "y": f.system.Unit}
		}
	default:
	}
	return nil
}

func fromMercator(row Row) ([]Cell, error) {
	if cells := row.Cells; !cells[0].Empty() {
		x, _ := strconv.ParseFloat(cells[0].Text, 64) // endFeature wrote both
		y, _ := strconv.ParseFloat(cells[1].Text, 64)
		p := geometry.FromMercator(geometry.Point{X: x, Y: y})
		const places = 1e10 // beyond them is only the error of the conversion
		cells[0], cells[1] = float(math.Round(p.X*places)/places, 64), float(math.Round(p.Y*places)/places, 64)
	}
	return row.Cells, nil
}

// nameColumns names the format's own id, and numbers any key that repeats a coordinate's or another.
func (f *features) nameColumns() {
	kept := func(at int) bool { return !slices.Contains(f.dropped, at) }
	if f.serial > 0 && kept(f.serial) {
		f.Keys[f.serial] = "id"
		for at, key := range f.Keys {
			if at != f.serial && fold(key) == "id" {
				f.Keys[f.serial] = "feature_id"
			}
		}
	}
	taken := map[string]bool{}
	for at, key := range f.Keys {
		for n := 2; taken[f.Keys[at]] || (f.Geo && at > 1 && slices.Contains(f.Keys[:2], fold(f.Keys[at]))); n++ {
			f.Keys[at] = fmt.Sprintf("%s_%d", key, n)
		}
		taken[f.Keys[at]] = kept(at)
	}
	if f.serial > 0 && kept(f.serial) {
		f.Serial = f.Keys[f.serial]
	}
}

// fold returns a key's letters and digits in lower case.
func fold(key string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, key)
}
