package load

import (
	"fmt"
	"maps"
	"math"

	"siteplan/schema"
	"siteplan/solvers"
)

// axes names the columns that hold the two coordinates of a point.
type axes struct{ x, y string }

// axesOf returns the columns that a kind of distance is computed from, or nil if it needs none.
func axesOf(distance solvers.Distance) *axes {
	switch distance {
	case solvers.Kilometres, solvers.Miles, solvers.RoadKilometres, solvers.RoadMiles, solvers.RoadMinutes:
		return &axes{x: "lon", y: "lat"}
	case solvers.Euclidean, solvers.EuclideanFloor:
		return &axes{x: "x", y: "y"}
	case solvers.LanesOnly:
	}
	return nil
}

// withPoint adds the coordinates, if there are any, to the columns of a table. One that
// is NULL is read as NaN, until settlePoint has seen it.
func withPoint[Row any](others columns[Row], a *axes, point func(*Row) *solvers.Point) columns[Row] {
	if a == nil {
		return others
	}
	all := maps.Clone(others)
	all[a.x] = func(row *Row, c cell) { point(row).X = c.numberOrNaN() }
	all[a.y] = func(row *Row, c cell) { point(row).Y = c.numberOrNaN() }
	return all
}

// settlePoint puts 0 in place of a missing coordinate, and reports a fault if the row needs its point.
func (r *reader) settlePoint(table, id string, point *solvers.Point, needed bool) {
	var missing string
	if math.IsNaN(point.Y) {
		missing, point.Y = r.axes.y, 0
	}
	if math.IsNaN(point.X) {
		missing, point.X = r.axes.x, 0
	}
	if missing != "" && needed {
		r.snapshot.Faults.Add(schema.Detail{
			Source: table,
			ID:     id,
			Column: missing,
			Cause:  fmt.Sprintf("a value is required, since the instance's distance is %q", r.Instance.Distance),
		})
	}
}
