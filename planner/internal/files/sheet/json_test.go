package sheet

import (
	"strings"
	"testing"
)

const (
	osrmReply = `{"code": "Ok", "distances": [[900.5, 0], [2e3, null]], "durations": [ [60, 0], [240, null] ],
		"sources": [{"location": [8.5, 47.4]}, {"location": [8.6, 47.4]}],
		"destinations": [{"location": [1, 2]}, {"name": "", "location": [3, 4]}]}`
	verboseReply = `{"sources_to_targets": [[{"distance": 1.5, "time": 90, "to_index": 0, "from_index": 0},
		{"distance": null, "time": null, "to_index": 1, "from_index": 0}]], "units": "miles",
		"sources": [[{"lat": 2, "lon": 1}]], "targets": [{"lat": 4, "lon": 3}, {"lat": 6, "lon": 5}]}`
	pairKeys = "keys source destination duration distance"
	endKeys  = " source_lon source_lat destination_lon destination_lat"
)

func TestRouterReplies(t *testing.T) {
	t.Parallel()
	expect(t, osrmReply, pairKeys+endKeys, "units distance:metres duration:seconds",
		"1: 0,0,60,900.5,8.5,47.4,1,2", "2: 0,1,0,0,8.5,47.4,3,4",
		"3: 1,0,240,2e3,8.6,47.4,1,2", "4: 1,1,,,8.6,47.4,3,4")
	expect(t, verboseReply, pairKeys+endKeys, "units distance:miles duration:seconds",
		"1: 0,0,90,1.5,1,2,3,4", "2: 0,1,,,1,2,5,6")
	expect(t, `{"sources_to_targets": {"shapes": [[""]], "durations": [[5]], "distances": [[0.1]]}}`,
		pairKeys, "units distance:km duration:seconds", "1: 0,0,5,0.1")
	expect(t, `{"durations": [[5]], "fallback_speed_cells": [[0, 0]], "code": "Ok"}`,
		"keys source destination duration", "units duration:seconds",
		"doubt the router found no route for 1 pair, and gave a straight line at its fallback_speed", "1: 0,0,5")
	expect(t, `{"distances": [[5]]}`, "keys source destination distance", "1: 0,0,5")
	expect(t, `{"code": "A7", "message": "m", "distances": 5}`, "keys code distances message", `1: "A7",5,"m"`)

	refuse(t, `{"message": "Too many table coordinates", "code": "TooBig"}`, "OSRM: TooBig: Too many table")
	refuse(t, `{"error_code": 154, "error": "Path is too long", "status_code": 400}`, "Valhalla: Path is too long")
	refuse(t, `{"durations": [[1, 2], [3]]}`, "not all of one size")
	refuse(t, strings.Replace(osrmReply, ", [240, null]", "", 1), "not all of one size")
	refuse(t, `{"durations": [[1, "2"]]}`, `row 1 of "durations"`)
	refuse(t, strings.Replace(verboseReply, `"to_index": 1`, `"to_index": 0`, 1), "not in the order")
}

func TestDataFrames(t *testing.T) {
	t.Parallel()
	plain := []string{"keys lat id", `1: 1.5,"a"`, `2: ,"b"`}
	expect(t, `{"lat":{"0":1.5,"1":null},"id":{"0":"a","1":"b"}}`, plain...)
	expect(t, `{"0":{"lat":1.5,"id":"a"},"1":{"lat":null,"id":"b"}}`, plain...)
	expect(t, `{"columns":["lat","id"],"index":[0,1],"data":[[1.5,"a"],[null,"b"]]}`, plain...)
	labelled := []string{"1: ,'P','Q'", `2: "A",1,3`, `3: "B",2,4`}
	expect(t, `{"P":{"A":1,"B":2},"Q":{"A":3,"B":4}}`, labelled...)
	expect(t, `{"columns":["P","Q"],"index":["A","B"],"data":[[1,3],[2,4]]}`, labelled...)
	expect(t, `{"schema":{"fields":[]},"data":[{"id":"a"}]}`, "sheet data", "keys id", `1: "a"`)
	refuse(t, `{"columns":["P","Q"],"data":[[1]]}`, "row 1 does not fit")
}
