package main

import (
	"io"

	"github.com/spf13/cobra"

	"siteplan/schema"
)

func (a *app) queryCommand() *cobra.Command {
	var query schema.Query
	var params []string
	command := &cobra.Command{
		Use:   "query SQL",
		Short: "Run one read-only SQL statement; - reads it from standard input",
		Example: `  siteplan query "SELECT name, load FROM current_facilities WHERE instance = :i" ` +
			`--param i=us-warehouses`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			values, err := pairs("param", params)
			if err != nil {
				return err
			}
			query.SQL, query.Params = args[0], map[string]any{}
			for name, text := range values {
				query.Params[name] = schema.ParseParam(text)
			}
			if query.SQL == "-" {
				text, err := io.ReadAll(a.in)
				if err != nil {
					return err
				}
				query.SQL = string(text)
			}
			return a.withStore(command.Context(), false, func(store *schema.Store) error {
				return store.Query(command.Context(), a.out, query)
			})
		},
	}
	command.Flags().StringVar(&query.Format, "format", "table", "table, csv, json, objects or ndjson")
	command.Flags().StringArrayVar(&params, "param", nil, "a named parameter, as `name=value`")
	return command
}
