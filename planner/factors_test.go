package planner_test

import (
	"strings"
	"testing"

	"siteplan/schema"
)

func TestFactorsMultiplyOnlyWhatTheyShould(t *testing.T) {
	t.Parallel()
	f := open(t,
		`INSERT INTO instances (name, distance, cost_per_distance, circuity) VALUES ('a', 'euclidean_floor', 2, 1.5)`,
		`INSERT INTO facilities (instance, id, x, y, level, unit_cost, cost_factor) VALUES
			('a', 'depot', 0, 0, 1, 1, 3),
			('a', 'plant', 10.9, 0, 2, 0, 0.5)`,
		`INSERT INTO demands (instance, id, x, y, cost_factor) VALUES
			('a', 'computed', 3.9, 0, 10),
			('a', 'free', 1, 0, 0),
			('a', 'lane_cost', 2, 0, 10),
			('a', 'lane_distance', 9, 0, 1)`,
		`INSERT INTO lanes (instance, facility, demand, distance, unit_cost) VALUES
			('a', 'depot', 'lane_cost', NULL, 7),
			('a', 'depot', 'lane_distance', 4, NULL)`,
	)
	f.plan()
	f.expect("SELECT demand, distance, cost FROM assignments ORDER BY demand",
		"computed,4.5,270 free,1.5,0 lane_cost,3,210 lane_distance,4,24")
	f.expect("SELECT distance, cost FROM transfers", "15,60")
	f.expect("SELECT handling_cost FROM current_plans", "4")

	f.exec("UPDATE instances SET objective = 'worst_distance', max_distance = 4.5")
	if got := f.plan().ObjectiveValue; got != 4.5 {
		t.Errorf("the worst distance is %v, want 4.5", got)
	}
	f.exec("UPDATE instances SET max_distance = 4.4")
	if got := f.run(schema.RunOptions{}, nil); got.State != schema.Infeasible {
		t.Errorf("with a demand out of reach, the run %s: %s", got.State, got.Message)
	}
}

func TestImportReadsCostFactorOnlyUnderItsOwnName(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ file, want, note string }{
		{file: "id,x,y,cost_factor\nd,0,0,0\ne,0,0,\n", want: "0,0 1,0", note: `cost_factor = "cost_factor"`},
		{file: "id;x;y;Cost_Factor\nd;0;0;0,5\n", want: "0.5,0", note: `cost_factor = "Cost_Factor"`},
		{file: `[{"id": "d", "x": 0, "y": 0, "cost_factor": 2}]`, want: "2,0", note: `cost_factor = "cost_factor"`},
		{file: "id,x,y,Cost Factor\nd,0,0,2\n", want: "1,1", note: "--column demands.cost_factor='Cost Factor'"},
		{file: "id,x,y,cost_factor (%)\nd,0,0,120\n", want: "1,1", note: "looks like cost_factor"},
		{file: "id,x,y,cost_factor\nd,0,0,high\n", want: "1,1", note: "holds no numbers"},
		{file: `[{"id": "d", "x": 0, "y": 0, "cost_factors": 2}]`, want: "1,1", note: `to attrs: "cost_factors"`},
	} {
		f := open(t)
		imported := f.load(files("demands", test.file))
		contains(t, strings.Join(append(imported.Notes, imported.Warnings...), "\n"), test.note)
		f.expect("SELECT cost_factor, attrs IS NOT NULL FROM demands ORDER BY id", test.want)
	}

	f := open(t)
	f.refuse(files("demands", "id,x,y,cost_factor\nd,0,0,high\ne,0,0,2\n"), `"high" is not a number`)
	chosen := files("facilities", "id,x,y,Cost Factor\nf,0,0,2\n")
	chosen.Columns = map[string]string{"facilities.cost_factor": "Cost Factor"}
	f.load(chosen)
	f.expect("SELECT cost_factor FROM facilities", "2")
}

func TestSitesFromDemandsDoNotTakeTheDemandsFactor(t *testing.T) {
	t.Parallel()
	f := open(t)
	request := files("demands", "id,x,y,cost_factor\nd,0,0,3\n")
	request.SitesFromDemands = true
	f.load(request)
	f.expect("SELECT f.cost_factor, d.cost_factor FROM facilities f, demands d", "1,3")
}
