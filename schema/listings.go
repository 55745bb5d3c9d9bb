package schema

import (
	"context"
	"database/sql/driver"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/render"
)

// Listing asks for some of a plan's detail.
type Listing struct {
	Plan int64
	// Kind names a view as its route does, or is diff for the changes that lead from the
	// plan Other to this one.
	Kind  string
	Other int64
	Limit int
	After string // the Next of the page before
	// Period and Product, unless they are nil, keep only the rows that have those names.
	Period, Product *string
}

// Page is one page of a Listing.
type Page struct {
	Items []json.RawMessage `json:"items"`
	Next  *string           `json:"next"` // nil on the last page
}

// diffQuery derives what plan_changes stores, between any two plans: ?1 from ?2.
// Where a demand has several sites, each one gained is paired with each one lost.
const diffQuery = `
WITH periods AS (SELECT period, other_period FROM store_counterparts WHERE plan_id = ?1 AND other_plan = ?2),
sides AS MATERIALIZED (
  SELECT period, 1 AS side, ?1 AS plan, period AS own_period FROM periods
  UNION ALL SELECT period, -1, ?2, other_period FROM periods),
sites AS (
  SELECT s.period, f.facility, sum(s.side) AS side
  FROM sides s CROSS JOIN plan_facilities f ON f.plan_id = s.plan AND f.period = s.own_period
  GROUP BY s.period, f.facility HAVING sum(s.side) <> 0),
service AS (
  SELECT s.period, s.side, a.demand, a.facility
  FROM sides s CROSS JOIN assignments a ON a.plan_id = s.plan AND a.period = s.own_period
  UNION ALL SELECT s.period, s.side, u.demand, NULL
  FROM sides s CROSS JOIN unserved u ON u.plan_id = s.plan AND u.period = s.own_period),
moves AS MATERIALIZED (
  SELECT m.* FROM (
    SELECT period, demand, facility, min(side) AS side FROM service
    GROUP BY demand, facility, period HAVING min(side) = max(side)) m
  CROSS JOIN sides s ON s.period = m.period AND s.side <> m.side
  WHERE EXISTS (SELECT 1 FROM assignments WHERE plan_id = s.plan AND period = s.own_period AND demand = m.demand)
     OR EXISTS (SELECT 1 FROM unserved WHERE plan_id = s.plan AND period = s.own_period AND demand = m.demand))
SELECT iif(side > 0, 'opened', 'closed') AS change, facility, NULL AS demand, NULL AS from_facility, period FROM sites
UNION ALL
SELECT 'moved', gained.facility, coalesce(gained.demand, lost.demand), lost.facility,
  coalesce(gained.period, lost.period)
FROM (SELECT * FROM moves WHERE side > 0) gained
FULL JOIN (SELECT * FROM moves WHERE side < 0) lost ON lost.demand = gained.demand AND lost.period = gained.period
WHERE gained.facility IS NOT NULL OR lost.facility IS NOT NULL`

// listings gives each kind's rows and the expressions that put them in order. A kind can be
// filtered by period or product if that is among them.
var listings = map[string]struct {
	query string
	order []string
}{
	"facilities": {"SELECT * FROM plan_facilities WHERE plan_id = ?1", []string{"facility", "period"}},
	"assignments": {
		"SELECT * FROM assignments WHERE plan_id = ?1",
		[]string{"demand", "facility", "period", "product"},
	},
	"unserved": {"SELECT * FROM unserved WHERE plan_id = ?1", []string{"demand", "period", "product"}},
	"transfers": {
		"SELECT * FROM transfers WHERE plan_id = ?1",
		[]string{"facility", "supplier", "period", "product"},
	},
	"periods": {"SELECT * FROM plan_periods WHERE plan_id = ?1", []string{"printf('%020d', position)", "period"}},
	"constraint-values": {
		"SELECT * FROM constraint_values WHERE plan_id = ?1",
		[]string{"id", "coalesce(facility_group, '')", "coalesce(demand_group, '')", "period"},
	},
	"changes":       {"SELECT * FROM plan_changes WHERE plan_id = ?1", changeOrder},
	"closing-costs": {"SELECT * FROM closing_costs WHERE plan_id = ?1", []string{"facility"}},
	"opening-costs": {"SELECT * FROM opening_costs WHERE plan_id = ?1", []string{"facility"}},
	"takeovers":     {"SELECT * FROM takeovers WHERE plan_id = ?1", []string{"facility", "coalesce(to_facility, '')"}},
	"next-best":     {"SELECT * FROM next_best WHERE plan_id = ?1", []string{"demand"}},
	"distance-bands": {
		"SELECT * FROM distance_bands WHERE instance = (SELECT instance FROM current_plans WHERE id = ?1)",
		[]string{"printf('%020.0f', up_to)"},
	},
	"site-history": {
		"SELECT * FROM site_history WHERE instance = (SELECT instance FROM plans WHERE id = ?1)",
		[]string{"facility"},
	},
	"cost-history": {
		"SELECT * FROM cost_history WHERE instance = (SELECT instance FROM plans WHERE id = ?1)",
		[]string{"printf('%020d', plan_id)"},
	},
	"diff": {diffQuery, changeOrder},
}

var changeOrder = []string{"coalesce(demand, '')", "coalesce(facility, '')", "coalesce(from_facility, '')", "period"}

// List returns a page of a plan's detail.
func (s *Store) List(ctx context.Context, l Listing) (Page, error) {
	page := Page{Items: []json.RawMessage{}}
	listing, ok := listings[l.Kind]
	if !ok {
		return page, Errorf(NotFound, "a plan has no list of %s", l.Kind)
	}
	plans := []int64{l.Plan, l.Plan}
	if l.Kind == "diff" {
		plans[1] = l.Other
	}
	order := strings.Join(listing.order, ", ")
	query := fmt.Sprintf("SELECT %s, * FROM (%s) WHERE ?2 > 0", order, listing.query)
	args := []driver.Value{plans[0], plans[1]}
	for _, filter := range []struct {
		column string
		value  *string
	}{{"period", l.Period}, {"product", l.Product}} {
		if filter.value == nil {
			continue
		}
		if !slices.Contains(listing.order, filter.column) {
			return page, Errorf(Invalid, "the list of %s is not divided by %s", l.Kind, filter.column)
		}
		query, args = query+" AND "+filter.column+" = ?", append(args, *filter.value)
	}
	if l.After != "" {
		var after []string
		text, err := base64.RawURLEncoding.DecodeString(l.After)
		if err != nil || json.Unmarshal(text, &after) != nil || len(after) != len(listing.order) {
			return page, Errorf(Invalid, "after must be the next value of an earlier page")
		}
		query += fmt.Sprintf(" AND (%s) > %s", order, tuple(len(after)))
		for _, value := range after {
			args = append(args, value)
		}
	}
	out := &pager{page: &page, keys: len(listing.order)}
	err := s.readingPlans(ctx, plans, func(conn *sqlx.Conn) error {
		ordered := fmt.Sprintf("%s ORDER BY %s LIMIT %d", query, order, l.Limit+1)
		return emit(ctx, conn, ordered, positional(args...), out, l.Limit)
	})
	return page, err
}

// readingPlans is reading, once it has made sure that some plans exist.
func (s *Store) readingPlans(ctx context.Context, ids []int64, read func(*sqlx.Conn) error) error {
	return s.reading(ctx, func(conn *sqlx.Conn) error {
		for _, id := range ids {
			if _, err := get[int64](ctx, conn, noPlan(id), "SELECT id FROM store_plans WHERE id = ?", id); err != nil {
				return err
			}
		}
		return read(conn)
	})
}

// pager fills a page from rows that begin with their sort keys.
type pager struct {
	page   *Page
	keys   int
	object render.Object
	last   []driver.Value
}

func (p *pager) Header(columns []string) { p.object = render.NewObject(columns[p.keys:]) }

func (p *pager) Row(values []driver.Value) error {
	p.last = append(p.last[:0], values[:p.keys]...)
	p.page.Items = append(p.page.Items, p.object.Append(nil, values[p.keys:]))
	return nil
}

func (p *pager) Close(truncated bool) error {
	if !truncated {
		return nil
	}
	text, err := json.Marshal(p.last)
	p.page.Next = new(base64.RawURLEncoding.EncodeToString(text))
	return err
}

// WriteGeoJSON writes a plan as a feature collection: a point for each open site,
// assignment and unserved demand of each period, told apart by the property kind. Places and names
// are today's, so a row deleted since has no geometry.
func (s *Store) WriteGeoJSON(ctx context.Context, w io.Writer, plan int64) error {
	return s.readingPlans(ctx, []int64{plan}, func(conn *sqlx.Conn) error {
		var planar bool
		const isPlanar = `SELECT count(*) FROM plans p JOIN instances n ON n.name = p.instance
			WHERE p.id = ? AND n.distance LIKE 'euclidean%'`
		if err := conn.GetContext(ctx, &planar, isPlanar, plan); err != nil {
			return err
		}
		extras, err := get[PlanExtras](ctx, conn, noPlan(plan), selectExtras, plan)
		if err != nil {
			return err
		}
		out := render.NewFeatures(w, planar)
		for _, layer := range mapLayers {
			if extras.Periods || extras.Products {
				layer.properties += ", " + layer.slice
			}
			if err := emit(ctx, conn, layer.query(), positional(plan), out, 0); err != nil {
				return err
			}
		}
		return out.End()
	})
}

// mapLayer is one kind of feature: the rows of a plan's view, placed by the rows of an input table.
type mapLayer struct {
	kind       string
	view       string
	properties string // columns of the view
	slice      string // those that are added for a plan with periods or products
	table      string
	id         string // the view's column that holds the table's id
}

var mapLayers = []mapLayer{
	{
		kind:       "facility",
		view:       "plan_facilities",
		properties: "v.facility, v.copies, v.size, v.load, v.capacity, v.utilization, v.fixed_cost",
		slice:      "v.period",
		table:      "facilities",
		id:         "facility",
	},
	{
		kind:       "demand",
		view:       "assignments",
		properties: "v.demand, v.facility, v.quantity, v.distance, v.cost",
		slice:      "v.period, v.product",
		table:      "demands",
		id:         "demand",
	},
	{
		kind:       "unserved",
		view:       "unserved",
		properties: "v.demand, v.quantity, v.cost",
		slice:      "v.period, v.product",
		table:      "demands",
		id:         "demand",
	},
}

// query qualifies every column, since users may add columns of any name to the input tables.
func (l mapLayer) query() string {
	return fmt.Sprintf(`
		SELECT iif(n.distance LIKE 'euclidean%%', t.x, t.lon), iif(n.distance LIKE 'euclidean%%', t.y, t.lat),
			'%s' AS kind, %s, t.name, t.attrs
		FROM %s v
		JOIN instances n ON n.name = v.instance
		LEFT JOIN %s t ON t.instance = v.instance AND t.id = v.%s
		WHERE v.plan_id = ?`, l.kind, l.properties, l.view, l.table, l.id)
}
