package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"siteplan/cmd/internal/machine"
	"siteplan/planner"
	"siteplan/schema"
)

// runtimeLimit is the one that the process started with, from GOMEMLIMIT.
var runtimeLimit = debug.SetMemoryLimit(-1)

// byteSize is the value of --max-memory, or 0 if it was not given.
type byteSize int64

// leastMemory is about what the program needs to plan anything. A number below it most likely lacks its unit.
const leastMemory = 40 << 20

var byteSizePattern = regexp.MustCompile(`^(\d+\.?\d*) *(?:([kmgt])i?)?b?$`)

// Set implements pflag.Value. The units are powers of 1,024, as they are for systemd and Docker.
func (s *byteSize) Set(text string) error {
	match := byteSizePattern.FindStringSubmatch(strings.ToLower(text))
	if match == nil {
		return errors.New("it takes a size such as 512MB or 2GB")
	}
	bytes, _ := strconv.ParseFloat(match[1], 64)
	if unit := match[2]; unit != "" {
		bytes *= float64(int64(1) << (10 * (1 + strings.Index("kmgt", unit))))
	}
	if bytes < leastMemory {
		return fmt.Errorf("the program needs at least %dMB", leastMemory>>20)
	}
	*s = byteSize(min(bytes, 1<<62))
	return nil
}

func (s *byteSize) String() string { return strconv.FormatInt(int64(*s), 10) }
func (*byteSize) Type() string     { return "size" }

// registerMemory adds the flag of the commands that solve.
func (a *app) registerMemory(f *pflag.FlagSet) {
	f.Var(&a.maxMemory, "max-memory",
		"keep the process within this `size`, as in 512MB or 2GB (default: its cgroup's limit, or 80% of the machine)")
}

// limitMemory completes a limit with its bytes, and applies the parts of it that belong to the whole process.
func (a *app) limitMemory(limit planner.MemoryLimit) planner.MemoryLimit {
	if limit.Bytes = int64(a.maxMemory); limit.Bytes == 0 {
		limit.Bytes = machine.Memory(os.DirFS("/"))
	}
	debug.SetMemoryLimit(min(runtimeLimit, limit.Heap()))
	schema.LimitQueryMemory(limit.Queries())
	return limit
}

// planner returns one whose runs keep within the process's memory.
func (a *app) planner(store *schema.Store, limit planner.MemoryLimit) *planner.Planner {
	p := planner.New(store)
	p.LimitMemory(a.limitMemory(limit))
	return p
}
