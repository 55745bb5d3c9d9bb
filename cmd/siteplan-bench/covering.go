package main

import (
	"bytes"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"siteplan/planner"
)

// pCenter names the set of p-median files under the objective worst_distance.
const pCenter = "p-center"

// convertPCenter imports a graph of orlib-pmed, or TSPLIB points with unrounded distances.
func convertPCenter(row listing, content []byte) (planner.Import, error) {
	request := planner.Import{
		Format: "orlib-pmed",
		Set:    map[string]string{"objective": "worst_distance"},
		Files:  []planner.File{{Name: row.file, Data: bytes.NewReader(content)}},
	}
	if path.Ext(row.file) == ".tsp" {
		request.Format = "tsplib"
		request.Set["max_open"], request.Set["distance"] = row.sites(), "euclidean"
	}
	return request, nil
}

// convertSetCover imports a set cover of the OR-Library. Each column is a site with a fixed cost,
// and has a lane of no cost to each row that it covers.
func convertSetCover(row listing, content []byte) (planner.Import, error) {
	in := integers{words: strings.Fields(string(content))}
	sites := bytes.NewBufferString("id,fixed_cost\n")
	demands := bytes.NewBufferString("id\n")
	lanes := bytes.NewBufferString("facility,demand,unit_cost\n")

	// The rail files list the rows of each column, and the others the columns of each row.
	byColumn := strings.HasPrefix(path.Base(row.file), "rail")
	rows, columns := in.next(), in.next()
	for i := 1; i <= columns && in.err == nil; i++ {
		fmt.Fprintf(sites, "%d,%d\n", i, in.next())
		if byColumn {
			for _, j := range in.list() {
				fmt.Fprintf(lanes, "%d,%d,0\n", i, j)
			}
		}
	}
	for j := 1; j <= rows && in.err == nil; j++ {
		fmt.Fprintf(demands, "%d\n", j)
		if !byColumn {
			for _, i := range in.list() {
				fmt.Fprintf(lanes, "%d,%d,0\n", i, j)
			}
		}
	}
	return planner.Import{Set: map[string]string{}, Files: []planner.File{
		{Table: "facilities", Name: row.file, Data: sites},
		{Table: "demands", Name: row.file, Data: demands},
		{Table: "lanes", Name: row.file, Data: lanes},
	}}, in.err
}

// integers reads words as integers. After the first fault it keeps the error, and returns zeros.
type integers struct {
	words []string
	err   error
}

func (in *integers) next() (n int) {
	if in.err == nil && len(in.words) == 0 {
		in.err = io.ErrUnexpectedEOF
	}
	if in.err != nil {
		return 0
	}
	n, in.err = strconv.Atoi(in.words[0])
	in.words = in.words[1:]
	return n
}

// list reads a count, and then as many integers.
func (in *integers) list() (items []int) {
	for left := in.next(); left > 0 && in.err == nil; left-- {
		items = append(items, in.next())
	}
	return items
}
