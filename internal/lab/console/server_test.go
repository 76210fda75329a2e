package console

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// serve runs a console on a port of its own, and returns the page's origin.
func serve(t *testing.T, o Options) (*Console, string) {
	t.Helper()
	listener, err := Listen(t.Context(), "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	c, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	served := make(chan error)
	go func() { served <- c.Serve(t.Context(), listener) }()
	t.Cleanup(func() {
		for _, err := range []error{<-served, c.Close()} {
			if err != nil {
				t.Error(err)
			}
		}
	})
	return c, "http://" + listener.Addr().String()
}

func ask(ctx context.Context, t *testing.T, method, url, body string, change func(*http.Request)) *http.Response {
	t.Helper()
	r, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	r.Header.Set("Origin", "http://"+r.Host)
	r.Header.Set("Content-Type", "application/json")
	change(r)
	answer, err := http.DefaultClient.Do(r)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestOnlyLoopbackIsListenedOn(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0", "192.0.2.1:0", "console.example:0", "127.0.0.1", ""} {
		if listener, err := Listen(t.Context(), address); err == nil {
			listener.Close()
			t.Errorf("%q is taken", address)
		} else if !strings.Contains(err.Error(), "loopback") {
			t.Errorf("%q: %v", address, err)
		}
	}
}

func TestRequests(t *testing.T) {
	c, origin := serve(t, Options{})
	const sos = `{"control":"sos","on":true}`
	plain := func(*http.Request) {}
	header := func(name, value string) func(*http.Request) {
		return func(r *http.Request) { r.Header.Set(name, value) }
	}
	rebound := func(r *http.Request) {
		r.Host = "site.example"
		r.Header.Set("Origin", "http://site.example")
	}
	for _, tt := range []struct {
		name, method, path, body string
		change                   func(*http.Request)
		status                   int
		says                     string
	}{
		{"the page", "GET", "/", "", header("Origin", ""), 200, "<title>"},
		{"another name for loopback", "GET", "/events", "", rebound, 403, "Host"},
		{"a control under that name", "POST", "/do", sos, rebound, 403, "Host"},
		{"another site", "POST", "/do", sos, header("Origin", "http://site.example"), 403, "Origin"},
		{"another port", "POST", "/do", sos, header("Origin", "http://127.0.0.1:1"), 403, "Origin"},
		{"no origin", "POST", "/do", sos, header("Origin", ""), 403, "Origin"},
		{"a form", "POST", "/do", sos, header("Content-Type", "text/plain"), 415, "json"},
		{"too large", "POST", "/do", `{"value":"` + strings.Repeat("x", maxRequestSize) + `"}`, plain, 400, "too large"},
		{"no such control", "POST", "/do", `{"control":"eject"}`, plain, 409, `"eject"`},
		{"no call to end", "POST", "/do", `{"control":"hang-up"}`, plain, 409, "call"},
		{"a wrong value", "POST", "/do", `{"control":"sms-set","parameter":"CCFT","value":"soon"}`, plain, 409, "soon"},
		{"a switch", "POST", "/do", `{"control":"no-sky","on":true}`, plain, 204, ""},
	} {
		answer := ask(t.Context(), t, tt.method, origin+tt.path, tt.body, tt.change)
		text, err := io.ReadAll(answer.Body)
		if answer.Body.Close(); err != nil || answer.StatusCode != tt.status || !strings.Contains(string(text), tt.says) {
			t.Errorf("%s: %s %.200q, %v", tt.name, answer.Status, text, err)
		}
	}
	if s := c.state(); s.Pins["sos"] || !s.Switches["no-sky"] {
		t.Errorf("state is %+v", s)
	}
}

func TestViewersAreLimited(t *testing.T) {
	_, origin := serve(t, Options{})
	for i := range maxViewers + 1 {
		answer := ask(t.Context(), t, "GET", origin+"/events", "", func(*http.Request) {})
		defer answer.Body.Close()
		want := either(i < maxViewers, `data: {"parameters":[`, "at most 8")
		if line, err := bufio.NewReader(answer.Body).ReadString('\n'); !strings.HasPrefix(line, want) {
			t.Errorf("viewer %d gets %.80q, %v", i+1, line, err)
		}
	}
}

func TestASlowReaderLosesTheOldest(t *testing.T) {
	f, seen := feed[int]{keep: 3}, 0
	for _, tt := range []struct{ add, want []int }{{[]int{1, 2}, []int{1, 2}}, {nil, nil}, {[]int{3, 4, 5, 6}, []int{4, 5, 6}}} {
		for _, n := range tt.add {
			f.add(n)
		}
		if got := f.since(&seen); !slices.Equal(got, tt.want) {
			t.Errorf("after %v: %v", tt.add, got)
		}
	}
}
