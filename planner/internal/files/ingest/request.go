package ingest

import (
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// Request is a set of files to bring into an instance.
type Request struct {
	Instance string
	Files    []File
	// Format names the benchmark format of the one file, which then replaces all of
	// the instance's rows. It is empty for tables, whose format shows in them.
	Format string
	// Set gives values to settings, as in max_open, or to a column of every imported
	// row, as in demands.penalty. An empty value is NULL.
	Set map[string]string
	// Columns maps a column, as in demands.quantity, to its header, or to its position, as in @3 or @C.
	// "" means none.
	Columns map[string]string
	// Compute maps a column to an SQL expression over the headers of its table's file.
	Compute map[string]string
	// Select maps a table to the SQL query that gives its rows. In that, each file or sheet is a table.
	Select map[string]string
	// SQLTimeout limits each of those statements. 0 is two minutes.
	SQLTimeout time.Duration
	// Sheets maps a table to its worksheet, or to a range of cells, as in NAME!A1:F90.
	Sheets map[string]string
	// Wide says of a wide table what its columns or its cells are: products, periods or both for demand_quantities;
	// capacity, unit_cost or handles for facility_products; and products for lane_products.
	Wide map[string]string
	// Constraints are side constraints to add or to replace by id, each as in "id=few, measure=open_count, at_most=3".
	Constraints []string
	// The answers to what a file may leave open: a text encoding; the decimal mark,
	// point or comma; which end of a lane the rows of a matrix are, from or to; and
	// what is in its cells, distance, unit_cost, total_cost or covers.
	Encoding, Decimal, MatrixRows, MatrixValues string

	SitesFromDemands bool // every demand is also a candidate site
	Upsert           bool // merge with the stored rows instead of replacing them
	Sum              bool // add up the quantities of the rows that repeat a key
	NoHeader         bool // the first row is data
	Strict           bool // a warning stops the import
	MustExist        bool // do not make the instance
	DryRun           bool
	// From, if set, makes the instance a new scenario of this one, of the given Kind.
	From, Kind string
	// CheckSchedule, if set, can refuse a schedule that the import would store.
	CheckSchedule func(spec string) error
	// Progress, if set, hears how many rows of the files have been staged.
	Progress func(done, total int)
}

// File is one input.
type File struct {
	// Table is the table it holds. If empty, the names of its sheets say, or its own.
	Table string
	Name  string
	Data  io.Reader
	// Folder, if set, holds the files beside this one. A shapefile needs it, unless it is zipped.
	Folder fs.FS
}

// Result says what an import did.
type Result struct {
	schema.Outcome
	// Notes say how the files were read, and what they lacked.
	Notes []string `json:"notes"`
	// Warnings are the guesses that could change the plan. Each names the flag that settles it.
	Warnings []string `json:"warnings"`
}

// checkRequest refuses a request that no file could satisfy, and takes its texts apart.
func (j *job) checkRequest() error {
	marks := map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}
	var known bool
	switch j.mark, known = marks[j.Decimal]; {
	case !known:
		return invalid("the decimal mark must be point or comma, not %q", j.Decimal)
	case !slices.Contains([]string{"", "from", "to"}, j.MatrixRows):
		return invalid("the rows of a matrix must be from or to, not %q", j.MatrixRows)
	case j.MatrixValues != "" && !slices.Contains(tabular.MatrixValues, j.MatrixValues):
		return invalid("the values of a matrix must be one of %s, not %q",
			strings.Join(tabular.MatrixValues, ", "), j.MatrixValues)
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(j.Columns)), slices.Sorted(maps.Keys(j.Compute))) {
		if err := checkColumn(name); err != nil {
			return err
		}
	}
	for table := range j.Select {
		if _, err := schema.LookupTable(table); err != nil {
			return invalid("--select: %v", err)
		}
	}
	for table, kind := range j.Wide {
		kinds := tabular.WideKinds[table]
		if kinds == nil {
			return invalid("--wide is for %s, and not for %q",
				strings.Join(slices.Sorted(maps.Keys(tabular.WideKinds)), ", "), table)
		} else if !slices.Contains(kinds, kind) {
			return invalid("--wide %s must be one of %s, not %q", table, strings.Join(kinds, ", "), kind)
		}
	}
	for table, text := range j.Sheets {
		name, window, err := grid.SplitRange(text)
		if err == nil && table != heading.Settings {
			_, err = schema.LookupTable(table)
		}
		if err != nil {
			return invalid("--sheet: %v", err)
		}
		j.choices[table] = choice{name: name, window: window}
	}
	return j.sortValues()
}

// sortValues sorts Set into settings and constants.
func (j *job) sortValues() error {
	for name, text := range j.Request.Set {
		var value any = text
		if text == "" || strings.EqualFold(text, "null") {
			value = nil
		}
		table, column, qualified := strings.Cut(name, ".")
		if !qualified {
			table, column = j.tableWith(name), name
		}
		if table == "instances" {
			j.settings[column] = value
			continue
		}
		if err := checkColumn(table + "." + column); err != nil {
			return err
		}
		if j.constants[table] == nil {
			j.constants[table] = map[string]any{}
		}
		j.constants[table][column] = value
	}
	return nil
}

// tableWith returns the table that a bare name in Set belongs to: the first with such a column, or else "instances".
// Among the tables of a study, it prefers one for which a file is given.
func (j *job) tableWith(column string) string {
	var tables []string
	for _, t := range schema.Tables() {
		if _, err := t.Column(column); err == nil && column != "distance" && column != "max_distance" {
			tables = append(tables, t.Name)
		}
	}
	if len(tables) == 0 {
		return "instances"
	}
	given := slices.IndexFunc(tables, func(table string) bool {
		return slices.ContainsFunc(j.Files, func(f File) bool { return f.Table == table })
	})
	if given > 0 && heading.IsStudyTable(tables[0]) {
		return tables[given]
	}
	return tables[0]
}

func checkColumn(name string) error {
	tableName, column, _ := strings.Cut(name, ".")
	table, err := schema.LookupTable(tableName)
	if err == nil {
		_, err = table.Column(column)
	}
	if err != nil {
		return invalid("%s: %v", name, err)
	}
	return nil
}
