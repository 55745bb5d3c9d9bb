// Package gub solves linear programmes with many convexity sets and few other rows, by the primal simplex method with
// generalised upper bounds (Dantzig and Van Slyke 1967):
//
//	minimise    Σ_j c_j x_j  +  Σ_r (Cost_r s_r + Penalty_r · how far s_r is outside [Min_r, Max_r])
//	subject to  Σ_j a_rj x_j = s_r               for each row
//	            Σ_{j in set} x_j = its quantity  for each set
//	            x ≥ 0.
//
// Each set has a key column, which is eliminated, so the basis has the size of the rows alone. Every row is elastic, so
// any choice of keys is a start, and limits may change between solves. The caller generates the columns: it offers
// those that the prices favour, and solves again. A lazy row stays out of the basis until it is violated.
//
// A pivot takes time in proportion to the nonzeros that it meets, whatever the number of sets.
package gub

import (
	"math"
	"slices"

	"siteplan/solvers/internal/simplex/lu"
)

// None stands for an absent set, column or place.
const None = -1

// Limits describe a row.
type Limits struct {
	// Min and Max are infinite where absent.
	Min, Max float64
	// Cost is charged for each unit of the row's value.
	Cost float64
	// Penalty is charged for each unit of violation. If it is +Inf, the programme's hard penalty over Unit stands in.
	Penalty float64
	// Unit is about the size of the row's coefficients.
	Unit float64
	Lazy bool
}

// Column is a variable. One in no set must not let the objective fall without limit.
type Column struct {
	Set  int32
	Cost float64
	// Entries repeat no row.
	Entries []lu.Entry
	// Label is the caller's.
	Label []int32
}

// Program is a linear programme with a basis.
type Program struct {
	// Prices has, for each row, what one more unit in it adds to the objective.
	Prices []float64
	// Work counts the elementary steps so far, and Pivots the pivots.
	Work, Pivots int64

	state
	columns []column
	entries []lu.Entry
	labels  []int32
	// candidates are the columns that may enter, and eligible those of them that lately could.
	candidates, eligible []int32
	cursor               int

	// costScale is the usual cost of a unit, and quantityScale the sum of the sets' quantities.
	costScale, quantityScale float64
	hardPenalty              float64
	basis
}

// state is all that tells one basic solution from another.
type state struct {
	sets  []set
	rows  []row
	slots []slot
}

// column is a Column, with its slices as ranges of the programme's.
type column struct {
	cost                   float64
	set                    int32
	firstEntry, endEntry   int32
	firstLabel, endOfLabel int32
	candidate              bool
}

type set struct {
	quantity float64
	// rest is the value of the key.
	rest float64
	key  int32
	// others counts its other basic columns. lastSlot is where one of those last entered.
	others, lastSlot int32
}

// segment says which piece of its cost a basic row's value is on.
type segment int8

const (
	below segment = iota - 1
	inside
	above
)

type row struct {
	Limits
	value float64
	// keyed is what its value would be if every set were all in its key.
	keyed   float64
	segment segment
	// tight says that its slack is not basic. The value is then fixed, though not always at a limit.
	tight bool
}

// slot is a place in the basis.
type slot struct {
	// variable is a column, or the complement of a row for that row's slack. It is unused if no variable is there.
	variable int32
	// sign is -1 if the factorisation holds the negative of the variable's column.
	sign  float32
	value float64
}

const unused = math.MinInt32

// New returns a programme without rows or sets, in which a unit usually costs about costScale.
func New(costScale float64) *Program {
	return &Program{costScale: costScale, hardPenalty: costScale, basis: basis{stale: true}}
}

// Rows returns the number of rows.
func (p *Program) Rows() int { return len(p.rows) }

// AddRow adds a row that no column so far is in.
func (p *Program) AddRow(limits Limits) {
	p.rows, p.Prices, p.place = append(p.rows, row{Limits: limits}), append(p.Prices, 0), append(p.place, None)
	p.stale = true
}

// SetLimits changes a row.
func (p *Program) SetLimits(r int32, limits Limits) {
	p.rows[r].Limits, p.stale = limits, true
}

// SetHardPenalty sets what the rows that must hold charge for violating them by one Unit.
func (p *Program) SetHardPenalty(penalty float64) {
	p.stale = p.stale || penalty != p.hardPenalty
	p.hardPenalty = penalty
}

// AddSet adds a set with its first key, whose Set is the number of sets so far.
func (p *Program) AddSet(quantity float64, key Column) {
	p.sets = append(p.sets, set{quantity: quantity, rest: quantity, key: p.store(key)})
	p.addKeyed(p.sets[key.Set].key, quantity)
	p.quantityScale += quantity
	p.stale = true
}

func (p *Program) store(c Column) int32 {
	stored := column{cost: c.Cost, set: c.Set, firstEntry: int32(len(p.entries)), firstLabel: int32(len(p.labels))}
	p.entries, p.labels = append(p.entries, c.Entries...), append(p.labels, c.Label...)
	stored.endEntry, stored.endOfLabel = int32(len(p.entries)), int32(len(p.labels))
	p.columns = append(p.columns, stored)
	return int32(len(p.columns) - 1)
}

func (p *Program) entriesOf(j int32) []lu.Entry {
	return p.entries[p.columns[j].firstEntry:p.columns[j].endEntry]
}

func (p *Program) columnAt(j int32) Column {
	c := &p.columns[j]
	return Column{Set: c.set, Cost: c.cost, Entries: p.entriesOf(j), Label: p.labels[c.firstLabel:c.endOfLabel]}
}

func (p *Program) addKeyed(j int32, quantity float64) {
	for _, e := range p.entriesOf(j) {
		p.rows[e.Index].keyed += quantity * e.Value
	}
}

// Offer copies a column, and lets it enter the basis.
func (p *Program) Offer(c Column) { p.nominate(p.store(c)) }

func (p *Program) nominate(j int32) {
	if !p.columns[j].candidate {
		p.columns[j].candidate, p.candidates = true, append(p.candidates, j)
	}
}

// Withdraw takes back all offers. The columns in the basis stay.
func (p *Program) Withdraw() {
	for _, j := range p.candidates {
		p.columns[j].candidate = false
	}
	p.candidates, p.eligible = p.candidates[:0], p.eligible[:0]
}

// priced returns a column's cost with the prices of its rows.
func (p *Program) priced(j int32) float64 {
	c := &p.columns[j]
	cost := c.cost
	for _, e := range p.entries[c.firstEntry:c.endEntry] {
		cost += e.Value * p.Prices[e.Index]
	}
	return cost
}

// SetPrice returns what one more unit of a set adds to the objective.
func (p *Program) SetPrice(s int32) float64 { return p.priced(p.sets[s].key) }

// Key returns the key of a set. Its slices must not be changed.
func (p *Program) Key(s int32) Column { return p.columnAt(p.sets[s].key) }

// Tolerance returns how far below zero a reduced cost must be to count, where the costs compared are about some size.
func (p *Program) Tolerance(size float64) float64 {
	const relative = 1e-9
	return relative*math.Abs(size) + p.priceError
}

// Each yields the basic columns with their values: first the key of each set in order, and then the others.
func (p *Program) Each(yield func(Column, float64) bool) {
	for s := range p.sets {
		if !yield(p.columnAt(p.sets[s].key), p.sets[s].rest) {
			return
		}
	}
	for _, at := range p.slots {
		if at.variable >= 0 && !yield(p.columnAt(at.variable), at.value) {
			return
		}
	}
}

// Value returns the value of a row.
func (p *Program) Value(r int32) float64 { return p.rows[r].value }

// LimitsOf returns the description of a row.
func (p *Program) LimitsOf(r int32) Limits { return p.rows[r].Limits }

// Dust returns the quantity below which a value may be rounding error.
func (p *Program) Dust() float64 {
	const share = 1e-13
	return share * p.quantityScale
}

// violation returns how far a row is outside its limits, beyond rounding error.
func (p *Program) violation(r *row) float64 {
	const relative = 1e-11
	violation := max(r.Min-r.value, r.value-r.Max)
	if violation <= relative*math.Abs(r.value)+p.Dust()*r.Unit {
		return 0
	}
	return violation
}

func (p *Program) penalty(r *row) float64 {
	if math.IsInf(r.Penalty, 1) {
		return p.hardPenalty / r.Unit
	}
	return r.Penalty
}

// Objective returns the objective, and whether a row with the hard penalty is violated.
func (p *Program) Objective() (objective float64, violated bool) {
	dust := p.Dust()
	for s := range p.sets {
		if own := &p.sets[s]; own.rest > dust || own.others == 0 {
			objective += own.rest * p.columns[own.key].cost
		}
	}
	for _, at := range p.slots {
		if at.variable >= 0 && at.value > dust {
			objective += at.value * p.columns[at.variable].cost
		}
	}
	for _, r := range p.awake {
		own := &p.rows[r]
		objective += own.Cost * own.value
		if violation := p.violation(own); violation > 0 {
			objective += violation * p.penalty(own)
			violated = violated || math.IsInf(own.Penalty, 1)
		}
	}
	p.Work += 3 * int64(len(p.sets)+len(p.slots)+len(p.awake))
	return objective, violated
}

// Rekey gives some sets new keys, and leaves every set wholly in its key.
func (p *Program) Rekey(keys []Column) {
	for _, key := range keys {
		p.sets[key.Set].key = p.store(key)
	}
	p.Withdraw()
	p.clearBasis()
	p.recount()
}

// recount sums the keys afresh, which removes the rounding error of many updates.
func (p *Program) recount() {
	for r := range p.rows {
		p.rows[r].keyed = 0
	}
	for s := range p.sets {
		p.addKeyed(p.sets[s].key, p.sets[s].quantity)
	}
	p.Work += 10 * int64(len(p.sets))
	p.stale = true
}

// Checkpoint is a solution to return to. It lasts until the next Compact.
type Checkpoint struct {
	state
	prices                   []float64
	columns, entries, labels int
}

// Save fills a checkpoint.
func (p *Program) Save(c *Checkpoint) {
	c.copyFrom(&p.state)
	c.prices = append(c.prices[:0], p.Prices...)
	c.columns, c.entries, c.labels = len(p.columns), len(p.entries), len(p.labels)
	p.Work += 2 * int64(len(p.sets)+2*len(p.rows))
}

// Restore returns to a checkpoint, with its limits. Rows that were added since stay, and are empty.
func (p *Program) Restore(c *Checkpoint) {
	p.Withdraw()
	added := slices.Clone(p.rows[len(c.rows):])
	p.copyFrom(&c.state)
	for _, own := range added {
		p.rows = append(p.rows, row{Limits: own.Limits})
	}
	clear(p.Prices[copy(p.Prices, c.prices):])
	p.columns, p.entries, p.labels = p.columns[:c.columns], p.entries[:c.entries], p.labels[:c.labels]
	p.stale = true
	p.Work += 2 * int64(len(p.sets)+2*len(p.rows))
}

func (s *state) copyFrom(from *state) {
	s.sets, s.rows = append(s.sets[:0], from.sets...), append(s.rows[:0], from.rows...)
	s.slots = append(s.slots[:0], from.slots...)
}

// Compact forgets the columns outside the basis, once they are many. It first drops from the basis the empty columns
// that the caller no longer wants, other than keys.
func (p *Program) Compact(unwanted func(Column) bool) {
	p.Withdraw()
	for k := range p.slots {
		if at := &p.slots[k]; at.variable >= 0 && at.value <= p.Dust() && unwanted(p.columnAt(at.variable)) {
			at.variable, p.stale = unused, true
		}
	}
	if 2*len(p.columns) < 3*(len(p.sets)+len(p.slots)) {
		return
	}
	old := Program{columns: p.columns, entries: p.entries, labels: p.labels}
	p.columns, p.entries = make([]column, 0, cap(old.columns)), make([]lu.Entry, 0, cap(old.entries))
	p.labels = make([]int32, 0, cap(old.labels))
	for s := range p.sets {
		p.sets[s].key = p.store(old.columnAt(p.sets[s].key))
	}
	for k := range p.slots {
		if at := &p.slots[k]; at.variable >= 0 {
			at.variable = p.store(old.columnAt(at.variable))
		}
	}
	p.recount()
}
