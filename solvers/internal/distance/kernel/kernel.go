// Package kernel is the inner loop of distance.Savings: a few sites against many targets, in single
// precision, with vector instructions on amd64. It leaves all margins for rounding to its caller.
package kernel

import "math"

// Width is the number of sites in a Group, which is that of the float32 values in a vector register.
const Width = 8

// Group is some sites, with one place in each array for each.
type Group struct {
	X, Y, Z        [Width]float32
	Factor, Charge [Width]float32
}

// Target is a demand.
type Target struct {
	X, Y, Z float32
	// Reach is the greatest length allowed, and Rate the cost of a unit of length.
	Reach, Rate   float32
	Limit, Weight float32
}

// Curve turns a chord x into the length x (Terms[0] + Terms[1] x^2 + Terms[2] x^4 + ...) - Slack.
type Curve struct {
	Terms [7]float32
	Slack float32
	// Straight says that only the first term is not zero.
	Straight bool
	// Truncates says that the length is then rounded toward zero.
	Truncates bool
	// Power raises that length where it is priced.
	Power Power
}

func (c *Curve) length(chord2 float32) float32 {
	series := c.Terms[0]
	if !c.Straight {
		t := &c.Terms
		series += chord2 * (t[1] + chord2*(t[2]+chord2*(t[3]+chord2*(t[4]+chord2*(t[5]+chord2*t[6])))))
	}
	length := float32(math.Sqrt(float64(chord2)))*series - c.Slack
	if c.Truncates {
		return float32(math.Trunc(float64(length)))
	}
	return length
}

// savingsGo is the portable form of Savings. It takes the same steps in the same order.
func savingsGo(group *Group, targets []Target, curve *Curve) (sums [Width]float32) {
	for k := range targets {
		t := &targets[k]
		for i := range sums {
			x, y, z := t.X-group.X[i], t.Y-group.Y[i], t.Z-group.Z[i]
			length := curve.length(x*x + y*y + z*z)
			saving := t.Limit - group.Charge[i] - curve.Power.raise(length)*(t.Rate*group.Factor[i])
			if saving > 0 && length <= t.Reach {
				sums[i] += t.Weight * saving
			}
		}
	}
	return sums
}
