package published

// arrival is the time at which a client will reach a site, or for none its penalty.
type arrival struct {
	at           float64
	client, site int
}

// arrivals is a binary heap with the earliest first.
type arrivals []arrival

func (h *arrivals) push(e arrival) {
	*h = append(*h, e)
	list := *h
	for k := len(list) - 1; k > 0 && list[k].at < list[(k-1)/2].at; k = (k - 1) / 2 {
		list[k], list[(k-1)/2] = list[(k-1)/2], list[k]
	}
}

func (h *arrivals) pop() arrival {
	list, last := *h, len(*h)-1
	first := list[0]
	list[0], *h = list[last], list[:last]
	for k, child := 0, 1; child < last; k, child = child, 2*child+1 {
		if child+1 < last && list[child+1].at < list[child].at {
			child++
		}
		if list[k].at <= list[child].at {
			break
		}
		list[k], list[child] = list[child], list[k]
	}
	return first
}
