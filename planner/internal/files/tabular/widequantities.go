package tabular

import (
	"context"
	"slices"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/period"
)

// This file decides whether the columns of a wide table of quantities are products, periods or both.

// spreadOfQuantities finds the columns of products or periods in a table of quantities.
func (t *Table) spreadOfQuantities(ctx context.Context) (sp *spread, err error) {
	kind := t.set.Wide[t.Name]
	if (t.isGiven("product") && t.isGiven("period")) || (kind == "" && t.isChosen("quantity")) {
		return sp, nil
	}
	products, err := t.set.knownNames(ctx, "product")
	if err != nil {
		return nil, err
	}
	periods, err := t.set.knownNames(ctx, "period")
	if err != nil {
		return nil, err
	}
	columns := t.labelledColumns([]string{"quantity", "price", "penalty"}, products, periods)
	// Beside several periods, a column such as Growth is none.
	dated := slices.DeleteFunc(slices.Clone(columns), func(c spreadColumn) bool {
		return !periods[c.Text] && (!period.Is(c.Text) || products[c.Text])
	})
	mostlyDated := 2*len(dated) > len(columns) && !t.isGiven("period")
	// Beside a product or a period, a unit such as Cases heads the quantities of a list.
	isUnit := func(c spreadColumn) bool { return heading.Parse(c.Text).IsOnlyUnits() }
	sure := true
	switch {
	case kind != "":
		// A host's other columns are its own.
		if kind == byPeriod && mostlyDated && t.host != nil {
			columns = dated
		}
	case allLabels(columns, in(products)) && !t.isGiven("product"):
		kind = byProduct
	case mostlyDated && (len(dated) > 1 || !t.namesValue("quantity")):
		t.warnOfUndated(columns, dated)
		kind, columns = byPeriod, dated
	case t.namesValue("quantity") || len(columns) < 2 || (t.hasListKey() && slices.ContainsFunc(columns, isUnit)):
		return sp, nil
	case t.isGiven("product"):
		kind, sure = byPeriod, false
	case t.isGiven("period"):
		kind, sure = byProduct, t.host == nil
	case allLabels(columns, hasPeriod):
		kind, sure = byBoth, allLabels(columns, func(text string) bool {
			product, _, _ := period.Cut(text)
			return products[product]
		})
	default:
		kind, sure = byProduct, false
	}
	if sp = t.spreadAs(kind, columns); sp != nil && !sure {
		t.warnOfSpread(kind, columns)
	}
	return sp, nil
}

// warnOfUndated warns of the columns that are left out beside those of periods.
func (t *Table) warnOfUndated(columns, dated []spreadColumn) {
	others := slices.DeleteFunc(placesOf(columns), func(at int) bool { return slices.Contains(placesOf(dated), at) })
	if len(others) > 0 && t.host == nil {
		t.Warn("the columns are taken as periods, but for %s; take them all with %s, "+
			"or choose them with --select %s=SQL", t.labels(others), t.wideFlag(byPeriod), t.Name)
	}
}

func hasPeriod(text string) bool {
	_, _, found := period.Cut(text)
	return found
}

// spreadAs returns the spread of quantities of some kind, or nil if the columns cannot be that.
func (t *Table) spreadAs(kind string, columns []spreadColumn) *spread {
	switch {
	case len(columns) == 0:
		return nil
	case kind == byProduct && !t.isGiven("product"):
		return spreadOver("product", "quantity", columns)
	case kind == byPeriod && !t.isGiven("period"):
		return spreadOver("period", "quantity", columns)
	case kind != byBoth || t.isGiven("product") || t.isGiven("period") || !allLabels(columns, hasPeriod):
		return nil
	}
	sp := spreadOver("product", "quantity", columns)
	sp.keys = append(sp.keys, "period")
	for k, c := range columns {
		columns[k].names[0], columns[k].names[1], _ = period.Cut(c.Text)
	}
	return sp
}

// warnOfSpread says what the columns of a table of quantities are taken to be, and what else they could be.
func (t *Table) warnOfSpread(kind string, columns []spreadColumn) {
	taken, other := kind, "read one as the quantity with "+t.columnFlag("quantity", columns[0].at)
	switch {
	case kind == byBoth:
		taken, other = "a product and a period each", "read them as products with "+t.wideFlag(byProduct)
	case kind == byProduct && !t.isGiven("period"):
		other = "read them as periods with " + t.wideFlag(byPeriod)
	}
	t.Warn("%s are taken as %s; confirm that with %s, or %s",
		t.labels(placesOf(columns)), taken, t.wideFlag(kind), other)
}
