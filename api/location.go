package api

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// proxyHeaders are those that a proxy adds to a request.
var proxyHeaders = []string{
	"Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Prefix", "X-Forwarded-Proto", "X-Real-Ip",
}

// runLocation returns the address of a run, in answer to a request for instances/NAME/something. Behind a proxy it
// is relative, which keeps any path that the proxy puts in front. Otherwise it is a whole path, which a client
// can put straight after the host.
func runLocation(request *http.Request, id int64) string {
	if isProxied(request) {
		return fmt.Sprintf("../../runs/%d", id)
	}
	return fmt.Sprintf("%s/runs/%d", prefix, id)
}

// isProxied reports whether a request came through a proxy, or a handler that took a prefix off its path. By
// default nginx adds no header, but it speaks HTTP/1.0 as hardly any client does.
func isProxied(request *http.Request) bool {
	hasHeader := slices.ContainsFunc(proxyHeaders, func(name string) bool { return request.Header.Get(name) != "" })
	return hasHeader || !request.ProtoAtLeast(1, 1) || !strings.HasPrefix(request.RequestURI, prefix)
}
