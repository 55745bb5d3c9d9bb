package priced

import (
	"cmp"
	"math"
	"slices"
)

const (
	// A multiplier's first step is firstStep of its unit. Steps double until the row's subgradient first changes sign,
	// and soon double twice while its value misses the limit by more than farExcess of that.
	firstStep = 0.25
	farExcess = 0.2
	// From then on a step shrinks at each change of sign, and otherwise grows. The openings take an iteration or two to
	// follow the prices, so it grows only after patience steps in one direction.
	shrinkage = 0.5
	growth    = 1.4
	patience  = 3
	// The multipliers wait, up to mostWaits times, while the priced excess of the rows is below trustFactor times the
	// slack of the relaxation.
	trustFactor = 2
	mostWaits   = 10
	// resumedStep is the first step from multipliers that are nearly right, as a share of each.
	resumedStep = 0.05
	// mostUnits keeps a multiplier that diverges within the range of an arc's cost.
	mostUnits = 1e15
	// subgradientNoise is the share of a limit within which the value of a relaxation meets it.
	subgradientNoise = 1e-7
)

// stepper moves each row's multiplier by the sign of its subgradient, with a step of its own (Rprop; Riedmiller and
// Braun 1993). It needs no scale, which differs between the rows by orders of magnitude and is not known beforehand.
type stepper struct {
	rows []row
	// units are the rough sizes of the multipliers.
	units       []float64
	multipliers []float64
	paces       []pace
	// waited counts the calls of step since the multipliers last moved.
	waited int
}

// pace is the recent past of one multiplier.
type pace struct {
	step, direction float64
	// run counts the steps in that direction. bracketed says that there has been one in the other.
	run       int
	bracketed bool
}

func newStepper(rows []row, units []float64) *stepper {
	s := &stepper{rows: rows, units: units, multipliers: make([]float64, len(rows)), paces: make([]pace, len(rows))}
	for r := range s.paces {
		s.paces[r].step = firstStep * units[r]
	}
	return s
}

// resume goes on from multipliers that suited a similar problem.
func (s *stepper) resume(multipliers []float64) {
	s.multipliers = slices.Clone(multipliers)
	for r := range s.paces {
		s.multipliers[r] = s.clamp(r, multipliers[r])
		s.paces[r] = pace{step: resumedStep * cmp.Or(math.Abs(s.multipliers[r]), s.units[r])}
	}
}

func (s *stepper) clamp(r int, multiplier float64) float64 {
	least, most := s.rows[r].multiplierRange()
	return min(most, mostUnits*s.units[r], max(least, -mostUnits*s.units[r], multiplier))
}

// subgradient returns that of the bound in a row's multiplier, or 0 where the multiplier cannot follow it.
func (s *stepper) subgradient(r int, value float64) float64 {
	row, multiplier := &s.rows[r], s.multipliers[r]
	limit := min(row.most, max(row.least, value))
	if multiplier > 0 {
		limit = row.most
	} else if multiplier < 0 {
		limit = row.least
	}
	excess := value - limit
	blocked := s.clamp(r, math.Copysign(math.Inf(1), excess)) == multiplier
	if blocked || math.Abs(excess) <= subgradientNoise*math.Abs(limit) {
		return 0
	}
	return excess
}

// step moves the multipliers, given the rows' values in the relaxation. It returns what the bound could gain from
// steps of that size at most.
//
// Openings that are some slack from optimal serve the rows worse than they could, and make every multiplier look too
// small. So it waits for better ones where the slack could explain the values.
func (s *stepper) step(values []float64, slack float64) (promise float64) {
	var priced float64
	for r, value := range values {
		excess := math.Abs(s.subgradient(r, value))
		promise += s.paces[r].step * excess
		priced += max(s.paces[r].step, math.Abs(s.multipliers[r])) * excess
	}
	if s.waited++; priced < trustFactor*slack && s.waited <= mostWaits {
		return max(promise, slack)
	}
	s.waited = 0
	for r, value := range values {
		excess := s.subgradient(r, value)
		if excess == 0 {
			continue
		}
		p, before := &s.paces[r], s.multipliers[r]
		p.turnTo(math.Copysign(1, excess))
		if !p.bracketed && p.run > patience && math.Abs(excess) > farExcess*math.Abs(value-excess) {
			p.step *= 2
		}
		next := s.clamp(r, before+p.direction*p.step)
		if next*before < 0 {
			next = 0
		}
		s.multipliers[r], p.step = next, math.Abs(next-before)
	}
	return promise
}

func (p *pace) turnTo(direction float64) {
	switch {
	case p.direction == -direction:
		p.step, p.run, p.bracketed = shrinkage*p.step, 0, true
	case p.direction != 0 && !p.bracketed:
		p.step *= 2
	case p.run >= patience:
		p.step *= growth
	}
	p.direction = direction
	p.run++
}

// diverging reports whether some multiplier has only ever grown, and still does.
func (s *stepper) diverging(values []float64) bool {
	for r, value := range values {
		if !s.paces[r].bracketed && s.subgradient(r, value) != 0 {
			return true
		}
	}
	return false
}
