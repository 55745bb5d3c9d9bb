package search

import "math"

// queue is a first-in, first-out set of sites.
type queue struct {
	ring       []int32
	member     []bool
	head, size int
}

func newQueue(sites int) queue {
	return queue{ring: make([]int32, sites), member: make([]bool, sites)}
}

func (q *queue) push(site int32) {
	if q.member[site] {
		return
	}
	q.member[site] = true
	at := q.head + q.size
	if at >= len(q.ring) {
		at -= len(q.ring)
	}
	q.ring[at] = site
	q.size++
}

// pop returns the oldest site, or none.
func (q *queue) pop() int32 {
	if q.size == 0 {
		return none
	}
	site := q.ring[q.head]
	q.member[site] = false
	q.size--
	if q.head++; q.head == len(q.ring) {
		q.head = 0
	}
	return site
}

// ranking is a tournament tree that finds the site with the least value. A site
// with the value +Inf takes no part.
type ranking []entrant

type entrant struct {
	value float64
	site  int32
}

func newRanking(sites int) ranking {
	r := make(ranking, 2*max(1, sites))
	for k := range r {
		r[k] = entrant{math.Inf(1), none}
	}
	return r
}

func (r ranking) set(site int32, value float64) {
	at := len(r)/2 + int(site)
	if math.IsInf(value, 1) {
		site = none
	}
	for winner := (entrant{value, site}); at >= 1 && r[at] != winner; at /= 2 {
		r[at] = winner
		if at > 1 && r[at^1].value < winner.value {
			winner = r[at^1]
		}
	}
}

// least returns the site with the least value, or none.
func (r ranking) least() int32 { return r[1].site }
