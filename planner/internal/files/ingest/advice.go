package ingest

import (
	"fmt"

	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// advise names the flag that mends a fault in the rows of a table.
func (j *job) advise(t *tabular.Table, problem schema.Problem, column string) string {
	switch {
	case t.IsProgrammed():
		return ""
	case problem == schema.RepeatedKey:
		return j.adviseOnRepeat(t)
	case problem == schema.Disagreement:
		return "leave the column out with " + remark.Flag("column", t.Name+"."+column, "") +
			", or group the rows with --select " + t.Name + "=SQL"
	case problem == schema.UnknownID:
		return j.adviseOnID(t, column)
	case problem == schema.NotANumber:
		return fmt.Sprintf("work the number out with --compute %s.%s=SQL, or if the table ends above, "+
			"give its range with --sheet %[1]s=A1:F90", t.Name, column)
	case column == "status":
		return "translate the values with " + t.ComputeFlag(column, "iif(%s = 'VALUE', 'required', 'candidate')") +
			", or leave them out with " + remark.Flag("column", "facilities.status", "")
	default:
		return ""
	}
}

func (j *job) adviseOnRepeat(t *tabular.Table) string {
	var advice string
	switch {
	case t.Name == "demands" || (t.Name == "facilities" && j.SitesFromDemands):
		advice = "add up such rows with --sum, or name another id with --column demands.id=HEADER"
	case t.Name == demandQuantities:
		advice = "add up such rows with --sum, or name what tells them apart with " +
			"--column demand_quantities.product=HEADER or --column demand_quantities.period=HEADER"
	case t.Columns[0].Name == "id":
		advice = fmt.Sprintf("name another id with --column %s.id=HEADER, or choose rows with --select %[1]s=SQL",
			t.Name)
	default:
		advice = "keep one row of each with --select " + t.Name + "=SQL"
	}
	if flags := t.GuestFlags(); flags != "" {
		return fmt.Sprintf("read the rows as %s too with %s, or %s", tabular.GuestOf(t.Name), flags, advice)
	}
	return advice
}

func (j *job) adviseOnID(t *tabular.Table, column string) string {
	table := "facilities"
	if column == "demand" || column == "target" {
		table = "demands"
	}
	switch {
	case t.LeadsToSites && j.set.Table("supply_lanes") == nil && column == "demand":
		return "if some lanes lead to sites, give the same file as --supply-lanes too"
	case !j.stored.Has(table) && j.set.Table(table) == nil:
		return fmt.Sprintf("give the %s too, with --%[1]s FILE, "+
			"or make them from this file with --select %[1]s=SQL", table)
	case t.IsMatrix() && j.set.Table(table) == nil:
		return fmt.Sprintf("if the %s came from the matrix, take them from it again with --matrix-rows from or to",
			table)
	default:
		return fmt.Sprintf("if the ids are in another column, "+
			"name it with --column %s.id=HEADER or --column %s.%s=HEADER",
			table, t.Name, column)
	}
}
