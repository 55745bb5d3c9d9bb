package median

// incumbents holds the best plan, and the best with one site fewer and one more than the count allows. Those two differ
// from it where a site is missed least and wanted most. Merging them moves a site across the map, which no region can.
type incumbents [3]incumbent

// The places in incumbents.
const (
	fewer = iota
	allowed
	more
)

// incumbent is the best plan of a problem, or nil.
type incumbent struct {
	problem *problem
	plan    *plan
}

func newIncumbents(p *problem) *incumbents {
	var all incumbents
	for k := range all {
		shifted := *p
		shifted.least, shifted.most = p.least+k-allowed, p.most+k-allowed
		all[k].problem = &shifted
	}
	return &all
}

// offer takes what it can use of a plan for one of the problems, and reports whether the best plan has improved.
func (all *incumbents) offer(place int, found *plan) bool {
	before := all[allowed].plan
	if !all[place].merge(found) {
		return false
	}
	if place != allowed && all[fewer].plan != nil && all[more].plan != nil {
		all[allowed].merge(all[allowed].problem.merge(all[fewer].plan, all[more].plan))
	}
	if place != allowed {
		all[allowed].merge(all[place].plan)
	}
	if all[allowed].plan == before {
		return false
	}
	for _, other := range []int{fewer, more} {
		if all[other].plan != nil {
			all[other].merge(all[allowed].plan)
		}
	}
	return true
}

// merge reports whether a plan, which may be nil, had a better part. The first plan must meet the count.
func (in *incumbent) merge(found *plan) bool {
	if found != nil && in.plan != nil {
		found = in.problem.merge(in.plan, found)
	}
	if !found.beats(in.plan) {
		return false
	}
	in.plan = found
	return true
}
