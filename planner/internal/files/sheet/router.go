package sheet

import (
	"bytes"
	"cmp"
	"encoding/json"
	"iter"
	"slices"
	"strings"
)

// reply is a router's table of durations and distances: OSRM's, Valhalla's, or one shaped like them.
// Each matrix waits on disk, since the reply gives one after the other and its units last.
type reply struct {
	durations, distances *Sheet
	valhalla             bool
}

func (p *reply) found() bool { return p.durations != nil || p.distances != nil }

func (p *reply) close() {
	for _, matrix := range []*Sheet{p.durations, p.distances} {
		if matrix != nil {
			matrix.Close()
		}
	}
}

const valhallaKey = "sources_to_targets"

func isReplyKey(key, opening string) bool {
	isMatrix := opening == "[[" && (key == "durations" || key == "distances" || key == valhallaKey)
	return isMatrix || (key == valhallaKey && opening == `{"`)
}

func (r *jsonReader) readReplyKey(key, opening string) error {
	p := &r.reply
	switch {
	case key == "durations":
		return r.readMatrix(key, &p.durations)
	case key == "distances":
		return r.readMatrix(key, &p.distances)
	case opening == "[[":
		p.valhalla = true
		return r.readVerbose()
	}
	p.valhalla = true
	if _, err := r.decoder.Token(); err != nil {
		return err
	}
	return r.members(func(key string) error {
		if opening := r.opening(); key != valhallaKey && isReplyKey(key, opening) {
			return r.readReplyKey(key, opening)
		}
		_, err := r.value()
		return err
	})
}

func (r *jsonReader) newMatrix(matrix **Sheet) (err error) {
	if *matrix != nil {
		return invalid("the reply has two tables of the same kind")
	}
	if *matrix, err = r.newScratch(); err == nil {
		(*matrix).Keys = []string{} // so that rows keep their blank ends
	}
	return err
}

// measure returns the cell for a duration or a distance, which is blank for no route.
func measure(value []byte) (Cell, bool) {
	text := string(bytes.TrimSpace(value))
	if text == "null" {
		return Cell{Kind: Blank}, true
	}
	return Cell{text, Number}, text != "" && (text[0] == '-' || (text[0] >= '0' && text[0] <= '9'))
}

func (r *jsonReader) readMatrix(key string, into **Sheet) error {
	if err := r.newMatrix(into); err != nil {
		return err
	}
	var cells []Cell
	return r.items(func(row json.RawMessage) error {
		number := (*into).Len + 1
		items, ok := bytes.CutPrefix(row, []byte("["))
		cells = cells[:0]
		for item := range bytes.SplitSeq(bytes.TrimSuffix(items, []byte("]")), []byte(",")) {
			c, isMeasure := measure(item)
			if cells = append(cells, c); !ok || !isMeasure {
				return invalid("row %d of %q is not an array of numbers", number, key)
			}
		}
		return (*into).add(r.ctx, number, cells)
	})
}

// readVerbose reads Valhalla's matrix of objects.
func (r *jsonReader) readVerbose() error {
	p := &r.reply
	if err := cmp.Or(r.newMatrix(&p.durations), r.newMatrix(&p.distances)); err != nil {
		return err
	}
	_, err := r.decoder.Token()
	for err == nil && r.decoder.More() {
		var pairs []struct {
			Time, Distance json.Number
			From           *int `json:"from_index"`
			To             *int `json:"to_index"`
		}
		r.limit.left = longestRecord
		if err := r.decoder.Decode(&pairs); err != nil {
			return err
		}
		source := p.durations.Len
		durations, distances := make([]Cell, len(pairs)), make([]Cell, len(pairs))
		for k, pair := range pairs {
			if (pair.From != nil && *pair.From != source) || (pair.To != nil && *pair.To != k) {
				return invalid("row %d of %q is not in the order of the request", source+1, valhallaKey)
			}
			durations[k], _ = measure([]byte(cmp.Or(pair.Time, "null")))
			distances[k], _ = measure([]byte(cmp.Or(pair.Distance, "null")))
		}
		err = cmp.Or(p.durations.add(r.ctx, source+1, durations), p.distances.add(r.ctx, source+1, distances))
	}
	if err == nil {
		_, err = r.decoder.Token()
	}
	return err
}

func textOf(value json.RawMessage) string { return jsonCell(value).Text }

var osrmErrors = []string{
	"InvalidUrl", "InvalidService", "InvalidVersion", "InvalidOptions", "InvalidQuery", "InvalidValue", "InvalidInput",
	"NoSegment", "NoTable", "NoRoute", "TooBig", "NotImplemented", "DisabledDataset", "InternalError",
}

// routerError returns the refusal for an object that is a router's error, or else nil.
func routerError(reply object) error {
	switch code := textOf(reply["code"]); {
	case slices.Contains(osrmErrors, code):
		return invalid("this is an error from OSRM: %s", strings.TrimSuffix(code+": "+textOf(reply["message"]), ": "))
	case reply["error_code"] != nil && reply["error"] != nil:
		return invalid("this is an error from Valhalla: %s", textOf(reply["error"]))
	case code == "Ok" && reply["waypoints"] != nil:
		return invalid("this is a route from OSRM; ask its table service instead")
	default:
		return nil
	}
}

var distanceUnits = map[string]string{"m": "metres", "km": "km", "kilometers": "km", "mi": "miles", "miles": "miles"}

// replyUnits returns the units of a reply, or nil for bare matrices that could be in any.
func (r *jsonReader) replyUnits() map[string]string {
	var openRouteService struct{ Query struct{ Units string } }
	_ = json.Unmarshal(r.rest["metadata"], &openRouteService) // the others have none
	unit := cmp.Or(textOf(r.rest["units"]), openRouteService.Query.Units)
	switch {
	case r.reply.valhalla:
		unit = cmp.Or(unit, "km")
	case r.rest["code"] != nil || r.rest["metadata"] != nil:
		unit = cmp.Or(unit, "m")
	}
	if distanceUnits[unit] == "" {
		return nil
	}
	return map[string]string{"duration": "seconds", "distance": distanceUnits[unit]}
}

// locations returns the longitude and latitude of each end in a list, or nil if any lacks them.
func locations(list json.RawMessage) (all [][]Cell) {
	type end struct {
		Location []json.Number
		Lon, Lat json.Number
	}
	var ends []end
	if json.Unmarshal(list, &ends) != nil {
		var nested [][]end // as older versions of Valhalla write them
		_ = json.Unmarshal(list, &nested)
		ends = slices.Concat(nested...)
	}
	for _, e := range ends {
		if len(e.Location) > 1 {
			e.Lon, e.Lat = e.Location[0], e.Location[1]
		}
		if e.Lon == "" || e.Lat == "" {
			return nil
		}
		all = append(all, []Cell{{e.Lon.String(), Number}, {e.Lat.String(), Number}})
	}
	return all
}

// addReply makes the sheet of a reply, with a row for each pair.
func (r *jsonReader) addReply() error {
	s, err := r.newSheet("")
	if err = cmp.Or(routerError(r.rest), err); err != nil {
		return err
	}
	s.Routed, s.Keys, s.Units = true, []string{"source", "destination"}, r.replyUnits()
	var matrices []*Sheet
	for k, key := range []string{"duration", "distance"} {
		if matrix := []*Sheet{r.reply.durations, r.reply.distances}[k]; matrix != nil {
			s.Keys, matrices = append(s.Keys, key), append(matrices, matrix)
		} else {
			delete(s.Units, key)
		}
	}
	sources, destinations := locations(r.rest["sources"]), locations(r.rest["destinations"])
	if r.reply.valhalla {
		destinations = locations(r.rest["targets"])
	}
	if sources == nil || destinations == nil {
		sources, destinations = nil, nil
	} else {
		s.Keys = append(s.Keys, "source_lon", "source_lat", "destination_lon", "destination_lat")
	}
	if n := len(arrayCells(r.rest["fallback_speed_cells"])); n > 0 {
		s.doubt("the router found no route for %s, and gave a straight line at its fallback_speed", count(n, "pair"))
	}
	return addPairs(s, matrices, sources, destinations)
}

var errUneven = invalid("the rows of the reply's tables, and its lists of places, are not all of one size")

func addPairs(s *Sheet, matrices []*Sheet, sources, destinations [][]Cell) error {
	var readers []func() (Row, error, bool)
	for _, matrix := range matrices {
		if err := matrix.out.Flush(); err != nil {
			return err
		}
		if matrix.Len != matrices[0].Len || (sources != nil && matrix.Len != len(sources)) {
			return errUneven
		}
		next, stop := iter.Pull2(matrix.Rows())
		defer stop()
		readers = append(readers, next)
	}
	rows, width := make([]Row, len(matrices)), len(destinations)
	var cells []Cell
	for source := range matrices[0].Len {
		for k, next := range readers {
			var err error
			if rows[k], err, _ = next(); err != nil {
				return err
			}
			if width = cmp.Or(width, len(rows[k].Cells)); len(rows[k].Cells) != width {
				return errUneven
			}
		}
		from := integer(int64(source))
		for destination := range width {
			cells = append(cells[:0], from, integer(int64(destination)))
			for _, row := range rows {
				cells = append(cells, row.Cells[destination])
			}
			if sources != nil {
				cells = append(append(cells, sources[source]...), destinations[destination]...)
			}
			if err := s.add(s.book.ctx, s.Len+1, cells); err != nil {
				return err
			}
		}
	}
	return nil
}
