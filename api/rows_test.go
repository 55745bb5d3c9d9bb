package api_test

import (
	"net/url"
	"testing"
)

func TestUploadsAreReshapedAndDoubted(t *testing.T) {
	t.Parallel()
	put := func(query url.Values) string { return "PUT instances/a/demands?" + query.Encode() }
	const (
		orders   = "Customer,x,y,Demand (000s)\nP,0,0,5\nP,0,0,6\nQ,1,1,8\n"
		endless  = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) AS id FROM n"
		warnings = "GET sql?sql=SELECT+count(*)+FROM+import_warnings"
	)
	serve(t).play(
		planned[0],
		step{put(url.Values{"sum": {""}}), orders, 200, `"warnings":["demands: \"Demand (000s)\" gives a scale`},
		step{warnings, "", 200, "[[1]]"},
		step{put(url.Values{"sum": {""}, "strict": {""}}), orders, 400, `"cause":"demands: \"Demand (000s)\"`},
		step{put(url.Values{"sum": {""}, "compute": {`quantity="Demand (000s)" * 1000`}}), orders, 200,
			`"warnings":[]`},
		step{warnings, "", 200, "[[0]]"},
		step{"GET instances/a/demands", "", 200, `"quantity":11000`},

		// This is what curl -d makes of a file.
		step{put(nil), "id,x,y,demandP,0,0,5Q,1,1,8", 400, "--data-binary"},
		step{put(nil), "id,nameP,AlbaQ,Bruna", 400, "--data-binary"},
		step{put(url.Values{"dry_run": {""}}), "id,x,y,Region", 200, "all 2 stored demands are removed"},

		step{put(url.Values{"select": {"SELECT DISTINCT Customer, x, y FROM demands WHERE x = 0"}}), orders, 200,
			`"removed":1`},
		step{put(url.Values{"select": {"demands=SELECT name AS id FROM demands, instances"}}), orders, 400,
			"no such table"},
		step{put(url.Values{"select": {endless + ", demands"}}), orders, 422, "time limit"},
		step{put(url.Values{"compute": {"name=zeroblob(1e9)"}}), orders, 413, "longer than"},
		step{put(url.Values{"no_header": {""}, "column": {"id=@A", "x=@2", "y=@3"}, "sheet": {"A2:C2"}}), orders, 200,
			`"changed":1`},
	)
}

func TestUploadsOfAStudy(t *testing.T) {
	t.Parallel()
	const wide = "Customer,x,y,low,high\nP,0,0,5,7\n"
	serve(t).play(
		planned[0],
		step{"PUT instances/a/demands?wide=demand_quantities=periods", wide, 200, `"warnings":[]`},
		step{"GET sql?sql=SELECT+period+FROM+instance_periods+ORDER+BY+position", "", 200, `[["low"],["high"]]`},
		step{"PATCH instances/a/demand_quantities?wide=periods", "Customer,high\nP,8\n", 200, `"changed":1`},
		step{"PATCH instances/a/demand_quantities", `{"demand":"P","period":"low","price":2}`, 200, `"changed":1`},
		step{"PATCH instances/a/demand_quantities", `{"demand":"P","quantty":2}`, 400, "quantty"},
		step{"GET sql?sql=SELECT+quantity,price+FROM+demand_quantities", "", 200, `[[8,null],[5,2]]`},
		step{"PUT instances/a/side_constraints", `[{"id":"c","measure":"load","at_most":3}]`, 200, `"warnings":[]`},
		step{"PATCH instances/a/side_constraints", `{"id":"c","facilities_where":"nope"}`, 200, "cannot be evaluated"},
		step{"GET instances/a/side_constraints", "", 200, `"at_most":3`},
	)
}

func TestRowsWithLongKeysAreDeleted(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	const quantities = `[{"demand":"1","product":"tea"},{"demand":"1","product":"tea","period":"Q1"},
		{"demand":"1","period":"Q1"},{"demand":"2"}]`
	c.play(
		step{"PUT instances/a/demand_quantities", quantities, 200, `"added":4`},
		step{"DELETE instances/a/demand_quantities/1/tea/Q1", "", 204, ""},
		step{"DELETE instances/a/demand_quantities/1/tea/Q1", "", 404, "no row"},
		step{"DELETE instances/a/demand_quantities/1/tea", "", 204, ""},
		step{"DELETE instances/a/demand_quantities/1?perod=Q1", "", 400, "perod"},
		step{"DELETE instances/a/demand_quantities/1?period=Q1", "", 204, ""},
		step{"DELETE instances/a/lane_products/1/2", "", 400, "source, target, product, to_demand"},
		step{"GET sql?sql=SELECT+demand+FROM+demand_quantities", "", 200, `[["2"]]`},
	)
}
