package schema_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"siteplan/schema"
)

// randomPlan has a bit for each demand's being short, and for each of three sites' serving it.
type randomPlan [12]int

func (r *randomPlan) contents() *schema.Contents {
	c := new(schema.Contents)
	for site := range 3 {
		if r[0]&(2<<site) != 0 {
			c.Sites = append(c.Sites, schema.Site{Facility: fmt.Sprint(site), Load: float64(r[1])})
		}
	}
	for j, bits := range r {
		demand := fmt.Sprintf("d%02d", j)
		if bits&1 != 0 {
			c.Unserved = append(c.Unserved, schema.Shortfall{Demand: demand})
		}
		for site := range 3 {
			if bits&(2<<site) != 0 {
				row := schema.Assignment{Demand: demand, Facility: fmt.Sprint(site), Cost: float64(bits)}
				c.Assignments = append(c.Assignments, row)
			}
		}
	}
	return c
}

// diff returns the changes between two plans as the route does, in the form of csv.
func (f fixture) diff(from, to int64) string {
	var rows []string
	listing := schema.Listing{Plan: to, Kind: "diff", Other: from, Limit: 999}
	for _, item := range must(f.List(f.Context(), listing)).Items {
		var row map[string]string
		if err := json.Unmarshal(item, &row); err != nil {
			f.Fatal(err)
		}
		cells := []string{row["change"], row["facility"], row["demand"], row["from_facility"], row["period"]}
		rows = append(rows, strings.Join(cells, ","))
	}
	slices.Sort(rows)
	return strings.Join(rows, " ")
}

func TestAnAdoptedPlanOutlivesPruningAndShowsWhatIsPending(t *testing.T) {
	t.Parallel()
	const rowsOf = `SELECT demand, facility, cost FROM assignments WHERE plan_id = %d
		UNION ALL SELECT demand, NULL, cost FROM unserved WHERE plan_id = %[1]d
		UNION ALL SELECT NULL, facility, load FROM plan_facilities WHERE plan_id = %[1]d ORDER BY 1, 2`
	for _, keep := range []int{1, 5} {
		f := open(t, fmt.Sprintf("INSERT INTO instances (name, keep_plans) VALUES ('a', %d)", keep))
		rng := rand.New(rand.NewPCG(uint64(keep), 1))
		var plan randomPlan
		var parent *schema.Contents
		var adopted int64
		var adoptedRows string
		for step := range 36 {
			for range rng.IntN(6) {
				plan[rng.IntN(len(plan))] = max(0, rng.IntN(20)-4)
			}
			latest := f.store("a", parent, plan.contents())
			if parent = plan.contents(); step%17 == 0 {
				adopted = max(1, latest-int64(keep)+1)
				f.exec(fmt.Sprint("UPDATE instances SET adopted_plan = ", adopted))
				adoptedRows = f.csv(fmt.Sprintf(rowsOf, adopted))
			}
			f.expect(fmt.Sprintf(rowsOf, adopted), adoptedRows)
			f.expect(fmt.Sprintf(`SELECT change, facility, demand, from_facility, period FROM pending_changes
				WHERE plan_id = %d AND instance = 'a' ORDER BY 1, 2, 3, 4`, latest), f.diff(adopted, latest))
		}
		f.expect("SELECT count(*) FROM plans", fmt.Sprint(keep+1))
		f.expect("SELECT name FROM pragma_table_info('pending_changes')",
			f.csv("SELECT name FROM pragma_table_info('plan_changes')"))

		f.exec("UPDATE instances SET adopted_plan = NULL, keep_plans = 1")
		f.store("a", parent, new(schema.Contents))
		f.expect("SELECT count(*), (SELECT count(*) FROM pending_changes) FROM plans", "1,0")
	}
}

func TestOnlyAnInstancesOwnPlanCanBeAdopted(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a'), ('b')")
	f.store("a", nil, new(schema.Contents))
	f.store("b", nil, new(schema.Contents))
	for statement, cause := range map[string]string{
		"UPDATE instances SET adopted_plan = 2 WHERE name = 'a'":              "belongs to another instance",
		"UPDATE OR IGNORE instances SET adopted_plan = 1":                     "belongs to another instance",
		"UPDATE instances SET adopted_plan = 9 WHERE name = 'a'":              "there is no plan",
		"INSERT INTO instances (name, adopted_plan) VALUES ('c', 1)":          "belongs to another instance",
		"REPLACE INTO instances (name, adopted_plan) VALUES ('a', 9)":         "there is no plan",
		"UPDATE instances SET name = 'c', adopted_plan = 2 WHERE name <> 'b'": "belongs to another instance",
	} {
		if _, err := f.other.ExecContext(t.Context(), statement); !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("%s: %v", statement, err)
		}
	}
	expectError(t, f.Adopt(t.Context(), "a", new(int64(2))), schema.Invalid, `instance "b"`)
	expectError(t, f.Adopt(t.Context(), "a", new(int64(9))), schema.NotFound, "no plan 9")
	expectError(t, f.Adopt(t.Context(), "c", nil), schema.NotFound, "no instance")
	f.expect("SELECT count(adopted_plan), count(*) FROM instances", "0,2")

	f.exec("REPLACE INTO instances (name, adopted_plan) VALUES ('a', 1)",
		"UPDATE instances SET name = 'c', adopted_plan = '2' WHERE name = 'b'")
	f.expect("SELECT instance, adopted_plan FROM pending_savings", "a,1 c,2")
	f.exec("DELETE FROM instances")
	f.expect("SELECT count(*) FROM store_adopted_prices", "0")
}

func TestAdoptingRaisesTheRevisionOnlyIfARunIsNeeded(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	f.store("a", nil, new(schema.Contents))
	f.store("a", new(schema.Contents), new(schema.Contents))
	expectRise := func(plan string, want int64) {
		t.Helper()
		before := must(f.Instance(t.Context(), "a")).Revision
		f.exec("UPDATE instances SET adopted_plan = " + plan)
		if rise := must(f.Instance(t.Context(), "a")).Revision - before; rise != want {
			t.Errorf("adopting %s raised the revision by %d, not %d", plan, rise, want)
		}
	}
	expectRise("2", 0)
	f.expect("SELECT state, saving FROM pending_savings", "priced,0")
	expectRise("1", 1)
	f.expect("SELECT state, saving, stale FROM pending_savings", "unknown,,1")
	expectRise("NULL", 0)
	for _, rule := range []string{"(1, 0, NULL)", "(0, 1, NULL)", "(0, 0, 0)"} {
		f.exec("UPDATE instances SET (site_change_cost, reassign_cost, max_site_changes) = " + rule)
		expectRise("2", 1)
		expectRise("2", 0)
		expectRise("NULL", 1)
	}
	f.exec("UPDATE instances SET max_site_changes = NULL")
	f.claim("a")
	expectRise("2", 1)
}
