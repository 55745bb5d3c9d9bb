package core

import "slices"

// Trim caps each client at what it costs to open a site for it alone, and drops
// the arcs above that. This leaves the optimum as it is, provided a site can
// always be added; otherwise Trim does nothing. It returns, for each client, the
// site that stands behind its new cap, or -1.
func (in *Instance) Trim() []int32 {
	if in.MaxOpen < len(in.Fixed) || in.Was != nil || in.Spend != nil {
		return nil
	}
	patches := make([]int32, len(in.Rows))
	for j, row := range in.Rows {
		patches[j] = -1
		for k, a := range row {
			if a.Cost() >= in.Cap[j] {
				in.Rows[j], in.Arcs = row[:k], in.Arcs-(len(row)-k)
				break
			}
			if alone := a.Cost() + max(0, in.Fixed[a.Site()])/in.Weight[j]; alone < in.Cap[j] && alone > a.Cost() {
				in.Cap[j], patches[j] = alone, a.Site()
			}
		}
	}
	return patches
}

// Patch returns a plan of a trimmed instance with a site opened for every client
// that fell back on a cap set by Trim. It costs no more than the plan seemed to.
func (in *Instance) Patch(open []bool, patches []int32) []bool {
	open = slices.Clone(open)
	for j, patch := range patches {
		if site, _ := in.Nearest(j, open); site < 0 && patch >= 0 {
			open[patch] = true
		}
	}
	return open
}
