package ingest

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math"
	"slices"

	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// This file reviews where each pair of a site and a demand will get its distance from.

// These choose the sites that can serve demand, and the demands that need it.
const (
	servingSites = "SELECT id FROM facilities WHERE instance = :instance AND level = 1 AND status <> 'excluded'"
	liveDemands  = "SELECT id FROM demands d WHERE instance = :instance AND " + isLive
	isLive       = "(d.quantity > 0 OR EXISTS (" +
		"SELECT 1 FROM demand_quantities q WHERE q.instance = :instance AND q.demand = d.id AND q.quantity > 0))"
)

// pairReview is one review of the pairs.
type pairReview struct {
	*job
	snapshot *schema.Snapshot
	lanes    *tabular.Table // nil if the import has none
	// label names the source of the lanes' values.
	label string
}

func (r *pairReview) ask(ctx context.Context, query string) (answer []driver.Value, err error) {
	err = each(ctx, r.snapshot, query, nil, func(row []driver.Value) { answer = slices.Clone(row) })
	return answer, err
}

func (j *job) reviewPairs(ctx context.Context, s *schema.Snapshot, outcome schema.Outcome) error {
	r := &pairReview{job: j, snapshot: s, lanes: j.set.Table("lanes"), label: "the stored lanes"}
	if r.lanes != nil {
		column := "distance"
		if !r.lanes.Has(column) {
			column = "unit_cost"
		}
		r.label = r.lanes.Label(column) + " of " + r.lanes.Source
	}
	has, err := r.ask(ctx, `SELECT EXISTS (SELECT 1 FROM lanes WHERE instance = :instance),
		EXISTS (`+servingSites+`) AND EXISTS (`+liveDemands+`),
		EXISTS (SELECT 1 FROM lane_products WHERE instance = :instance)`)
	if err != nil || count(has[1]) == 0 {
		return err
	}
	hasLanes, complete := count(has[0]) == 1, !j.Upsert && isComplete(outcome)
	if s.Instance.Distance == "lanes" {
		if hasLanes = hasLanes || count(has[2]) == 1; !hasLanes {
			j.log.Warn("the rows have neither coordinates nor lanes, so no site can serve any demand; " +
				"give lanes with --lanes, or name the coordinates with " +
				"--column TABLE.lat=HEADER --column TABLE.lon=HEADER and --set distance=km")
		}
		if !hasLanes || complete {
			return nil
		}
		return r.reviewUnreached(ctx)
	}
	r.reviewMerged(outcome)
	if !hasLanes || isOnRoads(s.Instance.Distance) { // A route stands in well for a missing lane.
		return nil
	}
	if !complete && j.set.Distance == "" {
		if err := r.reviewFallback(ctx); err != nil {
			return err
		}
	}
	return r.reviewLimit(ctx)
}

// isComplete reports whether an import that replaces all three tables has a lane for every pair.
func isComplete(outcome schema.Outcome) bool {
	rows := map[string]int64{}
	for _, c := range outcome.Tables {
		rows[c.Table] = c.Added + c.Changed + c.Unchanged
	}
	return rows["lanes"] > 0 && rows["lanes"] == rows["facilities"]*rows["demands"]
}

// reviewMerged warns of new rows from a file that lacks the coordinates which the instance needs.
func (r *pairReview) reviewMerged(outcome schema.Outcome) {
	need := coordinates(r.snapshot.Instance.Distance)
	for _, t := range r.set.Placed() {
		at := slices.IndexFunc(outcome.Tables, func(c schema.Counts) bool { return c.Table == t.Name })
		if added := outcome.Tables[at].Added; added > 0 && !t.Has(need...) && !r.Given(t.Name, need[0]) {
			r.log.Warn("%s adds %s without %s and %s; name their headers with --column %s.%[3]s=HEADER, "+
				"or if the rows should be there already, their id with --column %[5]s.id=HEADER",
				t.Source, remark.Count(int(added), "row"), need[0], need[1], t.Name)
		}
	}
}

// reviewUnreached warns of rows that no lane mentions, where only lanes exist.
func (r *pairReview) reviewUnreached(ctx context.Context) error {
	var gaps tabular.Gaps
	if r.lanes != nil {
		gaps = r.lanes.Gaps
	}
	for _, end := range []struct {
		noun, table, query string
		listed             map[string]bool
	}{
		{noun: "site", table: "facilities", listed: gaps.Sites, query: servingSites +
			" AND NOT EXISTS (SELECT 1 FROM lanes l WHERE l.instance = :instance AND l.facility = facilities.id)" +
			" AND NOT EXISTS (" +
			"SELECT 1 FROM lane_products l WHERE l.instance = :instance AND l.source = facilities.id AND l.to_demand)"},
		{noun: "demand", table: "demands", listed: gaps.Demands, query: liveDemands +
			" AND id NOT IN (SELECT demand FROM lanes WHERE instance = :instance)" +
			" AND id NOT IN (SELECT target FROM lane_products WHERE instance = :instance AND to_demand)"},
	} {
		unreached, example := 0, ""
		err := each(ctx, r.snapshot, end.query, nil, func(row []driver.Value) {
			if id := text(row[0]); !end.listed[id] {
				if unreached++; unreached == 1 {
					example = id
				}
			}
		})
		if err != nil {
			return err
		}
		if unreached > 0 {
			r.log.Warn("only the pairs in lanes exist, and there is none for %s, such as %q; add them to --lanes, "+
				"or if the ids differ, name the right ones with --column %s.id=HEADER",
				remark.Count(unreached, end.noun), example, end.table)
		}
	}
	return nil
}

// reviewFallback deals with the pairs that have no lane, and so would take a straight line. If the lanes
// show that they have no route, it makes them have none. Otherwise it warns.
func (r *pairReview) reviewFallback(ctx context.Context) error {
	// A place needs no lane to itself, since the straight line is right there.
	counts, err := r.ask(ctx, `SELECT
		(SELECT count(*) FROM (`+servingSites+`)) * (SELECT count(*) FROM (`+liveDemands+`))
			- (SELECT count(*) FROM (`+servingSites+`) s JOIN demands d ON d.instance = :instance AND d.id = s.id
				JOIN facilities f ON f.instance = :instance AND f.id = s.id
				WHERE `+isLive+` AND (f.lat, f.lon, f.x, f.y) IS (d.lat, d.lon, d.x, d.y)
				AND NOT EXISTS (
					SELECT 1 FROM lanes l WHERE l.instance = :instance AND l.facility = s.id AND l.demand = s.id)),
		`+r.countListed()+`,
		EXISTS (SELECT 1 FROM facilities WHERE instance = :instance AND level > 1)`)
	if err != nil {
		return err
	}
	pairs, listed, hasLevels := count(counts[0]), count(counts[1]), count(counts[2]) == 1
	if listed >= pairs {
		return nil
	}
	kind := r.snapshot.Instance.Distance
	missing := fmt.Sprintf("%d of the %d pairs have no value in %s", pairs-listed, pairs, r.label)
	reason := ""
	if r.lanes != nil && !r.Upsert && !hasLevels {
		if reason, err = r.reasonForNoRoute(ctx, 2*listed >= pairs); err != nil {
			return err
		}
	}
	if reason == "" {
		r.log.Warn("%s, and will take the straight line instead; if they have no route, add --set distance=lanes, "+
			"and otherwise --set distance=%s", missing, kind)
		return nil
	}
	r.edit.Set("distance", "lanes")
	r.snapshot.Instance.Distance = "lanes"
	r.distanceReason = ""
	r.log.Warn("%s, and are taken to have no route, since %s; confirm that with --set distance=lanes, "+
		"or give them the straight line with --set distance=%s", missing, reason, kind)
	return nil
}

// countListed returns the expression for the number of lanes between a serving site and a live demand.
func (r *pairReview) countListed() string {
	const (
		all  = "SELECT count(*) FROM lanes WHERE instance = :instance"
		live = "(" + all + " AND facility IN (" + servingSites + ") AND +demand IN (" + liveDemands + "))"
		idle = `EXISTS (SELECT 1 FROM facilities WHERE instance = :instance AND (level > 1 OR status = 'excluded'))
			OR EXISTS (SELECT 1 FROM demands WHERE instance = :instance AND quantity = 0)`
	)
	if r.lanes == nil || r.Upsert {
		return live
	}
	// The ends of every lane have just been checked, so most imports need not look them up again.
	return "iif(" + idle + ", " + live + ", (" + all + "))"
}

// reasonForNoRoute returns why a straight line cannot stand in for a missing lane, or "" if it might.
func (r *pairReview) reasonForNoRoute(ctx context.Context, mostlyListed bool) (string, error) {
	switch kind := r.snapshot.Instance.Distance; {
	case r.lanes.Gaps.Marked > 0:
		return "the file says so", nil
	case r.lanes.IsTimes():
		return "a straight line is no travel time", nil
	case r.lanes.Gaps.Blank == 0 || !mostlyListed || (kind != "km" && kind != "miles"):
		return "", nil
	}
	var ratios []float64
	err := each(ctx, r.snapshot, `SELECT l.distance, f.lat, f.lon, d.lat, d.lon
		FROM lanes l
		CROSS JOIN facilities f ON f.instance = :instance AND f.id = l.facility
		CROSS JOIN demands d ON d.instance = :instance AND d.id = l.demand
		WHERE l.instance = :instance LIMIT 1000`, nil, func(row []driver.Value) {
		site := tabular.Place{Lat: number(row[1]), Lon: number(row[2])}
		straight := tabular.Kilometres(site, tabular.Place{Lat: number(row[3]), Lon: number(row[4])})
		if ratio := number(row[0]) / straight; straight > 0 && !math.IsNaN(ratio) {
			ratios = append(ratios, ratio)
		}
	})
	// Roads in km or in miles are within these multiples of the straight line in km.
	const least, most = 0.5, 3
	if slices.Sort(ratios); len(ratios) > 0 && (ratios[len(ratios)/2] < least || ratios[len(ratios)/2] > most) {
		return "the others are not in the unit of the straight lines", err
	}
	return "", err
}

// reviewLimit warns of lanes that have only costs, where the plan also depends on their distances.
func (r *pairReview) reviewLimit(ctx context.Context) error {
	instance := r.snapshot.Instance
	limited := instance.MaxDistance != nil || instance.Objective == "worst_distance"
	settled := r.set.Distance != "" || (r.lanes != nil && r.lanes.Settled("unit_cost"))
	if !limited || settled || instance.Distance == "lanes" {
		return nil
	}
	const onlyCosts = "SELECT NOT EXISTS (SELECT 1 FROM lanes WHERE instance = :instance AND distance IS NOT NULL)"
	answer, err := r.ask(ctx, onlyCosts)
	if err == nil && count(answer[0]) == 1 {
		r.log.Warn("the values in %s are taken as costs, so distances are limited on straight lines; if they are "+
			"distances, add --matrix-values distance or --column lanes.distance=HEADER, "+
			"and otherwise --set distance=%s",
			r.label, instance.Distance)
	}
	return err
}
