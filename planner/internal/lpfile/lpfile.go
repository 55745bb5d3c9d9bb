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

// pair is a demand that a site may serve, at a cost per unit less handling.
type pair struct {
	site, demand int32
	cost         float64
}

// form is one way to open a site: a size, or its own columns with some copies.
type form struct {
	solvers.Size
	suffix string // tells its variables from those of the site's other forms
	copies int
}

type model struct {
	*solvers.Problem
	out   *bufio.Writer
	terms int
	pairs []pair // by demand
	forms [][]form
	was   []bool
}

// Write writes a problem. Variable y_i opens site i, x_i_j is the share of demand j
// served from it, and u_j the share unserved.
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
		for i, cost := range check.UnitCosts(m.Problem, j) {
			m.pairs = append(m.pairs, pair{i, int32(j), cost})
		}
		if len(m.pairs) > mostPairs {
			return schema.Errorf(schema.TooLarge, "the model has more than %d pairs of a facility and a demand", mostPairs)
		}
	}
	for _, f := range m.Facilities {
		forms := []form{{Size: solvers.Size{MinLoad: f.MinLoad, Capacity: f.Capacity, FixedCost: f.FixedCost, UnitCost: f.UnitCost}, copies: f.MaxCopies}}
		if len(f.Sizes) > 0 {
			forms = nil
		}
		for k, size := range f.Sizes {
			forms = append(forms, form{size, "_" + strconv.Itoa(k), 1})
		}
		m.forms = append(m.forms, forms)
	}
	if m.Current != nil {
		for _, i := range m.Current.Open {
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
	return "x_" + strconv.Itoa(int(p.site)) + "_" + strconv.Itoa(int(p.demand))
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
	return float64(len(m.Current.Open) + len(m.Current.Gone))
}

func mayGoUnserved(d *solvers.Demand) bool {
	return !math.IsInf(d.Penalty, 1) && d.PinnedTo == solvers.None
}

func (m *model) objective() {
	m.printf("Minimize")
	m.row("cost")
	changeCost, constant := 0.0, 0.0
	if m.Current != nil {
		changeCost, constant = m.SiteChangeCost, m.SiteChangeCost*m.changesIfAllClose()
	}
	m.term(constant, "one") // readers disagree on a bare constant
	for i, forms := range m.forms {
		if m.plain(i) {
			m.term(forms[0].FixedCost+changeCost*m.sign(i), open(i))
			continue
		}
		m.term(changeCost*m.sign(i), open(i))
		for _, f := range forms {
			m.term(f.FixedCost, m.built(i, f))
			m.term(f.UnitCost, load(i, f))
		}
	}
	for _, p := range m.pairs {
		if m.plain(int(p.site)) {
			p.cost += m.forms[p.site][0].UnitCost
		}
		m.term(p.cost*m.Demands[p.demand].Quantity, p.variable())
	}
	for j := range m.Demands {
		if d := &m.Demands[j]; d.Quantity > 0 && mayGoUnserved(d) {
			m.term(d.Quantity*d.Penalty, "u_"+strconv.Itoa(j))
		}
	}
}

func (m *model) demandRows() {
	m.row("constant")
	m.term(1, "one")
	m.end("=", 1)
	rest := m.pairs
	for j := range m.Demands {
		if m.Demands[j].Quantity == 0 {
			continue
		}
		m.row("serve_%d", j)
		for ; len(rest) > 0 && int(rest[0].demand) == j; rest = rest[1:] {
			m.term(1, rest[0].variable())
		}
		if mayGoUnserved(&m.Demands[j]) {
			m.term(1, "u_"+strconv.Itoa(j))
		}
		m.end("=", 1)
	}
	for _, p := range m.pairs {
		m.printf("\n link_%d_%d: %s - y_%[1]d <= 0", p.site, p.demand, p.variable())
	}
}

func (m *model) siteRows() {
	bySite := slices.Clone(m.pairs)
	slices.SortStableFunc(bySite, func(a, b pair) int { return int(a.site - b.site) })
	for i, forms := range m.forms {
		n := 0
		for n < len(bySite) && int(bySite[n].site) == i {
			n++
		}
		own, most := bySite[:n], 0.0
		bySite = bySite[n:]
		if status := m.Facilities[i].Status; status != solvers.Candidate {
			m.row("status_%d", i)
			m.term(1, open(i))
			m.end("=", map[solvers.Status]float64{solvers.Required: 1}[status])
		}
		if m.plain(i) && math.IsInf(forms[0].Capacity, 1) && forms[0].MinLoad == 0 {
			continue
		}
		m.row("flow_%d", i)
		for _, p := range own {
			m.term(m.Demands[p.demand].Quantity, p.variable())
			most += m.Demands[p.demand].Quantity
		}
		for _, f := range forms {
			m.term(-1, load(i, f))
		}
		m.end("=", 0)
		m.formRows(i, most)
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
	one := func(int) float64 { return 1 }
	if m.MinOpen > 0 {
		count("min_open", ">=", float64(m.MinOpen), one)
	}
	if m.MaxOpen != solvers.NoLimit {
		count("max_open", "<=", float64(m.MaxOpen), one)
	}
	if m.Current != nil && m.MaxSiteChanges != solvers.NoLimit {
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
	if m.SingleSource {
		for _, p := range m.pairs {
			m.printf(" %s\n", p.variable())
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
