package lpfile

import (
	"strconv"

	"siteplan/solvers"
)

// In the names of variables, i and k are sites, j is a demand and s is a size. Where the problem has orders,
// the period follows as _t0 and the product as _p0, as far as the variable depends on them.
const (
	// one is fixed at 1, since readers disagree on a bare constant.
	one = "one"
	// radius is the longest assignment.
	radius = "radius"
	// spread is the least distance between two open sites.
	spread = "spread"
)

// name joins a word and some positions.
func name(word string, positions ...int32) string {
	text := []byte(word)
	for _, position := range positions {
		text = strconv.AppendInt(append(text, '_'), int64(position), 10)
	}
	return string(text)
}

// in names a period.
func (m *Model) in(period int32) string {
	if len(m.Periods) == 0 {
		return ""
	}
	return "_t" + strconv.Itoa(int(period))
}

// chosenIn names the period of a choice of sites.
func (m *Model) chosenIn(period int32) string {
	if m.SameSites {
		return ""
	}
	return m.in(period)
}

// of names a period and a product.
func (m *Model) of(period, product int32) string {
	if len(m.Periods) == 0 {
		return ""
	}
	return m.in(period) + "_p" + strconv.Itoa(int(product))
}

// ofLot names the period of a lot, and its product if it has only ever one.
func (m *Model) ofLot(l *lot) string {
	if l.whole {
		return m.in(l.period)
	}
	return m.of(l.period, l.orders[0].Product)
}

// named joins a word, a site and the size of a form, if it has one.
func (f form) named(word string, site int32) string {
	if f.size == solvers.None {
		return name(word, site)
	}
	return name(word, site, f.size)
}

// open is y_i, which is 1 if the site is open.
func (m *Model) open(site, period int32) string { return name("y", site) + m.chosenIn(period) }

// built is n_i or n_i_s, which counts the copies of a form. For a plain site that is y_i.
func (m *Model) built(site, period int32, f form) string {
	if m.plain(site) {
		return m.open(site, period)
	}
	return f.named("n", site) + m.chosenIn(period)
}

// load is load_i or load_i_s, which is the site's load if it is built in that form.
func (m *Model) load(site, period int32, f form) string { return f.named("load", site) + m.in(period) }

// share is x_i_j, the share of a lot that a site serves.
func (m *Model) share(l *lot, a arc) string { return name("x", a.site, l.demand) + m.ofLot(l) }

// unserved is u_j, the share of a lot that nobody serves.
func (m *Model) unserved(l *lot) string { return name("u", l.demand) + m.ofLot(l) }

// transfer is z_k_i, the quantity that site k sends to site i.
func (m *Model) transfer(t trunk) string {
	return name("z", t.supplier, t.facility) + m.of(t.period, t.product)
}

// used is used_i_j, which is 1 if the site ever serves the demand.
func used(site, demand int32) string { return name("used", site, demand) }

// started is start_i or start_i_s, which is 1 if a period begins with a new build in that form.
func (m *Model) started(site, period int32, f form) string {
	return f.named("start", site) + m.in(period)
}

// stopped is stop_i, which is 1 if the site closes as a period begins.
func (m *Model) stopped(site, period int32) string { return name("stop", site) + m.chosenIn(period) }
