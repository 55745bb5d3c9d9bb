package roads

import (
	"math"
	"slices"

	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
	"siteplan/solvers"
)

// mostMapPoints keeps the lines of one map to about 2 MB of GeoJSON.
const mostMapPoints = 100_000

// leastZooms are those from which a map shows each class of road.
var leastZooms = [profile.Classes]float64{
	profile.Motorway: 0, profile.Primary: 7, profile.Ferry: 7, profile.Secondary: 9,
	profile.Tertiary: 10, profile.Street: 11, profile.Service: 13, profile.Path: 13,
}

// Window is the part of the globe that a map shows.
type Window struct {
	SouthWest, NorthEast solvers.Point
	// Zoom is as on web maps: the equator is 256 * 2^Zoom pixels long.
	Zoom float64
}

// Lines are the roads of one class on a map. Those that are one-way run in the direction of travel.
type Lines struct {
	Class          profile.Class
	TwoWay, OneWay [][]Point
}

// Lines returns the roads in a window, the most important first, with no detail below a pixel.
// It reports false if some that belong to the zoom were left out, since there were too many.
func (a *Atlas) Lines(w Window) (all []Lines, complete bool) {
	window := emptyBox
	window.addPoint(pointAt(w.SouthWest))
	window.addPoint(pointAt(w.NorthEast))
	pixel := pixelOf(w)
	room := mostMapPoints
	var line []Point
	for window.class = 0; window.class < profile.Classes && leastZooms[window.class] <= w.Zoom; window.class++ {
		lines := Lines{Class: window.class}
		for segment := range a.meeting(window) {
			if line = pixel.thin(a.appendLine(line[:0], segment)); len(line) < 2 {
				continue
			}
			if room -= len(line); room < 0 && len(all) > 0 {
				return all, false // Half a class would look like a gap in the roads.
			} else if room < 0 {
				return []Lines{lines}, false
			}
			lines.add(slices.Clone(line), a.Kinds[a.Segments[segment].Kind])
		}
		if len(lines.TwoWay)+len(lines.OneWay) > 0 {
			all = append(all, lines)
		}
	}
	return all, true
}

func (l *Lines) add(line []Point, kind profile.Passage) {
	if kind.Forward > 0 && kind.Backward > 0 {
		l.TwoWay = append(l.TwoWay, line)
		return
	}
	if kind.Forward == 0 {
		slices.Reverse(line)
	}
	l.OneWay = append(l.OneWay, line)
}

// pixel is the size of one, in units of longitude and latitude.
type pixel struct{ width, height float64 }

func pixelOf(w Window) pixel {
	width := 360 * osmfile.UnitsPerDegree / (256 * math.Exp2(w.Zoom))
	return pixel{width: width, height: width * max(0.1, math.Cos((w.SouthWest.Y+w.NorthEast.Y)/2*math.Pi/180))}
}

// thin keeps one of each run of points in the same pixel. A line that stays within a pixel is left with one point,
// and the lines on either side of it still meet on the screen.
func (p pixel) thin(line []Point) []Point {
	end := line[len(line)-1]
	line = slices.CompactFunc(line, func(a, b Point) bool {
		return math.Floor(float64(a.Lon)/p.width) == math.Floor(float64(b.Lon)/p.width) &&
			math.Floor(float64(a.Lat)/p.height) == math.Floor(float64(b.Lat)/p.height)
	})
	line[len(line)-1] = end
	return line
}

// Stretch returns the points of a segment from one share of its length to another, which may be the smaller.
func (l *Layer) Stretch(segment int32, start, end float32) []Point {
	line := l.appendLine(nil, segment)
	shares := sharesOf(line)
	at := func(share float32) Point {
		next, _ := slices.BinarySearch(shares, float64(share))
		if next == 0 {
			return line[0]
		}
		return between(line[next-1], line[next], (float64(share)-shares[next-1])/(shares[next]-shares[next-1]))
	}
	low, high := min(start, end), max(start, end)
	stretch := []Point{at(low)}
	for k, share := range shares {
		if float64(low) < share && share < float64(high) {
			stretch = append(stretch, line[k])
		}
	}
	if stretch = append(stretch, at(high)); end < start {
		slices.Reverse(stretch)
	}
	return stretch
}

// sharesOf returns the share of a line's length that lies before each of its points.
func sharesOf(line []Point) []float64 {
	shares := make([]float64, len(line))
	for k := 1; k < len(line); k++ {
		shares[k] = shares[k-1] + Metres(line[k-1], line[k])
	}
	if total := shares[len(line)-1]; total > 0 {
		for k := range shares {
			shares[k] /= total
		}
	}
	shares[len(line)-1] = 1
	return shares
}
