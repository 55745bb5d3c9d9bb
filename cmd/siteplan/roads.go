package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"siteplan/planner"
	"siteplan/schema"
)

func (a *app) roadsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "roads",
		Short: "Keep road networks from OpenStreetMap, to plan in minutes or distance by road",
		Example: "  siteplan roads add city city.osm.pbf\n" +
			"  siteplan import clinics --demands people.csv --sites-from-demands " +
			"--set road_network=city --set distance=road_minutes --set max_open=12",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	add := &cobra.Command{
		Use:   "add NAME FILE",
		Short: "Read an .osm.pbf, .osm, .osm.gz or .osm.bz2 file into a network, in place of any of that name",
		Args:  cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			return a.addRoads(command.Context(), args[0], args[1])
		},
	}
	a.registerMemory(add.Flags())
	command.AddCommand(add, &cobra.Command{
		Use:   "list",
		Short: "List the networks",
		Args:  cobra.NoArgs,
		RunE:  func(command *cobra.Command, _ []string) error { return a.listRoads(command.Context()) },
	}, &cobra.Command{
		Use:   "remove NAME",
		Short: "Delete a network that no instance uses",
		Args:  cobra.ExactArgs(1),
		RunE:  func(command *cobra.Command, args []string) error { return a.removeRoads(command.Context(), args[0]) },
	})
	return command
}

func (a *app) addRoads(ctx context.Context, name, path string) error {
	request, size := planner.RoadFile{Network: name, Name: "standard input", Data: a.in}, int64(-1)
	if path != "-" {
		file, info, err := openInput(path, planner.MostRoadBytes)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it was only read
		if request.Name, request.Data = filepath.Base(path), file; info.Mode().IsRegular() {
			size = info.Size()
		}
	}
	reading := &readingProgress{app: a, Reader: request.Data, bar: a.progress(size, "reading")}
	request.Data = reading
	return a.withStore(ctx, true, func(store *schema.Store) error {
		added, err := a.planner(store, planner.MemoryLimit{}).AddRoads(ctx, request)
		if _ = reading.bar.Finish(); err != nil {
			return err
		}
		return a.reportRoads(added)
	})
}

// readingProgress shows how much of a file has been read, and after its end that the work goes on.
type readingProgress struct {
	*app
	io.Reader
	bar   *progressbar.ProgressBar
	ended bool
}

func (p *readingProgress) Read(buffer []byte) (int, error) {
	n, err := p.Reader.Read(buffer)
	if _ = p.bar.Add(n); err != nil && !p.ended {
		_ = p.bar.Finish()
		p.bar, p.ended = p.progress(-1, "joining the roads"), true
	}
	return n, err
}

func (a *app) reportRoads(added planner.AddedRoads) error {
	lines := added.Notes
	lines = append(lines,
		english.Sprintf("%d nodes, %d ways and %d turn restrictions", added.Nodes, added.Ways, added.Restrictions),
		english.Sprintf("usable roads: %.1f km by car, %.1f km by bike and %.1f km on foot",
			added.CarKm, added.BikeKm, added.FootKm),
		"Road data "+*added.Credit+", under the Open Database License.")
	verb := "Added"
	if added.Replaced {
		verb = "Replaced"
	}
	next := fmt.Sprintf("Use it with --set road_network=%s --set distance=road_minutes.", added.Name)
	if added.Instances > 0 {
		next = fmt.Sprintf("Its instances (%d) are stale until their next runs.", added.Instances)
	}
	_, err := fmt.Fprintf(a.out, "%s\n%s the road network %q. %s\n", strings.Join(lines, "\n"), verb, added.Name, next)
	return err
}

func (a *app) listRoads(ctx context.Context) error {
	return a.withStore(ctx, false, func(store *schema.Store) error {
		networks, err := store.RoadNetworks(ctx)
		if err != nil {
			return err
		}
		if len(networks) == 0 {
			a.tell("There are no road networks. Add one with `siteplan roads add NAME FILE`.")
			return nil
		}
		lines := []string{"name\tnodes\tcar km\tbike km\tfoot km\tMB\tinstances\tadded\tsource"}
		for _, n := range networks {
			if n.Credit != nil {
				n.Source += ", " + *n.Credit
			}
			day, _, _ := strings.Cut(n.AddedAt, "T")
			lines = append(lines, english.Sprintf("%s\t%d\t%.0f\t%.0f\t%.0f\t%.1f\t%d\t%s\t%s", n.Name, n.Nodes,
				n.CarKm, n.BikeKm, n.FootKm, float64(n.Bytes)/(1<<20), n.Instances, day, n.Source))
		}
		table := tabwriter.NewWriter(a.out, 0, 0, 2, ' ', 0)
		if _, err := fmt.Fprintln(table, strings.Join(lines, "\n")); err != nil {
			return err
		}
		return table.Flush()
	})
}

func (a *app) removeRoads(ctx context.Context, name string) error {
	return a.withStore(ctx, false, func(store *schema.Store) error {
		err := store.RemoveRoads(ctx, name)
		if err == nil {
			_, err = fmt.Fprintf(a.out, "Removed the road network %q.\n", name)
		}
		return err
	})
}

// openInput opens a file that the user has named, unless it is a folder or has more than some bytes.
func openInput(path string, mostBytes int64) (*os.File, os.FileInfo, error) {
	file, err := os.Open(filepath.Clean(path))
	if err != nil {
		return nil, nil, badInput("%v", err)
	}
	info, err := file.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = badInput("%s is a folder, not a file", path)
	case info.Size() > mostBytes:
		err = badInput("%s is larger than the limit of %d GB", path, mostBytes>>30)
	default:
		return file, info, nil
	}
	_ = file.Close()
	return nil, nil, err
}
