package tabular

import (
	"context"
	"encoding/json"
	"hash/maphash"
	"maps"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
)

// This file measures how well each column of facilities or demands holds the ids that lanes use.

const (
	// rowNumbers stands for a place, where the ids are the rows' numbers or are stored already.
	rowNumbers = -1
	// enough is the share of some ids that a column must hold to be the one that they refer to.
	// The rest are then faults.
	enough = 0.5
)

// fit is the share of some ids that a column holds.
type fit struct {
	at    int
	share float64
	// digest tells whether two columns have the same values.
	digest uint64
}

// fits are those of every column that could be the id. The first is that of the id so far.
type fits []fit

// fitsOf measures each of some lists of ids against a table, as the import has it or as it is stored.
func (s *Set) fitsOf(ctx context.Context, table string, lists [][]string) ([]fits, error) {
	t := s.owner(table)
	if t != nil && !s.Upsert {
		return t.measure(lists)
	}
	all := make([]fits, len(lists))
	if t != nil {
		var err error
		if all, err = t.measure(lists); err != nil {
			return nil, err
		}
	}
	for k, ids := range lists {
		known, err := s.Stored.Known(ctx, table, ids)
		if err != nil {
			return nil, err
		}
		share := float64(known) / float64(max(1, len(ids)))
		if t != nil {
			share = min(1, share+all[k][0].share)
		}
		all[k] = fits{{at: rowNumbers, share: share}}
	}
	return all, nil
}

// owner returns the table of the import that decides the ids of facilities or demands, or nil.
func (s *Set) owner(table string) *Table {
	if s.SitesFromDemands {
		return s.tables[demands]
	}
	return s.tables[table]
}

// idCandidates returns the places that could hold the ids, with that of the id so far first.
func (t *Table) idCandidates() []int {
	current, matched := t.place["id"]
	if !matched {
		current = rowNumbers
	}
	candidates := []int{current}
	if t.settled["id"] || t.grid.IsExport() {
		return candidates
	}
	name, named := t.place["name"]
	for at, c := range t.grid.Columns {
		distinct := t.MayRepeat() || len(t.grid.Texts(at)) == len(t.grid.Sample)
		if at != current && c.Filled == t.Len() && ((named && at == name) || (t.isFree(at) && distinct)) {
			candidates = append(candidates, at)
		}
	}
	return candidates
}

func (t *Table) measure(lists [][]string) ([]fits, error) {
	wanted := map[string]bool{}
	for _, ids := range lists {
		for _, id := range ids {
			wanted[id] = true
		}
	}
	candidates := t.idCandidates()
	held := make([]map[string]bool, len(candidates))
	for k := range held {
		held[k] = map[string]bool{}
	}
	seed, digests, number := maphash.MakeSeed(), make([]uint64, len(candidates)), 0
	for row, err := range t.grid.Rows() {
		if err != nil {
			return nil, err
		}
		number++
		for k, at := range candidates {
			var text string
			if at == rowNumbers {
				text = strconv.Itoa(number)
			} else {
				text = t.grid.Cell(row, at).Text
			}
			if wanted[text] {
				held[k][strings.Clone(text)] = true
				digests[k] += maphash.String(seed, text) * uint64(2*number+1)
			}
		}
	}
	all := make([]fits, len(lists))
	for list, ids := range lists {
		for k, at := range candidates {
			found := len(slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !held[k][id] }))
			share := float64(found) / float64(max(1, len(ids)))
			all[list] = append(all[list], fit{at: at, share: share, digest: digests[k]})
		}
	}
	return all, nil
}

// best returns the column to take as the id. That is the id so far, unless another holds clearly more of the
// ids, or as many where the id so far is only the row's number.
func (s *Set) best(table string, candidates fits) fit {
	current := candidates[0]
	best := current
	for _, rival := range candidates[1:] {
		looksLikeID := s.owner(table).grid.Columns[rival.at].IsID()
		more := rival.share > best.share && (rival.share == 1 || current.share < enough)
		asMany := best.at == rowNumbers && rival.share >= best.share && rival.digest != best.digest && looksLikeID
		if rival.share >= enough && (more || asMany) {
			best = rival
		}
	}
	return best
}

// adopt makes the best column the id, and warns of another that would join the lanes differently.
func (s *Set) adopt(table string, candidates fits) {
	t, best := s.owner(table), s.best(table, candidates)
	if t == nil || best.share < enough {
		return
	}
	if best.at != candidates[0].at {
		t.place["id"], t.numbered = best.at, false
		t.Note("%s is taken as the id, since the lanes use its values", t.grid.Label(best.at))
	}
	used := "the rows' numbers"
	if best.at != rowNumbers {
		used = t.grid.Label(best.at)
	}
	for _, rival := range candidates {
		if rival.at == rowNumbers || rival.share < best.share || rival.digest == best.digest {
			continue
		}
		if c := t.grid.Columns[rival.at]; best.at == rowNumbers || (c.IsID() && !c.Unnamed()) {
			confirm := t.dropFlag("id")
			if best.at != rowNumbers {
				confirm = t.columnFlag("id", best.at)
			}
			t.Warn("the lanes are joined to %s, but their ids are also in %s; choose with %s or %s",
				used, t.grid.Label(rival.at), confirm, t.columnFlag("id", rival.at))
		}
	}
}

// checkStoredIDs warns of a key in the attrs of stored rows that holds their ids in another order. The ids are
// then most likely row numbers, and the lanes mean that key.
func (t *Table) checkStoredIDs(ctx context.Context, table string) error {
	const looked = 200
	places, err := t.set.Stored.Places(ctx, table, looked)
	if err != nil {
		return err
	}
	values, differs := map[string][]string{}, map[string]bool{}
	for _, p := range places {
		var attrs map[string]json.RawMessage
		_ = json.Unmarshal([]byte(p.Attrs), &attrs) // Anything but an object has no keys.
		for key, value := range attrs {
			text := strings.Trim(string(value), `"`)
			values[key], differs[key] = append(values[key], text), differs[key] || text != p.ID
		}
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		ids := slices.Compact(slices.Sorted(slices.Values(values[key])))
		if !differs[key] || len(ids) < len(places) || !heading.Parse(key).IsID() {
			continue
		}
		known, err := t.set.Stored.Known(ctx, table, ids)
		if err != nil {
			return err
		}
		if known == len(ids) {
			t.Warn("the lanes are joined to the ids of the stored %s, but those are also under %q, in another order; "+
				"if the lanes mean that, import the %[1]s again with %[3]s", table, key, remark.Flag("column",
				table+".id", key))
		}
	}
	return nil
}
