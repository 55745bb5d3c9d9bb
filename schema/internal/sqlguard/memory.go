package sqlguard

// #include "memory.h"
import "C"

import (
	"errors"
	"runtime"
)

// The bytes that SQLite may hold for one statement, and for all users' statements at once.
const (
	MostMemory       = 256 << 20
	mostMemoryForAll = 384 << 20
)

var counting = C.siteplan_count_memory() == 0

// WithinMemory calls use, in which SQLite runs out of memory at MostMemory. use must
// make its calls to SQLite from its own goroutine.
func WithinMemory(use func() error) error {
	if !counting {
		return errors.New("SQLite was started before its memory could be limited")
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	C.siteplan_set_budget(MostMemory, mostMemoryForAll)
	defer C.siteplan_set_budget(0, 0)
	return use()
}
