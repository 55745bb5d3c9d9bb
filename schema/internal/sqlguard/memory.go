package sqlguard

// #include "memory.h"
import "C"

import (
	"errors"
	"runtime"
	"sync/atomic"
)

// The bytes that SQLite may hold for one statement, and for all users' statements at once.
const (
	mostMemory       = 256 << 20
	MostMemoryForAll = 384 << 20
)

var counting = C.siteplan_count_memory() == 0

// withheld is what LimitMemory has taken off MostMemoryForAll.
var withheld atomic.Int64

// LimitMemory sets the bytes for all statements at once, up to MostMemoryForAll.
func LimitMemory(bytes int64) { withheld.Store(max(0, MostMemoryForAll-bytes)) }

// MemoryForOne returns the bytes that one statement may hold if it runs alone.
func MemoryForOne() int64 { return min(mostMemory, MostMemoryForAll-withheld.Load()) }

// WithinMemory calls use, in which SQLite runs out of memory at MemoryForOne. use must
// make its calls to SQLite from its own goroutine.
func WithinMemory(use func() error) error {
	if !counting {
		return errors.New("SQLite was started before its memory could be limited")
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	C.siteplan_set_budget(mostMemory, C.int64_t(MostMemoryForAll-withheld.Load()))
	defer C.siteplan_set_budget(0, 0)
	return use()
}
