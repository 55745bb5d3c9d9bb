package machine

import "testing"

func TestOnlyALargeHeapGrowsByLess(t *testing.T) {
	for live, want := range map[uint64]int{0: 50, 560 << 20: 50, 1400 << 20: 20, 100 << 30: 15} {
		if got := growthOf(live); got != want {
			t.Errorf("a heap of %d MB may grow by %d%%, want %d%%", live>>20, got, want)
		}
	}
}
