package schema_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"siteplan/schema"
)

func TestQueriesCannotWrite(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	target := filepath.Join(t.TempDir(), "copy.db")
	for _, statement := range []string{
		"PRAGMA query_only = 0", "ATTACH '" + f.path + "' AS again", "INSERT INTO again.instances (name) VALUES ('x')",
		"DELETE FROM instances",
		"UPDATE instances SET name = 'b' RETURNING name",
		"WITH t AS (SELECT 1) DELETE FROM instances",
		"INSERT INTO run_requests (instance) VALUES ('a')",
		"VACUUM INTO '" + target + "'",
		"VACUUM",
		"CREATE TEMP TABLE t (x)",
		"DROP VIEW plans", "BEGIN", "SAVEPOINT s", "PRAGMA journal_mode = DELETE", "PRAGMA wal_checkpoint", "ANALYZE",
		"SELECT load_extension('x')",
		"SELECT * FROM pragma_database_list",
		"SELECT 1; DELETE FROM instances",
		"SELECT 1\x00; DELETE FROM instances",
		"", "-- nothing", "SELECT ?", "SELECT :missing", "SELEC 1", "SELECT * FROM nowhere",
		"SELECT 'open", "SELECT abs(-9223372036854775808)",
		"SELECT percentile(1, 200)",
	} {
		query := schema.Query{SQL: statement, Format: "json"}
		if err := f.Query(t.Context(), new(bytes.Buffer), query); schema.CodeOf(err) != schema.BadSQL {
			t.Errorf("%q: got %v", statement, err)
		}
	}
	f.expect("SELECT name, (SELECT count(*) FROM runs) FROM instances", "a,0")
	if _, err := os.Stat(target); err == nil {
		t.Error("a copy was written")
	}
}

func TestQueriesRead(t *testing.T) {
	t.Parallel()
	f := open(t, "CREATE TABLE own (at DATETIME, flag BOOLEAN)", "INSERT INTO own VALUES ('soon', 7)")
	for query, want := range map[string]string{
		"SELECT 1; -- note":                          "1",
		"/* ; */ ;SELECT ';' AS [a;b], 'it''s :x';;": ";,it's :x",
		"SELECT * FROM own":                          "soon,7",
		"SELECT sqrt(16), pow(2, '3'), ln(0), sqrt(NULL), floor(2.5), log(2, 8), round(degrees(pi()))": "4,8,,,2,3,180",
		// A quarter of the way round the earth.
		`SELECT round(distance_km(0, 0, 0, 90), 3), round(distance_miles(0, 0, 90, 0), 2),
			distance_km(NULL, 0, 0, 0)`: "10007.557,6218.41,",

		"SELECT median(value), percentile(value, 100) FROM json_each('[4, 1, null, 2, 9]')": "3,9",

		`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3)
			SELECT sum(i) FROM n`: "6",

		"SELECT '=1+1', '@x', -5, '''=a', 'a=b'": "'=1+1,'@x,-5,''=a,a=b",
	} {
		f.expect(query, want)
	}
}

func TestFormats(t *testing.T) {
	t.Parallel()
	f := open(t)
	for format, want := range map[string]string{
		"json":    `{"columns":["a","a","b"],"rows":[[1,"x\ny",null]],"truncated":true}`,
		"objects": `[{"a":1,"a_2":"x\ny","b":null},{"a":2.5,"a_2":"AP8=","b":"Infinity"}]`,
		"ndjson":  `{"a":1,"a_2":"x\ny","b":null}` + "\n" + `{"a":2.5,"a_2":"AP8=","b":"Infinity"}`,
		"csv":     "a,a,b\n1,\"x\ny\",\n2.5,AP8=,Infinity",
		"table":   "a    a       b\n-    -       -\n1    \"x\\ny\"  \n2.5  AP8=    Infinity",
	} {
		var out strings.Builder
		err := f.Query(t.Context(), &out, schema.Query{
			SQL:     "SELECT :one AS a, @text AS a, $none AS b UNION ALL SELECT 2.5, x'00ff', 9e999",
			Params:  map[string]any{"one": int64(1), "text": "x\ny", "none": nil, "unused": 0.0},
			Format:  format,
			MaxRows: 1,
		})
		if err != nil || out.String() != want+"\n" {
			t.Errorf("%s: got %q, %v", format, out.String(), err)
		}
	}
}

func TestQueryLimits(t *testing.T) {
	t.Parallel()
	f := open(t)
	endless := "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n"
	slow := schema.Query{SQL: endless, Format: "csv", Timeout: 20 * time.Millisecond}
	expectError(t, f.Query(t.Context(), new(bytes.Buffer), slow), schema.Timeout)
	huge := schema.Query{SQL: "SELECT zeroblob(1e9)", Format: "csv"}
	expectError(t, f.Query(t.Context(), new(bytes.Buffer), huge), schema.TooLarge)
	f.expect("SELECT 1", "1")
}

func TestParseParam(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]any{
		"0":      int64(0),
		"-2.50":  -2.5,
		"1e3":    1000.0,
		"01067":  "01067",
		`"1.10"`: "1.10",
		"NaN":    "NaN",
		"":       "",
	} {
		if got := schema.ParseParam(text); got != want {
			t.Errorf("%q: got %#v", text, got)
		}
	}
}
