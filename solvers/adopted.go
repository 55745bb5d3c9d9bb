package solvers

import "slices"

// withStartInReach returns the problem with its adopted plan as the current one too, if the current one makes more
// changes than are allowed. The engines repair their start, and count on it to be within that limit.
func withStartInReach(p *Problem) *Problem {
	if p.Adopted == nil || (p.Current != nil && siteChanges(p.Adopted, p.Current.Open) <= p.MaxSiteChanges) {
		return p
	}
	restarted := *p
	restarted.Current = p.Adopted
	return &restarted
}

// siteChanges returns the number of sites opened and closed on the way from a plan to some open sites.
func siteChanges(from *Current, open []int32) int {
	changes := len(from.Open) + len(from.Gone) + len(open)
	for _, i := range open {
		if _, kept := slices.BinarySearch(from.Open, i); kept {
			changes -= 2
		}
	}
	return changes
}
