package ingest

import (
	"context"
	"database/sql/driver"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/load"
	"siteplan/schema"
)

// This file reviews a network study as it would be stored: whether its tables fit together.

// The tables of a study that have rules of their own here.
const (
	instancePeriods  = "instance_periods"
	demandQuantities = "demand_quantities"
	laneProducts     = "lane_products"
	sideConstraints  = "side_constraints"
)

// studyReview is one such review. After an error it asks nothing more.
type studyReview struct {
	*job
	ctx      context.Context // of the import that it is a part of
	snapshot *schema.Snapshot
	err      error
}

// texts returns the first column of a query's rows.
func (r *studyReview) texts(query string) (texts []string) {
	if r.err == nil {
		r.err = each(r.ctx, r.snapshot, query, nil, func(row []driver.Value) { texts = append(texts, text(row[0])) })
	}
	return texts
}

// some returns how many ids a query gives, and the least of them.
func (r *studyReview) some(query string) (n int, example string) {
	if r.err == nil {
		r.err = each(r.ctx, r.snapshot, "SELECT count(*), min(id) FROM ("+query+")", nil, func(row []driver.Value) {
			n, example = count(row[0]), text(row[1])
		})
	}
	return n, example
}

func (r *studyReview) hasRows(table, condition string) bool {
	return len(r.texts("SELECT '' FROM "+table+" WHERE instance = :instance AND "+condition+" LIMIT 1")) > 0
}

func (r *studyReview) distinct(table, column string) []string {
	return r.texts(distinctQuery(table, column))
}

func (j *job) reviewStudy(ctx context.Context, s *schema.Snapshot) error {
	r := &studyReview{job: j, ctx: ctx, snapshot: s}
	r.reviewDirectLanes()
	r.reviewProducts()
	if r.hasRows(demandQuantities, "TRUE") {
		r.reviewOwnQuantities()
		r.reviewSpellings()
		r.reviewPeriods()
	}
	return r.err
}

// reviewDirectLanes warns of lanes that skip a level from a site that does not ship direct, since a run ignores them.
func (r *studyReview) reviewDirectLanes() {
	const (
		upper = "SELECT id FROM facilities f WHERE instance = :instance AND level > 1 AND NOT ships_direct " +
			"AND status <> 'excluded' AND "
		farBelow = "IN (SELECT id FROM facilities WHERE instance = :instance AND level < f.level - 1)"
		product  = "SELECT 1 FROM lane_products l WHERE l.instance = :instance AND l.source = f.id AND "
	)
	say := r.log.Warn
	if t := r.set.Table("facilities"); t != nil && (t.Has("ships_direct") || t.Settled("ships_direct")) {
		say = r.log.Note
	}
	for _, skip := range []struct{ end, lanes string }{
		{end: "demands", lanes: "SELECT 1 FROM lanes l WHERE l.instance = :instance AND l.facility = f.id " +
			"UNION ALL " + product + "l.to_demand"},
		{end: "sites more than one level below", lanes: "SELECT 1 FROM supply_lanes l " +
			"WHERE l.instance = :instance AND l.supplier = f.id AND f.level > 2 AND +l.facility " + farBelow +
			" UNION ALL " + product + "NOT l.to_demand AND f.level > 2 AND +l.target " + farBelow},
	} {
		if n, example := r.some(upper + "EXISTS (" + skip.lanes + ")"); n > 0 {
			say("the lanes to %s from %s above level 1, such as %q, will be ignored without ships_direct; to use "+
				"them, import the facilities with --set ships_direct=1 or with that column, and otherwise with "+
				"--set ships_direct=0", skip.end, remark.Count(n, "site"), example)
		}
	}
}

// reviewProducts warns of a table whose products seem not to be those that are wanted, as when they are spelt
// differently. A table may well have more products than are wanted, or fewer.
func (r *studyReview) reviewProducts() {
	var wanted []string
	for _, table := range []string{"instance_products", "facility_products", laneProducts} {
		listed := r.distinct(table, "product")
		if len(listed) == 0 {
			continue
		}
		if wanted == nil {
			wanted = r.distinct(demandQuantities, "product")
		}
		unwanted, unlisted := namesOf(wanted).without(listed), namesOf(listed).without(wanted)
		switch {
		case len(wanted) == 0:
			r.log.Warn("no demand wants a product yet, so nothing is of the products in %s; "+
				"say who wants what with --quantities FILE", table)
		case len(unwanted) > 0 && len(unlisted) > 0:
			r.log.Warn("nobody wants %s of %s, which in turn lacks the wanted %s; if they are spelt differently, "+
				"mend that with --compute %[2]s.product=SQL", remark.List(unwanted), table, remark.List(unlisted))
		}
	}
}

// reviewSpellings warns of two products or periods in imported quantities that look like one.
func (r *studyReview) reviewSpellings() {
	t := r.set.Table(demandQuantities)
	for _, column := range []string{"product", "period"} {
		if t == nil || !t.Has(column) || t.IsProgrammed() {
			continue
		}
		spelt := map[string]string{}
		for _, name := range r.distinct(demandQuantities, column) {
			plain := strings.TrimRight(strings.ToLower(norm.NFKC.String(name)), ". ")
			if other, taken := spelt[plain]; taken {
				r.log.Warn("%q and %q are taken as two %ss; if they are one, spell them alike with "+
					"--compute %s.%[3]s=SQL", other, name, column, demandQuantities)
				break
			}
			spelt[plain] = name
		}
	}
}

// reviewOwnQuantities points out the demands that have no row in demand_quantities, and those whose newly imported
// quantity is overruled by one.
func (r *studyReview) reviewOwnQuantities() {
	const without = "SELECT id FROM demands d WHERE instance = :instance AND quantity > 0 AND NOT EXISTS (" +
		"SELECT 1 FROM demand_quantities q WHERE q.instance = :instance AND q.demand = d.id)"
	t := r.set.Table("demands")
	given := t != nil && (t.Has("quantity") || r.Given("demands", "quantity"))
	// A quantity of 1 that no file gave is only the default.
	if n, example := r.some(without + " AND quantity = 1"); n > 0 && !given {
		r.log.Warn("demand_quantities has no row for %s, such as %q, so each wants 1 unit of no product in every "+
			"period; if they want nothing, import the demands with --set quantity=0",
			remark.Count(n, "demand"), example)
	} else if n, example := r.some(without); n > 0 {
		r.log.Note("demand_quantities has no row for %s, such as %q, so each wants its own quantity in every period",
			remark.Count(n, "demand"), example)
	}
	if lanes := r.set.Table("lanes"); lanes != nil && lanes.IsTotalCost() && !given {
		lanes.Warn("each cost is divided by the demand's own quantity, and not by its demand_quantities; " +
			"work out the cost of a unit with --select lanes=SQL")
	}
}

// reviewPeriods warns of periods that only one of the two tables has, and of an order that was guessed.
func (r *studyReview) reviewPeriods() {
	listed := r.texts("SELECT period FROM instance_periods WHERE instance = :instance ORDER BY position, period")
	if len(listed) == 0 {
		return
	}
	wanted := r.distinct(demandQuantities, "period")
	if unlisted := namesOf(listed).without(wanted); len(unlisted) > 0 {
		r.log.Warn("instance_periods lacks %s of demand_quantities, which will have weight 1 and come first; "+
			"list every period in --periods FILE", remark.List(unlisted))
	}
	// A period that a wide table leaves empty is meant to be.
	if t := r.set.Table(demandQuantities); t != nil {
		wanted = append(wanted, t.ColumnPeriods()...)
	}
	if idle := namesOf(wanted).without(listed); len(idle) > 0 && !r.hasRows(demandQuantities, "period = ''") {
		r.log.Warn("demand_quantities has nothing in %s of instance_periods, which will be planned all the same; "+
			"list only the periods to plan in --periods FILE", remark.List(idle))
	}
	if r.periodsInDoubt && r.snapshot.Instance.SameSites == 0 &&
		r.hasRows("facilities", "(startup_cost > 0 OR shutdown_cost > 0)") {
		r.set.Table(demandQuantities).Warn("the periods are taken to be in the order %s, which their names do not "+
			"settle; give the order with --periods FILE", remark.List(listed))
	}
}

// reviewOverruled warns of imported quantities of demands that stored rows of demand_quantities overrule.
func (j *job) reviewOverruled() {
	t := j.set.Table("demands")
	if t != nil && t.Has("quantity") && !t.Settled("quantity") && !t.IsProgrammed() &&
		j.stored.Has(demandQuantities) && j.set.Table(demandQuantities) == nil {
		t.Warn("%s counts only for the demands that have no rows in the stored demand_quantities; replace those with "+
			"--quantities FILE, or confirm this with %s", t.Label("quantity"),
			remark.Flag("column", "demands.quantity", t.Header("quantity")))
	}
}

// reviewConstraints warns of the side constraints that a run would refuse, or that match no row. Every run says so
// again, so these warnings are not kept with the instance.
func (j *job) reviewConstraints(ctx context.Context, s *schema.Snapshot) error {
	changesRows := func(table string) bool { return j.writers[table] != nil && !j.Upsert }
	if j.From != "" || (j.writers[sideConstraints] == nil &&
		(!j.stored.Has(sideConstraints) || !slices.ContainsFunc([]string{"facilities", "demands"}, changesRows))) {
		return nil
	}
	doubts, err := load.ConstraintDoubts(ctx, s)
	for _, doubt := range doubts {
		j.passing.Warn("%s; mend it with --constraints FILE or --constraint", doubt)
	}
	return err
}
