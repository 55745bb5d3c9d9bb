package sheet

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mattn/go-sqlite3"

	"siteplan/planner/internal/files/geometry"
)

const sqliteMagic = "SQLite format 3\x00"

// geoPackage is an SQLite file that nobody vouches for. Only the stored columns of its plain tables are
// read, so none of the SQL in its views, virtual tables, generated columns or triggers ever runs.
type geoPackage struct {
	*book
	conn *sql.Conn
	size int64
}

// layer is a table that a GeoPackage lists.
type layer struct {
	name, geometry string
	system         geometry.System
}

func (b *book) readGeoPackage(r io.Reader, from source) error {
	file, err := os.CreateTemp("", tempPrefix) // SQLite needs it to have a name
	if err != nil {
		return err
	}
	defer discard(file)
	g := &geoPackage{book: b}
	if g.size, err = io.Copy(file, r); err != nil {
		return err
	}
	if isCutShort(file, g.size) {
		return invalid("the GeoPackage is cut short")
	}
	location := url.URL{Path: filepath.ToSlash(file.Name())}
	db, err := sql.Open("sqlite3", "file:"+location.EscapedPath()+"?mode=ro&immutable=1&_query_only=1")
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	if g.conn, err = db.Conn(b.ctx); err == nil {
		defer func() { _ = g.conn.Close() }()
		err = g.read(from)
	}
	return damaged("the GeoPackage", cmp.Or(b.ctx.Err(), err))
}

// isCutShort reports whether an SQLite file ends within a page, which SQLite would fill with zeros.
func isCutShort(file io.ReaderAt, size int64) bool {
	const pageSizeAt, largestPage = 16, 65_536
	var field [2]byte
	_, err := file.ReadAt(field[:], pageSizeAt)
	page := int64(binary.BigEndian.Uint16(field[:]))
	if page <= 1 {
		page = largestPage
	}
	return err != nil || size%page != 0
}

func (g *geoPackage) read(from source) error {
	err := g.conn.Raw(func(driver any) error {
		conn, _ := driver.(*sqlite3.SQLiteConn)
		conn.SetLimit(sqlite3.SQLITE_LIMIT_LENGTH, longestGeometry)
		conn.SetLimit(sqlite3.SQLITE_LIMIT_SQL_LENGTH, 1<<20)
		conn.SetLimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
		_, err := conn.Exec("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; PRAGMA mmap_size = 0", nil)
		return err
	})
	if err != nil {
		return err
	}
	layers, err := g.layers()
	if err != nil {
		return err
	}
	var parts []Part
	for _, l := range layers {
		parts = append(parts, Part{Name: l.name})
	}
	return from.readParts(parts, func(k int) error {
		s, err := g.readLayer(layers[k])
		if log := from.beside(path.Base(from.name) + "-wal"); log != "" && err == nil {
			if info, _ := fs.Stat(from.folder, log); info != nil && info.Size() > 0 {
				s.doubt("its latest edits may still be in %s; close the program that has it open", log)
			}
		}
		return err
	})
}

// query passes on each row of a result, whose values are nil, int64, float64, string or []byte.
func (g *geoPackage) query(visit func(values []any) error, text string, args ...any) error {
	// With a context that can end, the driver would start a goroutine for each row.
	rows, err := g.conn.QueryContext(context.WithoutCancel(g.ctx), text, args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	names, err := rows.Columns()
	values, targets := make([]any, len(names)), make([]any, len(names))
	for k := range values {
		targets[k] = &values[k]
	}
	// Each row takes some bytes of the file, unless a damaged tree leads to the same pages again and again.
	for n := int64(0); err == nil && rows.Next(); n++ {
		if n > g.size/4 {
			return errors.New("a table has more rows than the file can hold")
		}
		if err = cmp.Or(g.ctx.Err(), rows.Scan(targets...)); err == nil {
			err = visit(values)
		}
	}
	return cmp.Or(err, rows.Err())
}

type storedColumn struct {
	name, declared string
	isKey          bool
}

var errNoTable = errors.New("it is not a plain table")

// columns returns the stored columns of a plain table.
func (g *geoPackage) columns(table string) (columns []storedColumn, err error) {
	// A view or a virtual table has no page of its own, and must not hide behind a table of the same name.
	err = g.query(func(values []any) error {
		key, _ := values[2].(int64)
		columns = append(columns, storedColumn{name: asText(values[0]), declared: asText(values[1]), isKey: key > 0})
		return nil
	}, `SELECT c.name, upper(c.type), c.pk FROM sqlite_schema AS t CROSS JOIN pragma_table_xinfo(t.name) AS c
		WHERE t.name = ?1 COLLATE NOCASE AND t.type = 'table' AND t.rootpage > 0 AND t.sql LIKE 'CREATE TABLE%'
			AND (SELECT count(*) FROM sqlite_schema WHERE name = ?1 COLLATE NOCASE AND type <> 'trigger') = 1
			AND c.hidden IN (0, 3)`, table)
	if err == nil && columns == nil {
		err = errNoTable
	}
	return columns, err
}

func asText(value any) string {
	if value == nil {
		return ""
	} else if data, ok := value.([]byte); ok {
		return string(data)
	}
	return fmt.Sprint(value)
}

// scan passes on the values of some columns of a table.
func (g *geoPackage) scan(table string, columns []storedColumn, visit func(values []any) error) error {
	quoted := func(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
	var terms []string
	for _, c := range columns {
		terms = append(terms, "+"+quoted(c.name)) // without the plus, the driver would convert dates
	}
	return g.query(visit, "SELECT "+strings.Join(terms, ", ")+" FROM "+quoted(table)+" NOT INDEXED")
}

// catalogue returns the rows of one of the tables that describe the others. A table that is missing has none.
func (g *geoPackage) catalogue(table string) (rows []map[string]string, err error) {
	const mostEntries, mostText = 20_000, 64 << 20 // some programs list every coordinate system that they know
	columns, err := g.columns(table)
	if errors.Is(err, errNoTable) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	size := 0
	err = g.scan(table, columns, func(values []any) error {
		row := map[string]string{}
		for k, c := range columns {
			text := asText(values[k])
			row[strings.ToLower(c.name)], size = text, size+len(c.name)+len(text)
		}
		if rows = append(rows, row); len(rows) > mostEntries || size > mostText {
			return tooLarge("the GeoPackage's table %s is too large", table)
		}
		return nil
	})
	return rows, err
}

func (g *geoPackage) layers() (layers []layer, err error) {
	contents, err1 := g.catalogue("gpkg_contents")
	geometries, err2 := g.catalogue("gpkg_geometry_columns")
	systems, err3 := g.catalogue("gpkg_spatial_ref_sys")
	if err := cmp.Or(err1, err2, err3); err != nil {
		return nil, err
	} else if contents == nil {
		return nil, invalid("this is an SQLite database, but not a GeoPackage with layers; export its tables as CSV")
	}
	find := func(rows []map[string]string, key, value string) map[string]string {
		for _, row := range rows {
			if strings.EqualFold(row[key], value) {
				return row
			}
		}
		return nil
	}
	for _, entry := range contents {
		name := entry["table_name"]
		// QGIS keeps its styles in a table of attributes.
		isTable := slices.Contains([]string{"features", "attributes", "aspatial"}, entry["data_type"])
		if !isTable || name == "layer_styles" {
			continue
		}
		if len(layers) == mostWorksheets {
			return nil, tooLarge("the GeoPackage has more than %d layers", mostWorksheets)
		}
		column := find(geometries, "table_name", name)
		l := layer{name: name, geometry: column["column_name"]}
		// The standard keeps 0 and -1 for systems that are not known, whatever their definitions say.
		if system := find(systems, "srs_id", column["srs_id"]); column["srs_id"] != "0" && column["srs_id"] != "-1" {
			l.system = geometry.SystemOfWKT(system["definition"] + system["definition_12_063"])
			if l.system.Frame == geometry.Unknown && system["organization"] == "EPSG" {
				l.system = geometry.SystemNamed("EPSG:" + system["organization_coordsys_id"])
			}
		}
		layers = append(layers, l)
	}
	return layers, nil
}

func (g *geoPackage) readLayer(l layer) (*Sheet, error) {
	columns, err := g.columns(l.name)
	if errors.Is(err, errNoTable) {
		return nil, invalid("layer %q is a view, or is missing; save it as a layer of its own", l.name)
	} else if err != nil {
		return nil, err
	}
	f, err := g.newFeatures(l.name, l.system)
	if err != nil {
		return nil, err
	}
	f.Geo = l.geometry != ""
	keys, places := 0, make([]int, len(columns)) // the geometry's place is 0
	for _, c := range columns {
		if c.isKey {
			keys++
		}
	}
	for k, c := range columns {
		if !f.Geo || !strings.EqualFold(c.name, l.geometry) {
			places[k] = f.addColumn(c.name)
		}
		if c.isKey && keys == 1 && c.declared == "INTEGER" {
			f.serial = places[k]
		}
	}
	err = g.scan(l.name, columns, func(values []any) error {
		for k, value := range values {
			if places[k] > 0 {
				f.set(places[k], sqliteCell(value, columns[k].declared))
			} else if blob, _ := value.([]byte); value != nil && !readGeoPackageBlob(&f.shape, blob) {
				return invalid("layer %q, feature %d: its geometry is damaged", l.name, f.Len+1)
			}
		}
		return f.endFeature(f.Len + 1)
	})
	if err != nil {
		return nil, err
	}
	return f.Sheet, f.finish()
}

// readGeoPackageBlob reads the WKB that follows a header and perhaps some bounds.
func readGeoPackageBlob(shape *geometry.Shape, blob []byte) bool {
	const header, emptyFlag = 8, 0x10
	if len(blob) < header || !bytes.HasPrefix(blob, []byte("GP")) {
		return false
	}
	flags := blob[3]
	start := header + [8]int{0, 32, 48, 48, 64}[flags>>1&7]
	return flags&emptyFlag != 0 || (start <= len(blob) && shape.ReadWKB(blob[start:]))
}

func sqliteCell(value any, declared string) Cell {
	switch v := value.(type) {
	case int64:
		if declared == "BOOLEAN" {
			return boolean(v != 0)
		}
		return integer(v)
	case float64:
		if declared == "FLOAT" && float64(float32(v)) == v {
			return float(v, 32)
		}
		return float(v, 64)
	case string:
		return exact(v)
	case []byte:
		return bytesCell(v)
	default:
		return Cell{Kind: Blank}
	}
}

// bytesCell writes bytes in hexadecimal. A picture or the like is of no use in a table, and only its size is given.
func bytesCell(data []byte) Cell {
	const longest = 1 << 18
	if len(data) > longest {
		return Cell{fmt.Sprintf("(%d bytes)", len(data)), Failed}
	}
	return exact(hex.EncodeToString(data))
}
