package tabular

import (
	"context"
	"math"
	"slices"
	"strings"

	"siteplan/planner/internal/files/grid"
)

// This file decides whether x and y are degrees, and looks for coordinates that are amiss.

const (
	mostLatitude  = 90
	mostLongitude = 180
)

// span is the range of some numbers.
type span struct{ least, most float64 }

func spanOf(numbers []float64) span {
	if len(numbers) == 0 {
		return span{}
	}
	return span{least: slices.Min(numbers), most: slices.Max(numbers)}
}

func (s span) within(limit float64) bool { return s.least >= -limit && s.most <= limit }
func (s span) length() float64           { return s.most - s.least }

// gap returns how far apart two spans are.
func (s span) gap(other span) float64 { return max(0, s.least-other.most, other.least-s.most) }

// plane is the x and y of some tables, which may be degrees.
type plane struct {
	tables  []*Table
	sources []source
	// lon and lat are the spans that they would have as degrees.
	lon, lat span
	// decimals is the most digits that any has after its decimal mark.
	decimals int
}

func (p *plane) isMapped() bool {
	return !slices.ContainsFunc(p.sources, func(s source) bool { return !s.mapped })
}

// isOffset reports whether the points lie well away from the origin, as a region of the globe does.
// The points of a made-up plane nearly always start close to it.
func (p *plane) isOffset() bool {
	const least = 5
	away := func(s span) bool { return s.gap(span{}) >= max(least, s.length()) }
	return away(p.lon) || away(p.lat)
}

// looksLikeDegrees reports whether the values are those of a map. Near the origin, that takes two further
// signs: negative values, the capital X and Y of programs for maps, or a header that counts people.
func (p *plane) looksLikeDegrees() bool {
	const precise = 2
	t, signs := p.tables[len(p.tables)-1], 0
	for _, sign := range []bool{
		min(p.lon.least, p.lat.least) < -1,
		t.Header("x") == strings.ToUpper(t.Header("x")),
		slices.ContainsFunc(t.grid.Columns, func(c grid.Column) bool { return c.Says("population pop city town") }),
	} {
		if sign {
			signs++
		}
	}
	return (p.decimals > 0 && p.isOffset()) || (p.decimals >= precise && signs >= 2)
}

// settlePlaces finds each table's coordinates, and decides whether its x and y are degrees.
func (s *Set) settlePlaces(ctx context.Context) error {
	p, onGlobe, onPlane := &plane{}, false, false
	var lons, lats []float64
	for _, t := range s.Placed() {
		from, err := t.findCoordinates(ctx)
		if err != nil {
			return err
		}
		switch {
		case t.Has("lat", "lon"):
			onGlobe = true
		case !t.Has("x", "y"):
		case t.settled["x"] || t.grid.Origin.Projection != "" || t.grid.IsExport():
			onPlane = true
		default:
			numbers := t.grid.LikelyNumbers()
			x, y := numbers.Sampled(t.place["x"]), numbers.Sampled(t.place["y"])
			if from.latFirst {
				x, y = y, x
			}
			lons, lats = append(lons, x...), append(lats, y...)
			p.tables, p.sources = append(p.tables, t), append(p.sources, from)
			p.decimals = max(p.decimals, t.decimals())
		}
	}
	p.lon, p.lat = spanOf(lons), spanOf(lats)
	if len(p.tables) == 0 || onPlane || !p.lon.within(mostLongitude) || !p.lat.within(mostLatitude) {
		return nil
	}
	if s.areDegrees(p, onGlobe) {
		for k, t := range p.tables {
			t.takeAsDegrees(p.sources[k])
		}
	}
	return nil
}

// areDegrees weighs the evidence on x and y that are in the range of degrees, and says any doubt.
func (s *Set) areDegrees(p *plane, besideDegrees bool) bool {
	isGlobe := func(kind string) bool { return unitOf(kind) != "" }
	stored := s.Stored.Has(facilities) || s.Stored.Has(demands)
	t := p.tables[0]
	headers := t.Label("x") + " and " + t.Label("y")
	// A limit that no two points could exceed was not meant in their units.
	limitless := s.MaxDistance > math.Hypot(p.lon.length(), p.lat.length())
	switch {
	case s.Distance != "":
		return isGlobe(s.Distance) || (s.Distance == "lanes" && p.isMapped())
	case (besideDegrees || (stored && isGlobe(s.Stored.Distance()))) && (p.isMapped() || p.looksLikeDegrees()):
		return true
	case (p.isMapped() || s.Upsert) && strings.HasPrefix(s.Stored.Distance(), "euclidean"):
		return false
	case p.isMapped() && p.decimals > 0:
		return true
	case p.isMapped(), p.looksLikeDegrees() && limitless && !stored && isGlobe(s.Stored.Distance()):
		t.Warn("%s are taken as longitude and latitude; confirm that with --set distance=km, "+
			"or keep them on a plane with --set distance=euclidean", headers)
		return true
	case p.looksLikeDegrees(), limitless && (p.isOffset() || p.decimals > 0):
		t.Warn("%s are taken as a plane, but may be degrees; read them as longitude and latitude with "+
			"--set distance=km (or %s %s), or confirm the plane with --set distance=euclidean",
			headers, t.columnFlag("lon", t.place["x"]), t.columnFlag("lat", t.place["y"]))
	}
	return false
}

func (t *Table) decimals() (most int) {
	for _, text := range slices.Concat(t.grid.Texts(t.place["x"]), t.grid.Texts(t.place["y"])) {
		if at := strings.LastIndexAny(text, ".,"); at >= 0 {
			most = max(most, len(text)-at-1)
		}
	}
	return most
}

func (t *Table) takeAsDegrees(from source) {
	lon, lat := t.place["x"], t.place["y"]
	if from.latFirst {
		lon, lat = lat, lon
	}
	delete(t.place, "x")
	delete(t.place, "y")
	t.place["lon"], t.place["lat"] = lon, lat
	t.Inferred = t.Inferred || !t.grid.Origin.Geo
}

// comparePlaces points out coordinates that are valid, but hardly what was meant.
func (s *Set) comparePlaces() {
	sites, customers := s.tables[facilities], s.tables[demands]
	if sites == nil || customers == nil || sites.twin != nil {
		return
	}
	if a, b := sites.grid.Origin.Projection, customers.grid.Origin.Projection; a != b && a != "" && b != "" {
		customers.Warn("its coordinates are in %s, but the sites' are in %s; convert one file, "+
			"or name columns in degrees with --column demands.lat=HEADER --column demands.lon=HEADER", b, a)
	}
	if !sites.Has("lat", "lon") || !customers.Has("lat", "lon") || sites.settled["lat"] || customers.settled["lat"] {
		return
	}
	of := func(t *Table, column string) span { return spanOf(t.numbers.Sampled(t.place[column])) }
	const far = 10 // degrees
	apart := math.Hypot(of(sites, "lat").gap(of(customers, "lat")), of(sites, "lon").gap(of(customers, "lon")))
	swapped := math.Hypot(of(sites, "lat").gap(of(customers, "lon")), of(sites, "lon").gap(of(customers, "lat")))
	if apart > far && swapped < apart/far {
		sites.Warn("the sites are far from all demands, "+
			"but would be among them if %s and %s were swapped in one file; "+
			"swap these with %s %s", sites.Label("lat"), sites.Label("lon"),
			sites.columnFlag("lat", sites.place["lon"]), sites.columnFlag("lon", sites.place["lat"]))
	}
}

// isFarFromZero reports whether all rows of the sample but those at 0, 0 are real places far from there.
// A row at 0, 0 is then an address that was not found.
func (t *Table) isFarFromZero() bool {
	const far, least = 5, 3
	others := 0
	for _, row := range t.grid.Sample {
		lat, _ := t.numbers.At(row, t.place["lat"])
		lon, _ := t.numbers.At(row, t.place["lon"])
		if lat == 0 && lon == 0 {
			continue
		}
		if math.Hypot(lat, lon) < far {
			return false
		}
		if lat != math.Trunc(lat) {
			others++
		}
	}
	return others >= least
}
