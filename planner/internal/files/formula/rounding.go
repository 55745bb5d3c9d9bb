package formula

import "math"

// rounding is a function that rounds a number to some decimal places, or to a multiple of another.
// A spreadsheet first drops the digits after the 15th. Without that, 0.1 * 3 would round up to 0.4.
type rounding struct {
	direction func(float64) float64
	toPlaces  bool
}

var roundings = map[string]rounding{
	"ROUND":     {direction: math.Round, toPlaces: true},
	"ROUNDDOWN": {direction: math.Trunc, toPlaces: true},
	"ROUNDUP":   {direction: awayFromZero, toPlaces: true},
	"MROUND":    {direction: math.Round},
	"FLOOR":     {direction: math.Floor},
	"CEILING":   {direction: math.Ceil},
}

func awayFromZero(x float64) float64 { return math.Copysign(math.Ceil(math.Abs(x)), x) }

func (r rounding) apply(x, to value) value {
	step := to.number
	if r.toPlaces {
		step = math.Pow(10, -math.Trunc(to.number))
	}
	switch {
	case x.kind == Error:
		return x
	case to.kind == Error:
		return to
	case step < 0 && x.number > 0:
		return badNumber
	case step == 0 && !r.toPlaces:
		return number(0)
	default:
		return number(rounded(r.direction(rounded(x.number/step)) * step))
	}
}
