package gnss_test

import (
	"context"
	"io"
	"io/fs"
	"net"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/gnss"
	"github.com/eravd/eravd/internal/lab/receiver"
)

// rig is an actor on a port whose other end is the lab's receiver, or the test.
type rig struct {
	*gnss.Actor
	t        *testing.T
	device   *receiver.Device
	warnings *observer.ObservedLogs
	result   chan error

	mu         sync.Mutex
	port       net.Conn
	gone       bool
	written    []byte
	fixes      []core.Fix
	identities []core.ReceiverIdentified
	faults     []core.FaultChanged
}

func model(m receiver.Model) *receiver.Device {
	return &receiver.Device{Model: m, Drive: receiver.Drive{
		Time: time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC), Latitude: 55.75, Longitude: 37.6, Speed: 10,
	}}
}

func withRig(t *testing.T, cfg gnss.Config, device *receiver.Device, story func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		logs, warnings := observer.New(zap.WarnLevel)
		r := &rig{t: t, device: device, warnings: warnings, result: make(chan error, 1)}
		r.Actor = gnss.New(cfg, r.open, r.record, zap.New(logs))
		go func() { r.result <- r.Run(t.Context()) }()
		synctest.Wait()
		story(r)
	})
}

type tapped struct {
	net.Conn
	rig *rig
}

func (c tapped) Write(wire []byte) (int, error) {
	c.rig.locked(func() { c.rig.written = append(c.rig.written, wire...) })
	return c.Conn.Write(wire)
}

func (r *rig) locked(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

func (r *rig) open(ctx context.Context) (io.ReadWriteCloser, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.gone {
		return nil, fs.ErrNotExist
	}
	host, device := net.Pipe()
	if r.port = device; r.device != nil {
		go r.device.Serve(ctx, device)
	}
	return tapped{host, r}, nil
}

func (r *rig) record(e core.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch e := e.(type) {
	case core.Fix:
		r.fixes = append(r.fixes, e)
	case core.ReceiverIdentified:
		r.identities = append(r.identities, e)
	case core.FaultChanged:
		r.faults = append(r.faults, e)
	}
}

func (r *rig) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) say(bodies ...string) {
	r.t.Helper()
	if _, err := io.WriteString(r.port, wire(bodies...)); err != nil {
		r.t.Fatal(err)
	}
	synctest.Wait()
}

func (r *rig) power(on bool) { r.Do(core.SetPower{Part: core.PartGNSS, On: on}) }

// epochs waits, and returns how many epochs gave a trusted fix meanwhile.
func (r *rig) epochs(d time.Duration) int {
	r.locked(func() { r.fixes = nil })
	r.wait(d)
	seen := map[time.Time]bool{}
	r.locked(func() {
		for _, fix := range r.fixes {
			if !fix.Estimated {
				seen[fix.Time] = true
			}
		}
	})
	return len(seen)
}

// wantFault checks all that has been said of a fault: true for each raising.
func (r *rig) wantFault(fault core.Fault, want ...bool) {
	r.t.Helper()
	var got []bool
	r.locked(func() {
		for _, f := range r.faults {
			if f.Fault == fault {
				got = append(got, f.Active)
			}
		}
	})
	if !slices.Equal(got, want) {
		r.t.Errorf("fault %s: %v, want %v", fault, got, want)
	}
}
