package reflow

import "slices"

// journal holds what a change has overwritten, oldest first.
type journal struct {
	flows, loads, potentials []oldValue
	sizes                    []oldSize
	cost                     float64
}

type oldValue struct {
	index int32
	value float64
}

type oldSize struct{ site, number int32 }

// Commit keeps the changes since the last Commit or Undo, for which Evaluate must have reported true.
func (f *Flow) Commit() {
	j := &f.journal
	for _, old := range j.sizes {
		f.removeExitsIfClosed(old.site)
	}
	j.flows, j.loads, j.potentials, j.sizes = j.flows[:0], j.loads[:0], j.potentials[:0], j.sizes[:0]
	j.cost = f.cost
	for _, node := range f.imbalanced {
		f.excess[node] = 0
	}
	f.imbalanced = f.imbalanced[:0]
}

// Undo takes back the changes since the last Commit or Undo.
func (f *Flow) Undo() {
	j := &f.journal
	for _, old := range slices.Backward(j.flows) {
		f.setFlow(old.index, old.value)
	}
	for _, old := range slices.Backward(j.loads) {
		f.sites[old.index].load = old.value
	}
	for _, old := range slices.Backward(j.potentials) {
		f.potentials[old.index] = old.value
	}
	for _, old := range slices.Backward(j.sizes) {
		f.setSize(old.site, old.number)
	}
	f.work += int64(workPerFlowChange * len(j.flows))
	f.cost = j.cost
	f.Commit()
}
