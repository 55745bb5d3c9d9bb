package schema_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"siteplan/schema"
)

// slicedPlan has a randomPlan for each period and product.
type slicedPlan struct {
	periods []string
	plans   map[[2]string]*randomPlan
}

var testProducts = []string{"", "ale", "rye"}

// drift changes a few rows, and now and then the periods.
func (p *slicedPlan) drift(rng *rand.Rand) {
	if p.periods == nil || rng.IntN(3) == 0 {
		choices := [][]string{{""}, {"may", "june"}, {"june", "july"}, {"april", "may", "june"}}
		p.periods = choices[rng.IntN(len(choices))]
	}
	for range 12 {
		plan := p.plan(p.periods[rng.IntN(len(p.periods))], testProducts[rng.IntN(len(testProducts))])
		plan[rng.IntN(4)] = max(0, rng.IntN(20)-4)
	}
}

func (p *slicedPlan) plan(period, product string) *randomPlan {
	name := [2]string{period, product}
	if p.plans[name] == nil {
		p.plans[name] = new(randomPlan)
	}
	return p.plans[name]
}

func (p *slicedPlan) contents() *schema.Contents {
	c := new(schema.Contents)
	for _, period := range p.periods {
		c.Periods = append(c.Periods, schema.PlanPeriod{Name: period, Weight: 1})
		for _, product := range testProducts {
			plan := p.plan(period, product)
			rows := plan.contents()
			s := schema.Slice{Period: period, Product: product, Assignments: rows.Assignments, Unserved: rows.Unserved}
			if product == "" {
				s.Sites = rows.Sites
				s.Constraints = []schema.ConstraintValue{{ID: "c", PerDemand: true, Value: float64(plan[2])}}
			}
			c.AddSlice(s)
		}
	}
	return c
}

// slicedRows lists a plan's rows as listRows does.
const slicedRows = `
	SELECT period, product, demand, facility, cost FROM assignments WHERE plan_id = %d
	UNION ALL SELECT period, product, demand, '', 0 FROM unserved WHERE plan_id = %[1]d
	UNION ALL SELECT period, '', '', facility, load FROM plan_facilities WHERE plan_id = %[1]d
	UNION ALL SELECT period, '', id, coalesce(facility_group, 'none') || demand_group, value FROM constraint_values
		WHERE plan_id = %[1]d`

func listRows(c *schema.Contents) (rows []string) {
	for _, s := range c.AllSlices() {
		add := func(id, facility string, value float64) {
			rows = append(rows, fmt.Sprintf("%s,%s,%s,%s,%v", s.Period, s.Product, id, facility, value))
		}
		for _, a := range s.Assignments {
			add(a.Demand, a.Facility, a.Cost)
		}
		for _, u := range s.Unserved {
			add(u.Demand, "", 0)
		}
		for _, site := range s.Sites {
			add("", site.Facility, site.Load)
		}
		for _, v := range s.Constraints {
			add(v.ID, "none", v.Value)
		}
	}
	return rows
}

// sourcesIn gives the sites of each demand in a period, with "" if it is short. The open sites are under "".
func sourcesIn(c *schema.Contents, period string) map[string]map[string]bool {
	sources := map[string]map[string]bool{"": {}}
	for _, row := range listRows(c) {
		if cells := strings.Split(row, ","); cells[0] == period && cells[2] != "c" {
			if sources[cells[2]] == nil {
				sources[cells[2]] = map[string]bool{}
			}
			sources[cells[2]][cells[3]] = true
		}
	}
	return sources
}

// changesBetween works out the rows of pending_changes from their definition.
func changesBetween(old, next *schema.Contents) (rows []string) {
	only := func(these, others map[string]bool) []string {
		return slices.DeleteFunc(slices.Collect(maps.Keys(these)), func(id string) bool { return others[id] })
	}
	for position, period := range next.Periods {
		at := slices.IndexFunc(old.Periods, func(p schema.PlanPeriod) bool { return p.Name == period.Name })
		if at < 0 && position > 0 {
			continue
		}
		before := sourcesIn(old, old.Periods[max(0, at)].Name)
		for demand, now := range sourcesIn(next, period.Name) {
			gained, lost := only(now, before[demand]), only(before[demand], now)
			add := func(change, to, from string) {
				rows = append(rows, strings.Join([]string{change, to, demand, from, period.Name}, ","))
			}
			if demand == "" {
				for _, site := range gained {
					add("opened", site, "")
				}
				for _, site := range lost {
					add("closed", site, "")
				}
				continue
			}
			for _, to := range append(gained, "")[:max(1, len(gained))] {
				for _, from := range append(lost, "")[:max(1, len(lost))] {
					if to != from && before[demand] != nil {
						add("moved", to, from)
					}
				}
			}
		}
	}
	return rows
}

func (f fixture) expectRows(what, got string, want []string) {
	f.Helper()
	rows := strings.Fields(got)
	slices.Sort(rows)
	if slices.Sort(want); !slices.Equal(rows, want) {
		f.Fatalf("%s\n got %q\nwant %q", what, rows, want)
	}
}

func TestPlansWithPeriodsAndProductsReadBackAndCompare(t *testing.T) {
	t.Parallel()
	const keep = 3
	f := open(t, fmt.Sprintf("INSERT INTO instances (name, keep_plans) VALUES ('a', %d)", keep))
	rng := rand.New(rand.NewPCG(1, 2))
	plan := slicedPlan{plans: map[[2]string]*randomPlan{}}
	stored := map[int64]*schema.Contents{}
	var parent *schema.Contents
	var adopted int64
	for step := range 28 {
		plan.drift(rng)
		next := plan.contents()
		latest := f.store("a", parent, next)
		if stored[latest] = next; step%7 == 0 {
			adopted = latest
			f.exec(fmt.Sprint("UPDATE instances SET adopted_plan = ", adopted))
		}
		for _, id := range []int64{adopted, max(1, latest-keep+1), latest} {
			f.expectRows(fmt.Sprint("plan ", id), f.csv(fmt.Sprintf(slicedRows, id)), listRows(stored[id]))
		}
		want := changesBetween(stored[adopted], next)
		pending := f.csv("SELECT change, facility, demand, from_facility, period FROM pending_changes")
		f.expectRows("pending", pending, want)
		f.expectRows("the difference", f.diff(adopted, latest), want)

		// The next plan is stored against what a run reads.
		err := f.Snapshot(t.Context(), "a", func(s *schema.Snapshot) (err error) {
			adoptedRows := listRows(must(s.AdoptedContents(t.Context(), true)))
			f.expectRows("the adopted plan", strings.Join(adoptedRows, " "), listRows(stored[adopted]))
			_, parent, err = s.CurrentContents(t.Context())
			return err
		})
		if err != nil || !slices.Equal(parent.Periods, next.Periods) {
			t.Fatalf("the periods are %v: %v", parent.Periods, err)
		}
	}

	const countRows = "SELECT count(*), max(first) FROM store_assignments"
	f.exec("UPDATE instances SET adopted_plan = NULL, keep_plans = NULL")
	before := f.csv(countRows)
	f.store("a", parent, parent)
	f.expect(countRows, before)

	f.exec("UPDATE instances SET keep_plans = 1")
	for range 3 { // The last shelves of the first 32 plans then lie wholly before the one that is kept.
		f.store("a", parent, new(schema.Contents))
		parent = new(schema.Contents)
	}
	f.expect("SELECT count(*), (SELECT count(*) FROM store_periods) FROM store_slices", "1,1")
}

func TestListingsAreFilteredByPeriodAndProduct(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	c := new(schema.Contents)
	for _, period := range []string{"may", "june"} {
		c.Periods = append(c.Periods, schema.PlanPeriod{Name: period})
		for _, product := range testProducts {
			c.AddSlice(schema.Slice{Period: period, Product: product, Assignments: []schema.Assignment{{Demand: "d"}}})
		}
	}
	id := f.store("a", nil, c)
	for want, l := range map[int]schema.Listing{
		6: {Kind: "assignments"},
		3: {Kind: "assignments", Period: new("may")},
		2: {Kind: "assignments", Product: new("")},
		1: {Kind: "periods", Period: new("june")},
	} {
		got := 1
		l.Plan, l.Limit = id, 1
		for page := must(f.List(t.Context(), l)); page.Next != nil; page = must(f.List(t.Context(), l)) {
			got, l.After = got+1, *page.Next
		}
		if got != want {
			t.Errorf("%+v has %d pages, not %d", l, got, want)
		}
	}
	_, err := f.List(t.Context(), schema.Listing{Plan: id, Kind: "facilities", Product: new("ale")})
	expectError(t, err, schema.Invalid, "not divided by product")
}

func TestUsersViewsAreUndisturbedByPeriodAndProduct(t *testing.T) {
	t.Parallel()
	f := fixture{T: t, path: filepath.Join(t.TempDir(), "first.db")}
	first := must(schema.OpenFirstFormat(t.Context(), f.path))
	_ = first.Close()
	f.other = connect(t, f.path)
	f.exec(`INSERT INTO instances (name) VALUES ('a');
		INSERT INTO store_plans VALUES (1, 1, 1, 1, '', NULL, '', '', 0, 1, 2, 3, 4, 10, 0, 0, 10, 10, 0, 1, 0);
		UPDATE store_instances SET plan_id = 1;
		INSERT INTO store_assignments VALUES (1, 0, 'd', 'f', 1, NULL, 2, 3, 6), (1, 0, 'e', 'f', 1, NULL, 1, 1, 1);
		CREATE TABLE own (demand, product); INSERT INTO own VALUES ('d', 'ale');
		CREATE TABLE copied AS SELECT * FROM assignments WHERE 0;
		CREATE VIEW untouched AS SELECT * FROM assignments;
		CREATE TRIGGER copying AFTER DELETE ON own BEGIN INSERT INTO copied SELECT * FROM assignments; END`)
	views := []struct{ name, query, want string }{
		{"ambiguous", "SELECT product FROM own JOIN assignments USING (demand)", "ale"},
		{"listed", `SELECT product FROM own, main."assignments" WHERE own.demand = assignments.demand`, "ale"},
		{"grouped", "SELECT a.demand AS period, count(*) FROM assignments a GROUP BY period", "d,1 e,1"},
		{"joined", "SELECT cost FROM own NATURAL JOIN current_assignments", "6"},
		{"correlated", "SELECT (SELECT count(*) AS assignments FROM assignments WHERE product > '') FROM own", "2"},
		{"starred", "SELECT * FROM assignments AS a JOIN own USING (demand)", "1,a,d,f,2,3,6,ale"},
		{"compound", "SELECT * FROM assignments WHERE cost = 1 UNION SELECT * FROM copied", "1,a,e,f,1,1,1"},
		{"indirect", "SELECT product FROM (untouched JOIN own USING (demand))", "ale"},
	}
	for _, v := range views {
		f.exec("CREATE VIEW " + v.name + " AS " + v.query)
	}
	f, notes := f.upgraded()
	for _, v := range views {
		f.expect("SELECT * FROM "+v.name, v.want)
	}
	if strings.Count(notes, "now names the columns") != len(views)+1 || strings.Contains(notes, "attention") {
		t.Errorf("the notes are:\n%s", notes)
	}
	f.expect("SELECT demand, period, product FROM untouched", "d,, e,,")
	f.exec("DELETE FROM own")
	f.expect("SELECT count(*) FROM copied", "2")
	f.expect("SELECT * FROM plan_periods", "1,a,,1,1,1,2,3,4,10,0,0,0,1")
}
