package api

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"
	"github.com/labstack/echo/v4/middleware"

	"siteplan/schema"
)

// Access says who may use the API. With no token at all, anyone who can connect may.
type Access struct {
	ReadTokens, WriteTokens []string
	// Origins are the other sites whose pages may call the API, as in https://example.org.
	Origins []string
	// Hosts are the names, beside localhost, that a service with no token answers to.
	Hosts []string
}

// The codes of refused requests.
const (
	unauthorized schema.Code = "unauthorized"
	forbidden    schema.Code = "forbidden"
)

// guards returns the middleware that enforces the rules, in order.
func (a Access) guards() []echo.MiddlewareFunc {
	var guards []echo.MiddlewareFunc
	if len(a.Origins) > 0 {
		guards = append(guards, middleware.CORSWithConfig(middleware.CORSConfig{
			AllowOriginFunc: func(origin string) (bool, error) { return slices.Contains(a.Origins, origin), nil },
			AllowHeaders:    []string{"Authorization", "Content-Type", "If-None-Match"},
			ExposeHeaders:   []string{"ETag", "Location", "Retry-After", echo.HeaderXRequestID},
		}))
	}
	sameOrigin := http.NewCrossOriginProtection()
	return append(guards, func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			request := c.Request()
			var err error
			switch {
			case c.Path() == "/healthz":
			// A browser adds a password that it has been given to requests from any site.
			case sameOrigin.Check(request) != nil && !slices.Contains(a.Origins, request.Header.Get("Origin")):
				err = schema.Errorf(forbidden,
					"a page on another site may not send this request; --allow-origin names those that may")
			default:
				err = a.checkCaller(c)
			}
			if err != nil {
				return err
			}
			return next(c)
		}
	})
}

// checkCaller asks for a token, or if the service has none, for a host that it knows.
func (a Access) checkCaller(c echo.Context) error {
	if len(a.ReadTokens)+len(a.WriteTokens) > 0 {
		return a.checkToken(c)
	}
	if host := c.Request().Host; !a.knowsHost(host) {
		return schema.Errorf(forbidden,
			"this service has no token, and does not answer to the host %q; add a token, or --allow-host", host)
	}
	return nil
}

// checkToken takes a bearer token, or a token as the password of any user, which is how a
// browser asks for one.
func (a Access) checkToken(c echo.Context) error {
	request := c.Request()
	_, token, basic := request.BasicAuth()
	if scheme, rest, _ := strings.Cut(request.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		token = rest
	}
	mayRead, mayWrite := among(token, a.ReadTokens), among(token, a.WriteTokens)
	switch {
	case mayWrite || (mayRead && onlyReads(c)):
		return nil
	case mayRead && !basic:
		return schema.Errorf(forbidden, "this token may only read")
	}
	const challenge = `Basic realm="siteplan: give a token as the password", charset="UTF-8"`
	c.Response().Header().Set("WWW-Authenticate", challenge)
	if mayRead {
		return schema.Errorf(unauthorized, "this token may only read") // so that the browser asks for another
	}
	return schema.Errorf(unauthorized, "send a valid token, as Authorization: Bearer TOKEN or as a password")
}

// onlyReads reports whether a request can change nothing.
func onlyReads(c echo.Context) bool {
	method := c.Request().Method
	return method == http.MethodGet || method == http.MethodHead || c.Path() == prefix+"/sql"
}

// among compares hashes, so that the time shows neither a token's length nor its start.
func among(token string, tokens []string) bool {
	given, found := sha256.Sum256([]byte(token)), 0
	for _, known := range tokens {
		sum := sha256.Sum256([]byte(known))
		found |= subtle.ConstantTimeCompare(given[:], sum[:])
	}
	return found == 1 && token != ""
}

// knowsHost refuses names that a stranger could point at this machine, to make a page of
// theirs the same origin as the service. Nobody can do that with an address.
func (a Access) knowsHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	_, err := netip.ParseAddr(strings.Trim(host, "[]"))
	same := func(name string) bool { return strings.EqualFold(name, host) }
	return err == nil || same("localhost") || slices.ContainsFunc(a.Hosts, same)
}
