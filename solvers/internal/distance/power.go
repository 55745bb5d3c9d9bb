package distance

import (
	"math"

	"siteplan/solvers/internal/model"
)

// powerRounding is the share by which a power or a root may be off. The exponent of a root is up to 100, and
// multiplies the error of a logarithm.
const powerRounding = 1e-11

// Power is the positive power to which a distance is raised before it is priced.
type Power float64

// PowerOf returns a problem's power. It is 1 if distance costs nothing, so that no overflow is multiplied by 0.
func PowerOf(p *model.Problem) Power {
	if p.CostPerDistance == 0 {
		return 1
	}
	return Power(model.PowerOf(p))
}

// Raise returns a distance to the power.
func (p Power) Raise(length float64) float64 {
	if p == 1 {
		return length
	}
	return p.raise(length)
}

func (p Power) raise(length float64) float64 {
	switch {
	case p == 2:
		return length * length
	case IsInteger(float64(p)):
		return math.Pow(length, float64(p)) // it keeps integers exact
	default:
		return math.Exp(float64(p) * math.Log(length)) // twice as fast
	}
}

// Root inverts Raise, and errs upward.
func (p Power) Root(raised float64) float64 {
	if p == 1 {
		return raised
	}
	return p.root(raised)
}

func (p Power) root(raised float64) float64 {
	if p == 2 {
		return math.Sqrt(raised) * (1 + powerRounding)
	}
	return math.Exp(math.Log(raised)/float64(p)) * (1 + powerRounding)
}
