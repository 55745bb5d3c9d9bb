package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func randomInput(rng *rand.Rand, targets int) (*Group, []Target, *Curve) {
	group := new(Group)
	for i := range Width {
		group.X[i], group.Y[i], group.Z[i] = rng.Float32(), rng.Float32(), rng.Float32()
		group.Factor[i], group.Charge[i] = 2*rng.Float32(), rng.Float32()
	}
	curve := &Curve{Slack: rng.Float32() / 10, Straight: rng.IntN(2) == 0, Truncates: rng.IntN(2) == 0}
	for k := range curve.Terms {
		curve.Terms[k] = 3 * rng.Float32()
	}
	curve.Power = NewPower([]float64{1, 2, 0.01, 1.5, 10}[rng.IntN(5)], 0.5+rng.Float64(), 0)
	list := make([]Target, targets)
	for k := range list {
		list[k] = Target{
			X: rng.Float32(), Y: rng.Float32(), Z: rng.Float32(),
			Reach: 5 * rng.Float32(), Rate: rng.Float32(), Limit: 4 * rng.Float32(), Weight: rng.Float32(),
		}
	}
	return group, list, curve
}

func TestVectorSavingsMatchPortable(t *testing.T) {
	// The compiler may fuse a multiplication and an addition in the portable form.
	const tolerance = 1e-5
	rng := rand.New(rand.NewPCG(5, 6))
	for n := range 1000 {
		group, targets, curve := randomInput(rng, n%20)
		got, want := Savings(group, targets, curve), savingsGo(group, targets, curve)
		for i := range got {
			if !(math.Abs(float64(got[i]-want[i])) <= tolerance) {
				t.Fatalf("%d targets, %+v: got %v, want %v", len(targets), curve, got, want)
			}
		}
	}
}

func TestPowersAreNeverTooHigh(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 20_000 {
		exponent := math.Pow(10, 3*rng.Float64()-2)
		length := float32(math.Pow(10, (2*rng.Float64()-1)*min(25, 37/exponent)))
		power := NewPower(exponent, 1, PowerRounding)
		if share := float64(power.raise(length)) / math.Pow(float64(length), exponent); share > 1 ||
			share < 1-2*PowerRounding {
			t.Fatalf("%v to the power %v is %v times the truth", length, exponent, share)
		}
	}
}

func BenchmarkSavings(b *testing.B) {
	group, targets, curve := randomInput(rand.New(rand.NewPCG(5, 6)), 256)
	curve.Straight, curve.Truncates = false, false
	curve.Power = Power{}
	forms := map[string]func(*Group, []Target, *Curve) [Width]float32{"vector": Savings, "portable": savingsGo}
	for name, savings := range forms {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				savings(group, targets, curve)
			}
		})
	}
}
