package machine

import (
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitCounts(t *testing.T) {
	t.Parallel()
	const (
		version2 = "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
		version1 = "31 24 0:27 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n" +
			"32 24 0:28 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
		unlimited1 = "9223372036854771712\n"
	)
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"the machine": {want: 8192, files: map[string]string{
			"proc/self/mountinfo":        version2,
			"proc/self/cgroup":           "0::/a\n",
			"sys/fs/cgroup/a/memory.max": "max\n",
		}},
		"an ancestor in version 2": {want: 400, files: map[string]string{
			"proc/self/mountinfo":           version2,
			"proc/self/cgroup":              "0::/a/b\n",
			"sys/fs/cgroup/a/memory.max":    "400\n",
			"sys/fs/cgroup/a/b/memory.max":  "900\n",
			"sys/fs/cgroup/else/memory.max": "100\n",
		}},
		"memory.high, in a namespace": {want: 300, files: map[string]string{
			"proc/self/mountinfo":       version2,
			"proc/self/cgroup":          "0::/\n",
			"sys/fs/cgroup/memory.max":  "400\n",
			"sys/fs/cgroup/memory.high": "300\n",
		}},
		"an ancestor in version 1": {want: 500, files: map[string]string{
			"proc/self/mountinfo":                            version1,
			"proc/self/cgroup":                               "5:cpu:/else\n4:memory:/a/b\n0::/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes":     unlimited1,
			"sys/fs/cgroup/memory/a/memory.limit_in_bytes":   "500\n",
			"sys/fs/cgroup/memory/a/b/memory.limit_in_bytes": unlimited1,
		}},
		"an ancestor that a container cannot see": {want: 600, files: map[string]string{
			"proc/self/mountinfo":       `32 24 0:28 /pods/x /my\040groups ro - cgroup cgroup rw,cpu,memory` + "\n",
			"proc/self/cgroup":          "4:cpu,memory:/pods/x/app\n",
			"my groups/app/memory.stat": "cache 12\nhierarchical_memory_limit 600\n",
		}},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:  10 kB\nMemFree:  1 kB\n")}}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := Memory(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
	if got := Memory(fstest.MapFS{}); got != 0 {
		t.Errorf("without any of the files: got %d", got)
	}
}
