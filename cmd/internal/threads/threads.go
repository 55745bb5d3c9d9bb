// Package threads sets GOMAXPROCS for the programs that serve requests while they solve.
// The setting belongs to the whole process, so no package outside cmd changes it.
package threads

import "runtime"

// spare is how many threads beyond the cores a serving process may run. Without them
// a request waits behind a solver for one of Go's time slices after every call to SQLite;
// with them the operating system lets it in as soon as it wakes.
const spare = 8

var cores = runtime.GOMAXPROCS(0)

// Cores returns the number of cores that the process had when it started.
func Cores() int { return cores }

// AddSpare raises GOMAXPROCS above the number of cores. A solve still uses one thread for each core.
func AddSpare() { runtime.GOMAXPROCS(cores + spare) }
