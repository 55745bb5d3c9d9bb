//go:build !purego

package minplus

import "golang.org/x/sys/cpu"

// mulAddTile is MulAdd for a tile and the strip that begins at a column.
func mulAddTile(into *tile, column int, left *tile, strip []uint32) {
	switch {
	case cpu.X86.HasAVX512F:
		mulAddTileAVX512(into, column, left, &strip[0], len(strip)/stripWidth)
	case cpu.X86.HasAVX2:
		mulAddTileAVX2(into, column, left, &strip[0], len(strip)/stripWidth)
	default:
		mulAddTileGo(into, column, left, strip)
	}
}

// Relax takes some arcs in turn, and lowers the labels of each one's head to those of its tail plus its length.
// labels holds width of them for every node of an arc, one node after another. It reports whether any fell.
func Relax(labels []uint32, width int, arcs []Arc) (lowered bool) {
	if len(arcs) == 0 || width == 0 || !cpu.X86.HasAVX2 {
		return relaxGo(labels, width, arcs)
	}
	return relaxAVX2(&labels[0], width, &arcs[0], len(arcs))
}

// These need depth, width and n to be positive.

//go:noescape
func mulAddTileAVX2(into *tile, column int, left *tile, strip *uint32, depth int)

//go:noescape
func mulAddTileAVX512(into *tile, column int, left *tile, strip *uint32, depth int)

//go:noescape
func relaxAVX2(labels *uint32, width int, arcs *Arc, n int) bool
