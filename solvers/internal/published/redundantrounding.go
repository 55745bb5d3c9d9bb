package published

import (
	"cmp"
	"fmt"
	"slices"
)

// redundantRounding is the rounding of Bumb 2002, 3.2.1, for the uncapacitated problem in
// which client j needs r_j different sites.
//
// The sites with y_i = 1 open, and serve in full each client that uses them. Then, while a
// client needs more, the one of least dual value opens the cheapest site that partly
// serves it. Its other sites give up as much y as that takes, and every client that shares
// one of them counts the new site as its own. On metric costs it is within 4 of the
// optimum. The LP takes the time.
func redundantRounding(in *instance) ([]bool, error) {
	r, err := relax(in)
	if err != nil {
		return nil, err
	}
	s := &residue{relaxation: r, open: make([]bool, len(in.fixed)), need: slices.Clone(in.redundancy)}
	for i, y := range r.opened {
		s.open[i] = y >= 1-lpSlack
	}
	for j, shares := range r.shares {
		slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(in.cost[a.path[0]][j], in.cost[b.path[0]][j]) })
		for _, x := range shares {
			if s.open[x.path[0]] && s.need[j] > 0 {
				s.need[j]--
			}
		}
		s.trim(j)
	}
	for _, j := range ascending(len(in.weight), func(j int) float64 { return r.value[j] }) {
		for s.need[j] > 0 {
			if in.stopped() {
				return nil, in.outOfTime()
			}
			if len(r.shares[j]) == 0 {
				return nil, fmt.Errorf("%s: the LP solver's answer is too inexact to round for demand %q", in.name, in.demand(j).ID)
			}
			s.openFor(j)
		}
	}
	return s.open, nil
}

// residue is the part of a relaxation that is still to round. Each client's shares are in
// order of cost, at closed sites, within their y, and add up to its need.
type residue struct {
	*relaxation
	open []bool
	need []int
}

// trim restores that for one client.
func (s *residue) trim(client int) {
	left, kept := float64(s.need[client]), s.shares[client][:0]
	for _, x := range s.shares[client] {
		if x.part = min(x.part, s.opened[x.path[0]], left); !s.open[x.path[0]] && x.part > lpSlack {
			kept, left = append(kept, x), left-x.part
		}
	}
	s.shares[client] = kept
}

func (s *residue) openFor(centre int) {
	shares := s.shares[centre]
	site := slices.MinFunc(shares, func(a, b share) int { return cmp.Compare(s.fixed[a.path[0]], s.fixed[b.path[0]]) }).path[0]
	s.open[site] = true
	near, owed := make([]bool, len(s.open)), 1-s.opened[site]
	for _, x := range slices.Backward(shares) {
		i := x.path[0]
		if near[i] = true; i != site {
			taken := min(owed, s.opened[i])
			s.opened[i], owed = s.opened[i]-taken, owed-taken
		}
	}
	for j := range s.shares {
		if slices.ContainsFunc(s.shares[j], func(x share) bool { return near[x.path[0]] }) {
			s.need[j]--
			s.trim(j)
		}
	}
}
