//go:build !purego

package median

import "golang.org/x/sys/cpu"

// scan is scanGo, with a block in each vector instruction.
func scan(
	col *column, offers []offer, atomOf []int32, discounts []float32, charge, cutoff float32, masks []uint8,
) float32 {
	n := len(col.blocks)
	if n == 0 || !cpu.X86.HasAVX {
		return scanGo(col, offers, atomOf, discounts, charge, cutoff, masks)
	}
	costs := col.costs[:n]
	return scanAVX(&col.blocks[0], &costs[0], &offers[0], &atomOf[0], &discounts[0], &masks[:n][0], n, charge, cutoff)
}

// scanAVX needs n to be positive, and every block to have an offer and an atom with a discount.
//
//go:noescape
func scanAVX(
	blocks *int32, costs *vector, offers *offer, atomOf *int32, discounts *float32, masks *uint8,
	n int, charge, cutoff float32,
) float32
