package sheet

import (
	"cmp"
	"io"
	"regexp"
	"strconv"
	"strings"

	"siteplan/planner/internal/files/geometry"
)

var markup = regexp.MustCompile(`(?i)^\s*<(\?xml|!--|!doctype|(\w+:)?kml|html|head|meta|style|table)[\s>]`)

// readMarkup reads KML, and names the other kinds of XML and HTML that people take for a table.
func (b *book) readMarkup(in io.Reader, decoded bool) error {
	r := newXMLReader(b.ctx, in)
	if decoded {
		r.decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	}
	found := false
	err := r.each(func(root element) error {
		switch strings.ToLower(root.name) {
		case "kml", "document", "folder":
			found = true
			return b.readKML(r)
		case "workbook":
			return invalid("this is an XML workbook of Excel 2003" + saveAsXLSX)
		case "html", "head", "meta", "style", "table":
			return invalid("this is a web page; open it in a spreadsheet program" + saveAsXLSX)
		default:
			return invalid("this is XML of the kind <%s>; of XML, only KML is read", root.name)
		}
	})
	if err == nil && !found {
		err = io.ErrUnexpectedEOF
	}
	return damaged("the XML", err)
}

// kml reads the placemarks of all folders as one table.
type kml struct {
	*features
	r *xmlReader
	// own are the columns of the name, the description and the folder. They are apart from data of those names.
	own     map[string]int
	numbers map[string]bool // the fields that a schema declares to be numbers
	folders map[string]bool // those that have placemarks
	links   int
}

func (b *book) readKML(r *xmlReader) error {
	f, err := b.newFeatures("", geometry.System{Frame: geometry.Degrees})
	if err != nil {
		return err
	}
	k := &kml{features: f, r: r, own: map[string]int{}, numbers: map[string]bool{}, folders: map[string]bool{}}
	if err := k.container("", false); err != nil {
		return err
	}
	if at, ok := k.own["folder"]; ok && len(k.folders) == 1 {
		k.dropped = append(k.dropped, at)
	} else if ok {
		k.note("the placemarks of all its folders were read as one table, with the column folder")
	}
	if k.links > 0 && k.Len == 0 {
		return invalid("it only links to another file; export the map again, without a network link")
	} else if k.links > 0 {
		k.doubt("%s to other files passed over", count(k.links, "network link"))
	}
	return k.finish()
}

func (k *kml) setOwn(key string, c Cell) {
	if c.Empty() {
		return
	}
	if _, known := k.own[key]; !known {
		k.own[key] = k.addColumn(key)
	}
	k.set(k.own[key], c)
}

// container reads the rest of the document, or of a folder within the given one.
func (k *kml) container(folder string, isFolder bool) error {
	depth := k.r.depth
	return k.r.each(func(e element) (err error) {
		switch {
		case e.name == "name" && isFolder && k.r.depth == depth+1:
			folder, err = k.r.text()
		case e.name == "Folder", e.name == "Document":
			err = k.container(folder, true)
		case e.name == "SimpleField" && len(k.numbers) < mostKeys:
			k.numbers[e.attribute("name")] = numberType.MatchString(e.attribute("type"))
		case e.name == "NetworkLink":
			k.links++
		case e.name == "Placemark":
			if len(k.folders) < 2 {
				k.folders[folder] = true
			}
			k.setOwn("folder", loose(folder))
			err = k.placemark(e)
		}
		return err
	})
}

var numberType = regexp.MustCompile(`(int|short|float|double)$`)

func (k *kml) placemark(start element) error {
	number, depth := k.Len+1, k.r.depth
	if id := start.attribute("id"); id != "" {
		k.setSerial(exact(id))
	}
	role, data := geometry.Dots, ""
	err := k.r.each(func(e element) error {
		switch e.name {
		case "Point":
			role = geometry.Dots
		case "LineString", "Track":
			role = geometry.Line
			k.shape.Begin(role)
		case "outerBoundaryIs":
			role = geometry.Shell
		case "innerBoundaryIs":
			role = geometry.Hole
		case "Data":
			data = e.attribute("name")
		case "SimpleArrayData": // these values are those of a track's points
			return k.r.skip()
		case "name", "description", "address", "value", "SimpleData", "coordinates", "coord":
			isOwn := k.r.depth == depth+1
			text, err := k.r.text()
			switch key := cmp.Or(e.attribute("name"), data); {
			case err != nil:
				return err
			case e.name == "coordinates":
				k.shape.Begin(role)
				return k.addPoints(number, text)
			case e.name == "coord":
				return k.addPoints(number, strings.Join(strings.Fields(text), ","))
			case e.name == "SimpleData" && k.numbers[key]:
				k.set(k.column(key), numeric(strings.TrimSpace(text)))
			case e.name == "SimpleData", e.name == "value":
				k.set(k.column(key), loose(text))
			case isOwn:
				k.setOwn(e.name, loose(text))
			}
		}
		return k.checkWidth(number)
	})
	if err != nil {
		return err
	}
	return k.endFeature(number)
}

var spacedComma = regexp.MustCompile(`\s*,\s*`)

// addPoints adds points that are written as lon,lat or lon,lat,height, with spaces between them.
func (k *kml) addPoints(number int, text string) error {
	if strings.Contains(text, ", ") || strings.Contains(text, " ,") {
		text = spacedComma.ReplaceAllString(text, ",")
	}
	for point := range strings.FieldsSeq(text) {
		lon, rest, _ := strings.Cut(point, ",")
		lat, height, _ := strings.Cut(rest, ",")
		x, err := strconv.ParseFloat(lon, 64)
		y, other := strconv.ParseFloat(lat, 64)
		if err != nil || other != nil || strings.Contains(height, ",") {
			return invalid("placemark %d: %.40q is not a longitude and a latitude", number, point)
		}
		k.shape.Add(x, y)
	}
	if k.shape.Len() > longestGeometry/pointSize {
		return tooLarge("placemark %d has more than %d points", number, longestGeometry/pointSize)
	}
	return nil
}
