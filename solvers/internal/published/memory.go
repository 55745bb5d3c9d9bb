package published

import "slices"

// The peak bytes for a pair of a site and a client, and for a column of the relaxation. The second is mostly the LP
// solver's, which is another process but shares any limit on this one.
const (
	bytesPerPair   = 40
	bytesPerColumn = 2000
	// The algorithms for levels hold more for each pair.
	bytesPerPairOnLevels = 65
)

// rounding names the algorithms that solve the relaxation.
var rounding = []string{"lp-rounding", "better-of-two", "profit-rounding"}

// Bytes estimates the most memory that an algorithm takes. It is 0 for any other name, and leaves out what is so
// large that the algorithm refuses it.
func Bytes(algorithm string, lowerSites, upperSites, clients int) float64 {
	lower, upper := float64(lowerSites), float64(upperSites)
	pairs := (lower+upper)*float64(clients) + lower*upper
	if !Exists(algorithm) || pairs > mostPairs {
		return 0
	}
	total := bytesPerPair * pairs
	if upperSites > 0 {
		total = bytesPerPairOnLevels * pairs
	}
	columns := lower * max(1, upper) * float64(clients)
	if slices.Contains(rounding, algorithm) && columns <= mostColumns {
		total += bytesPerColumn * columns
	}
	return total
}
