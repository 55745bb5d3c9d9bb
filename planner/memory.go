package planner

import (
	"context"
	"fmt"
	"math"
	"sort"

	"siteplan/planner/internal/budget"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file divides a process's memory, and estimates what a run needs of it.

// ReasonOutOfMemory is the stop reason of a run that failed because it does not fit in the memory allowed.
const ReasonOutOfMemory = "out_of_memory"

// reasonMemoryLimit is that of a run that outgrew its estimate, and stopped with the plan that it had.
const reasonMemoryLimit = "memory_limit"

const megabyte = 1 << 20

const (
	// programBytes is the resident part of the program, and idleHeapBytes its heap without any run.
	programBytes  = 24 * megabyte
	idleHeapBytes = 8 * megabyte
	// SQLite's page caches get a part of the limit. They fill only with use, up to 32 MB for the writer and 2 MB
	// for each reader.
	pageCachePart = 8
	mostPageCache = 64 * megabyte
	// Users' statements get another.
	queryPart = 8
)

// MemoryLimit is the memory of a whole process, and what that process does besides planning.
type MemoryLimit struct {
	// Bytes is 0 for no limit.
	Bytes int64
	// Serves says that users' statements run beside the runs.
	Serves bool
	// Remote says that workers do the solving.
	Remote bool
}

// Queries returns the bytes for users' statements. A process that does not serve has none running during a run.
func (l MemoryLimit) Queries() int64 {
	if l.Serves {
		return min(schema.MostQueryMemory, l.bytes()/queryPart)
	}
	return min(schema.MostQueryMemory, l.Heap())
}

// Heap returns the bytes that are left for the Go runtime, which suits debug.SetMemoryLimit.
func (l MemoryLimit) Heap() int64 {
	heap := l.bytes() - programBytes - min(mostPageCache, l.bytes()/pageCachePart)
	if l.Serves {
		heap -= l.Queries()
	}
	return max(idleHeapBytes, heap)
}

func (l MemoryLimit) bytes() int64 {
	if l.Bytes == 0 {
		return math.MaxInt64
	}
	return l.Bytes
}

// forRuns returns the bytes that runs share with what is kept between them.
func (l MemoryLimit) forRuns() int64 { return l.Heap() - idleHeapBytes }

func (l MemoryLimit) newBudget(spare func(bytes int64)) *budget.Budget {
	return budget.New(budget.Config{Capacity: l.forRuns(), Heap: l.Heap(), LiveHeap: budget.LiveHeap, Spare: spare})
}

// leastFor returns the least limit, in whole megabytes, under which a run of some bytes would fit.
func (l MemoryLimit) leastFor(need int64) int64 {
	return megabyte * int64(1+sort.Search(math.MaxInt32, func(k int) bool {
		l.Bytes = int64(k+1) * megabyte
		return l.forRuns() >= need
	}))
}

// runSize is what the memory of a run depends on.
type runSize struct {
	solvers.ProblemSize
	// roads is the bytes of its road network, apart from what the solvers work out from that.
	roads int64
}

// sizeOnWorker returns the size of a task, which has only the graph of any roads.
func sizeOnWorker(size solvers.ProblemSize) runSize {
	const perArc, perNode = 50, 20 // with the message that it is unpacked from
	return runSize{ProblemSize: size, roads: int64(perArc*size.RoadArcs + perNode*size.RoadNodes)}
}

// tooLargeError refuses a run that would not fit even alone.
type tooLargeError struct {
	need  int64
	size  runSize
	limit MemoryLimit
}

func (e *tooLargeError) Error() string {
	rows := fmt.Sprintf("%d demands and %d sites", e.size.Demands, e.size.Sites)
	if e.size.Lanes > 0 {
		rows = fmt.Sprintf("%d demands, %d sites and %d lanes", e.size.Demands, e.size.Sites, e.size.Lanes)
	}
	if e.size.roads > 0 {
		rows += " with their road network"
	}
	return fmt.Sprintf("the run needs about %d MB of memory for %s, and the limit of %d MB leaves %d MB for runs; "+
		"raise --max-memory to %d MB or more", (e.need+megabyte-1)/megabyte, rows,
		e.limit.Bytes/megabyte, e.limit.forRuns()/megabyte, e.limit.leastFor(e.need)/megabyte)
}

// rowBytes returns the most that a run takes beside its solve: the rows of this run and of the one before, and
// their plans as they are checked, stored and explained. Its factors were fitted along with solvers.Memory.
func rowBytes(size runSize) int64 {
	const (
		perDemand     = 450
		perAssignment = 400
		perSite       = 1400
		perSize       = 150
		perLane       = 70
		perOrder      = 700
		perIDByte     = 6
		perRun        = megabyte
	)
	return size.roads + int64(perRun+perDemand*size.Demands+perAssignment*size.Assignments+perSite*size.Sites+
		perSize*size.Sizes+perLane*(size.Lanes+size.ProductLanes)+perOrder*size.Orders+perIDByte*size.IDBytes)
}

// need returns the most bytes that a run takes, or a *tooLargeError if that is more than all runs may have.
func (l MemoryLimit) need(size runSize, algorithm string, threads int) (int64, error) {
	// A redundancy above the number of sites is infeasible, which is the better thing to be told.
	size.Assignments = min(size.Assignments, size.Demands*max(1, size.Sites))
	need := rowBytes(size)
	if !l.Remote {
		need += solvers.Memory(size.ProblemSize, algorithm, threads)
	}
	if need > l.forRuns() {
		return 0, &tooLargeError{need: need, size: size, limit: l}
	}
	return need, nil
}

// Refusal returns the answer of a worker under the limit to a task that it cannot fit. It reports false if the task
// fits. It needs only the task's size and algorithm, and so can be asked before the task is unpacked.
func (l MemoryLimit) Refusal(size solvers.ProblemSize, algorithm string, threads int) (Answer, bool) {
	if _, err := l.need(sizeOnWorker(size), algorithm, threads); err != nil {
		return failure(fmt.Errorf("on a worker, %w", err), algorithm), true
	}
	return Answer{}, false
}

// Solve is the function Solve for a process that solves one task at a time. It stops one that outgrows the limit.
func (l MemoryLimit) Solve(ctx context.Context, task Task) Answer {
	r := newRoom(ctx, l, l.newBudget(func(int64) {}))
	defer r.release()
	r.size = sizeOnWorker(solvers.SizeOf(task.Problem))
	r.grant.Try(budget.Request{Bytes: l.forRuns()})
	return r.solve(task, Solve)
}

// LimitMemory keeps the planner's runs, and what it keeps between them, within a limit. A run waits for room, or
// fails if it cannot have enough. It must be called before the planner is used. The caller should also give the
// limit's Heap to the runtime, and its Queries to schema.LimitQueryMemory.
func (p *Planner) LimitMemory(limit MemoryLimit) {
	p.limit, p.budget = limit, limit.newBudget(p.cache.fitIn)
}

// MemoryUse is how a planner's memory is used, in bytes.
type MemoryUse struct {
	// Limit is that of the process, or 0. ForRuns is the part of it that runs may have.
	Limit, ForRuns int64
	// Reserved is the sum of the estimates of the runs in hand, and Kept what is kept between runs.
	Reserved, Kept int64
	// Waiting is the number of runs that wait for room.
	Waiting int
}

// MemoryUse returns the use at this moment.
func (p *Planner) MemoryUse() MemoryUse {
	use := MemoryUse{Limit: p.limit.Bytes, ForRuns: p.limit.forRuns(), Kept: p.cache.bytes()}
	use.Reserved, use.Waiting = p.budget.Use()
	return use
}
