package link

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

const second = time.Second

// A rig is an actor in virtual time, whose connections are pipes to the test.
type rig struct {
	*Link
	t    testing.TB
	logs *observer.ObservedLogs
	stop func()

	mu          sync.Mutex
	cfg         Config
	events      []core.Event
	dials       []time.Time
	unreachable bool
	peers       []*peer // not yet accepted
	parts       []egts.Subrecord
	onPart      func(context.Context, egts.Subrecord) egts.Result
	disconnects int
}

type option func(*Config)

func unconfigured(c *Config) { c.UnitID = 0 }
func factoryFit(c *Config)   { c.SkipAuth = true }

func testConfig(options ...option) Config {
	cfg := DefaultConfig()
	cfg.Server, cfg.UnitID = "platform.test:4000", 77
	for _, apply := range options {
		apply(&cfg)
	}
	return cfg
}

// scene runs play on an actor that is still switched off.
func scene(t *testing.T, play func(*rig), options ...option) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { play(newRig(t, nil, options...)) })
}

// online runs play on an authorised session.
func online(t *testing.T, play func(*rig, *peer), options ...option) {
	t.Helper()
	scene(t, func(r *rig) { play(r, r.switchOn().admit()) }, options...)
}

// newRig makes pipes where dial is nil.
func newRig(t testing.TB, dial Dialer, options ...option) *rig {
	sink, logs := observer.New(zap.DebugLevel)
	r := &rig{t: t, cfg: testConfig(options...), logs: logs}
	if dial == nil {
		dial = r.dialPipe
	}
	r.Link = New(r.cfg, dial, r, r.note, zap.New(sink))
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { _ = r.Run(ctx) })
	r.stop = func() { cancel(); running.Wait() }
	t.Cleanup(r.stop)
	return r
}

func (r *rig) locked(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

func (r *rig) note(e core.Event) { r.locked(func() { r.events = append(r.events, e) }) }

func (r *rig) dialPipe(context.Context, string) (net.Conn, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.dials = append(r.dials, time.Now()); r.unreachable {
		return nil, errors.New("no route")
	}
	unit, platform := net.Pipe()
	r.peers = append(r.peers, &peer{rig: r, conn: platform})
	return unit, nil
}

func (r *rig) Take(ctx context.Context, part egts.Subrecord) egts.Result {
	var take func(context.Context, egts.Subrecord) egts.Result
	r.locked(func() { r.parts, take = append(r.parts, part), r.onPart })
	if take != nil {
		return take(ctx, part)
	}
	if p, ok := part.(*egts.PartData); ok && p.Number < p.Total {
		return egts.ResultInProgress
	}
	return egts.ResultOK
}

func (r *rig) Disconnected() { r.locked(func() { r.disconnects++ }) }

func (r *rig) partsTaken() (n int) {
	r.locked(func() { n = len(r.parts) })
	return n
}

func (r *rig) reconfigure(change option) {
	change(&r.cfg)
	r.Reconfigure(r.cfg)
	synctest.Wait()
}

func (r *rig) switchOn() *peer {
	r.t.Helper()
	r.Do(core.SetLink{On: true})
	return r.accept()
}

// acceptDeaf returns the oldest new connection, and reads nothing from it.
func (r *rig) acceptDeaf() (p *peer) {
	r.t.Helper()
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.peers) == 0 {
		r.t.Fatalf("the unit has not connected; events: %+v", r.events)
	}
	p, r.peers = r.peers[0], r.peers[1:]
	return p
}

func (r *rig) accept() *peer {
	r.t.Helper()
	p := r.acceptDeaf()
	go p.listen()
	return p
}

func (r *rig) wantDials(want int) {
	r.t.Helper()
	synctest.Wait()
	var got int
	r.locked(func() { got = len(r.dials) })
	equal(r.t, "connections tried", got, want)
}

func (r *rig) queue(id core.LinkID, record egts.Record) {
	r.Do(core.SendOverLink{ID: id, Record: record})
}

func eventsOf[E core.Event](r *rig) (found []E) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range r.events {
		if e, ok := e.(E); ok {
			found = append(found, e)
		}
	}
	return found
}

func (r *rig) state() core.LinkChanged {
	all := append([]core.LinkChanged{{State: core.LinkOff}}, eventsOf[core.LinkChanged](r)...)
	return all[len(all)-1]
}

func (r *rig) wantState(state core.LinkState, detail string) {
	r.t.Helper()
	synctest.Wait()
	if got := r.state(); got.State != state || !strings.Contains(got.Detail, detail) {
		r.t.Fatalf("the link is %s (%q), want %s (%q)", got.State, got.Detail, state, detail)
	}
}

// wantDelivered takes every delivery so far, such as "1:OK 2:IO_ERROR".
func (r *rig) wantDelivered(want string) {
	r.t.Helper()
	synctest.Wait()
	var got []string
	for _, d := range eventsOf[core.LinkDelivered](r) {
		got = append(got, fmt.Sprintf("%d:%v", d.ID, d.Result))
	}
	equal(r.t, "delivered", strings.Join(got, " "), want)
}

func (r *rig) wantCommands(want ...uint32) {
	r.t.Helper()
	synctest.Wait()
	var got []uint32
	for _, c := range eventsOf[core.LinkCommand](r) {
		got = append(got, c.Data.ID)
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("core got the commands %v, want %v", got, want)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// A peer is the platform's end of one connection.
type peer struct {
	rig              *rig
	conn             net.Conn
	packets, records counter

	// Under the rig's lock.
	inbox  []heard
	closed bool
}

type heard struct {
	*egts.Packet
	bytes []byte
	at    time.Time
}

func (p *peer) listen() {
	stream := bufio.NewScanner(p.conn)
	stream.Split(egts.ScanPackets)
	for stream.Scan() {
		data := bytes.Clone(stream.Bytes())
		packet, err := egts.Decode(data)
		if err != nil {
			p.rig.t.Errorf("the unit sent %x: %v", data, err)
			continue
		}
		p.rig.locked(func() { p.inbox = append(p.inbox, heard{packet, data, time.Now()}) })
	}
	if bad, ok := errors.AsType[*egts.DecodeError](stream.Err()); ok {
		p.rig.t.Errorf("the unit's stream: %v", bad)
	}
	p.rig.locked(func() { p.closed = true })
}

func (p *peer) drain() (all []heard) {
	synctest.Wait()
	p.rig.locked(func() { all, p.inbox = p.inbox, nil })
	return all
}

func (p *peer) next() (h heard) {
	p.rig.t.Helper()
	synctest.Wait()
	p.rig.locked(func() {
		if len(p.inbox) > 0 {
			h, p.inbox = p.inbox[0], p.inbox[1:]
		}
	})
	if h.Packet == nil {
		p.rig.t.Fatalf("the unit sent nothing; the link is %+v", p.rig.state())
	}
	return h
}

func (p *peer) expect(want string) heard {
	p.rig.t.Helper()
	h := p.next()
	equal(p.rig.t, "the unit's packet", outline(h.Packet), want)
	return h
}

func (p *peer) wantSilence() {
	p.rig.t.Helper()
	for _, h := range p.drain() {
		p.rig.t.Fatalf("the unit sent %s, want nothing", outline(h.Packet))
	}
}

func (p *peer) isClosed() (closed bool) {
	synctest.Wait()
	p.rig.locked(func() { closed = p.closed })
	return closed
}

func (p *peer) wantClosedIn(d time.Duration) {
	p.rig.t.Helper()
	if d > 0 {
		wait(d - time.Millisecond)
		equal(p.rig.t, "closed early", p.isClosed(), false)
		wait(time.Millisecond)
	}
	equal(p.rig.t, "closed", p.isClosed(), true)
}

// outline gives a packet's type, result, services and subrecords in one line.
func outline(p *egts.Packet) string {
	words := []string{p.Type.String()}
	if p.Type == egts.PacketResponse {
		words = append(words, p.Result.String())
	}
	for _, r := range p.Records {
		var names []string
		for _, sub := range r.Subrecords {
			name := egts.TypeOf(sub).Name(r.Service)
			if confirmation, ok := sub.(*egts.RecordResponse); ok {
				name = confirmation.Status.String()
			}
			names = append(names, name)
		}
		words = append(words, fmt.Sprintf("%v%v", r.Service, names))
	}
	return strings.Join(words, " ")
}

const (
	introduction = "APPDATA AUTH[TERM_IDENTITY MODULE_DATA]"
	authTaken    = "RESPONSE OK AUTH[OK]"
	commandTaken = "RESPONSE OK COMMANDS[OK]"
	trackSent    = "APPDATA ECALL[TRACK_DATA]"
	answerSent   = "APPDATA COMMANDS[COMMAND_DATA]"
)

func encode(t testing.TB, p egts.Packet) []byte {
	t.Helper()
	data, err := p.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// write leaves a closed connection for the test to notice.
func (p *peer) write(data []byte) { _, _ = p.conn.Write(data) }

func (p *peer) record(service egts.Service, subrecords ...egts.Subrecord) egts.Record {
	return egts.ToUnit(service, p.records.next(), subrecords...)
}

func (p *peer) send(records ...egts.Record) egts.Packet {
	packet := egts.NewPacket(p.packets.next(), records...)
	p.write(encode(p.rig.t, packet))
	return packet
}

func (p *peer) respond(to uint16, result egts.Result, records ...egts.Record) {
	p.write(encode(p.rig.t, egts.NewResponse(p.packets.next(), to, result, records...)))
}

// ask sends records, and wants a RESPONSE that names the packet and each of them.
func (p *peer) ask(want string, records ...egts.Record) {
	p.rig.t.Helper()
	sent := p.send(records...)
	got := p.expect(want)
	equal(p.rig.t, "RPID", got.ResponseTo, sent.ID)
	for i, r := range got.Records {
		equal(p.rig.t, "CRN", r.Subrecords[0].(*egts.RecordResponse).Number, records[i].Number)
	}
}

func (p *peer) status(of heard, status egts.Result) egts.Record {
	return p.record(of.Records[0].Service, &egts.RecordResponse{Number: of.Records[0].Number, Status: status})
}

func (p *peer) confirm(h heard) { p.respond(h.ID, egts.ResultOK, p.status(h, egts.ResultOK)) }

func (p *peer) verdict(result egts.Result, with ...egts.Subrecord) {
	p.rig.t.Helper()
	p.ask(authTaken, p.record(egts.ServiceAuth, append(with, &egts.ResultCode{Result: result})...))
}

func (p *peer) admit() *peer {
	p.rig.t.Helper()
	if !p.rig.cfg.SkipAuth {
		p.confirm(p.expect(introduction))
		p.verdict(egts.ResultOK)
	}
	p.rig.wantState(core.LinkUp, "")
	return p
}

func (p *peer) command(id uint32) egts.Record { return p.record(egts.ServiceCommands, order(id)) }

func order(id uint32) *egts.CommandData {
	return &egts.CommandData{Type: egts.TypeCommand, ID: id, Action: egts.ActionRead, Code: 0x0311}
}

func answer(id uint32) egts.Record {
	return egts.FromUnit(egts.ServiceCommands, 0, order(id).Confirm(egts.OutcomeOK))
}

func track() egts.Record {
	return egts.FromUnit(egts.ServiceECall, 0, &egts.TrackData{Points: []egts.TrackPoint{{Tenths: 1}}})
}

func identityIn(h heard) *egts.TermIdentity { return h.Records[0].Subrecords[0].(*egts.TermIdentity) }
