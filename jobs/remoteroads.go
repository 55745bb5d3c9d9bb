package jobs

import (
	"errors"

	"siteplan/planner"
	"siteplan/solvers"
)

// A worker keeps the last graph of roads that it was sent, with the routing that its solves have left on that.
// So a server sends a graph once, and after that only its stamp. A worker that lacks the graph says so,
// and the task is sent again in full.

// idleRoadsShare is the part of a worker's memory that a graph may hold during a task with no roads.
const idleRoadsShare = 0.25

// errLacksRoads is the refusal of a task that has only the stamp of its graph.
var errLacksRoads = errors.New("the worker lacks the task's roads")

// withStampOnly returns a task without its graph, or false if it has none that was sent before.
func (r *Remote) withStampOnly(task planner.Task) (planner.Task, bool) {
	graph := task.Problem.Roads
	if graph == nil {
		return task, false
	}
	if _, sentBefore := r.sentRoads.LoadOrStore(graph.Stamp, true); !sentBefore {
		return task, false
	}
	problem := *task.Problem
	problem.Roads = &solvers.Roads{Stamp: graph.Stamp}
	task.Problem = &problem
	return task, true
}

// keptRoads is what one worker keeps.
type keptRoads struct{ graph *solvers.Roads }

// makeRoom forgets the graph before a task is unpacked, unless that is on the same roads or leaves room for them.
func (k *keptRoads) makeRoom(n *needs, limit planner.MemoryLimit) {
	if k.graph == nil || n == nil || n.Roads == k.graph.Stamp {
		return
	}
	if n.Roads != "" || float64(planner.GraphBytes(k.graph)) > idleRoadsShare*float64(limit.Heap()) {
		k.graph = nil
	}
}

// complete gives a problem the kept graph if it has that one's stamp, and otherwise keeps the problem's.
func (k *keptRoads) complete(p *solvers.Problem) error {
	switch {
	case p.Roads == nil:
	case k.graph != nil && k.graph.Stamp == p.Roads.Stamp:
		p.Roads = k.graph
	case len(p.Roads.Arcs) == 0:
		return errLacksRoads
	default:
		k.graph = p.Roads
	}
	return nil
}
