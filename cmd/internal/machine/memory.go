// Package machine finds out how much memory this process may use, and paces its garbage collector.
package machine

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// machineShare is the part of a machine's memory that one process takes. The rest is for the system and others.
const machineShare = 0.8

// Memory returns the least of the limits of the process's control groups, of version 1 or 2, and a share of the
// machine's memory. root is the root of the file system. It returns 0 on a system that gives neither as Linux does.
func Memory(root fs.FS) int64 {
	limits := groupLimits(root)
	for _, fields := range table(root, "/proc/meminfo") {
		if len(fields) > 1 && fields[0] == "MemTotal:" {
			kilobytes, _ := strconv.ParseFloat(fields[1], 64)
			limits = append(limits, int64(machineShare*kilobytes*1024))
		}
	}
	if limits = slices.DeleteFunc(limits, func(limit int64) bool { return limit <= 0 }); len(limits) == 0 {
		return 0
	}
	return slices.Min(limits)
}

// groupLimits returns the limits of the process's control groups and of all their ancestors that are in sight.
func groupLimits(root fs.FS) (limits []int64) {
	for _, m := range mounts(root) {
		for _, folder := range m.folders(groupOf(root, m.controller)) {
			for _, file := range m.limitFiles {
				for _, fields := range table(root, path.Join(folder, file)) {
					// A line is a limit, or the word max. That of memory.stat covers ancestors that are out of sight.
					if len(fields) == 1 || (len(fields) == 2 && fields[0] == "hierarchical_memory_limit") {
						limit, _ := strconv.ParseInt(fields[len(fields)-1], 10, 64)
						limits = append(limits, limit)
					}
				}
			}
		}
	}
	return limits
}

// mount is a place where a hierarchy of control groups is mounted.
type mount struct {
	// group is the one that is seen at point. In a container, it is not the root of the hierarchy.
	group, point string
	// controller is how /proc/self/cgroup names the hierarchy.
	controller string
	limitFiles []string
}

// mounts returns those of the hierarchies that may limit memory.
func mounts(root fs.FS) (found []mount) {
	const groupField, pointField = 3, 4
	for _, fields := range table(root, "/proc/self/mountinfo") {
		// The type, the source and the options follow a dash.
		dash := slices.Index(fields, "-")
		if dash <= pointField || dash+3 >= len(fields) {
			continue
		}
		m := mount{group: unescape(fields[groupField]), point: unescape(fields[pointField])}
		switch kind, options := fields[dash+1], strings.Split(fields[dash+3], ","); {
		case kind == "cgroup2":
			m.limitFiles = []string{"memory.max", "memory.high"}
		case kind == "cgroup" && slices.Contains(options, "memory"):
			m.controller, m.limitFiles = "memory", []string{"memory.limit_in_bytes", "memory.stat"}
		default:
			continue
		}
		found = append(found, m)
	}
	return found
}

// unescape undoes the escapes of a path in mountinfo.
var unescape = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace

// folders returns those of a group and its ancestors, up to the mount point.
func (m mount) folders(group string) []string {
	folders := []string{m.point}
	if below, inSight := strings.CutPrefix(group, strings.TrimSuffix(m.group, "/")+"/"); inSight {
		for name := range strings.SplitSeq(below, "/") {
			folders = append(folders, path.Join(folders[len(folders)-1], name))
		}
	}
	return folders
}

// groupOf returns the process's group in the hierarchy that has a controller, which is "" for version 2.
func groupOf(root fs.FS, controller string) string {
	for line := range strings.Lines(read(root, "/proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		if len(fields) == 3 && slices.Contains(strings.Split(fields[1], ","), controller) {
			return fields[2]
		}
	}
	return ""
}

// table returns the words of each line of a file.
func table(root fs.FS, name string) (lines [][]string) {
	for line := range strings.Lines(read(root, name)) {
		lines = append(lines, strings.Fields(line))
	}
	return lines
}

// read returns the text of a file, or nothing if it cannot be read.
func read(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, strings.TrimPrefix(name, "/"))
	return string(text)
}
