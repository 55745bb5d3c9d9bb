package whatif

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"

	"siteplan/planner"
	"siteplan/schema"
)

const (
	// fixedCostScale is the variable that multiplies every fixed cost.
	fixedCostScale  = "fixed_cost_scale"
	constraintTable = "side_constraints"
)

// constraintColumns are those of a side constraint that a sweep can vary.
var constraintColumns = []string{"at_least", "at_most", "within", "penalty"}

// variable is what a sweep varies: a setting, fixedCostScale, or a column of one side constraint.
type variable struct {
	name string
	// isCount says that its values are whole numbers.
	isCount bool
	// constraint and column are empty unless it is of a side constraint.
	constraint, column string
}

// findVariable looks up a name in an instance. That of a constraint's column is ID.COLUMN, which may follow the name
// of the table. Where there is only one constraint, the table's name can stand for its id.
func findVariable(ctx context.Context, snapshot *schema.Snapshot, name string) (variable, error) {
	v := variable{name: name}
	if setting, err := schema.Settings().Column(name); err == nil && setting.Kind != schema.Text {
		v.isCount = setting.Kind == schema.Integer
		return v, nil
	}
	if name == fixedCostScale {
		return v, nil
	}
	dot := strings.LastIndexByte(name, '.')
	if v.column = name[dot+1:]; dot < 0 || !slices.Contains(constraintColumns, v.column) {
		return v, schema.Errorf(schema.Invalid, "cannot vary %q; choose a setting that is a number, %s, or "+
			"a side constraint's id with one of .%s", name, fixedCostScale, strings.Join(constraintColumns, ", ."))
	}
	var ids []string
	measures := map[string]driver.Value{}
	err := snapshot.Rows(ctx, constraintTable, []string{"measure"}, func(values []driver.Value) {
		id := fmt.Sprint(values[0])
		ids, measures[id] = append(ids, id), values[1]
	})
	switch id := name[:dot]; {
	case err != nil:
		return v, err
	case slices.Contains(ids, id):
		v.constraint = id
	case slices.Contains(ids, strings.TrimPrefix(id, constraintTable+".")):
		v.constraint = strings.TrimPrefix(id, constraintTable+".")
	case id == constraintTable && len(ids) == 1:
		v.constraint = ids[0]
	default:
		const mostListed = 10
		return v, schema.Errorf(schema.Invalid, "cannot vary %q; there is no side constraint %q among %q",
			name, id, ids[:min(len(ids), mostListed)])
	}
	v.isCount = measures[v.constraint] == "open_count" && strings.HasPrefix(v.column, "at_")
	return v, nil
}

// give completes an import so that it gives the variable a value. Costs are scaled from those of the base.
func (v variable) give(
	ctx context.Context, store *schema.Store, base string, request *planner.Import, value float64,
) (err error) {
	switch {
	case v.constraint != "":
		request.Files = make([]planner.File, 1)
		request.Files[0], err = asFile(constraintTable, []row{{"id": v.constraint, v.column: value}})
	case v.name == fixedCostScale:
		request.Files, err = scaledCosts(ctx, store, base, value)
	default:
		request.Set = map[string]string{v.name: fmt.Sprint(value)}
	}
	return err
}

// scaledCosts returns the base's fixed costs times a scale, as files to merge.
func scaledCosts(
	ctx context.Context, store *schema.Store, base string, scale float64,
) (files []planner.File, err error) {
	err = store.Snapshot(ctx, base, func(snapshot *schema.Snapshot) error {
		for _, table := range []string{"facilities", "facility_sizes"} {
			rows, err := readRows(ctx, snapshot, table, "fixed_cost")
			if err != nil {
				return err
			}
			for _, r := range rows {
				r["fixed_cost"] = r["fixed_cost"].(float64) * scale
			}
			file, err := asFile(table, rows)
			if err != nil {
				return schema.Errorf(schema.Invalid, "the fixed costs times %g are not finite numbers", scale)
			}
			files = append(files, file)
		}
		return nil
	})
	return files, err
}
