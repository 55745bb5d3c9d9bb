package planner

import (
	"context"
	"io"

	"siteplan/planner/internal/files/export"
	"siteplan/planner/internal/files/formats"
	"siteplan/planner/internal/files/ingest"
	"siteplan/planner/internal/files/sheet"
)

// This file is the exported face of internal/files, where all reading and writing of files is done.

type (
	// Import is a set of files to bring into an instance.
	Import = ingest.Request
	// File is one input of an Import.
	File = ingest.File
	// Imported says what an Import did.
	Imported = ingest.Result
	// Export names something to write as a file.
	Export = export.Request
)

// MostImportBytes is the size of the largest file that Import reads.
const MostImportBytes = sheet.MostBytes

// ImportFormats lists the benchmark formats that Import reads.
func ImportFormats() []string { return formats.Names() }

// Import reads files into an instance, all or nothing. The result has its notes
// even after an error, since they show how the files were understood.
func (p *Planner) Import(ctx context.Context, request Import) (Imported, error) {
	return ingest.Run(ctx, p.store, request, CheckAlgorithm)
}

// Export writes a plan, or an instance in a form that Import reads back unchanged.
func (p *Planner) Export(ctx context.Context, w io.Writer, request Export) error {
	return export.Write(ctx, p.store, w, request)
}

// ExportFolder writes every table of a plan or an instance as a CSV file. save
// makes a file of the given name with what write writes.
func (p *Planner) ExportFolder(
	ctx context.Context, request Export, save func(name string, write func(io.Writer) error) error,
) error {
	return export.WriteFolder(ctx, p.store, request, save)
}
