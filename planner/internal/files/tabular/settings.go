package tabular

import (
	"strings"

	"siteplan/planner/internal/files/sheet"
)

// ReadSettings returns the settings in a sheet: rows of a name and a value, or
// one row under a header. An empty value is NULL.
func ReadSettings(s *sheet.Sheet) (map[string]any, error) {
	settings := map[string]any{}
	put := func(name string, c sheet.Cell) {
		if name = strings.ToLower(name); name != "setting" && name != "name" && name != "revision" {
			if settings[name] = c.Text; c.Empty() {
				settings[name] = nil
			}
		}
	}
	keys := s.Keys
	for row, err := range s.Rows() {
		if err != nil {
			return nil, err
		}
		if keys == nil && s.Len == 2 && len(row.Cells) > 2 {
			for _, c := range row.Cells {
				keys = append(keys, c.Text)
			}
			continue
		}
		if keys == nil {
			put(row.Cells[0].Text, cellAt(row, 1))
		}
		for at, key := range keys {
			put(key, cellAt(row, at))
		}
	}
	return settings, nil
}

func cellAt(row sheet.Row, at int) sheet.Cell {
	if at < len(row.Cells) {
		return row.Cells[at]
	}
	return sheet.Cell{Kind: sheet.Blank}
}
