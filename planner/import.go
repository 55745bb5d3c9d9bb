package planner

import (
	"context"

	"siteplan/planner/internal/formats"
	"siteplan/planner/internal/ingest"
	"siteplan/planner/internal/sheet"
)

type (
	// Import is a set of files to bring into an instance.
	Import = ingest.Request
	// File is one input of an Import.
	File = ingest.File
	// Imported says what an Import did.
	Imported = ingest.Result
)

// MostImportBytes is the size of the largest file that Import reads.
const MostImportBytes = sheet.MostBytes

// ImportFormats lists the benchmark formats that Import reads.
func ImportFormats() []string { return formats.Names() }

// Import reads files into an instance, all or nothing. The result has its notes
// even after an error, since they show how the files were understood.
func (p *Planner) Import(ctx context.Context, request Import) (Imported, error) {
	return ingest.Run(ctx, p.store, request)
}
