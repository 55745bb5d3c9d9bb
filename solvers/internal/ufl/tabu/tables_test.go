package tabu

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/ufl/core"
)

func TestPredictedChangeIsTheRealOne(t *testing.T) {
	const sites, clients = 15, 40
	rng := rand.New(rand.NewPCG(1, 2))
	whole := core.Instance{Sites: core.Sites{Limits: core.Limits{MaxOpen: sites}}}
	for range sites {
		whole.Fixed = append(whole.Fixed, float64(rng.IntN(50)))
	}
	for range clients {
		var row []near.Arc
		for _, i := range rng.Perm(sites)[:1+rng.IntN(sites)] {
			row = append(row, near.NewArc(int32(i), float64(rng.IntN(12))))
		}
		slices.Sort(row)
		whole.Rows, whole.Weight, whole.Cap = append(whole.Rows, row), append(whole.Weight, 1+rng.Float64()), append(whole.Cap, 10)
	}
	in := whole.Restrict(make([]core.Fate, sites))
	tables := newTables(in, in.Columns())
	tables.reset(make([]bool, sites))
	for range 2000 {
		add, drop, want := int32(rng.IntN(sites)), int32(rng.IntN(sites)), in.Cost(tables.open)
		if tables.open[add] {
			add = none
		} else {
			want += tables.flip[add]
		}
		if !tables.open[drop] {
			drop = none
		} else if want += tables.flip[drop]; add != none {
			want -= tables.relief[drop][add]
		}
		tables.apply(add, drop, nil)
		if got := in.Cost(tables.open); math.Abs(got-want) > 1e-8 || math.Abs(got-tables.cost) > 1e-8 {
			t.Fatalf("open %d, close %d: predicted %v, tracked %v, real %v", add, drop, want, tables.cost, got)
		}
	}
}

func scanInput(rng *rand.Rand, n int) (a, b []float64) {
	for range n {
		a, b = append(a, rng.NormFloat64()), append(b, rng.NormFloat64())
		if rng.IntN(3) == 0 {
			a[len(a)-1] = math.Inf(1)
		}
	}
	return a, b
}

func TestVectorScanMatchesPortable(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := range 2000 {
		a, b := scanInput(rng, n%100)
		if got, want := leastDifference(a, b), leastDifferenceGo(a, b); got != want {
			t.Fatalf("%d values: got %v, want %v", len(a), got, want)
		}
	}
}

func BenchmarkScan(b *testing.B) {
	x, y := scanInput(rand.New(rand.NewPCG(3, 4)), 750)
	for name, scan := range map[string]func(a, b []float64) float64{"vector": leastDifference, "portable": leastDifferenceGo} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				scan(x, y)
			}
		})
	}
}
