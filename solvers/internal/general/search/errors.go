package search

import (
	"siteplan/solvers/internal/model"
)

const (
	// A move must promise pairMargin times what the same pair of sites was wrong by, and siteMargin times what moves
	// that close the same site were on average.
	pairMargin = 1.2
	siteMargin = 0.9
)

// errorLog remembers by how much the estimates of failed moves were too low, for each period. Most of that comes from
// closing a site, which raises the prices of the others. So one failure speaks for all moves that close the same site,
// unless they open another that takes its place.
type errorLog struct {
	pairs    map[pair]float64
	closings map[int32]mean
}

// pair is a move over any span.
type pair struct{ site, number, closing int32 }

type mean struct{ value, count float64 }

func newErrorLog() errorLog { return errorLog{pairs: map[pair]float64{}, closings: map[int32]mean{}} }

func (c *candidate) pair() pair { return pair{site: c.Site, number: c.Number, closing: c.closing} }

// closes returns the site that a move closes without putting another in its place, or model.None.
func (c *candidate) closes() int32 {
	switch {
	case c.Number == 0:
		return c.Site
	case c.replaces:
		return model.None
	default:
		return c.closing
	}
}

// expected returns what a move must promise to be worth a try.
func (l *errorLog) expected(c *candidate) float64 {
	perPeriod := pairMargin * l.pairs[c.pair()]
	if site := c.closes(); site != model.None {
		perPeriod = max(perPeriod, siteMargin*l.closings[site].value)
	}
	return perPeriod * float64(c.End-c.First)
}

func (l *errorLog) add(c *candidate, wrong float64) {
	perPeriod := wrong / float64(c.End-c.First)
	l.pairs[c.pair()] = perPeriod
	if site := c.closes(); site != model.None {
		m := l.closings[site]
		l.closings[site] = mean{value: (m.value*m.count + perPeriod) / (m.count + 1), count: m.count + 1}
	}
}

// fade multiplies all errors by a share.
func (l *errorLog) fade(share float64) {
	if share == 0 {
		*l = newErrorLog()
	}
	for key, value := range l.pairs {
		l.pairs[key] = share * value
	}
	for site, m := range l.closings {
		l.closings[site] = mean{value: share * m.value, count: share * m.count}
	}
}
