package console

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"mime"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/lab/platform"
)

//go:embed page
var page embed.FS

const (
	maxRequestSize = 4 << 10
	maxViewers     = 8
	// refresh is well under the 125 ms of a lamp's shortest flash.
	refresh      = 40 * time.Millisecond
	writeTimeout = 10 * time.Second
)

// Listen opens a port on a loopback address, and on no other: the console asks
// for no password.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil || !isLoopback(host) {
		return nil, fmt.Errorf("%q: want a loopback address and a port, such as 127.0.0.1:8112", address)
	}
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	return new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(host, port))
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// Serve serves the page until ctx ends.
func (c *Console) Serve(ctx context.Context, listener net.Listener) error {
	files, err := fs.Sub(page, "page")
	if err != nil {
		return err
	}
	viewers := make(chan struct{}, maxViewers)
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(files))
	mux.HandleFunc("POST /do", c.serveControl)
	mux.HandleFunc("GET /events", func(w http.ResponseWriter, r *http.Request) {
		select {
		case viewers <- struct{}{}:
			defer func() { <-viewers }()
			c.serveEvents(w, r)
		default:
			http.Error(w, "at most "+strconv.Itoa(maxViewers)+" pages can be open", http.StatusServiceUnavailable)
		}
	})
	server := &http.Server{Handler: guard(mux), ReadHeaderTimeout: writeTimeout, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// guard keeps other sites out. A browser sends them to loopback too: under a name
// that they point there, which Host shows, or from their own page, which Origin shows.
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		origin := r.Header.Get("Origin")
		switch {
		case !isLoopback(host):
			http.Error(w, "the Host is not a loopback name", http.StatusForbidden)
		case origin != "http://"+r.Host && (origin != "" || r.Method == http.MethodPost):
			http.Error(w, "the Origin is not this page", http.StatusForbidden)
		default:
			w.Header().Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
			w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			w.Header().Set("Cache-Control", "no-store")
			next.ServeHTTP(w, r)
		}
	})
}

func (c *Console) serveControl(w http.ResponseWriter, r *http.Request) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		http.Error(w, "want application/json", http.StatusUnsupportedMediaType)
		return
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(writeTimeout)) // every connection of ours has deadlines
	var asked request
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestSize))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&asked); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	} else if err := c.do(asked); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
	} else {
		w.WriteHeader(http.StatusNoContent)
	}
}

// news is one server-sent event: what has changed since the last.
type news struct {
	// Parameters come once, and mark a fresh start.
	Parameters []string        `json:"parameters,omitempty"`
	State      json.RawMessage `json:"state,omitempty"`
	Crash      *crashData      `json:"crash,omitempty"`
	Entries    []entry         `json:"entries,omitempty"`
	Frames     []frame         `json:"frames,omitempty"`
}

// A viewer is what one page has been sent.
type viewer struct {
	state                   []byte
	entries, frames, pieces int
}

func (c *Console) newsFor(v *viewer) (n news, err error) {
	if v.state == nil {
		for _, p := range platform.Parameters() {
			if p.Access != platform.Removed {
				n.Parameters = append(n.Parameters, p.Name)
			}
		}
	}
	present, err := json.Marshal(c.state())
	if !bytes.Equal(present, v.state) {
		n.State, v.state = present, present
	}
	if pieces := len(c.sim.Platform.Pieces()); pieces != v.pieces {
		n.Crash, v.pieces = new(latestCrash(c.sim.Platform.Crashes())), pieces
	}
	n.Entries, n.Frames = c.entries.since(&v.entries), c.frames.since(&v.frames)
	return n, err
}

func (c *Console) serveEvents(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	control, ticks := http.NewResponseController(w), time.Tick(refresh)
	var v viewer
	for {
		n, err := c.newsFor(&v)
		text, encodingErr := json.Marshal(n)
		if err = errors.Join(err, encodingErr); err == nil && string(text) != "{}" {
			_ = control.SetWriteDeadline(time.Now().Add(writeTimeout))
			_, err = fmt.Fprintf(w, "data: %s\n\n", text)
			err = errors.Join(err, control.Flush())
		}
		if err != nil {
			return
		}
		select {
		case <-ticks:
		case <-r.Context().Done():
			return
		}
	}
}
