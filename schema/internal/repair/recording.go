package repair

import (
	"bytes"
	"context"
	"encoding/json"
	"hash/crc32"
	"strings"

	"github.com/jmoiron/sqlx"
)

// A rehearsal takes longer than all the rest of a small command, since SQLite reads the whole schema again after each
// ALTER TABLE. So its outcome can be recorded, and replayed for as long as the migrations are the same.

// recording is a layout as it is stored, less what follows from the rest.
type recording struct {
	// Migrations is a checksum of their text.
	Migrations uint32
	Objects    catalog
	Columns    map[string][]column
	Seeds      map[string]string
}

func checksum(migrations []string) uint32 {
	return crc32.ChecksumIEEE([]byte(strings.Join(migrations, "\n")))
}

// Record returns the layout of some migrations as JSON, with a line for each object and each column.
func (l *Layout) Record(migrations []string) ([]byte, error) {
	r := recording{
		Migrations: checksum(migrations),
		Objects:    l.objects,
		Columns:    map[string][]column{},
		Seeds:      map[string]string{},
	}
	for name, m := range l.tables {
		if r.Columns[name] = m.columns; m.seed != "" {
			r.Seeds[name] = m.seed
		}
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(r)
	// Inside a string, the quote would be escaped.
	return bytes.ReplaceAll(text.Bytes(), []byte(`},{"`), []byte("},\n{\"")), err
}

// Replay is Rehearse from a recording. It reports false if that is not of these migrations.
func Replay(recorded []byte, migrations, inputs []string) (*Layout, bool) {
	var r recording
	if json.Unmarshal(recorded, &r) != nil || r.Migrations != checksum(migrations) {
		return nil, false
	}
	l := &Layout{objects: r.Objects, tables: map[string]*model{}}
	for _, o := range l.objects {
		if o.Type == table {
			l.add(&model{object: o, columns: r.Columns[o.Name], seed: r.Seeds[o.Name]}, inputs)
		}
	}
	return l, true
}

// Create makes the layout in a file that has nothing in it, with the same result as the migrations.
func (l *Layout) Create(ctx context.Context, tx *sqlx.Tx) error {
	for _, o := range l.objects {
		statements := o.SQL
		if o.Type == table && l.tables[o.Name].seed != "" {
			statements += ";" + l.tables[o.Name].seed
		}
		if _, err := tx.ExecContext(ctx, statements); err != nil {
			return err
		}
	}
	return nil
}
