package main

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
)

func TestTokensOverTLS(t *testing.T) {
	t.Parallel()
	// The standard library's test server has a certificate for loopback, and a client that trusts it.
	lender := httptest.NewTLSServer(http.NotFoundHandler())
	defer lender.Close()
	const token = "0123456789abcdef"
	folder := t.TempDir()
	var flags []string
	for name, content := range map[string][]byte{
		"tls-cert":   pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		"tls-key":    pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey))}),
		"token-file": []byte("# for dashboards\r\nread " + token + "\r\n"),
	} {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
		flags = append(flags, "--"+name, filepath.Join(folder, name))
	}
	s := startService(t, filepath.Join(folder, "siteplan.db"), flags...)
	for given, want := range map[string]int{token: 200, token[1:]: 401} {
		request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, s.url+"/api/v1/instances", nil))
		request.Header.Set("Authorization", "Bearer "+given)
		response, err := lender.Client().Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if _ = response.Body.Close(); response.StatusCode != want || response.TLS == nil {
			t.Errorf("got %+v, want %d", response, want)
		}
	}
}
