package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"siteplan/solvers"
)

func (a *app) algorithmsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "algorithms",
		Short: "List the published algorithms that solve --algorithm runs",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			var text strings.Builder
			text.WriteString("name\tmodel\tguarantee\tcitation\ndefault\tevery model\ta proven gap for each plan\t-\n")
			for _, algorithm := range solvers.Algorithms() {
				fmt.Fprintf(&text, "%s\t%s\t%s\t%s\n",
					algorithm.Name, algorithm.Model, algorithm.Guarantee, algorithm.Citation)
			}
			text.WriteString("\nA guarantee is claimed for a run only where the costs are metric.\n" +
				"multi-swap:P swaps P sites at a time, for a ratio of 3 + 2/P.\n" +
				"lp-rounding, better-of-two and profit-rounding need highs or cbc on the PATH.\n")
			table := tabwriter.NewWriter(a.out, 0, 0, 2, ' ', 0)
			if _, err := table.Write([]byte(text.String())); err != nil {
				return err
			}
			return table.Flush()
		},
	}
}
