package general

import (
	"time"

	"siteplan/solvers/internal/par"
)

// mostSearchedClients is the number of clients that all improvers may hold between them, once there are two.
const mostSearchedClients = 600_000

// lane is a part of a solve that can go on beside the others.
type lane interface {
	// step does a short piece of work, and reports false if the lane has no more.
	step(runner par.Runner) bool
	work() int64
}

// runLanes goes on until the runner stops, or no lane has more to gain.
func (s *solver) runLanes(prover *prover, first *improver) {
	if s.runner.Stopped() {
		return
	}
	s.makeGuide()
	if s.runner.Threads == 1 {
		takeTurns(s.runner, prover, first)
		return
	}
	// The prover has half the threads, and becomes another improver when it is done.
	improvers := max(1, min(s.runner.Threads/2, mostSearchedClients/max(1, clientsOf(s.real.net))))
	wide := s.runner
	wide.Threads -= improvers
	lanes := []lane{first}
	for range improvers {
		lanes = append(lanes, s.newImprover())
	}
	par.Each(1+improvers, func(k int) {
		if k == improvers {
			takeTurns(wide, prover)
			if first.finished.Load() || clientsOf(s.real.net)*len(lanes) > mostSearchedClients {
				return
			}
		}
		takeTurns(s.runner.OneThread(), lanes[k])
	})
}

// takeTurns always steps the lane that has done the least work since it was called.
func takeTurns(runner par.Runner, lanes ...lane) {
	type turn struct {
		lane
		before int64
	}
	var turns []turn
	for _, own := range lanes {
		turns = append(turns, turn{lane: own, before: own.work()})
	}
	for len(turns) > 0 && !runner.Stopped() {
		next := 0
		for k, own := range turns {
			if own.work()-own.before < turns[next].work()-turns[next].before {
				next = k
			}
		}
		if !turns[next].step(runner) {
			turns = append(turns[:next], turns[next+1:]...)
		}
	}
}

// closingTime returns about how long it takes to end a step, and to write the solution and the state.
func (s *solver) closingTime() time.Duration {
	const perClient = 6 * time.Microsecond
	return time.Duration(clientsOf(s.real.net)) * perClient
}
