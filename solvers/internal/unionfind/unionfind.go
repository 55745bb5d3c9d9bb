// Package unionfind keeps disjoint sets of sites. It unites by size, so each operation takes
// O(log m) for m sites.
package unionfind

// Sets holds each site's parent or, for the representative of a set, minus the size of that set.
type Sets []int32

// New returns some sites, each in a set of its own.
func New(sites int) Sets {
	s := make(Sets, sites)
	for i := range s {
		s[i] = -1
	}
	return s
}

// Find returns the representative of a site's set.
func (s Sets) Find(site int32) int32 {
	for s[site] >= 0 {
		site = s[site]
	}
	return site
}

// Size returns the size of a site's set.
func (s Sets) Size(site int32) int { return int(-s[s.Find(site)]) }

// Union unites the sets of two sites.
func (s Sets) Union(a, b int32) {
	larger, smaller := s.Find(a), s.Find(b)
	if larger == smaller {
		return
	}
	if s.Size(larger) < s.Size(smaller) {
		larger, smaller = smaller, larger
	}
	s[larger] += s[smaller]
	s[smaller] = larger
}
