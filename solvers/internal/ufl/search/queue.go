package search

// queue is a first-in, first-out set of sites.
type queue struct {
	ring       []int32
	member     []bool
	head, size int
}

func newQueue(sites int) queue {
	return queue{ring: make([]int32, sites), member: make([]bool, sites)}
}

func (q *queue) empty() bool { return q.size == 0 }

// push adds a site, unless it is in the queue already.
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

// pop removes the oldest site from a queue that is not empty.
func (q *queue) pop() int32 {
	site := q.ring[q.head]
	q.member[site] = false
	q.size--
	q.head++
	if q.head == len(q.ring) {
		q.head = 0
	}
	return site
}
