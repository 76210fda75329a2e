package platform_test

import (
	"bufio"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/pkg/egts"
)

// A peer plays a unit by hand.
type peer struct {
	*platform.Platform
	t              *testing.T
	conn           net.Conn
	packets        *bufio.Scanner
	packet, record uint16
}

// play runs a story in a bubble, with a peer that has connected.
func play(t *testing.T, opt platform.Options, story func(*peer)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		opt.Timeline = timeline.New()
		u := &peer{Platform: platform.New(opt), t: t}
		defer func() {
			if u.Close(); t.Failed() {
				t.Log("\n", opt.Timeline)
			}
		}()
		u.connect()
		story(u)
	})
}

func (u *peer) must(err error) {
	u.t.Helper()
	if err != nil {
		u.t.Fatal(err)
	}
}

func (u *peer) connect() {
	u.t.Helper()
	var err error
	u.conn, err = u.Dial(u.t.Context(), "")
	u.must(err)
	u.packets = bufio.NewScanner(u.conn)
	u.packets.Split(egts.ScanPackets)
}

func (u *peer) write(wire []byte) {
	u.t.Helper()
	_, err := u.conn.Write(wire)
	u.must(err)
}

func (u *peer) encode(p egts.Packet) []byte {
	u.t.Helper()
	p.ID, u.packet = u.packet, u.packet+1
	for i := range p.Records {
		p.Records[i].Number, u.record = u.record, u.record+1
	}
	wire, err := p.MarshalBinary()
	u.must(err)
	return wire
}

func (u *peer) read() *egts.Packet {
	u.t.Helper()
	u.must(u.conn.SetReadDeadline(time.Now().Add(time.Hour)))
	if !u.packets.Scan() {
		u.t.Fatalf("no packet came: %v", u.packets.Err())
	}
	p, err := egts.Decode(slices.Clone(u.packets.Bytes()))
	u.must(err)
	return p
}

// say sends a record and returns its status.
func (u *peer) say(service egts.Service, subrecords ...egts.Subrecord) egts.Result {
	u.t.Helper()
	u.write(u.encode(egts.NewPacket(0, egts.FromUnit(service, 0, subrecords...))))
	return u.read().Records[0].Subrecords[0].(*egts.RecordResponse).Status
}

// hear reads a record and gives it a status.
func (u *peer) hear(status egts.Result) egts.Record {
	u.t.Helper()
	p := u.read()
	u.confirm(p, status)
	return p.Records[0]
}

func (u *peer) confirm(p *egts.Packet, status egts.Result) {
	u.t.Helper()
	r := p.Records[0]
	u.write(u.encode(egts.NewResponse(0, p.ID, egts.ResultOK, r.Reply(0, &egts.RecordResponse{Number: r.Number, Status: status}))))
}

func (u *peer) result() egts.Result {
	u.t.Helper()
	return u.hear(egts.ResultOK).Subrecords[0].(*egts.ResultCode).Result
}

func (u *peer) authorise() *platform.Session {
	u.t.Helper()
	u.say(egts.ServiceAuth, &egts.TermIdentity{UnitID: 1, BufferSize: egts.Some[uint16](1128)})
	u.result()
	s, err := u.Await(u.t.Context())
	u.must(err)
	return s
}

func (u *peer) wantViolations(parts ...string) {
	u.t.Helper()
	synctest.Wait()
	if got := u.Violations(); !slices.EqualFunc(got, parts, func(v platform.Violation, part string) bool { return strings.Contains(v.Text, part) }) {
		u.t.Errorf("violations = %q, want %q", got, parts)
	}
}

func (u *peer) wantConnected(want bool) {
	u.t.Helper()
	if synctest.Wait(); u.Connected() != want {
		u.t.Fatalf("connected = %v, want %v", !want, want)
	}
}

// aside runs the platform's half of a dialogue, and returns the wait for its end.
func aside(half func() error) (wait func() error) {
	done := make(chan error, 1)
	go func() { done <- half() }()
	return func() error { return <-done }
}
