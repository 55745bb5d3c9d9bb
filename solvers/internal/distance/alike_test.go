package distance_test

import (
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
)

// sameCosts reports whether every site costs the same for a demand of each of two problems.
func sameCosts(p *model.Problem, a int32, other *model.Problem, b int32) bool {
	for i := range int32(len(p.Facilities)) {
		if plainPair(p, i, a).Cost != plainPair(other, i, b).Cost {
			return false
		}
	}
	return true
}

// withTwins returns a problem with the demands of two, which must have the same number. Demand j
// of the second becomes demand n + j.
func withTwins(p, other *model.Problem) *model.Problem {
	n := int32(len(p.Demands))
	both := *p
	both.Demands = slices.Concat(p.Demands, other.Demands)
	both.Lanes = slices.Clone(p.Lanes)
	for _, lane := range other.Lanes {
		lane.To += n
		both.Lanes = append(both.Lanes, lane)
	}
	if p.Current != nil {
		both.Current = &model.Current{
			Known: slices.Concat(p.Current.Known, other.Current.Known),
			Flows: slices.Clone(p.Current.Flows),
		}
		for _, flow := range other.Current.Flows {
			flow.Demand += n
			both.Current.Flows = append(both.Current.Flows, flow)
		}
	}
	return &both
}

// eachMutation runs a check on random problems, each with several copies that differ in one thing.
func eachMutation(check func(seed uint64, p, mutated *model.Problem)) {
	const mutations = 5
	for _, kind := range kinds {
		for seed := range uint64(problemsPerKind) {
			g := newGenerator(seed, kind)
			p := g.problem()
			for range mutations {
				check(seed, p, g.mutated(p))
			}
		}
	}
}

func TestLikeDemandsCostTheSameAndSortTogether(t *testing.T) {
	var like, unlike int
	eachMutation(func(seed uint64, p, mutated *model.Problem) {
		both := withTwins(p, mutated)
		tariff := tariffOf(both)
		n := int32(len(p.Demands))
		for a := range n {
			b := n + a
			if tariff.Compare(a, b) != -tariff.Compare(b, a) {
				t.Fatalf("seed %d: the order of demands %d and %d depends on which comes first", seed, a, b)
			}
			if !tariff.Alike(a, tariff, b) {
				unlike++
				continue
			}
			like++
			if !sameCosts(both, a, both, b) || tariff.Compare(a, b) != 0 {
				t.Fatalf("seed %d, %s: demands %d and %d are said to be alike", seed, p.Distance, a, b)
			}
		}
	})
	if unlike == 0 || like < unlike {
		t.Errorf("%d twins were alike and %d were not, though most are equal", like, unlike)
	}
}

func TestAMatchedDemandCostsWhatItDidEarlier(t *testing.T) {
	var otherSites, unmatched, matched int
	eachMutation(func(seed uint64, earlier, p *model.Problem) {
		if !tariffOf(p).SameSites(tariffOf(earlier)) {
			otherSites++
			return
		}
		for j, match := range tariffOf(p).Match(tariffOf(earlier)) {
			if match == model.None {
				unmatched++
				continue
			}
			matched++
			if int(match) != j || !sameCosts(p, int32(j), earlier, match) {
				t.Fatalf("seed %d, %s: demand %d is matched with %d", seed, p.Distance, j, match)
			}
		}
	})
	if otherSites == 0 || unmatched == 0 || matched < unmatched {
		t.Errorf("%d problems had other sites, %d demands had a match and %d none", otherSites, matched, unmatched)
	}
}

func TestMatchFollowsIDsAsDemandsComeAndGo(t *testing.T) {
	named := func(ids ...string) *model.Problem {
		p := &model.Problem{Distance: model.Euclidean}
		for _, id := range ids {
			p.Demands = append(p.Demands, model.Demand{ID: id, MaxDistance: inf})
		}
		return p
	}
	earlier, p := named("b", "c", "e", "f", "g"), named("a", "c", "d", "f", "g", "h")
	p.Demands[3].At.X = 1
	want := []int32{model.None, 1, model.None, model.None, 4, model.None}
	if got := tariffOf(p).Match(tariffOf(earlier)); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
