package published

// The peak bytes for a pair of a site and a client, and for a column of the relaxation. The second is mostly the LP
// solver's, which is another process but shares any limit on this one.
const (
	bytesPerPair   = 40
	bytesPerColumn = 2000
	// The algorithms for levels hold more for each pair.
	bytesPerPairOnLevels = 65
)

// solvesRelaxation reports whether a variant needs the LP solver.
func (v *variant) solvesRelaxation() bool {
	switch v.name {
	case "lp-rounding", "profit-rounding":
		return true
	case "better-of-two":
		return !v.given.is(withOption, withLocalSearch)
	default:
		return v.given.has(tradeoffOption)
	}
}

// Bytes estimates the most memory that an algorithm takes. It is 0 for any other name, and leaves out what is so
// large that the algorithm refuses it.
func Bytes(algorithm string, lowerSites, upperSites, clients int) float64 {
	lower, upper := float64(lowerSites), float64(upperSites)
	pairs := (lower+upper)*float64(clients) + lower*upper
	variants := variantsNamed(algorithm)
	if len(variants) == 0 || pairs > mostPairs {
		return 0
	}
	total := bytesPerPair * pairs
	if upperSites > 0 {
		total = bytesPerPairOnLevels * pairs
	}
	columns := lower * max(1, upper) * float64(clients)
	if variants[0].solvesRelaxation() && columns <= mostColumns {
		total += bytesPerColumn * columns
	}
	if variants[0].given.is(movesOption, byTables) {
		total += tableBytes
	}
	return total
}
