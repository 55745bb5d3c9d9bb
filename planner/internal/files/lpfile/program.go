package lpfile

import (
	"io"
	"math"
)

// This file writes a model for siteplan's own calls of a solver. Solvers have absolute tolerances near 1e-7, and
// take numbers from about 1e20 for infinite, so the model is brought to a scale that suits them. Every factor is a
// power of two, which loses nothing.

const (
	// Numbers from 2^leastUsual to 2^mostUsual need no scaling.
	leastUsual, mostUsual = -4, 12
	// scaledPlan is about what a plan comes to in a scaled objective, and scaledCost a term where no plan is known.
	scaledPlan, scaledCost = 1 << 20, 1 << 10
	// dearest caps a scaled cost. It still forbids whatever it is charged for, and a lower cost keeps a bound true.
	dearest = 1e14
)

// Program is a model with the units that its continuous variables and its objective count in.
type Program struct {
	*Model
	quantity, volume, distance float64
	// CostUnit is what one unit of a scaled objective is worth. That objective is always one to minimise.
	CostUnit float64
}

// InOwnUnits returns the program that the function Write writes.
func (m *Model) InOwnUnits() *Program {
	return &Program{Model: m, quantity: 1, volume: 1, distance: 1, CostUnit: 1}
}

// Scaled returns the program in units that suit a solver. It takes the sum of the terms in the objective of a known
// plan, or 0.
func (m *Model) Scaled(planSize float64) *Program {
	var quantity, volume, distance, cost geometricMean
	for l := range m.allLots {
		quantity.add(l.orders[0].Quantity)
		volume.add(m.loadOf(l))
		for _, a := range l.arcs {
			distance.add(a.distance)
		}
	}
	for _, pair := range m.apart {
		distance.add(pair.Distance)
	}
	p := &Program{Model: m, quantity: quantity.unit(), volume: volume.unit(), distance: distance.unit()}
	if planSize > 0 {
		p.CostUnit = math.Exp2(math.Round(math.Log2(planSize))) / scaledPlan
		return p
	}
	p.scaledFile(io.Discard).costs(func(amount float64, _ string) { cost.add(amount) })
	p.CostUnit = math.Exp2(cost.exponent()) / scaledCost
	return p
}

// WriteScaled writes a scaled program, and returns its variables in order of their first use.
func (p *Program) WriteScaled(w io.Writer) (columns []string, err error) {
	f := p.scaledFile(w)
	f.scaledObjective()
	f.rows()
	f.integers()
	return f.columns, f.close()
}

// WriteFixed is WriteScaled for the linear program that is left once the integer variables have some values.
func (p *Program) WriteFixed(w io.Writer, values map[string]float64) (columns []string, err error) {
	f := p.scaledFile(w)
	f.scaledObjective()
	f.rows()
	f.printf("\nBounds\n")
	fix := func(variable string) { f.printf(" %s = %v\n", variable, math.Abs(math.Round(values[variable]))) }
	f.binaries(fix)
	f.generals(fix)
	return f.columns, f.close()
}

func (p *Program) scaledFile(w io.Writer) *file {
	f := &file{Program: p, writer: newWriter(w)}
	f.scales, f.seen = true, map[string]bool{}
	return f
}

func (f *file) scaledObjective() {
	f.printf("Minimize")
	f.row("objective")
	f.costs(func(amount float64, variable string) {
		if amount /= f.CostUnit; variable != one {
			amount = min(amount, dearest)
		}
		f.term(amount, variable)
	})
}

// geometricMean is that of the magnitudes of some numbers, leaving out zeros and infinities.
type geometricMean struct{ exponents, count float64 }

func (g *geometricMean) add(x float64) {
	if x != 0 && !math.IsInf(x, 0) {
		g.exponents += float64(math.Ilogb(x))
		g.count++
	}
}

// exponent returns that of the nearest power of two.
func (g *geometricMean) exponent() float64 { return math.Round(g.exponents / max(1, g.count)) }

// unit returns what such numbers should count in.
func (g *geometricMean) unit() float64 {
	if exponent := g.exponent(); exponent < leastUsual || exponent > mostUsual {
		return math.Exp2(exponent)
	}
	return 1
}
