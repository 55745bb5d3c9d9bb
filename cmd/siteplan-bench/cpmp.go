package main

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner"
)

// convertCapacitatedMedians imports a capacitated p-median problem. The file has the numbers of points and of sites,
// and then each point's x, y, capacity and quantity. Distances are not weighted, so a cost_factor undoes the quantity.
func convertCapacitatedMedians(row listing, content []byte) (planner.Import, error) {
	const headerWords, pointWords = 2, 4
	words := strings.Fields(string(content))
	points := (len(words) - headerWords) / pointWords
	if len(words) != headerWords+points*pointWords || words[0] != strconv.Itoa(points) {
		return planner.Import{}, fmt.Errorf("%s does not have as many points as it says", row.file)
	}
	sites := bytes.NewBufferString("id,x,y,capacity\n")
	demands := bytes.NewBufferString("id,x,y,quantity,cost_factor\n")
	for k, point := range slices.Collect(slices.Chunk(words[headerWords:], pointWords)) {
		x, y, capacity := point[0], point[1], point[2]
		quantity, err := strconv.ParseFloat(point[3], 64)
		if err != nil || quantity <= 0 {
			return planner.Import{}, fmt.Errorf("%s: point %d has the quantity %q", row.file, k+1, point[3])
		}
		fmt.Fprintf(sites, "%d,%s,%s,%s\n", k+1, x, y, capacity)
		fmt.Fprintf(demands, "%d,%s,%s,%v,%v\n", k+1, x, y, quantity, 1/quantity)
	}
	return planner.Import{
		Set: map[string]string{"distance": "euclidean", "single_source": "1", "max_open": words[1]},
		Files: []planner.File{
			{Table: "facilities", Name: row.file, Data: sites},
			{Table: "demands", Name: row.file, Data: demands},
		},
	}, nil
}
