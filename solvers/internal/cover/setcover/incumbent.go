package setcover

// incumbent is the best cover of an instance that one thread knows. A copy is independent.
type incumbent struct {
	in    *Instance
	grain grain
	// cover is replaced and never changed.
	cover []int32
	cost  float64
	// ceiling is a cost from which covers are of no interest, even if none is cheaper.
	ceiling float64
}

// cutoff returns the cost that a cover must beat.
func (b *incumbent) cutoff() float64 { return min(b.cost, b.ceiling) }

// prunes reports whether a computed bound rules out every cover of interest.
func (b *incumbent) prunes(bound float64) bool {
	return b.grain.roundUp(bound) >= b.grain.below(b.cutoff())
}

// offer takes over whatever is as good in some sets, which need not be a cover.
func (b *incumbent) offer(m *meter, sets []int32) {
	merged := b.in.merge(m, b.cover, sets)
	b.cover = b.in.dropRedundant(merged, b.in.coverage(merged))
	b.cost = b.in.Cost(b.cover)
}
