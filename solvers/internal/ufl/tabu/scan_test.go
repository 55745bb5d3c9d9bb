package tabu

import (
	"math"
	"math/rand/v2"
	"testing"
)

func scanInput(rng *rand.Rand, n int) (a, b []float64) {
	for range n {
		a = append(a, rng.NormFloat64())
		b = append(b, rng.NormFloat64())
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
	scans := map[string]func(a, b []float64) float64{"vector": leastDifference, "portable": leastDifferenceGo}
	for name, scan := range scans {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				scan(x, y)
			}
		})
	}
}
