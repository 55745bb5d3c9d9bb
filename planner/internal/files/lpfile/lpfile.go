// Package lpfile writes a problem as a mixed-integer program in CPLEX LP format, so
// that any MIP solver can check a plan, or find one.
//
// It is the strong formulation: each pair has its own row x <= y. Names are
// positions, since ids may hold anything; comments give the id of each. The variables are in names.go.
// Which pairs exist, and what they cost, comes from the checker.
package lpfile

import (
	"context"
	"io"
	"strconv"

	"siteplan/solvers"
)

// mostFlows keeps the file within a few gigabytes.
const mostFlows = 30_000_000

// Write writes a problem in its own units.
func Write(w io.Writer, p *solvers.Problem) error {
	m, err := New(context.Background(), p, mostFlows)
	if err != nil {
		return err
	}
	f := file{Program: m.InOwnUnits(), writer: newWriter(w)}
	f.legend()
	f.objective()
	f.rows()
	f.integers()
	return f.close()
}

// file is a program as it is being written.
type file struct {
	*Program
	*writer
}

// legend says what each position in a name stands for.
func (f *file) legend() {
	comment := func(kind string, position int, id string) {
		f.printf("\\ %s %d: %.200s\n", kind, position, strconv.QuoteToASCII(id))
	}
	for i := range f.Facilities {
		comment("facility", i, f.Facilities[i].ID)
	}
	for j := range f.Demands {
		comment("demand", j, f.Demands[j].ID)
	}
	for k, product := range f.Products {
		comment("product", k, product.Name)
	}
	for t, period := range f.Periods {
		comment("period", t, period.Name)
	}
	for k := range f.SideConstraints {
		comment("constraint", k, f.SideConstraints[k].ID)
	}
}

// rows writes all the constraints.
func (f *file) rows() {
	f.printf("\nSubject To")
	f.row("constant")
	f.term(1, one)
	f.end("=", 1)
	for t := range f.stages {
		stage := &f.stages[t]
		f.demandRows(stage)
		f.loadRows(stage)
		if f.choosesSites(stage.period) {
			f.siteRows(stage.period)
			f.startupRows(stage.period)
		}
		f.sideRows(stage)
	}
	if f.Objective == solvers.WorstDistance {
		f.radiusRows()
	}
	if f.Objective == solvers.Dispersion {
		f.spreadRows()
	}
}
