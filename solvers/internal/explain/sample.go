package explain

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// vectorisedSample is how many times larger the sample of a vectorised stratum is. The best size for a given work
// falls with the square root of the work of one move (Neyman allocation).
var vectorisedSample = math.Sqrt(workPerPair / workPerVectorPair)

// stratum is the moves of one site that are of one kind, in spatial order.
type stratum struct {
	moves []*move
	// quantity is their total, and meanWork the mean work of one, weighted by quantity.
	quantity, meanWork float64
	// work is that of them all.
	work float64
}

// The kinds of move. A swap is possible only if the new site reaches every stranded flow, so a sample must have some.
const (
	plainKind = iota
	vectorisedKind
	strandedKind
	kinds
)

func (m *move) kind() int {
	switch {
	case math.IsInf(m.alternative, 1):
		return strandedKind
	case m.vectorised:
		return vectorisedKind
	default:
		return plainKind
	}
}

// sample replaces the moves by fewer that have about some work in all, and the same quantity in each stratum.
// The terms vary smoothly with a demand's place, so the error of a sum falls about as 1/k with k moves of a site.
func (s *survey) sample(work float64) {
	strata := s.strata()
	// Bisection finds the largest size that fits. Every stratum keeps at least one move.
	low, high := 1, len(s.moves)
	for low < high {
		size, sum := (low+high+1)/2, 0.0
		for k := range strata {
			sum += strata[k].workAt(size)
		}
		if sum <= work {
			low = size
		} else {
			high = size - 1
		}
	}

	s.total.sampledLoss = slices.Clone(s.total.loss)
	s.addToSampledLoss(-1)
	for k := range strata {
		strata[k].thin(strata[k].sizeAt(low))
	}
	s.moves = slices.DeleteFunc(s.moves, func(m move) bool { return m.quantity == 0 })
	s.addToSampledLoss(1)
}

// addToSampledLoss adds the losses of the moves, times a sign.
func (s *survey) addToSampledLoss(sign int) {
	loss := s.total.sampledLoss
	for k := range s.moves {
		if m := &s.moves[k]; m.site != model.None {
			loss[m.site] = loss[m.site].plus(sign, m.loss())
		}
	}
}

func (s *survey) strata() (strata []stratum) {
	for first := 0; first < len(s.moves); {
		var ofKind [kinds]stratum
		for site := s.moves[first].site; first < len(s.moves) && s.moves[first].site == site; first++ {
			m := &s.moves[first]
			ofKind[m.kind()].add(m)
		}
		for _, one := range ofKind {
			if len(one.moves) > 0 {
				strata = append(strata, one)
			}
		}
	}
	return strata
}

func (s *stratum) add(m *move) {
	s.moves = append(s.moves, m)
	s.quantity += m.quantity
	s.meanWork += (float64(m.work) - s.meanWork) * m.quantity / s.quantity
	s.work += float64(m.work)
}

// sizeAt returns the size of the stratum's sample where a plain stratum's is of some size.
func (s *stratum) sizeAt(plainSize int) int {
	if s.moves[0].vectorised {
		return int(vectorisedSample * float64(plainSize))
	}
	return plainSize
}

// workAt returns the expected work of that sample.
func (s *stratum) workAt(plainSize int) float64 {
	if size := s.sizeAt(plainSize); size < len(s.moves) {
		return min(s.work, float64(size)*s.meanWork)
	}
	return s.work
}

// thin draws a systematic sample of about some size, with probabilities in proportion to quantity. A move that is
// sure to be drawn keeps its own quantity. The others that are drawn share the rest, and those that are not get 0.
func (s *stratum) thin(size int) {
	if size >= len(s.moves) {
		return
	}
	sure := s.quantity / float64(size)
	var rest float64
	for _, m := range s.moves {
		if m.quantity < sure {
			rest += m.quantity
		}
	}
	step := rest / max(1, math.Round(rest/sure))
	untilNext := step / 2
	for _, m := range s.moves {
		if m.quantity >= sure {
			continue
		}
		untilNext -= m.quantity
		for m.quantity = 0; untilNext < 0; untilNext += step {
			m.quantity += step
		}
	}
}
