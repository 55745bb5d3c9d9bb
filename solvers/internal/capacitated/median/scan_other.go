//go:build !amd64 || purego

package median

// scan is scanGo.
func scan(
	col *column, offers []offer, atomOf []int32, discounts []float32, charge, cutoff float32, masks []uint8,
) float32 {
	return scanGo(col, offers, atomOf, discounts, charge, cutoff, masks)
}
