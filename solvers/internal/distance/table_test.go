package distance_test

import (
	"context"
	"slices"
	"testing"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
)

const threads = 2

func (s *subject) targets() (targets []distance.Target) {
	for j := range s.demands() {
		targets = append(targets, s.costs.Target(j))
	}
	return targets
}

func TestTableListsAreSortedAndCompleteAsTheyGrow(t *testing.T) {
	// Each round lengthens a list by half, so this many complete the longest.
	const rounds = 8
	eachSubject(t, func(t *testing.T, s *subject) {
		members := s.random.subset(int(s.sites()))
		table := distance.NewTable(s.costs.Index(members), s.targets(), threads)
		limits := make([]float64, s.demands())
		for range rounds {
			table.Grow(par.NewRunner(t.Context(), threads, 0), func(thread, target int) float64 {
				limits[target] = table.LimitForGrowth(thread, target)
				return limits[target]
			})
			for j, list := range table.Lists {
				s.checkList(t, list, table.Floors[j], limits[j], s.scan(members, int32(j)))
			}
		}
		var listed int64
		for j, list := range table.Lists {
			listed += int64(len(list))
			if table.Floors[j] < inf {
				t.Fatalf("seed %d: list %d is still incomplete, at %d arcs", s.seed, j, len(list))
			}
		}
		if table.Arcs() < listed {
			t.Fatalf("seed %d: the table counts %d arcs, and lists %d", s.seed, table.Arcs(), listed)
		}
	})
}

func TestATableKeepsTheListsThatItIsGivenOrToldToSkip(t *testing.T) {
	const length = 3
	eachSubject(t, func(t *testing.T, s *subject) {
		members := s.random.subset(int(s.sites()))
		targets, scanned := s.targets(), s.scan(members, 0)
		table := distance.NewTable(s.costs.Index(members), targets[:1], threads)
		table.Set(0, scanned, 0)
		table.Extend(targets, threads)
		if table.Arcs() != int64(len(scanned)) {
			t.Fatalf("seed %d: the table counts %d arcs, want %d", s.seed, table.Arcs(), len(scanned))
		}

		table.Grow(par.NewRunner(t.Context(), threads, 0), func(thread, target int) float64 {
			if target == 0 {
				return distance.Skip
			}
			return table.LimitForLength(thread, target, length)
		})
		if !slices.Equal(table.Lists[0], scanned) || table.Floors[0] != 0 {
			t.Fatalf("seed %d: the skipped list became %x, with the floor %v", s.seed, table.Lists[0], table.Floors[0])
		}
		for j := int32(1); j < s.demands(); j++ {
			limit := inf
			scanned := s.scan(members, j)
			if len(scanned) >= length {
				limit = scanned[length-1].Cost()
			}
			s.checkList(t, table.Lists[j], table.Floors[j], limit, scanned)
		}
	})
}

func TestGrowReportsThatItWasStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	g := newGenerator(1, kinds[0])
	s := subject{problem: g.problem()}
	s.costs = tariffOf(s.problem).Costs()
	// A runner always does its first chunk of work, so there must be more targets than that.
	targets := slices.Repeat(s.targets(), 1000)
	table := distance.NewTable(s.costs.Index(g.subset(int(s.sites()))), targets, threads)
	if table.Grow(par.NewRunner(ctx, threads, 0), table.LimitForGrowth) {
		t.Error("a stopped runner grew every list")
	}
}
