package core

// Groups are disjoint sets of sites. A leader's entry is minus its set's size.
type Groups []int32

// NewGroups returns n sites, each alone.
func NewGroups(n int) Groups {
	g := make(Groups, n)
	for i := range g {
		g[i] = -1
	}
	return g
}

// Leader returns the site that stands for a site's set.
func (g Groups) Leader(site int32) int32 {
	for g[site] >= 0 {
		site = g[site]
	}
	return site
}

// Size returns the size of a site's set.
func (g Groups) Size(site int32) int { return int(-g[g.Leader(site)]) }

// Join unites two sites' sets.
func (g Groups) Join(a, b int32) {
	if a, b = g.Leader(a), g.Leader(b); a == b {
		return
	}
	if g[a] > g[b] {
		a, b = b, a
	}
	g[a] += g[b]
	g[b] = a
}
