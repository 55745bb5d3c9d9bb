package machine

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The heap may grow by usualGrowth percent between collections. Where that is more than mostGarbage, it may grow by
// that much, or else by leastGrowth percent.
const (
	usualGrowth = 50
	leastGrowth = 15
	mostGarbage = 280 << 20
)

// PaceCollector has the garbage collector run more often than usual, unless GOGC is set. A large solve holds a few
// big arrays with no pointers in them, so that costs almost nothing, and takes a quarter or more off the peak.
func PaceCollector() {
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
}

// pace sets the growth for the heap as it is, and runs again after the next collection.
func pace(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(growthOf(live[0].Value.Uint64()))
	runtime.AddCleanup(new(*byte), pace, struct{}{})
}

func growthOf(live uint64) (percent int) {
	return int(max(leastGrowth, min(usualGrowth, 100*mostGarbage/max(1, live))))
}
