package formats

import (
	"maps"
	"math"
	"slices"
	"strings"
)

// mostListedPoints is the most points whose distances are stored as lanes, which are then 4 million.
const mostListedPoints = 2000

type point struct{ x, y float64 }

// edgeWeights are the values of EDGE_WEIGHT_TYPE that no kind of distance computes, with the formulas
// of TSPLIB 95 (Reinelt, section 2).
var edgeWeights = map[string]func(a, b point) float64{
	"CEIL_2D": func(a, b point) float64 { return math.Ceil(math.Sqrt(squaredDistance(a, b))) },
	"ATT":     func(a, b point) float64 { return math.Ceil(math.Sqrt(squaredDistance(a, b) / 10)) },
	"MAN_2D":  func(a, b point) float64 { return math.Round(math.Abs(a.x-b.x) + math.Abs(a.y-b.y)) },
	"MAX_2D":  func(a, b point) float64 { return math.Round(max(math.Abs(a.x-b.x), math.Abs(a.y-b.y))) },
	"GEO":     geographicalDistance,
}

func squaredDistance(a, b point) float64 { return (a.x-b.x)*(a.x-b.x) + (a.y-b.y)*(a.y-b.y) }

// geographicalDistance takes a latitude as x and a longitude as y, in degrees. Its constants are the format's own.
func geographicalDistance(a, b point) float64 {
	const radius, radiansPerDegree = 6378.388, 3.141592 / 180
	cos := func(degrees float64) float64 { return math.Cos(degrees * radiansPerDegree) }
	across, along, mirrored := cos(a.y-b.y), cos(a.x-b.x), cos(a.x+b.x)
	cosine := ((1+across)*along - (1-across)*mirrored) / 2
	return math.Floor(radius*math.Acos(max(-1, min(1, cosine))) + 1)
}

// degrees reads DDD.MM, which is degrees and minutes.
func degrees(x float64) float64 {
	whole, fraction := math.Modf(x)
	return whole + fraction*100/60
}

// tsplib reads TSPLIB points, each a site and a unit demand. Distances of the type EUC_2D are rounded down, as in the
// p-median literature. Those of the other types are listed as lanes.
func (f *file) tsplib() {
	n, weightType := f.tsplibHeader()
	weight, listed := edgeWeights[weightType]
	if listed && n > mostListedPoints {
		f.fail(weightType, "needs a lane for every pair, which is for up to %d points, and there are %d",
			mostListedPoints, n)
	}
	columns := []string{"id", "x", "y"}
	if weightType == "GEO" {
		columns = []string{"id", "lat", "lon"}
	}
	if listed {
		f.sink.Set("distance", "lanes")
	} else {
		f.sink.Set("distance", "euclidean_floor")
	}
	site, demand := f.table("facilities", columns...), f.table("demands", columns...)
	var nodes []string
	var points []point
	for range f.upTo(n) {
		node, at := f.next(), point{x: f.number("x"), y: f.number("y")}
		if weightType == "GEO" {
			at = point{x: degrees(at.x), y: degrees(at.y)}
		}
		site(node, at.x, at.y)
		demand(node, at.x, at.y)
		if listed {
			nodes, points = append(nodes, node), append(points, at)
		}
	}
	if word := f.next(); word != "EOF" && word != "" {
		f.fail(word, "comes after the %d points that DIMENSION gives", n)
	}
	if listed {
		f.listDistances(nodes, points, weight)
	}
}

// tsplibHeader reads up to the coordinates, and refuses a type of distance that it does not know.
func (f *file) tsplibHeader() (points int, weightType string) {
	for f.err == nil {
		keyword, value, _ := strings.Cut(f.restOfLine(), ":")
		switch value = strings.TrimSpace(value); strings.TrimSpace(keyword) {
		case "DIMENSION":
			points = int(min(mostPairs, f.parse(value, "DIMENSION")))
		case "EDGE_WEIGHT_TYPE":
			if weightType = value; value != "EUC_2D" && edgeWeights[value] == nil {
				f.line-- // it has moved on to the next
				f.fail(value, "is an EDGE_WEIGHT_TYPE that cannot be read; the types are EUC_2D, %s",
					strings.Join(slices.Sorted(maps.Keys(edgeWeights)), ", "))
			}
		case "NODE_COORD_SECTION":
			if points <= 0 {
				f.fail("", "there is no DIMENSION before NODE_COORD_SECTION")
			}
			return points, weightType
		}
	}
	return 0, ""
}

// listDistances adds a lane for every pair. A point serves itself at no cost, whatever the formula gives.
func (f *file) listDistances(nodes []string, points []point, weight func(a, b point) float64) {
	lane := f.table("lanes", "facility", "demand", "distance")
	for i := range f.upTo(len(nodes)) {
		for j := range nodes {
			var distance float64
			if i != j {
				distance = weight(points[i], points[j])
			}
			lane(nodes[i], nodes[j], distance)
		}
	}
}
