package jobs

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"sync"
	"time"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

const (
	// retryOutgrown is how long schedules leave a revision alone that did not fit in memory. By then there may be a
	// larger worker. Another process, which may have another limit, tries at once.
	retryOutgrown = time.Hour
	// waitingPerSlot is the number of runs that may wait for memory, beyond each that may run.
	waitingPerSlot = 3
)

// mostInHand returns the number of runs that the service may have claimed. Those that wait for memory do not count
// towards it, up to a point, so that they do not keep smaller ones from starting.
func (s *Service) mostInHand() int {
	return s.atOnce + min(s.planner.MemoryUse().Waiting, waitingPerSlot*s.atOnce)
}

// outgrown remembers the instances whose last run with the default solver did not fit in memory.
type outgrown struct {
	byInstance sync.Map // of outgrownRevision
}

type outgrownRevision struct {
	revision int64
	retryAt  time.Time
}

func (o *outgrown) note(run schema.Run, result schema.Result) {
	if result.Reason == planner.ReasonOutOfMemory && run.Options.Algorithm == "" {
		retryAt := time.Now().Add(retryOutgrown)
		o.byInstance.Store(run.Instance, outgrownRevision{revision: result.Revision, retryAt: retryAt})
	} else if result.Plan != nil {
		o.byInstance.Delete(run.Instance)
	}
}

// wouldNotFit reports whether an instance is as it was when it last did not fit in memory, a short while ago.
func (s *Service) wouldNotFit(ctx context.Context, name string) bool {
	found, _ := s.outgrown.byInstance.Load(name)
	last, failed := found.(outgrownRevision)
	if !failed || time.Now().After(last.retryAt) {
		return false
	}
	instance, err := s.store.Instance(ctx, name)
	return err == nil && instance.Revision == last.revision
}

// LimitMemory makes a worker fail a task that it cannot fit within a limit, and stop one that outgrows it.
// It must be called before Work.
func (r *Remote) LimitMemory(limit planner.MemoryLimit) { r.limit = limit }

// needs is what a worker must know of a task to tell whether it fits, before it unpacks it.
type needs struct {
	Size      solvers.ProblemSize `json:"size"`
	Algorithm string              `json:"algorithm"`
	Threads   int                 `json:"threads"`
	// Roads is the stamp of its graph, if it has one.
	Roads string `json:"roads,omitempty"`
}

func envelopeOf(task *planner.Task, version string) envelope {
	n := needs{Size: solvers.SizeOf(task.Problem), Algorithm: task.Algorithm, Threads: task.Options.Threads}
	if task.Problem.Roads != nil {
		n.Roads = task.Problem.Roads.Stamp
	}
	return envelope{Version: version, Needs: &n}
}

// needsOf returns those of a task, or nil for a request that cannot be read.
func needsOf(request []byte) *needs {
	line, _, _ := bytes.Cut(request, []byte("\n"))
	var e envelope
	if json.Unmarshal(line, &e) != nil {
		return nil
	}
	return e.Needs
}

// refusal returns a worker's answer to a task that it cannot fit. It reports false for any other, and for nil.
func (r *Remote) refusal(n *needs, threads int) (planner.Answer, bool) {
	if n == nil {
		return planner.Answer{}, false
	}
	return r.limit.Refusal(n.Size, n.Algorithm, fewerThreads(n.Threads, threads))
}

// fewerThreads returns the lesser of two limits on threads, of which 0 is none.
func fewerThreads(a, b int) int { return min(cmp.Or(a, b), cmp.Or(b, a)) }
