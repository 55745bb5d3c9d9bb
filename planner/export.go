package planner

import (
	"context"
	"io"

	"siteplan/planner/internal/export"
)

// Export names something to write as a file.
type Export = export.Request

// Export writes a plan, or an instance in a form that Import reads back unchanged.
func (p *Planner) Export(ctx context.Context, w io.Writer, request Export) error {
	return export.Write(ctx, p.store, w, request)
}

// ExportFolder writes every table of a plan or an instance as a CSV file. save
// makes a file of the given name with what write writes.
func (p *Planner) ExportFolder(ctx context.Context, request Export, save func(name string, write func(io.Writer) error) error) error {
	return export.WriteFolder(ctx, p.store, request, save)
}
