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

// lendCertificate returns the standard library's test server, for its certificate for
// loopback and its client that trusts it.
func lendCertificate(t *testing.T) *httptest.Server {
	t.Helper()
	lender := httptest.NewTLSServer(http.NotFoundHandler())
	t.Cleanup(lender.Close)
	return lender
}

func certificatePEM(lender *httptest.Server) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})
}

// fileFlag returns a flag that names a new file with some content.
func fileFlag(t *testing.T, flag string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), flag)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return "--" + flag + "=" + path
}

func TestTokensOverTLS(t *testing.T) {
	t.Parallel()
	const token = "0123456789abcdef"
	lender := lendCertificate(t)
	private := must(x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey))
	key := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})
	s := startService(t, filepath.Join(t.TempDir(), "siteplan.db"),
		fileFlag(t, "tls-cert", certificatePEM(lender)),
		fileFlag(t, "tls-key", key),
		fileFlag(t, "token-file", []byte("# for dashboards\r\nread "+token+"\r\n")))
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
