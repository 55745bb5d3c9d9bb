package tabular

import (
	"context"
	"math"
	"slices"
	"strconv"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/sheet"
)

// This file matches a router's reply, which has positions and no ids, to the sites and the demands.

const (
	// farthestSnap is how far in km, on average, a router moves a place to reach a road.
	farthestSnap = 2
	// mostComparisons bounds the search for each location's nearest row.
	mostComparisons = 25_000_000
	// unmatched stands for a position that is no row.
	unmatched = -1
)

// replyEnd is the sources or the destinations of a reply.
type replyEnd struct {
	key       string
	at        int
	locations []Place // by position; NaN where the reply has none
}

// pairing says which rows the positions in a reply are.
type pairing struct {
	sites, demands       *replyEnd
	siteRows, demandRows []int // by position
	byLocation           bool
}

// unfoldReply replaces the table's grid with a list of lanes that has ids.
func (t *Table) unfoldReply(ctx context.Context) error {
	starts, ends, err := t.rosters(ctx)
	if err != nil {
		return err
	}
	sources, destinations, err := t.readReplyEnds()
	if err != nil {
		return err
	}
	p, err := t.choosePairing(sources, destinations, starts, ends)
	if err != nil {
		return err
	}
	reply, keys := t.grid, t.Keys()
	values := slices.DeleteFunc([]string{"distance", "duration"}, func(key string) bool {
		at, ok := reply.Find(key)
		return !ok || reply.Columns[at].Filled == 0
	})
	t.grid, err = reply.Derive(ctx, func(add sheet.AddRow) ([]string, error) {
		return append([]string{keys[0].Name, keys[1].Name}, values...), p.list(reply, values, starts, ends, add)
	})
	if err != nil {
		t.grid = reply
		return err
	}
	return t.matchReplyValue(ctx, values, reply.Origin.Units)
}

func (t *Table) readReplyEnds() (sources, destinations *replyEnd, err error) {
	g, numbers := t.grid, t.grid.LikelyNumbers()
	sources, destinations = &replyEnd{key: "source"}, &replyEnd{key: "destination"}
	for _, e := range []*replyEnd{sources, destinations} {
		e.at, _ = g.Find(e.key)
		lat, hasLat := g.Find(e.key + "_lat")
		lon, hasLon := g.Find(e.key + "_lon")
		for row, err := range g.Rows() {
			if err != nil {
				return nil, nil, err
			}
			position := e.position(row)
			for len(e.locations) <= position {
				e.locations = append(e.locations, Place{Lat: math.NaN(), Lon: math.NaN()})
			}
			if place := &e.locations[position]; hasLat && hasLon && math.IsNaN(place.Lat) && !g.Cell(row, lat).Empty() {
				place.Lat, _ = numbers.At(row, lat)
				place.Lon, _ = numbers.At(row, lon)
			}
		}
	}
	return sources, destinations, nil
}

func (e *replyEnd) position(row sheet.Row) int {
	position, _ := strconv.Atoi(row.Cells[e.at].Text) // The reader wrote it.
	return position
}

// choosePairing takes the pairing that the reply's locations bear out, or else the first that its size allows.
func (t *Table) choosePairing(sources, destinations *replyEnd, starts, ends *roster) (pairing, error) {
	all := append(pairings(sources, destinations, starts, ends), pairings(destinations, sources, starts, ends)...)
	all = slices.DeleteFunc(all, func(p pairing) bool {
		return t.set.MatrixRows != "" && (p.sites == sources) != (t.set.MatrixRows == "from")
	})
	if len(all) == 0 {
		return pairing{}, t.Refuse("the reply has %s and %s, which do not match the %s and %s; "+
			"ask the router for the rows of the files that --facilities and --demands give, in their order",
			remark.Count(len(sources.locations), "source"), remark.Count(len(destinations.locations), "destination"),
			remark.Count(len(starts.places), "site"), remark.Count(len(ends.places), "demand"))
	}
	// Snapping can move a place past its neighbour, so the order of the files outranks the nearest row.
	offsets := func(p pairing) float64 {
		offset := max(p.sites.offset(p.siteRows, starts), p.demands.offset(p.demandRows, ends))
		if p.byLocation && starts.inOrder && ends.inOrder {
			offset += farthestSnap / 2
		}
		return offset
	}
	best := all[0]
	for _, p := range all[1:] {
		if offsets(p) < offsets(best) {
			best = p
		}
	}
	switch offset := offsets(best); {
	case offset <= farthestSnap:
		t.Note("the reply's %ss are the sites, as their locations show", best.sites.key)
	case !math.IsNaN(offset):
		t.Warn("the reply's locations are on average %.1f km from the rows that they are matched to; "+
			"ask the router for the rows in the order of their files, and see --matrix-rows", offset)
	case !starts.inOrder || !ends.inOrder:
		t.Warn("the reply has no ids, so it is matched to the stored rows in the order of their ids; " +
			"to match by the order of their files, give those too, with --facilities and --demands")
	case len(all) > 1 && t.set.MatrixRows == "" && !t.set.SitesFromDemands:
		t.Warn("the reply has no ids, so its sources are taken as the sites, in the order of their file; " +
			"confirm that with --matrix-rows from, or turn it round with --matrix-rows to")
	default:
		t.Note("the reply's %ss are the sites, in the order of their file", best.sites.key)
	}
	return best, nil
}

// pairings returns the ways in which one end of a reply can be the sites, and the other the demands.
func pairings(sites, demands *replyEnd, starts, ends *roster) []pairing {
	m, n := len(starts.places), len(ends.places)
	var all []pairing
	add := func(siteRows, demandRows []int, byLocation bool) {
		all = append(all, pairing{
			sites: sites, demands: demands, siteRows: siteRows, demandRows: demandRows, byLocation: byLocation,
		})
	}
	if len(sites.locations) == m && len(demands.locations) == n {
		add(inOrder(0, m, 0), inOrder(0, n, 0), false)
	}
	// Without sources and destinations in the request, a router pairs all of its points.
	if len(sites.locations) == m+n && len(demands.locations) == m+n {
		add(inOrder(0, m, n), inOrder(m, n, 0), false)
		add(inOrder(n, m, 0), inOrder(0, n, m), false)
	}
	if siteRows, demandRows := sites.nearest(starts), demands.nearest(ends); siteRows != nil && demandRows != nil {
		add(siteRows, demandRows, true)
	}
	return all
}

// inOrder returns the rows of some positions, of which the first and the last few are none.
func inOrder(before, rows, after int) []int {
	list := slices.Repeat([]int{unmatched}, before+rows+after)
	for row := range rows {
		list[before+row] = row
	}
	return list
}

// nearest returns the nearest row to each location, or nil unless each has a near one of its own.
func (e *replyEnd) nearest(r *roster) []int {
	if len(e.locations)*len(r.places) > mostComparisons {
		return nil
	}
	rows, taken := make([]int, len(e.locations)), map[int]bool{}
	for position, location := range e.locations {
		best, least := unmatched, math.Inf(1)
		shrink := math.Cos(location.Lat * math.Pi / 180)
		for row, p := range r.places {
			north, east := p.Lat-location.Lat, (p.Lon-location.Lon)*shrink
			if squared := north*north + east*east; squared < least {
				best, least = row, squared
			}
		}
		if best == unmatched || taken[best] || Kilometres(location, r.places[best]) > farthestSnap {
			return nil
		}
		rows[position], taken[best] = best, true
	}
	return rows
}

// offset returns the mean distance in km from the locations to their rows, or NaN if that is not known.
func (e *replyEnd) offset(rows []int, r *roster) float64 {
	total, n := 0.0, 0.0
	for position, row := range rows {
		if row != unmatched {
			total, n = total+Kilometres(e.locations[position], r.places[row]), n+1
		}
	}
	return total / n
}

// Kilometres returns the great-circle distance between two places, or NaN if either has no coordinates.
func Kilometres(a, b Place) float64 {
	const radius, degree = 6371.0088, math.Pi / 180
	north, east := math.Sin((b.Lat-a.Lat)*degree/2), math.Sin((b.Lon-a.Lon)*degree/2)
	haversine := north*north + math.Cos(a.Lat*degree)*math.Cos(b.Lat*degree)*east*east
	return 2 * radius * math.Asin(math.Sqrt(min(1, haversine)))
}

// list adds a row for each pair of a site and a demand in the reply.
func (p pairing) list(reply *grid.Grid, values []string, starts, ends *roster, add sheet.AddRow) error {
	var places []int
	for _, key := range values {
		at, _ := reply.Find(key)
		places = append(places, at)
	}
	var cells []sheet.Cell
	for row, err := range reply.Rows() {
		if err != nil {
			return err
		}
		site, demand := p.siteRows[p.sites.position(row)], p.demandRows[p.demands.position(row)]
		if site == unmatched || demand == unmatched {
			continue
		}
		cells = append(cells[:0],
			sheet.Cell{Text: starts.places[site].ID, Kind: sheet.Exact},
			sheet.Cell{Text: ends.places[demand].ID, Kind: sheet.Exact})
		for _, at := range places {
			cells = append(cells, reply.Cell(row, at))
		}
		if err := add(row.Number, cells); err != nil {
			return err
		}
	}
	return nil
}

// matchReplyValue takes the reply's distances, or else its durations, unless the user chooses.
func (t *Table) matchReplyValue(ctx context.Context, values []string, units map[string]string) error {
	const first = 2
	if len(values) == 0 {
		return t.Refuse("the reply has no route for any pair")
	}
	for k, key := range values {
		t.grid.Columns[first+k].Heading = heading.Parse(key + " (" + units[key] + ")")
	}
	if err := t.takeChoices(ctx, t.Columns); err != nil {
		return err
	}
	keys := t.Keys()
	t.place[keys[0].Name], t.place[keys[1].Name] = 0, 1
	if !t.settled["distance"] {
		t.place["distance"] = first
	}
	if len(values) > 1 && !t.settled["distance"] {
		t.Warn(`"distance" is taken as the distance, and "duration" is not used; choose with %s or %s`,
			t.columnFlag("distance", first), t.columnFlag("distance", first+1))
	}
	return nil
}
