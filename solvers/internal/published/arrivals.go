package published

// arrival is the time at which a client reaches a site. If the site is none, it is the time at
// which the client reaches its penalty.
type arrival struct {
	at           float64
	client, site int
}

// arrivalQueue is a binary heap with the earliest arrival first. Unlike container/heap, it
// allocates nothing for each of the O(mn) arrivals.
type arrivalQueue []arrival

func (q *arrivalQueue) push(event arrival) {
	*q = append(*q, event)
	heap := *q
	for child := len(heap) - 1; child > 0; {
		parent := (child - 1) / 2
		if heap[child].at >= heap[parent].at {
			break
		}
		heap[child], heap[parent] = heap[parent], heap[child]
		child = parent
	}
}

func (q *arrivalQueue) pop() arrival {
	heap := *q
	earliest := heap[0]
	heap[0] = heap[len(heap)-1]
	heap = heap[:len(heap)-1]
	for parent := 0; 2*parent+1 < len(heap); {
		child := 2*parent + 1
		if child+1 < len(heap) && heap[child+1].at < heap[child].at {
			child++
		}
		if heap[parent].at <= heap[child].at {
			break
		}
		heap[parent], heap[child] = heap[child], heap[parent]
		parent = child
	}
	*q = heap
	return earliest
}
