package lagrange

import (
	"math/rand/v2"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

const (
	// Clients are shuffled in blocks of neighbours, since a block costs one cache miss and the
	// order within it matters little. Blocks grow to longestBlock while there are fewestBlocks.
	longestBlock = 16
	fewestBlocks = 1024
	// arcsPerThread is the number of arcs that are worth another thread.
	arcsPerThread = 40_000
	// workPerClient is the work of a client's step, apart from its arcs.
	workPerClient = 8
)

// clientSweep steps every client's multiplier once, in random order and on several threads.
//
// Each thread has a fixed range of clients and works on its own copy of the sites. It assumes
// that the other threads whose clients list a site move it as far as it does itself, which keeps
// the sum of their moves from overshooting.
type clientSweep struct {
	in          *instance.Instance
	blockLength int
	threads     []sweepThread
	// threadsAt counts, for each site, the threads whose clients list it. It is nil for one thread.
	threadsAt []float64
}

type sweepThread struct {
	// blocks holds the first client of each block.
	blocks []int32
	rng    *rand.Rand
	sites  []siteState
	work   int64
	_      par.CacheLinePad
}

// newClientSweep divides the clients so that each thread gets about the same number of arcs.
func newClientSweep(in *instance.Instance, mostThreads int, seed uint64) *clientSweep {
	s := &clientSweep{
		in:          in,
		blockLength: min(longestBlock, 1+in.Clients()/fewestBlocks),
		threads:     make([]sweepThread, max(1, min(mostThreads, in.Arcs/arcsPerThread))),
	}
	var next int32
	arcs := 0
	for k := range s.threads {
		thread := &s.threads[k]
		thread.rng = rand.New(rand.NewPCG(seed, uint64(k)))
		lastArc := in.Arcs * (k + 1) / len(s.threads)
		for ; int(next) < in.Clients() && arcs < lastArc; next += int32(s.blockLength) {
			thread.blocks = append(thread.blocks, next)
			for _, list := range s.listsOf(next) {
				arcs += len(list)
			}
		}
	}
	if len(s.threads) > 1 {
		s.prepareThreads()
	}
	return s
}

// listsOf returns the neighbour lists of the block that starts at a client.
func (s *clientSweep) listsOf(first int32) [][]distance.Arc {
	return s.in.Lists[first:min(len(s.in.Lists), int(first)+s.blockLength)]
}

func (s *clientSweep) prepareThreads() {
	s.threadsAt = make([]float64, s.in.Sites())
	counted := make([]bool, s.in.Sites())
	for k := range s.threads {
		s.threads[k].sites = make([]siteState, s.in.Sites())
		clear(counted)
		for _, first := range s.threads[k].blocks {
			for _, list := range s.listsOf(first) {
				for _, arc := range list {
					if !counted[arc.Site()] {
						counted[arc.Site()] = true
						s.threadsAt[arc.Site()]++
					}
				}
			}
		}
	}
}

// run moves the multipliers and the sites, and returns the work done.
func (s *clientSweep) run(sites []siteState, multipliers []float64) (work int64) {
	if len(s.threads) == 1 {
		return s.runThread(&s.threads[0], sites, multipliers)
	}
	par.Each(len(s.threads), func(k int) {
		thread := &s.threads[k]
		for i, site := range sites {
			thread.sites[i] = siteState{unclipped: site.unclipped, stepSize: site.stepSize * s.threadsAt[i]}
		}
		thread.work = s.runThread(thread, thread.sites, multipliers)
	})
	for i, threads := range s.threadsAt {
		moved := 0.0
		for k := range s.threads {
			moved += s.threads[k].sites[i].unclipped - sites[i].unclipped
		}
		if threads > 0 {
			sites[i].unclipped += moved / threads
		}
	}
	for k := range s.threads {
		work += s.threads[k].work
	}
	return work
}

func (s *clientSweep) runThread(thread *sweepThread, sites []siteState, multipliers []float64) (work int64) {
	in, blocks := s.in, thread.blocks
	thread.rng.Shuffle(len(blocks), func(a, b int) { blocks[a], blocks[b] = blocks[b], blocks[a] })
	for _, first := range blocks {
		for k, list := range s.listsOf(first) {
			j := int(first) + k
			multiplier, arcs := stepClient(list, sites, in.Weights[j], multipliers[j], in.Fallbacks[j])
			multipliers[j] = multiplier
			work += int64(arcs) + workPerClient
		}
	}
	return work
}
