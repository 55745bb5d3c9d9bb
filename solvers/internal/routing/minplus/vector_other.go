//go:build !amd64 || purego

package minplus

// mulAddTile is MulAdd for a tile and the strip that begins at a column.
func mulAddTile(into *tile, column int, left *tile, strip []uint32) {
	mulAddTileGo(into, column, left, strip)
}

// Relax takes some arcs in turn, and lowers the labels of each one's head to those of its tail plus its length.
// labels holds width of them for every node of an arc, one node after another. It reports whether any fell.
func Relax(labels []uint32, width int, arcs []Arc) (lowered bool) {
	return relaxGo(labels, width, arcs)
}
