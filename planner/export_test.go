package planner

// LimitMemoryWithHeap is LimitMemory with a stand-in for the size of the heap, which tests share.
func (p *Planner) LimitMemoryWithHeap(limit MemoryLimit, liveHeap func() int64) {
	p.LimitMemory(limit)
	p.budget.LiveHeap = liveHeap
}

// Failure sorts the error of an algorithm into an answer.
var Failure = failure
