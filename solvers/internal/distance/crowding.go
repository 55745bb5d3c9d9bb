package distance

import (
	"cmp"
	"slices"
)

// Crowding lists the conflicts of one site at a time, where there are too many for Spacing.Conflicts. It holds
// scratch space, so each goroutine needs its own.
type Crowding struct {
	spacing *Spacing
	ruler   *Ruler
}

// Among returns the crowding by the marked sites.
func (s *Spacing) Among(members []bool) Crowding {
	return Crowding{spacing: s, ruler: s.ruler.Over(members)}
}

// Of returns the sites from which the way to a site is too short, in order, as arcs that cost its length. On roads,
// the way from the site may be too short for others.
func (c Crowding) Of(site int32) (conflicts []Arc) {
	others := c.ruler.Within(site, c.spacing.least)
	pairs := make([]Pair, len(others))
	c.ruler.lengths.Pairs(others, site, pairs)
	for k, other := range others {
		if other != site && c.spacing.tooShort(pairs[k].Cost) {
			conflicts = append(conflicts, NewArc(other, pairs[k].Cost))
		}
	}
	slices.SortFunc(conflicts, BySite)
	return conflicts
}

// BySite orders arcs by their sites.
func BySite(a, b Arc) int { return cmp.Compare(a.Site(), b.Site()) }
