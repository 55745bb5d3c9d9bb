package assign

import "siteplan/solvers/internal/unionfind"

// merge returns the better parts of a solution that is within the limits and of the present one, with the cost of that.
// The slots that differ link their bins into components, and no component affects another's loads. This is a
// partition crossover (Whitley, Hains and Howe 2009), and takes about linear time.
func (a *assignment) merge(first []int32, cost float64) (merged []int32, mergedCost float64) {
	second, components := a.choices(), unionfind.New(len(a.bins))
	// A client's slots need different bins, so they change together. Any of those bins stands for them.
	home := func(id int) int32 {
		sibling := a.slots[id].firstSibling
		return a.slots[sibling].options[first[sibling]].bin
	}
	for id, s := range a.slots {
		if first[id] != second[id] {
			components.Union(home(id), s.options[first[id]].bin)
			components.Union(home(id), s.options[second[id]].bin)
		}
	}
	savings := make([]float64, len(a.bins))
	for id, s := range a.slots {
		savings[components.Find(home(id))] += s.options[first[id]].cost - s.options[second[id]].cost
	}
	for _, i := range a.violated {
		savings[components.Find(i)] = 0
	}
	merged = make([]int32, len(first))
	for id, s := range a.slots {
		if merged[id] = first[id]; savings[components.Find(home(id))] > 0 {
			merged[id] = second[id]
			cost -= s.options[first[id]].cost - s.options[second[id]].cost
		}
	}
	return merged, cost
}
