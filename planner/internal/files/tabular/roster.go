package tabular

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"siteplan/planner/internal/files/grid"
)

// roster is the facilities or the demands that the instance will have.
type roster struct {
	places []Place
	index  map[string]int
	// inOrder is set if they are in the order of their file. Stored rows are in the order of their ids.
	inOrder bool
}

func (r *roster) has(id string) bool {
	_, ok := r.index[id]
	return ok
}

// count returns how many of some ids are in the roster.
func (r *roster) count(ids []string) (n int) {
	for _, id := range ids {
		if r.has(id) {
			n++
		}
	}
	return n
}

func (s *Set) roster(ctx context.Context, table string) (*roster, error) {
	t := s.tables[table]
	r := &roster{index: map[string]int{}, inOrder: t != nil && !s.Upsert}
	if !r.inOrder {
		var err error
		if r.places, err = s.Stored.Places(ctx, table, 0); err != nil {
			return nil, err
		}
		slices.SortFunc(r.places, func(a, b Place) int { return compareIDs(a.ID, b.ID) })
		for at, p := range r.places {
			r.index[p.ID] = at
		}
	}
	if t == nil {
		return r, nil
	}
	return r, t.addTo(r)
}

// compareIDs puts S2 before S10.
func compareIDs(a, b string) int {
	stem := func(id string) string {
		for id != "" && grid.IsDigits(id[len(id)-1:]) {
			id = id[:len(id)-1]
		}
		return id
	}
	return cmp.Or(cmp.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}

func (t *Table) addTo(r *roster) error {
	t.settleNumbers()
	number, seen := 0, map[string]bool{}
	for row, err := range t.grid.Rows() {
		if err != nil {
			return err
		}
		number++
		read := func(column string, otherwise float64) float64 {
			if constant, given := t.set.Constants[t.Name][column]; given {
				x, _ := strconv.ParseFloat(fmt.Sprint(constant), 64) // The store reports one that is no number.
				return x
			}
			if at, ok := t.place[column]; ok {
				if x, ok := t.numbers.At(row, at); ok {
					return x
				}
			}
			return otherwise
		}
		id := strconv.Itoa(number)
		if !t.numbered {
			id = t.grid.Cell(row, t.place["id"]).Text
		}
		at, known := r.index[id]
		if !known {
			at, r.index[id] = len(r.places), len(r.places)
			r.places = append(r.places, Place{ID: id, Quantity: 1, Lat: math.NaN(), Lon: math.NaN()})
		}
		p := &r.places[at]
		if seen[id] {
			p.Quantity += read("quantity", 1)
		} else {
			p.Quantity, p.Lat, p.Lon = read("quantity", p.Quantity), read("lat", p.Lat), read("lon", p.Lon)
		}
		if t.MayRepeat() {
			seen[id] = true
		}
	}
	return nil
}

// rosters returns those of the two ends of a table of lanes.
func (t *Table) rosters(ctx context.Context) (starts, ends *roster, err error) {
	if starts, err = t.set.roster(ctx, facilities); err != nil || t.Name == supplyLanes {
		return starts, starts, err
	}
	ends, err = t.set.roster(ctx, demands)
	return starts, ends, err
}
