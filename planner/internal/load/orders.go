package load

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/schema"
	"siteplan/solvers"
)

// orderTables are those that give an instance products or periods.
var orderTables = []string{
	"instance_products", "instance_periods", "demand_quantities", "facility_products", "lane_products",
}

const (
	// mostPeriods allows for every day of some years. Each period holds a plan of its own.
	mostPeriods = 2000
	// mostOrders is the most quantities that an instance may come to, once each is repeated in its periods.
	mostOrders = 50_000_000
)

// wants turns demand_quantities into orders, one demand at a time.
type wants struct {
	// rows are those of the demands that are yet to be read, in order of demand, product and period.
	rows []quantityRow
	// periods has at least one, and period gives the index of each by name.
	periods []solvers.Period
	period  map[string]int32
	// products has those that any demand names, or wants for want of a name.
	products map[string]bool

	orders  [][]solvers.Order // for each period
	count   int               // of orders
	ignored orphans
	// rowless counts the demands that have no rows, and want their own quantity.
	rowless orphans
}

// quantities reads the periods and what is wanted in them. It comes before the demands, whose quantities it replaces.
func (r *reader) quantities(ctx context.Context) error {
	n, err := r.count(ctx, "demand_quantities")
	if err != nil {
		return err
	}
	productLanes, err := r.count(ctx, "lane_products")
	if err != nil {
		return err
	}
	w := &wants{rows: make([]quantityRow, 0, n), products: map[string]bool{}}
	periods := map[string]periodRow{}
	err = eachRow(ctx, r.snapshot, "instance_periods", periodColumns, func(row *periodRow) { periods[row.Name] = *row })
	if err != nil {
		return err
	}
	listed := len(periods)
	var unlisted orphans
	err = eachRow(ctx, r.snapshot, "demand_quantities", quantityColumns, func(row *quantityRow) {
		if _, known := periods[row.period]; !known && row.period != "" {
			periods[row.period] = periodRow{Period: solvers.Period{Name: row.period, Weight: 1}, position: noPosition}
			unlisted.add(row.period)
		}
		w.rows = append(w.rows, *row)
	})
	r.hasOrderRows = r.hasOrderRows || n+listed+productLanes > 0
	if err != nil || !r.hasOrderRows {
		return err
	}
	if len(periods) > mostPeriods {
		return schema.Errorf(schema.Invalid,
			"the instance has %d periods, and the most that can be planned is %d", len(periods), mostPeriods)
	}
	w.orderPeriods(periods)
	if unlisted.count > 0 && len(periods) > 1 {
		r.remarks = append(r.remarks, fmt.Sprintf(
			"instance_periods lacks %d of the periods, such as %q, so those have weight 1 and come first, by name",
			unlisted.count, unlisted.example))
	}
	r.wants = w
	return nil
}

// noPosition puts a period first, as SQL does with NULL.
const noPosition = math.MinInt64

func (w *wants) orderPeriods(byName map[string]periodRow) {
	rows := make([]periodRow, 0, len(byName))
	for _, row := range byName {
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		rows = append(rows, periodRow{Period: solvers.Period{Weight: 1}})
	}
	slices.SortFunc(rows, func(a, b periodRow) int {
		return cmp.Or(cmp.Compare(a.position, b.position), strings.Compare(a.Name, b.Name))
	})
	w.period, w.orders = map[string]int32{}, make([][]solvers.Order, len(rows))
	for t, row := range rows {
		w.periods, w.period[row.Name] = append(w.periods, row.Period), int32(t)
	}
}

// order adds the orders of the next demand, and makes its quantity their sum.
func (r *reader) order(j int32, d *solvers.Demand) {
	w := r.wants
	own := w.takeRows(d.ID)
	if len(own) == 0 && d.Quantity > 0 {
		w.rowless.add(d.ID)
		own = []quantityRow{{quantity: d.Quantity, price: math.NaN(), penalty: math.NaN()}}
	}
	d.Quantity = 0
	for len(own) > 0 {
		name := own[0].product
		end := 1
		for end < len(own) && own[end].product == name {
			end++
		}
		w.products[name] = true
		w.orderProduct(j, d, r.catalogue.number(name, "demand_quantities"), own[:end])
		own = own[end:]
	}
}

// takeRows returns the rows of a demand. Any that come before them name no demand.
func (w *wants) takeRows(demand string) []quantityRow {
	for len(w.rows) > 0 && w.rows[0].demand < demand {
		w.ignored.add(w.rows[0].demand)
		w.rows = w.rows[1:]
	}
	n := 0
	for n < len(w.rows) && w.rows[n].demand == demand {
		n++
	}
	own := w.rows[:n]
	w.rows = w.rows[n:]
	return own
}

// orderProduct adds a demand's orders for one product, given its rows for that in order of period.
func (w *wants) orderProduct(j int32, d *solvers.Demand, product int32, rows []quantityRow) {
	add := func(t int32, row *quantityRow) {
		if row.quantity <= 0 {
			return
		}
		if w.count++; w.count > mostOrders {
			return
		}
		d.Quantity += row.quantity
		w.orders[t] = append(w.orders[t], solvers.Order{
			Period:   t,
			Demand:   j,
			Product:  product,
			Quantity: row.quantity,
			Penalty:  givenOr(row.penalty, d.Penalty),
			Price:    givenOr(row.price, d.Price),
		})
	}
	if rows[0].period != "" {
		for k := range rows {
			add(w.period[rows[k].period], &rows[k])
		}
		return
	}
	for t, period := range w.periods {
		at, hasRow := slices.BinarySearchFunc(rows, period.Name, func(row quantityRow, name string) int {
			return strings.Compare(row.period, name)
		})
		if !hasRow {
			at = 0
		}
		add(int32(t), &rows[at])
	}
}

// givenOr returns a value, or absent if it is NaN.
func givenOr(value, absent float64) float64 {
	if math.IsNaN(value) {
		return absent
	}
	return value
}

// settleOrders puts the products, periods and orders in the problem, once all tables that name a product are read.
func (r *reader) settleOrders(context.Context) error {
	w, p := r.wants, r.Problem
	if w == nil {
		return nil
	}
	if w.count > mostOrders {
		return schema.Errorf(schema.Invalid,
			"the demands want %d quantities over all products and periods, and the most that can be planned is %d",
			w.count, mostOrders)
	}
	for _, row := range w.rows {
		w.ignored.add(row.demand)
	}
	r.remarks = append(r.remarks, w.ignored.note("demand_quantities")...)
	r.noteUnwantedProducts()
	if w.rowless.count > 0 && len(w.products) > 1 {
		r.remarks = append(r.remarks, fmt.Sprintf(
			"%d of the demands, such as %q, have no row in demand_quantities, "+
				"and so want their own quantity of a product with no name", w.rowless.count, w.rowless.example))
	}
	if r.isPlain() {
		for _, order := range w.orders[0] {
			p.Demands[order.Demand].Penalty, p.Demands[order.Demand].Price = order.Penalty, order.Price
		}
		return nil
	}
	if len(r.catalogue.entries) == 0 {
		r.catalogue.number("", "demands")
	}
	p.Periods, p.Orders = w.periods, slices.Concat(w.orders...)
	r.renumberProducts()
	return nil
}

// isPlain reports whether the rows name no product or period and set no terms for one, so that the demands alone
// can say what is wanted.
func (r *reader) isPlain() bool {
	p, c := r.Problem, &r.catalogue
	return r.wants.periods[0].Name == "" &&
		!slices.ContainsFunc(c.entries, func(entry catalogueEntry) bool { return entry.name != "" }) &&
		c.product("") == solvers.Product{Volume: 1} &&
		len(p.ProductLanes)+len(p.ProductSupplyLanes) == 0 &&
		!slices.ContainsFunc(p.Facilities, func(f solvers.Facility) bool { return len(f.Products) > 0 })
}
