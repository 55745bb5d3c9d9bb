package solvers

import (
	"siteplan/solvers/internal/footprint"
	"siteplan/solvers/internal/par"
)

// ProblemSize is what the memory of a solve depends on.
type ProblemSize = footprint.Size

// SizeOf returns the size of a problem.
func SizeOf(p *Problem) ProblemSize { return footprint.SizeOf(p) }

// Memory estimates the most bytes that a solve takes beyond its problem, and errs upward. algorithm is that of
// SolveWith, or any other text for Solve. threads is as in Options.
func Memory(size ProblemSize, algorithm string, threads int) int64 {
	return footprint.Bytes(size, algorithm, par.Threads(threads))
}
