package arcs

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/simplex/lu"
)

// lightVolume is the share of the largest volume below which a limit on load is too weak to keep a product out of a
// closed site.
const lightVolume = 1e-3

// rows numbers the rows on the flows of a period, alike for all periods. There is a row for each site's load, two for
// each cell, which is a site with a product, and one for each side row that is needed or that a listed arc is in.
type rows struct {
	sites, cells int32
	// shared is the number of rows before any list was made.
	shared int
	// sending has, for each cell, what a unit adds to the rows as it leaves, apart from its balance.
	sending [][]lu.Entry

	sideRows []supply.SideRow
	rowOf    map[supply.SideRow]int32
}

// term is what a unit along an arc adds to a side row.
type term struct {
	row int32
	// product is the only one that counts, or model.None.
	product     int32
	coefficient float64
}

// Cells returns the number of pairs of a site and a product.
func (r *rows) Cells() int { return int(r.cells) }

// Cell numbers such a pair.
func (r *rows) Cell(site, product int32) int32 { return product*r.sites + site }

// Rows returns the number of rows. It rises as the lists grow.
func (r *rows) Rows() int { return int(r.FirstSideRow()) + len(r.sideRows) }

// SharedRows returns the number of first rows that have the same numbers in all lists of a network, and of its guides.
func (r *rows) SharedRows() int { return r.shared }

// LoadRow returns the row of a site's load.
func (r *rows) LoadRow(site int32) int32 { return site }

// ProductRow returns the row of the units of a product that a site sends. It is empty unless they are limited, or
// have next to no volume.
func (r *rows) ProductRow(site, product int32) int32 { return r.sites + r.Cell(site, product) }

// BalanceRow returns the row of the units of a product that a site sends, less those that it receives.
func (r *rows) BalanceRow(site, product int32) int32 {
	return r.sites + r.cells + r.Cell(site, product)
}

// IsBalance reports whether a row is a BalanceRow.
func (r *rows) IsBalance(row int32) bool { return row >= r.sites+r.cells && row < r.FirstSideRow() }

// FirstSideRow returns the row from which all are side rows.
func (r *rows) FirstSideRow() int32 { return r.sites + 2*r.cells }

// SideRow returns the name of a side row.
func (r *rows) SideRow(row int32) supply.SideRow { return r.sideRows[row-r.FirstSideRow()] }

// RowOf returns the number of a side row, if it has one.
func (r *rows) RowOf(name supply.SideRow) (row int32, numbered bool) {
	row, numbered = r.rowOf[name]
	return row, numbered
}

func (r *rows) number(name supply.SideRow) int32 {
	row, numbered := r.rowOf[name]
	if !numbered {
		row = int32(r.Rows())
		r.rowOf[name], r.sideRows = row, append(r.sideRows, name)
	}
	return row
}

// Sending returns what a unit of a product adds to the rows as a site sends it, apart from its balance.
func (r *rows) Sending(site, product int32) []lu.Entry { return r.sending[r.Cell(site, product)] }

func (l *Lists) addRows() {
	net := l.Net
	l.sites, l.cells = int32(len(net.Sites)), int32(len(net.Sites)*len(net.Products))
	l.sending, l.rowOf = make([][]lu.Entry, l.cells), map[supply.SideRow]int32{}
	bulkiest := slices.MaxFunc(net.Products, func(a, b model.Product) int { return cmp.Compare(a.Volume, b.Volume) })
	for i := range l.sites {
		for p := range int32(len(net.Products)) {
			var entries []lu.Entry
			volume := net.Products[p].Volume
			if volume > 0 {
				entries = append(entries, lu.Entry{Index: l.LoadRow(i), Value: volume})
			}
			if volume <= lightVolume*bulkiest.Volume || !math.IsInf(net.Sites[i].Limit(p), 1) {
				entries = append(entries, lu.Entry{Index: l.ProductRow(i, p), Value: 1})
			}
			l.sending[l.Cell(i, p)] = l.addLoadSides(entries, i, p)
		}
	}
	for t := range net.Periods {
		for _, name := range net.NeededRows(t) {
			l.number(name)
		}
	}
	l.shared = l.Rows()
}

// addLoadSides appends the side rows on load that a cell is in, in any period.
func (l *Lists) addLoadSides(entries []lu.Entry, site, product int32) []lu.Entry {
	for t := range l.Net.Periods {
		for _, side := range l.Net.LoadTerms(nil, t, site, product) {
			entry := lu.Entry{Index: l.number(side.Row), Value: side.Coefficient}
			if !slices.Contains(entries, entry) {
				entries = append(entries, entry)
			}
		}
	}
	return entries
}

// addTerms gives side terms to a demand's arcs from some index on.
func (l *Lists) addTerms(demand int32, first int) {
	own := &l.lists[demand]
	if len(l.Net.Sides) == 0 || first == len(own.arcs) {
		return
	}
	own.terms, own.termStart = slices.Clip(own.terms), slices.Grow(slices.Clip(own.termStart), len(own.arcs)-first+1)
	if first == 0 {
		own.termStart = append(own.termStart, 0)
	}
	for k := first; k < len(own.arcs); k++ {
		for s := range l.Net.Sides {
			if side := l.Net.ServiceTerm(int32(s), &own.arcs[k], demand); side.Coefficient > 0 {
				own.terms = append(own.terms,
					term{row: l.number(side.Row), product: l.Net.Sides[s].Product, coefficient: side.Coefficient})
			}
		}
		own.termStart = append(own.termStart, int32(len(own.terms)))
		if length := own.arcs[k].Distance; length > l.longest {
			l.longest = length
		}
	}
}

func (own *list) termsOf(arc int32) []term {
	if own.termStart == nil {
		return nil
	}
	return own.terms[own.termStart[arc]:own.termStart[arc+1]]
}

// Entries adds to a column what a client's orders, times a factor, add to the rows along an arc of its list.
// That leaves out the balance of the arc's site, and all that is above it.
func (l *Lists) Entries(column []lu.Entry, client *supply.Client, arc int32, factor float64) []lu.Entry {
	own := &l.lists[client.Demand]
	for k := range client.Orders {
		product, units := client.Orders[k].Product, factor*client.Orders[k].Quantity
		column = Add(column, l.Sending(own.sites[arc], product), units)
		for _, t := range own.termsOf(arc) {
			if t.product == model.None || t.product == product {
				column = addEntry(column, t.row, units*t.coefficient)
			}
		}
	}
	return column
}

// Add adds a multiple of some entries to a column, in which no row is repeated.
func Add(column, entries []lu.Entry, multiple float64) []lu.Entry {
	for _, e := range entries {
		column = addEntry(column, e.Index, multiple*e.Value)
	}
	return column
}

func addEntry(column []lu.Entry, row int32, value float64) []lu.Entry {
	for k := range column {
		if column[k].Index == row {
			column[k].Value += value
			return column
		}
	}
	return append(column, lu.Entry{Index: row, Value: value})
}

// Unit returns about what a unit of flow adds to a row.
func (l *Lists) Unit(period int, row int32) float64 {
	// usualShare is the share of the longest listed distance that an assignment usually goes.
	const usualShare = 0.1
	onLoad := row < l.sites
	if row >= l.FirstSideRow() {
		side := &l.Net.Sides[l.SideRow(row).Side]
		if onLoad = side.OnLoad(); side.ByDistance() {
			return cmp.Or(usualShare*l.longest, 1)
		}
	}
	if p := &l.Net.Periods[period]; onLoad && p.Load > 0 {
		return p.Load / p.Quantity()
	}
	return 1
}
