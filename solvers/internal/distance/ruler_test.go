package distance_test

import (
	"math"
	"slices"
	"testing"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// eachProblem runs a check on random problems of every kind of distance.
func eachProblem(check func(seed uint64, g *generator, p *model.Problem)) {
	for _, kind := range kinds {
		for seed := range uint64(problemsPerKind / 3) {
			g := newGenerator(seed, kind)
			check(seed, g, g.problem())
		}
	}
}

func TestRulerFindsTheSitesWithinADistance(t *testing.T) {
	eachProblem(func(seed uint64, g *generator, p *model.Problem) {
		members := g.subset(len(p.Facilities))
		ruler := distance.NewRuler(p, members)
		for j := range int32(len(p.Demands)) {
			limit := g.upTo(14)
			var want []int32
			for i := range int32(len(members)) {
				if pair := plainPair(p, i, j); members[i] && pair.Allowed() && pair.Distance <= limit+tolerance {
					want = append(want, i)
				}
			}
			if got := slices.Sorted(slices.Values(ruler.Within(j, limit))); !slices.Equal(got, want) {
				t.Fatalf("%s, seed %d: the sites within %v are %v, want %v", p.Distance, seed, limit, got, want)
			}
		}
	})
}

func TestSpacingFindsEachConflictOnce(t *testing.T) {
	eachProblem(func(seed uint64, g *generator, p *model.Problem) {
		p.MinSpacing = g.upTo(8)
		members := g.subset(len(p.Facilities))
		var got, want [][2]int32
		for b := range int32(len(members)) {
			for a := range b {
				length := min(plainBetween(p, a, b), plainBetween(p, b, a))
				if g.oneIn(10) {
					length = g.upTo(12)
					lane := model.Lane{From: a, To: b, Distance: length, UnitCost: math.NaN()}
					p.SiteDistances = append(p.SiteDistances, lane)
				}
				if members[a] && members[b] && length < p.MinSpacing-tolerance {
					want = append(want, [2]int32{a, b})
				}
			}
		}
		spacing := distance.NewSpacing(p)
		for a, b := range spacing.Conflicts(members) {
			got = append(got, [2]int32{a, b})
			if !spacing.TooClose(a, b) {
				t.Fatalf("%s, seed %d: sites %d and %d conflict, but are not too close", p.Distance, seed, a, b)
			}
		}
		for _, pairs := range [][][2]int32{got, want} {
			slices.SortFunc(pairs, func(x, y [2]int32) int { return slices.Compare(x[:], y[:]) })
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%s, seed %d: the conflicts are %v, want %v", p.Distance, seed, got, want)
		}
	})
}
