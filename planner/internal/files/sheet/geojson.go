package sheet

import (
	"encoding/json"
	"slices"

	"siteplan/planner/internal/files/geometry"
)

// isFeature reports whether an object says that it is a feature, or has both parts of one under a mistyped type.
func isFeature(row object) bool {
	shape, properties := row["geometry"], row["properties"]
	if string(row["type"]) == `"Feature"` {
		return shape != nil || properties != nil
	}
	return shape != nil && shape[0] == '{' && properties != nil
}

func isNull(value json.RawMessage) bool { return value == nil || value[0] == 'n' }

func (t *jsonTable) addFeature(feature object) error {
	f, number := t.features, t.Len+1
	if !isFeature(feature) {
		return invalid("row %d is not a GeoJSON feature like those before it", number)
	}
	var properties object
	// PHP writes an empty object as [].
	if raw := feature["properties"]; !isNull(raw) && string(raw) != "[]" && json.Unmarshal(raw, &properties) != nil {
		return invalid("feature %d: its properties are not an object", number)
	}
	if raw := feature["geometry"]; !isNull(raw) && !f.shape.ReadGeoJSON(raw) {
		return invalid("feature %d: its geometry is not a Point, a line or a polygon with valid coordinates", number)
	}
	if id := feature["id"]; !isNull(id) {
		f.setSerial(jsonCell(id))
		t.twoIDs = t.twoIDs || properties["id"] != nil
	}
	t.setSystem(feature["crs"])
	if err := t.setAll(properties); err != nil {
		return err
	}
	return f.endFeature(number)
}

// setSystem reads the "crs" that GeoJSON had before it was fixed to degrees.
func (t *jsonTable) setSystem(raw json.RawMessage) {
	if t.features == nil || isNull(raw) {
		return
	}
	var crs struct {
		Properties struct {
			Name string
			Code json.Number
		}
	}
	if json.Unmarshal(raw, &crs) != nil {
		_ = json.Unmarshal(raw, &crs.Properties.Name) // what cannot be read says nothing
	} else if crs.Properties.Code != "" {
		crs.Properties.Name = "EPSG:" + crs.Properties.Code.String()
	}
	if name := crs.Properties.Name; name != "" {
		t.features.system, t.features.presumed = geometry.SystemNamed(name), false
	}
}

func (t *jsonTable) finishFeatures() error {
	f := t.features
	// Where each feature has its id in only one of the two places, they are one column.
	if at, ok := t.columns["id"]; ok && f.serial > 0 && !t.twoIDs {
		f.dropped = append(f.dropped, f.serial)
		err := t.rewrite(func(row Row) ([]Cell, error) {
			cells := slices.Concat(row.Cells, make([]Cell, len(t.Keys)-len(row.Cells)))
			if cells[at].Kind == Absent {
				cells[at] = cells[f.serial]
			}
			return cells, nil
		})
		if err != nil {
			return err
		}
	}
	return f.finish()
}
