package api_test

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"testing"

	"siteplan/schema"
)

// The pattern leaves room at the end of each row for the columns of later formats.
func TestRowsAsCSVComeInOrderOfKey(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	_, _, body := c.do("GET instances/a/demands?format=csv", "")
	if !regexp.MustCompile(`^id,name,.*\n1,.*\n2,.*\n3,.*\n$`).MatchString(body) {
		t.Errorf("got %s", body)
	}
}

func TestEveryColumnIsInOpenAPI(t *testing.T) {
	t.Parallel()
	var document struct {
		Components struct {
			Schemas map[string]struct {
				Table      string `json:"x-table"`
				Properties map[string]json.RawMessage
			}
		}
	}
	if err := json.Unmarshal(must(os.ReadFile("openapi.json")), &document); err != nil {
		t.Fatal(err)
	}
	var described []string
	for _, object := range document.Components.Schemas {
		for property := range object.Properties {
			described = append(described, object.Table+"."+property)
		}
	}
	for _, table := range append(schema.Tables(), schema.Settings()) {
		for _, column := range table.Columns {
			if name := table.Name + "." + column.Name; !slices.Contains(described, name) {
				t.Errorf("openapi.json lacks %s, in the schema whose x-table is %q", name, table.Name)
			}
		}
	}
}
