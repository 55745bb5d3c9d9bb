// Package lpfile writes a problem as a mixed-integer program in CPLEX LP format, so
// that any MIP solver can check a plan.
//
// It is the strong formulation: each pair has its own row x <= y. Names are
// positions, since ids may hold anything; comments give the id of each.
package lpfile

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"siteplan/planner/internal/check"
	"siteplan/schema"
	"siteplan/solvers"
)

// mostPairs keeps the file within a few gigabytes.
const mostPairs = 30_000_000

// pair is a demand that a site may serve, or with supply a facility that it may supply.
type pair struct {
	site, to int32
	supply   bool
	// unit is the quantity that its variable counts in, and cost is for a quantity of
	// one, less handling.
	unit, cost, distance float64
}

// form is one way to open a site: a size, or its own columns with some copies.
type form struct {
	solvers.Size
	suffix string // tells its variables from those of the site's other forms
	copies int
}

type model struct {
	*solvers.Problem
	out      *bufio.Writer
	terms    int
	pairs    []pair // by demand
	supplies []pair
	forms    [][]form
	was      []bool
}

// Write writes a problem. Variable y_i opens site i, x_i_j is the share of demand j
// served from it, u_j the share unserved, and z_k_i the quantity that site k sends to i.
func Write(w io.Writer, p *solvers.Problem) error {
	m := &model{Problem: p, out: bufio.NewWriterSize(w, 1<<16), was: make([]bool, len(p.Facilities))}
	if err := m.prepare(); err != nil {
		return err
	}
	for i, f := range p.Facilities {
		m.printf("\\ facility %d: %.200s\n", i, strconv.QuoteToASCII(f.ID))
	}
	for j, d := range p.Demands {
		m.printf("\\ demand %d: %.200s\n", j, strconv.QuoteToASCII(d.ID))
	}
	m.objective()
	m.printf("\nSubject To")
	m.demandRows()
	m.siteRows()
	m.limitRows()
	m.domains()
	return m.out.Flush()
}

func (m *model) prepare() error {
	if err := solvers.Supported(m.Problem); err != nil {
		return schema.Errorf(schema.Invalid, "%v", err)
	}
	for j := range m.Demands {
		for i, unit := range check.UnitCosts(m.Problem, j) {
			m.pairs = append(m.pairs, pair{i, int32(j), false, m.Demands[j].Quantity, unit.Cost, unit.Distance})
		}
		if len(m.pairs) > mostPairs {
			return schema.Errorf(schema.TooLarge,
				"the model has more than %d pairs of a facility and a demand", mostPairs)
		}
	}
	for i, f := range m.Facilities {
		for below := 0; f.Level > 1 && below < len(m.Facilities); below++ {
			if unit, ok := check.Supply(m.Problem, int32(i), int32(below), 1); ok {
				m.supplies = append(m.supplies, pair{int32(i), int32(below), true, 1, unit.Cost, unit.Distance})
			}
		}
		own := solvers.Size{MinLoad: f.MinLoad, Capacity: f.Capacity, FixedCost: f.FixedCost, UnitCost: f.UnitCost}
		forms := []form{{Size: own, copies: f.MaxCopies}}
		if len(f.Sizes) > 0 {
			forms = nil
		}
		for k, size := range f.Sizes {
			forms = append(forms, form{size, "_" + strconv.Itoa(k), 1})
		}
		m.forms = append(m.forms, forms)
	}
	if m.Baseline() != nil {
		for _, i := range m.Baseline().Open {
			m.was[i] = true
		}
	}
	return nil
}

func (m *model) printf(format string, args ...any) { _, _ = fmt.Fprintf(m.out, format, args...) }

// row begins a row. Flush reports any error.
func (m *model) row(format string, args ...any) {
	m.printf("\n "+format+":", args...)
	m.terms = 0
}

// term adds a term. Some readers limit the length of a line.
func (m *model) term(coefficient float64, variable string) {
	if m.terms++; m.terms%6 == 0 {
		m.printf("\n ")
	}
	sign := " + "
	if coefficient < 0 {
		sign = " - "
	}
	_, _ = m.out.WriteString(sign + strconv.FormatFloat(math.Abs(coefficient), 'g', -1, 64) + " " + variable)
}

func (m *model) end(relation string, limit float64) {
	if m.terms == 0 {
		m.term(0, "one")
	}
	m.printf(" %s %v", relation, limit)
}

func (p pair) variable() string {
	name := "x_"
	if p.supply {
		name = "z_"
	}
	return name + strconv.Itoa(int(p.site)) + "_" + strconv.Itoa(int(p.to))
}

func open(site int) string { return "y_" + strconv.Itoa(site) }

// plain reports whether a site has one form and one copy, which y alone decides.
func (m *model) plain(site int) bool { return len(m.forms[site]) == 1 && m.forms[site][0].copies == 1 }

// built names the variable that counts a form's copies.
func (m *model) built(site int, f form) string {
	if m.plain(site) {
		return open(site)
	}
	return "n_" + strconv.Itoa(site) + f.suffix
}

func load(site int, f form) string { return "load_" + strconv.Itoa(site) + f.suffix }

// sign is what opening a site adds to the count of changes.
func (m *model) sign(site int) float64 {
	if m.was[site] {
		return -1
	}
	return 1
}

func (m *model) changesIfAllClose() float64 {
	return float64(len(m.Baseline().Open) + len(m.Baseline().Gone))
}

func mayGoUnserved(d *solvers.Demand) bool {
	return !math.IsInf(d.Penalty, 1) && d.PinnedTo == solvers.None
}

// whole reports whether a site sends all of a demand or none.
func (m *model) whole(demand int32) bool { return m.SingleSource || m.Demands[demand].Redundancy > 1 }

func unserved(demand int) string { return "u_" + strconv.Itoa(demand) }

func (m *model) objective() {
	sense, revenue := 1.0, 0.0
	switch m.Objective {
	case solvers.WorstDistance:
		m.printf("Minimize\n objective: radius")
		return
	case solvers.Profit:
		m.printf("Maximize")
		sense = -1
	default:
		m.printf("Minimize")
	}
	m.row("objective")
	cost := func(amount float64, variable string) { m.term(sense*amount, variable) }
	for j := range m.Demands {
		d, price := &m.Demands[j], 0.0
		if m.Objective == solvers.Profit {
			price = d.Price
		}
		if revenue += d.Quantity * price; d.Quantity > 0 && mayGoUnserved(d) {
			cost(d.Quantity*(d.Penalty+price), unserved(j))
		}
	}
	changeCost, constant := 0.0, 0.0
	if m.Baseline() != nil {
		changeCost, constant = m.SiteChangeCost, m.SiteChangeCost*m.changesIfAllClose()
	}
	cost(constant-revenue, "one") // readers disagree on a bare constant
	for i, forms := range m.forms {
		if m.plain(i) {
			cost(forms[0].FixedCost+changeCost*m.sign(i), open(i))
			continue
		}
		cost(changeCost*m.sign(i), open(i))
		for _, f := range forms {
			cost(f.FixedCost, m.built(i, f))
			cost(f.UnitCost, load(i, f))
		}
	}
	for _, p := range slices.Concat(m.pairs, m.supplies) {
		if m.plain(int(p.site)) {
			p.cost += m.forms[p.site][0].UnitCost
		}
		cost(p.cost*p.unit, p.variable())
	}
}

func (m *model) demandRows() {
	m.row("constant")
	m.term(1, "one")
	m.end("=", 1)
	rest := m.pairs
	for j := range m.Demands {
		d := &m.Demands[j]
		if d.Quantity == 0 {
			continue
		}
		m.row("serve_%d", j)
		pin := pair{site: solvers.None}
		for ; len(rest) > 0 && int(rest[0].to) == j; rest = rest[1:] {
			if m.term(1, rest[0].variable()); rest[0].site == d.PinnedTo {
				pin = rest[0]
			}
		}
		if mayGoUnserved(d) {
			m.term(float64(d.Redundancy), unserved(j))
		}
		if m.end("=", float64(d.Redundancy)); d.PinnedTo == solvers.None {
			continue
		}
		if m.row("pin_%d", j); pin.site != solvers.None {
			m.term(1, pin.variable())
		}
		m.end("=", 1)
	}
	for _, p := range m.pairs {
		m.printf("\n link_%d_%d: %s - y_%[1]d <= 0", p.site, p.to, p.variable())
		if m.Objective == solvers.WorstDistance {
			m.printf("\n use_%d_%d: %s - used_%[1]d_%[2]d <= 0\n far_%[1]d_%[2]d: %[4]v used_%[1]d_%[2]d - radius <= 0",
				p.site, p.to, p.variable(), p.distance)
		}
	}
}

func (m *model) siteRows() {
	sent, received := make([][]pair, len(m.forms)), make([][]pair, len(m.forms))
	for _, p := range slices.Concat(m.pairs, m.supplies) {
		if sent[p.site] = append(sent[p.site], p); p.supply {
			received[p.to] = append(received[p.to], p)
		}
	}
	top, total := check.TopLevel(m.Problem), 0.0
	for _, d := range m.Demands {
		total += d.Quantity * float64(d.Redundancy)
	}
	// balance equates some flows with a site's load.
	balance := func(name string, i int, flows []pair) {
		m.row("%s_%d", name, i)
		for _, p := range flows {
			m.term(p.unit, p.variable())
		}
		for _, f := range m.forms[i] {
			m.term(-1, load(i, f))
		}
		m.end("=", 0)
	}
	for i, forms := range m.forms {
		if status := m.Facilities[i].Status; status != solvers.Candidate {
			m.row("status_%d", i)
			m.term(1, open(i))
			m.end("=", map[solvers.Status]float64{solvers.Required: 1}[status])
		}
		if top == 1 && m.plain(i) && math.IsInf(forms[0].Capacity, 1) && forms[0].MinLoad == 0 {
			continue
		}
		if balance("out", i, sent[i]); m.Facilities[i].Level < top {
			balance("in", i, received[i])
		}
		m.formRows(i, total)
	}
}

// formRows ties a site's load to what is built there. most is all it could be sent.
func (m *model) formRows(i int, most float64) {
	forms := m.forms[i]
	for _, f := range forms {
		m.row("capacity_%d%s", i, f.suffix)
		m.term(1, load(i, f))
		m.term(-min(f.Capacity, most), m.built(i, f))
		m.end("<=", 0)
		if f.MinLoad > 0 {
			chosen := open(i)
			if len(forms) > 1 {
				chosen = m.built(i, f)
			}
			m.row("min_load_%d%s", i, f.suffix)
			m.term(1, load(i, f))
			m.term(-f.MinLoad, chosen)
			m.end(">=", 0)
		}
	}
	if m.plain(i) {
		return
	}
	for relation, copies := range [2]int{1, forms[0].copies} {
		m.row("built_%d_%d", i, relation)
		for _, f := range forms {
			m.term(1, m.built(i, f))
		}
		m.term(-float64(copies), open(i))
		m.end([2]string{">=", "<="}[relation], 0)
	}
}

func (m *model) limitRows() {
	count := func(name, relation string, limit float64, coefficient func(site int) float64) {
		m.row("%s", name)
		for i := range m.Facilities {
			m.term(coefficient(i), open(i))
		}
		m.end(relation, limit)
	}
	serving := func(site int) float64 { return map[int]float64{1: 1}[m.Facilities[site].Level] }
	if m.MinOpen > 0 {
		count("min_open", ">=", float64(m.MinOpen), serving)
	}
	if m.MaxOpen != solvers.NoLimit {
		count("max_open", "<=", float64(m.MaxOpen), serving)
	}
	if m.Baseline() != nil && m.MaxSiteChanges != solvers.NoLimit {
		count("max_site_changes", "<=", float64(m.MaxSiteChanges)-m.changesIfAllClose(), m.sign)
	}
	if !math.IsInf(m.Budget, 1) {
		m.row("budget")
		for i, forms := range m.forms {
			for _, f := range forms {
				m.term(f.FixedCost, m.built(i, f))
			}
		}
		m.end("<=", m.Budget)
	}
}

func (m *model) domains() {
	m.printf("\nBinaries\n")
	for i := range m.Facilities {
		m.printf(" %s\n", open(i))
	}
	for _, p := range m.pairs {
		if m.whole(p.to) {
			m.printf(" %s\n", p.variable())
		}
		if m.Objective == solvers.WorstDistance {
			m.printf(" used_%d_%d\n", p.site, p.to)
		}
	}
	for j := range m.Demands {
		if d := &m.Demands[j]; d.Quantity > 0 && mayGoUnserved(d) && m.whole(int32(j)) {
			m.printf(" %s\n", unserved(j))
		}
	}
	m.printf("Generals\n one\n")
	for i, forms := range m.forms {
		for _, f := range forms {
			if !m.plain(i) {
				m.printf(" %s\n", m.built(i, f))
			}
		}
	}
	m.printf("End\n")
}
