package sheet

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"
)

// The limits on unpacking.
const (
	deepestArchive = 3 // such as a workbook in a zip in a gzip
	// A file may unpack to freeUnpacked, and beyond that to mostRatio times its size. Tables pack at about ten to one.
	freeUnpacked = 64 << 20
	mostRatio    = 200
	mostListing  = 8 << 20 // bytes in the list of a zip's members
)

// unpacking counts what comes out of a decompressor, and explains its errors.
func (b *book) unpacking(r io.Reader, what string) io.Reader {
	return &watched{r: r, check: func(n int, err error) error {
		if b.unpacked += int64(n); b.unpacked > min(MostBytes, freeUnpacked+mostRatio*b.received) {
			return tooLarge("it unpacks to more than %d GB, or to %d times its size", MostBytes>>30, mostRatio)
		}
		if errors.Is(err, io.EOF) {
			return err
		}
		return cmp.Or(b.ctx.Err(), damaged(what, err))
	}}
}

func (from source) inside() (source, error) {
	if from.depth++; from.depth > deepestArchive {
		return from, invalid("it has archives within archives; unpack it first")
	}
	return from, nil
}

func (b *book) readGzip(r io.Reader, from source) error {
	const what = "the gzip file"
	inner, err := from.inside()
	if err != nil {
		return err
	}
	unpacked, err := gzip.NewReader(r)
	if err != nil {
		return damaged(what, err)
	}
	if strings.EqualFold(path.Ext(inner.name), ".gz") {
		inner.name = stem(inner.name)
	}
	return b.readWhole(b.unpacking(unpacked, what), inner)
}

// readWhole reads on to the end of packed data, where its checksum is.
// Damage explains a parser's error better than the parser can.
func (b *book) readWhole(r io.Reader, from source) error {
	err := b.read(r, from)
	_, damage := io.Copy(io.Discard, r)
	return cmp.Or(damage, err)
}

// stem returns a file's name without its extension.
func stem(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }

// listing is a zip file that gives out only so many bytes, until its list of members has been read.
type listing struct {
	io.ReaderAt
	left int64
}

func (l *listing) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, errors.New("it points outside itself")
	}
	if l.left -= int64(len(p)); l.left < 0 {
		return 0, tooLarge("the zip archive has too many members")
	}
	return l.ReaderAt.ReadAt(p, offset)
}

// otherPackages are the kinds of zip file that are not read, by a member that each has.
var otherPackages = map[string]string{
	"xl/workbook.bin":       "a binary workbook (.xlsb)" + saveAsXLSX,
	"meta-inf/manifest.xml": "an OpenDocument file, such as .ods" + saveAsXLSX,
	"index/document.iwa":    "an Apple Numbers file; export it as Excel or CSV",
	"index.zip":             "an Apple Numbers file; export it as Excel or CSV",
	"word/document.xml":     "a Word document; copy its table to a spreadsheet",
	"ppt/presentation.xml":  "a PowerPoint presentation; copy its table to a spreadsheet",
}

// readZip reads a workbook, or else an archive of files.
func (b *book) readZip(file io.ReaderAt, size int64, from source) error {
	limited := &listing{ReaderAt: file, left: mostListing}
	archive, err := zip.NewReader(limited, size)
	if errors.Is(err, zip.ErrFormat) {
		return invalid("the workbook or zip archive is cut short or damaged")
	} else if err != nil {
		return damaged("the workbook or zip archive", err)
	}
	limited.left = 1 << 62
	members := map[string]*zip.File{}
	isWorkbook := false
	for _, member := range archive.File {
		member.Name = strings.TrimPrefix(strings.ReplaceAll(member.Name, `\`, "/"), "/")
		name := strings.ToLower(member.Name)
		const encrypted = 1
		if what, other := otherPackages[name]; other {
			return invalid("this is %s", what)
		} else if member.Flags&encrypted != 0 {
			return invalid("the zip archive has a password; unpack it first")
		} else if strings.HasSuffix(name, ".gdbtable") {
			return invalid("this is a file geodatabase; save its layers as GeoPackage")
		}
		members[name] = member
		isWorkbook = isWorkbook || strings.HasPrefix(name, "xl/workbook") || strings.HasPrefix(name, "xl/worksheets/")
	}
	if isWorkbook {
		return b.readXLSX(members, size, from)
	}
	return b.readArchive(archive, members, from)
}

// clutter matches the members that hold no table: those that a system adds, documents and pictures.
var clutter = regexp.MustCompile(`(^|/)(__macosx/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)|/$` +
	`|(^|[/._-])(read_?me|licen[cs]e|copyright|version)(\.txt)?$` +
	`|\.(pdf|html?|md|rtf|docx?|xml|xsd|png|jpe?g|gif|svg|tiff?|bmp|dae|qml|qmd|qpj|sld|lyrx?|csvt` +
	`|shx|prj|cpg|cst|sb[nx]|fb[nx]|ai[nh]|atx|ixs|mxs|qix|fix|gpkg-(wal|shm))$`)

func (b *book) readArchive(archive *zip.Reader, byName map[string]*zip.File, from source) error {
	inner, err := from.inside()
	if err != nil {
		return err
	}
	inner.folder, inner.zipped = archive, true
	var members []*zip.File
	for _, member := range archive.File {
		name := strings.ToLower(member.Name)
		attributes := path.Ext(name) == ".dbf" && byName[stem(name)+".shp"] != nil
		if !clutter.MatchString(name) && !attributes && member.UncompressedSize64 > 0 {
			members = append(members, member)
		}
	}
	if len(members) > 1 {
		members = slices.DeleteFunc(members, isKMZIndex)
	}
	parts := memberParts(members)
	switch len(members) {
	case 0:
		return invalid("the zip archive holds no tables")
	case 1:
		return b.readOnlyMember(members[0], parts[0].Name, inner)
	}
	inner.choose = func(parts []Part) ([]string, error) {
		if parts = slices.DeleteFunc(slices.Clone(parts), func(p Part) bool { return p.Hidden }); len(parts) != 1 {
			return nil, errSeveralTables
		}
		return []string{parts[0].Name}, nil
	}
	return from.readParts(parts, func(k int) error {
		first := len(b.sheets)
		if err := b.readMember(members[k], inner); err != nil {
			return err
		}
		if len(b.sheets) != first+1 {
			return within(members[k].Name, errSeveralTables)
		}
		b.sheets[first].Name = parts[k].Name
		return nil
	})
}

// isKMZIndex reports whether a member only links to the layers of a KMZ file, which are members too.
func isKMZIndex(member *zip.File) bool {
	const ample = 1 << 20
	if member.Name != "doc.kml" || member.UncompressedSize64 > ample {
		return false
	}
	r, err := member.Open()
	if err != nil {
		return false
	}
	defer func() { _ = r.Close() }()
	text, err := io.ReadAll(r)
	return err == nil && !bytes.Contains(text, []byte("Placemark"))
}

var errSeveralTables = invalid("a member of an archive must hold one table; unpack it first")

// memberParts names each member by its base name without extension, or in full if that is another's too.
func memberParts(members []*zip.File) []Part {
	parts, uses := make([]Part, len(members)), map[string]int{}
	for k, member := range members {
		parts[k].Name = stem(strings.TrimSuffix(path.Base(member.Name), ".gz"))
		uses[strings.ToLower(parts[k].Name)]++
	}
	for k, member := range members {
		if uses[strings.ToLower(parts[k].Name)] > 1 {
			parts[k].Name = member.Name
		}
	}
	return parts
}

// readOnlyMember reads an archive as if it were its one member, which may have parts of its own.
func (b *book) readOnlyMember(member *zip.File, name string, from source) error {
	first, choose, asked := len(b.sheets), from.choose, false
	from.choose = func(parts []Part) ([]string, error) {
		asked = true
		return choose(parts)
	}
	if err := b.readMember(member, from); err != nil || asked || len(b.sheets) != first+1 {
		return err
	}
	b.sheets[first].Name = name
	_, err := choose([]Part{{Name: name}})
	return err
}

func (b *book) readMember(member *zip.File, from source) error {
	const what = "the zip archive"
	r, err := member.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return invalid("%s is packed by an unusual method; unpack it first", member.Name)
	} else if err != nil {
		return damaged(what, err)
	}
	defer func() { _ = r.Close() }()
	from.name = member.Name
	return within(member.Name, b.readWhole(b.unpacking(r, what), from))
}
