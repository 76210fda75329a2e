// Package cellular emulates a cellular module and the network behind it.
//
//	m := cellular.New(cellular.Options{Dialect: cellular.Quectel, FarEnd: psap})
//	defer m.Close()
//	at, pcm := m.AT().Open, m.PCM().Open // each a stream.Opener; or Attach a pty
//
// The module is strict: it refuses unknown commands, values out of range and
// what its state forbids, and records each refusal. Its state outlives the
// host's connections, and it never waits for a host that does not read. Between
// calls nothing ticks, so it runs for hours under testing/synctest.
//
// It follows the standards and makers' manuals, and has not been compared with
// a real module. It has no SMS text mode, and takes one command a line.
package cellular

import (
	"maps"
	"sync"
	"time"

	"github.com/eravd/eravd/internal/lab/timeline"
)

// Module is a powered module with its network. It is safe for concurrent use.
type Module struct {
	opt      Options
	maker    maker
	commands map[string]handler
	settings map[string]setting
	log      *timeline.Timeline
	ports    [2]*Port
	pcm      *PCM
	workers  sync.WaitGroup

	mu sync.Mutex // guards all below, and the state of the ports
	volatile
	network
	records
	closed    bool
	unplugged bool
	unpowered bool
	pcmCut    bool
	timers    map[*timer]struct{}
	struck    map[Quirk]int
	stores    map[string]*store
	pinTries  int
	apn       string
	messageID byte // the last TP-MR, which the SIM keeps
	powerCut  bool // Reset has been called
}

// volatile is what a reset forgets.
type volatile struct {
	radio
	messaging
	booted      bool
	unlocked    bool      // the SIM has had its PIN
	simReadyAt  time.Time // zero while the SIM is busy
	values      map[string][]int
	urcPorts    []*Port
	calls       []*call
	causes      []Cause // of the calls ended
	connections int
	ecall       ecallSetup
	testNumber  string
	phonebook   string
	callInfo    bool // Quectel's "ccinfo"
	pcmDead     bool
	deaf        bool
}

// New powers a module up. The caller must close it.
func New(opt Options) *Module {
	opt.Delays = opt.Delays.withDefaults()
	m := &Module{
		opt:      opt,
		maker:    opt.Dialect.maker(),
		commands: standardCommands(),
		settings: standardSettings(),
		log:      opt.Timeline,
		network:  network{coverage: opt.Coverage, answerDelay: opt.Delays.Answer, parts: map[partsKey][]*submit{}},
		timers:   map[*timer]struct{}{},
		struck:   map[Quirk]int{},
	}
	if m.log == nil {
		m.log = timeline.New()
	}
	maps.Copy(m.commands, m.maker.commands)
	maps.Copy(m.settings, m.maker.settings)
	if m.maker.cecall || opt.CECALL {
		maps.Copy(m.commands, ecallCommands())
	}
	if m.has(M13) {
		m.settings["+CVHU"] = m.settings["+CVHU"].from(1)
	}
	m.ports = [...]*Port{newPort(m), newPort(m)}
	m.pcm = newPCM(m)
	m.stores = m.newStores()
	defer m.lock()()
	m.boot()
	return m
}

// AT returns the main AT port, where URCs go.
func (m *Module) AT() *Port { return m.ports[0] }

// SecondAT returns the other AT port. It runs commands while the first is held,
// and has an echo and a +CMEE of its own.
func (m *Module) SecondAT() *Port { return m.ports[1] }

// PCM returns the port that carries the call's sound.
func (m *Module) PCM() *PCM { return m.pcm }

// Timeline returns the timeline that the module reports to.
func (m *Module) Timeline() *timeline.Timeline { return m.log }

// Close ends any call, closes the streams and waits for the module's goroutines.
func (m *Module) Close() {
	m.mu.Lock()
	m.powerDown()
	m.closed = true
	m.detachAll()
	m.mu.Unlock()
	m.workers.Wait()
}

// Reset cuts the power for an instant: calls and settings are lost, stored SMS
// stay, and the ports stay open.
func (m *Module) Reset() {
	defer m.lock()()
	if m.powerCut = true; !m.unpowered {
		m.reset()
	}
}

// SetPower takes the module's power away, which loses all that [Module.Reset]
// does, or gives it back. The ports stay open.
func (m *Module) SetPower(on bool) {
	defer m.lock()()
	if m.unpowered != on {
		return
	}
	if m.unpowered, m.powerCut = !on, true; on {
		m.reset()
	} else {
		m.powerDown()
	}
}

// Deafen has the module ignore both AT ports for d, or until it is reset. Its
// calls and reports go on.
func (m *Module) Deafen(d time.Duration) {
	defer m.lock()()
	m.deaf = true
	m.after(d, func() { m.deaf = false })
}

// CutPCM breaks the wire that carries the call's sound to the host, or mends it.
func (m *Module) CutPCM(cut bool) {
	defer m.lock()()
	m.pcmCut = cut
}

// Unplug takes the module off USB for d. Its streams are closed, and none can
// be opened or attached meanwhile; calls and settings survive.
func (m *Module) Unplug(d time.Duration) {
	defer m.lock()()
	m.unplug(d)
}

func (m *Module) unplug(d time.Duration) {
	m.unplugged = true
	m.detachAll()
	m.log.Add(timeline.Modem, timeline.Unplugged, "off USB for %v", d)
	m.after(d, m.plug)
}

func (m *Module) plug() {
	if m.unplugged {
		m.unplugged = false
		m.log.Add(timeline.Modem, timeline.Plugged, "back on USB")
	}
}

func (m *Module) detachAll() {
	for _, p := range m.ports {
		p.detach()
	}
	m.pcm.detach()
}

func (m *Module) lock() (unlock func()) {
	m.mu.Lock()
	return m.mu.Unlock
}

func (m *Module) reset() {
	m.log.Add(timeline.Modem, timeline.Reset, "resets: calls and settings are lost")
	m.powerDown()
	m.plug()
	m.boot()
}

func (m *Module) powerDown() {
	m.booted = false // and so silent
	m.endCalls(ByReset, NoCause, func(*call) bool { return true })
	m.returnUnacknowledged()
	m.settle()
	for t := range m.timers {
		t.stop()
	}
}

func (m *Module) boot() {
	m.volatile = volatile{
		values:     map[string][]int{},
		urcPorts:   m.ports[:1],
		testNumber: TestNumber,
		phonebook:  "SM",
		ecall:      ecallSetup{t5: 5 * time.Second, t6: 5 * time.Second, t7: 20 * time.Second},
		radio:      radio{deselected: m.strikes(M11)},
		messaging:  messaging{memories: [3]string{"SM", "SM", "SM"}},
	}
	for _, p := range m.ports {
		p.session = session{}
		p.restoreDefaults()
	}
	m.after(m.opt.Delays.Boot, func() {
		m.booted = true
		m.log.Add(timeline.Modem, timeline.Boot, "%s module is up", m.maker.name)
		urcs := m.maker.bootURCs
		if len(urcs) == 0 && m.struck[M8] > 0 {
			urcs = []string{"RDY"}
		}
		level := fullFunction
		if m.opt.RadioOff {
			level, urcs = radioOff, urcs[:min(1, len(urcs))]
		}
		m.urcs(urcs)
		m.setFunction(level)
	})
}

// timer runs a function under the module's lock, unless it is stopped first. A
// reset stops them all.
type timer struct {
	m     *Module
	clock *time.Timer
}

func (m *Module) after(d time.Duration, f func()) *timer {
	if m.closed {
		return nil
	}
	t := &timer{m: m}
	m.timers[t] = struct{}{}
	t.clock = time.AfterFunc(d, func() {
		defer m.lock()()
		if t.running() {
			t.stop()
			f()
		}
	})
	return t
}

func (t *timer) running() bool {
	if t == nil {
		return false
	}
	_, live := t.m.timers[t]
	return live
}

func (t *timer) stop() {
	if t != nil {
		t.clock.Stop()
		delete(t.m.timers, t)
	}
}
