package network_test

import (
	"math"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// plainUncovered counts the demands that must be served, and that no open site may serve.
func plainUncovered(p *model.Problem, numbers []int32) (count float64) {
	for _, d := range p.Demands {
		mustBeServed := d.Quantity > 0 && (math.IsInf(d.Penalty, 1) || d.PinnedTo != model.None)
		covered := false
		for i, f := range p.Facilities {
			inReach := math.Hypot(f.At.X-d.At.X, f.At.Y-d.At.Y) <= d.MaxDistance
			allowedByPin := d.PinnedTo == model.None || int(d.PinnedTo) == i
			if numbers[i] != network.Closed && inReach && allowedByPin {
				covered = true
			}
		}
		if mustBeServed && !covered {
			count++
		}
	}
	return count
}

func TestCoverageCostsTheDemandsLeftOutOfReachUnderTheSameRows(t *testing.T) {
	const plans = 20
	for seed := range uint64(trials) {
		g := newGenerator(seed)
		p := g.uncapacitated()
		net := network.New(p)
		coverage := net.Coverage()
		for range plans {
			numbers := g.sizeNumbers(coverage)
			cost := sitesCost(coverage, numbers)
			for j, d := range coverage.Demands {
				if d.Quantity == 0 {
					continue
				}
				least := d.Quantity * d.Penalty
				for i, number := range numbers {
					if number != network.Closed {
						least = min(least, costFrom(coverage, int32(i), int32(j)))
					}
				}
				cost += least
			}
			if want := plainUncovered(p, numbers); cost != want {
				t.Fatalf("seed %d: the sites %v cost %v, want %v", seed, numbers, cost, want)
			}
			if got, want := coverage.Activity(numbers).Holds(), meetsLimits(net, numbers); got != want {
				t.Fatalf("seed %d: that the rows hold for %v is %v, want %v", seed, numbers, got, want)
			}
		}
	}
}
