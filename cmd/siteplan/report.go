package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"
)

// This file prints results that do not come from a query.

// formatFlags choose between a report for a person and records for a program.
type formatFlags struct {
	name   string
	asJSON bool
}

func (f *formatFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.name, "format", "table", "table, csv or json")
	flags.BoolVar(&f.asJSON, "json", false, "the same as --format json")
}

// settle makes one choice of the two flags.
func (f *formatFlags) settle() error {
	if !slices.Contains([]string{"table", "csv", "json"}, f.name) {
		return badInput("there is no format %q; the formats are table, csv and json", f.name)
	}
	if f.asJSON {
		f.name = "json"
	}
	return nil
}

func (f *formatFlags) forPrograms() bool { return f.name != "table" }

// writeRecords writes flat structs as a JSON array, or as CSV under the same names.
func writeRecords[Record any](w io.Writer, format formatFlags, records []Record) error {
	if format.name == "json" {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(records)
	}
	rows := make([][]string, 1+len(records))
	for field := range reflect.TypeFor[Record]().Fields() {
		rows[0] = append(rows[0], field.Tag.Get("json"))
		for k, record := range records {
			rows[1+k] = append(rows[1+k], cellOf(reflect.ValueOf(record).FieldByIndex(field.Index)))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func cellOf(field reflect.Value) string {
	switch value := reflect.Indirect(field); {
	case !value.IsValid():
		return ""
	case value.CanFloat():
		return strconv.FormatFloat(value.Float(), 'f', -1, 64)
	default:
		return fmt.Sprint(value)
	}
}

// report is a table for a person, and some paragraphs below it.
type report struct{ table, below strings.Builder }

func (r *report) row(cells ...string)   { r.table.WriteString(strings.Join(cells, "\t") + "\n") }
func (r *report) paragraph(text string) { r.below.WriteString("\n" + text + "\n") }

func (r *report) writeTo(w io.Writer) error {
	const padding = 2
	var text strings.Builder
	aligned := tabwriter.NewWriter(&text, 0, 0, padding, ' ', 0)
	// Writing to a strings.Builder cannot fail.
	_, _ = io.WriteString(aligned, r.table.String())
	_ = aligned.Flush()
	_, err := io.WriteString(w, text.String()+r.below.String())
	return err
}
