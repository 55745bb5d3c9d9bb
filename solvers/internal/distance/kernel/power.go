package kernel

import "math"

// PowerRounding is more than the share by which a power other than 1 and 2 can be off. Its binary logarithm is up to
// widestLogarithm, and is rounded three times.
const PowerRounding = 2e-5

// The methods of a Power.
const (
	unraised = iota
	bySquaring
	byLogarithm
)

const (
	mantissaBits = 23
	// widestLogarithm keeps a result within the normal float32 values.
	widestLogarithm = 125
	// leastRaised is the length below which one counts as 0.
	leastRaised = 1e-37
)

// Power raises a length times a unit. Its zero value leaves the length as it is. It holds its own constants, so that
// the vector code reads the same ones.
type Power struct {
	Method         uint8
	Unit, Exponent float32

	Least, Widest, HalfRoot, One float32
	// Log is the series of log2(x) in the odd powers of (x-1)/(x+1), and Exp the Taylor series of 2^x.
	Log [4]float32
	Exp [7]float32
}

// NewPower returns the Power of an exponent. One of 1 ignores the unit. Any but 1 and 2 is lowered by a margin.
func NewPower(exponent, unit, margin float64) Power {
	switch exponent {
	case 1:
		return Power{}
	case 2:
		return Power{Method: bySquaring, Unit: float32(unit)}
	}
	p := Power{
		Method:   byLogarithm,
		Unit:     float32(unit),
		Exponent: float32(exponent),
		Least:    leastRaised,
		Widest:   widestLogarithm,
		HalfRoot: math.Sqrt2 / 2,
		One:      1,
	}
	for k := range p.Log {
		p.Log[k] = float32(2 * math.Log2E / float64(2*k+1))
	}
	term := 1 - margin
	for k := range p.Exp {
		p.Exp[k] = float32(term)
		term *= math.Ln2 / float64(k+1)
	}
	return p
}

func (p *Power) raise(length float32) float32 {
	if p.Method == unraised {
		return length
	}
	length = max(0, length*p.Unit)
	switch {
	case p.Method == bySquaring:
		return length * length
	case length < p.Least:
		return 0
	default:
		return p.exp2(max(-p.Widest, min(p.Widest, p.Exponent*p.log2(length))))
	}
}

func (p *Power) log2(x float32) float32 {
	bits := int32(math.Float32bits(x))
	exponent := (bits - int32(math.Float32bits(p.HalfRoot))) >> mantissaBits
	mantissa := math.Float32frombits(uint32(bits - exponent<<mantissaBits))
	s := (mantissa - 1) / (mantissa + 1)
	return float32(exponent) + (((p.Log[3]*s*s+p.Log[2])*s*s+p.Log[1])*s*s+p.Log[0])*s
}

func (p *Power) exp2(x float32) float32 {
	whole := float32(math.RoundToEven(float64(x)))
	var sum float32
	for k := len(p.Exp) - 1; k >= 0; k-- {
		sum = sum*(x-whole) + p.Exp[k]
	}
	return math.Float32frombits(math.Float32bits(sum) + uint32(int32(whole)<<mantissaBits))
}
