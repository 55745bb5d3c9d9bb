package minplus

// LaneGroup is the number of which a width for Relax is a multiple.
const LaneGroup = 8

// Arc joins two nodes of a small graph.
type Arc struct {
	From, To uint16
	Length   uint32
}

// relaxGo is the portable form of Relax.
func relaxGo(labels []uint32, width int, arcs []Arc) (lowered bool) {
	var changes uint32
	for _, arc := range arcs {
		from, to := labels[int(arc.From)*width:][:width], labels[int(arc.To)*width:][:width]
		for lane, old := range to {
			to[lane] = min(old, from[lane]+arc.Length)
			changes |= old ^ to[lane]
		}
	}
	return changes != 0
}
