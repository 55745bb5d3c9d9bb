package main

import (
	"crypto/tls"
	"net"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"siteplan/api"
)

// shortestToken is long enough that a random token cannot be guessed.
const shortestToken = 16

// accessFlags are the flags of serve that say who may connect, and how.
type accessFlags struct {
	api.Access
	tokenFile, certificate, key string
	noToken                     bool
}

func (a *accessFlags) register(f *pflag.FlagSet) {
	f.StringVar(&a.tokenFile, "token-file", "",
		"a `file` with lines \"read TOKEN\" and \"write TOKEN\"; "+
			"also SITEPLAN_READ_TOKENS and SITEPLAN_WRITE_TOKENS")
	f.BoolVar(&a.noToken, "allow-no-token", false, "listen beyond loopback even with no token")
	f.StringSliceVar(&a.Hosts, "allow-host", nil, "a `name` to answer to, beside localhost, when there is no token")
	f.StringSliceVar(&a.Origins, "allow-origin", nil,
		"another site whose pages may call the API, as a `URL` such as https://example.org")
	f.StringVar(&a.certificate, "tls-cert", "", "serve HTTPS with the certificate in this PEM `file`")
	f.StringVar(&a.key, "tls-key", "", "the PEM `file` of that certificate's key")
}

// load reads the tokens, and checks that they are enough for an address.
func (a *accessFlags) load(addr string) error {
	if err := a.readTokens(); err != nil {
		return err
	}
	for _, origin := range a.Origins {
		u, err := url.Parse(origin)
		if err != nil || u.Host == "" || origin != u.Scheme+"://"+u.Host || strings.Contains(origin, "*") {
			return badInput("--allow-origin takes a scheme and a host, as in https://example.org, not %q", origin)
		}
	}
	resolved, err := net.ResolveTCPAddr("tcp", addr)
	if err != nil {
		return badInput("--addr: %v", err)
	}
	if !resolved.IP.IsLoopback() && len(a.ReadTokens)+len(a.WriteTokens) == 0 && !a.noToken {
		return badInput("other machines can reach %s, and there is no token; "+
			"set SITEPLAN_WRITE_TOKENS or --token-file, or add --allow-no-token", addr)
	}
	return nil
}

// readTokens never puts a token in an error.
func (a *accessFlags) readTokens() error {
	lists := map[string]*[]string{"read": &a.ReadTokens, "write": &a.WriteTokens}
	if a.tokenFile != "" {
		text, err := os.ReadFile(a.tokenFile)
		if err != nil {
			return badInput("--token-file: %v", err)
		}
		for k, line := range strings.Split(string(text), "\n") {
			words := strings.Fields(line)
			if len(words) == 0 || words[0][0] == '#' {
				continue
			}
			if len(words) != 2 || lists[words[0]] == nil {
				return badInput(`%s, line %d: write "read TOKEN" or "write TOKEN"`, a.tokenFile, k+1)
			}
			*lists[words[0]] = append(*lists[words[0]], words[1])
		}
		if len(a.ReadTokens)+len(a.WriteTokens) == 0 {
			return badInput("%s has no token", a.tokenFile)
		}
	}
	for kind, list := range lists {
		variable := "SITEPLAN_" + strings.ToUpper(kind) + "_TOKENS"
		*list = append(*list, strings.Fields(strings.ReplaceAll(os.Getenv(variable), ",", " "))...)
		for _, token := range *list {
			if len(token) < shortestToken {
				return badInput("a %s token is shorter than %d characters; `openssl rand -hex 24` makes a good one",
					kind, shortestToken)
			}
		}
	}
	return nil
}

// secure returns the listener under TLS if the flags ask for it, and the scheme to use.
func (a *accessFlags) secure(listener net.Listener) (net.Listener, string, error) {
	if a.certificate == "" && a.key == "" {
		return listener, "http", nil
	}
	pair, err := tls.LoadX509KeyPair(a.certificate, a.key)
	if err != nil {
		return nil, "", badInput("--tls-cert and --tls-key: %v", err)
	}
	return tls.NewListener(listener, &tls.Config{
		Certificates: []tls.Certificate{pair},
		MinVersion:   tls.VersionTLS12,
		NextProtos:   []string{"h2", "http/1.1"},
	}), "https", nil
}
