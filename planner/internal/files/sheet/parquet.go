package sheet

import (
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"siteplan/planner/internal/files/geometry"
	"siteplan/planner/internal/files/parquet"
)

func (b *book) readParquet(r io.ReaderAt, size int64) error {
	const what = "the Parquet file"
	file, err := parquet.Open(r, size)
	if err != nil {
		return damaged(what, err)
	}
	located, system, err := parquetGeometry(file)
	if err != nil {
		return err
	}
	t, err := b.newKeyed("")
	if err != nil {
		return err
	}
	endRow, finish := t.endRow, func() error { return nil }
	var f *features
	if located >= 0 {
		f = newFeatures(t, system)
		endRow, finish = f.endFeature, f.finish
	}
	places := make([]int, len(file.Columns))
	for k, column := range file.Columns {
		if k != located {
			places[k] = t.addColumn(t.asUTF8(column.Name))
		}
	}
	err = file.Rows(func(row []parquet.Value) error {
		for k, v := range row {
			if k != located {
				t.set(places[k], parquetCell(v))
			} else if v.Text != "" && !f.shape.ReadWKB([]byte(v.Text)) {
				return invalid("row %d: its geometry is damaged", t.Len+1)
			}
		}
		return endRow(t.Len + 1)
	})
	if err != nil {
		return damaged(what, err)
	}
	return finish()
}

// parquetGeometry returns the main column of geometry, or -1. GeoParquet names it in the metadata,
// and newer files give it a type.
func parquetGeometry(file *parquet.File) (column int, system geometry.System, err error) {
	var geo struct {
		Primary string `json:"primary_column"`
		Columns map[string]struct {
			Encoding string
			CRS      json.RawMessage
		}
	}
	_ = json.Unmarshal([]byte(file.Metadata("geo")), &geo) // a plain table has none
	system = geometry.System{Frame: geometry.Degrees}
	if described, ok := geo.Columns[geo.Primary]; ok {
		if !strings.EqualFold(described.Encoding, "WKB") {
			return 0, system, invalid("its geometry is encoded as GeoArrow; write it as WKB, which is the default")
		}
		if described.CRS != nil {
			system = geometry.SystemOfJSON(described.CRS)
		}
		return slices.IndexFunc(file.Columns, func(c parquet.Column) bool { return c.Name == geo.Primary }), system, nil
	}
	column = slices.IndexFunc(file.Columns, func(c parquet.Column) bool { return c.IsGeometry })
	if column >= 0 && file.Columns[column].CRS != "" {
		crs := file.Columns[column].CRS
		if crs = cmp.Or(file.Metadata(strings.TrimPrefix(crs, "projjson:")), crs); strings.HasPrefix(crs, "{") {
			system = geometry.SystemOfJSON([]byte(crs))
		} else {
			system = geometry.SystemNamed(strings.Replace(crs, "srid:", "EPSG:", 1))
		}
	}
	return column, system, nil
}

func parquetCell(v parquet.Value) Cell {
	switch {
	case v.IsText():
		return exact(v.Text)
	case v.Kind == parquet.Bytes:
		return bytesCell([]byte(v.Text))
	case v.Kind == parquet.Number:
		return Cell{v.Text, Number}
	case v.Kind == parquet.JSON:
		return Cell{v.Text, Literal}
	case v.Kind == parquet.Null:
		return Cell{Kind: Blank}
	default:
		return float(v.Float, v.Bits())
	}
}
