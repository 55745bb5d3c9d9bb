package distance

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/model"
)

// Two demands are alike if every site costs the same for both. Like demands can share one
// neighbour list, within a solve and from one solve to the next.

// SameSites reports whether two tariffs have the same sites at the same rates.
func (t *Tariff) SameSites(other *Tariff) bool {
	return t.general == other.general && slices.Equal(t.sites, other.sites)
}

// Alike reports whether demand a is like demand b of a tariff with the SameSites.
func (t *Tariff) Alike(a int32, other *Tariff, b int32) bool {
	return t.demandTerms(a) == other.demandTerms(b) && t.compareListed(a, other, b) == 0
}

// Compare orders two demands so that like ones tend to come together. Only Alike says
// whether they are.
func (t *Tariff) Compare(a, b int32) int {
	termsA, termsB := t.demandTerms(a), t.demandTerms(b)
	order := cmp.Or(
		cmp.Compare(termsA.at.X, termsB.at.X),
		cmp.Compare(termsA.at.Y, termsB.at.Y),
		cmp.Compare(termsA.onRoad.Segment, termsB.onRoad.Segment),
		cmp.Compare(termsA.onRoad.Along, termsB.onRoad.Along),
		cmp.Compare(termsA.reach, termsB.reach),
		cmp.Compare(termsA.surcharge, termsB.surcharge),
		cmp.Compare(termsA.factor, termsB.factor),
	)
	if order != 0 {
		return order
	}
	return t.compareListed(a, t, b)
}

// compareListed compares two demands' lanes, and their suppliers where those affect a price.
func (t *Tariff) compareListed(a int32, other *Tariff, b int32) int {
	order := slices.CompareFunc(t.lanes(a), other.lanes(b), func(x, y model.Lane) int {
		return cmp.Or(
			cmp.Compare(x.From, y.From),
			cmp.Compare(x.UnitCost, y.UnitCost),
			cmp.Compare(x.Distance, y.Distance),
		)
	})
	if order != 0 || t.demandTerms(a).surcharge == 0 {
		return order
	}
	return slices.CompareFunc(t.baseline.of(a), other.baseline.of(b), func(x, y model.Flow) int {
		return cmp.Compare(x.Facility, y.Facility)
	})
}

// Match returns, for each demand, the one of the same id in an earlier tariff with the
// SameSites if the two are alike, and otherwise model.None.
func (t *Tariff) Match(earlier *Tariff) []int32 {
	match, changed := t.sameIDs(earlier)
	for _, j := range changed {
		if match[j] != model.None && !t.Alike(j, earlier, match[j]) {
			match[j] = model.None
		}
	}
	return match
}

// Difference is how the demands of a tariff differ from those of an earlier one. A demand that has
// changed in any way counts as removed and added.
type Difference struct {
	// Origins gives the earlier index of each demand, or model.None for one that is added.
	Origins []int32
	// Added has indexes of now, and Removed earlier ones. Both are in order.
	Added, Removed []int32
}

// Since compares the demands with those of an earlier tariff with the SameSites, in one pass.
func (t *Tariff) Since(earlier *Tariff) Difference {
	var d Difference
	d.Origins, d.Added = t.sameIDs(earlier)
	for _, j := range d.Added {
		d.Origins[j] = model.None
	}
	next := int32(0)
	removeUpTo := func(end int32) {
		for ; next < end; next++ {
			d.Removed = append(d.Removed, next)
		}
	}
	for _, origin := range d.Origins {
		if origin != model.None {
			removeUpTo(origin)
			next++
		}
	}
	removeUpTo(int32(len(earlier.problem.Demands)))
	return d
}

// sameIDs returns, for each demand, the one of the same id in an earlier tariff, or model.None.
// It also lists the demands that are new, differ in any field, or are not alike.
func (t *Tariff) sameIDs(earlier *Tariff) (match, changed []int32) {
	demands, old := t.problem.Demands, earlier.problem.Demands
	// Without lanes and surcharges, a demand's prices depend on its own fields alone.
	fieldsDecide := len(t.problem.Lanes)+len(earlier.problem.Lanes) == 0 &&
		t.problem.ReassignCost == 0 && earlier.problem.ReassignCost == 0
	match = make([]int32, len(demands))
	at := 0
	for j := range demands {
		d := &demands[j]
		equal := at < len(old) && old[at] == *d
		if !equal {
			for at < len(old) && old[at].ID != d.ID && old[at].ID < d.ID {
				at++
			}
			if at == len(old) || old[at].ID != d.ID {
				match[j], changed = model.None, append(changed, int32(j))
				continue
			}
			equal = old[at] == *d
		}
		if !equal || (!fieldsDecide && !t.Alike(int32(j), earlier, int32(at))) {
			changed = append(changed, int32(j))
		}
		match[j] = int32(at)
		at++
	}
	return match, changed
}
