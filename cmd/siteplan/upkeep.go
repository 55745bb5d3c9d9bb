package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"siteplan/schema"
)

func (a *app) backupCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the database to one new file, even while it is being served",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return a.withStore(command.Context(), false, func(store *schema.Store) error {
				err := store.Backup(command.Context(), args[0])
				if err == nil {
					_, err = fmt.Fprintf(a.out, "%s is a copy of %s\n", args[0], a.db)
				}
				return err
			})
		},
	}
}

// version is the tag or commit that the go command built this program from.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version, and the credits for the embedded data",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Fprintf(a.out, "siteplan %s, %s, %s/%s\n"+
				"Sample places: GeoNames (CC BY 4.0). "+
				"Maps: Natural Earth and the US Census Bureau (public domain).\n",
				version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}
