package distance_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/distance"
)

func TestAnArcRoundsItsCostDownByLessThanOneStep(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	costs := []float64{0, math.Copysign(0, -1), 1, math.SmallestNonzeroFloat64, math.MaxFloat32, math.MaxFloat64}
	for range 10000 {
		costs = append(costs, math.Exp(80*rng.Float64()-40))
	}
	for _, cost := range costs {
		site := rng.Int32()
		arc := distance.NewArc(site, cost)
		nextStep := float64(math.Nextafter32(float32(arc.Cost()), float32(inf)))
		if arc.Site() != site || arc.Cost() > cost || nextStep <= cost || math.Signbit(arc.Cost()) {
			t.Fatalf("site %d at %v became site %d at %v", site, cost, arc.Site(), arc.Cost())
		}
		if moved := arc.To(7); moved.Site() != 7 || moved.Cost() != arc.Cost() {
			t.Fatalf("an arc of cost %v moved to site %d at %v", arc.Cost(), moved.Site(), moved.Cost())
		}
	}
}

func TestSorterAgreesWithAComparisonSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var sorter distance.Sorter
	for name, cost := range map[string]func() float64{
		"even":   rng.Float64,
		"equal":  func() float64 { return 3 },
		"tied":   func() float64 { return float64(rng.IntN(5)) },
		"skewed": func() float64 { return math.Exp(40 * rng.Float64()) },
	} {
		for length := range 200 {
			var arcs []distance.Arc
			for _, site := range rng.Perm(length) {
				arcs = append(arcs, distance.NewArc(int32(site), cost()))
			}
			want := slices.Sorted(slices.Values(arcs))
			if got := sorter.Sort(arcs, make([]distance.Arc, length)); !slices.Equal(got, want) {
				t.Fatalf("%s costs: got %x, want %x", name, got, want)
			}
		}
	}
}
