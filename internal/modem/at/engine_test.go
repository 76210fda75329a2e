package at

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "github.com/eravd/eravd/internal/testenv"
)

// A peer plays the module to an engine, on a clock of its own.
type peer struct {
	*Engine
	now     time.Time
	written []string
	urcs    []Line
	results []Result
}

func newPeer() *peer {
	p := &peer{now: time.Unix(0, 0)}
	p.Engine = NewEngine(func(s string) { p.written = append(p.written, s) }, func(l Line) bool {
		if l.Text == "?" {
			return false
		}
		p.urcs = append(p.urcs, l)
		return true
	})
	return p
}

func readyPeer() *peer {
	p := newPeer()
	p.Sync(p.now)
	p.wait(drainTime)
	p.say("\r\n+CMEE: 1\r\n\r\nOK\r\n")
	p.wait(Gap)
	p.written = nil
	return p
}

func (p *peer) say(s string) { p.Feed(p.now, []byte(s)) }

func (p *peer) start(cmd Command) {
	p.Start(p.now, cmd, func(r Result) { p.results = append(p.results, r) })
}

func (p *peer) wait(d time.Duration) {
	end := p.now.Add(d)
	for next := p.Deadline(); !next.IsZero() && !next.After(end); next = p.Deadline() {
		p.now = next
		p.Tick(next)
	}
	p.now = end
}

func (p *peer) wantWritten(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(p.written, want) {
		t.Fatalf("written %q, want %q", p.written, want)
	}
}

var (
	list = Command{Text: "AT+CLCC", Prefix: "+CLCC:", Timeout: 3 * time.Second}
	read = Command{Text: "AT+CMGR=1", Prefix: "+CMGR:", Timeout: 3 * time.Second}
	dial = Command{Text: "ATD112;", Call: true, Timeout: 90 * time.Second}
	send = Command{Text: "AT+CMGS=1", Payload: "00AB", Prefix: "+CMGS:", Timeout: 120 * time.Second}
)

var exchanges = []struct {
	name  string
	cmd   Command
	reply string
	want  Result
	urcs  []Line
}{
	{"answer", list, "\r\n+CLCC: 1\r\n\r\nOK\r\n", Result{Final: OK, Lines: []Line{{Text: "+CLCC: 1"}}}, nil},
	{"echo, NUL and odd framing", list, "AT+CLCC\r\r\r\n\x00OK\r\r\n", Result{Final: OK, Echoed: true}, nil},
	{"URC inside", list, "+CLCC:1\nRING\n+CLCC:2\nOK\n",
		Result{Final: OK, Lines: []Line{{Text: "+CLCC:1"}, {Text: "+CLCC:2"}}}, []Line{{Text: "RING"}}},
	{"NO CARRIER is no result of a query", list, "NO CARRIER\nOK\n", Result{Final: OK}, []Line{{Text: "NO CARRIER"}}},
	{"NO CARRIER is one of a dial", dial, "NO CARRIER\n", Result{Final: NoCarrier}, nil},
	{"whole lines only", dial, "CONNECTED\nBUSY\n", Result{Final: Busy}, []Line{{Text: "CONNECTED"}}},
	{"CONNECT", dial, "CONNECT 9600\n", Result{Final: OK}, nil},
	{"numeric error", list, "+CME ERROR:100\n", Result{Final: CMEError, Code: 100}, nil},
	{"verbose error", list, "+CME ERROR: SIM busy\n", Result{Final: CMEError, Code: CMESIMBusy}, nil},
	{"unknown error", list, "+CMS ERROR: oh dear\n", Result{Final: CMSError, Code: CodeUnknown}, nil},
	{"PDU", read, "+CMGR: 0,,2\n0011\nOK\n", Result{Final: OK, Lines: []Line{{"+CMGR: 0,,2", "0011"}}}, nil},
	{"URC before the PDU", read, "+CMGR: 0,,2\nRING\n0011\nOK\n",
		Result{Final: OK, Lines: []Line{{"+CMGR: 0,,2", "0011"}}}, []Line{{Text: "RING"}}},
	{"empty slot", read, "+CMGR: 0,,0\nOK\n", Result{Final: OK, Lines: []Line{{Text: "+CMGR: 0,,0"}}}, nil},
	{"direct message", list, "+CMT: ,2\n0011\nOK\n", Result{Final: OK}, []Line{{"+CMT: ,2", "0011"}}},
	{"a text is never a result", list, "+CMT: \"+1\",,\"28/02/29,23:59:59+00\"\nERROR\nOK\n",
		Result{Final: OK}, []Line{{Text: `+CMT: "+1",,"28/02/29,23:59:59+00"`}}},
	{"late answer to a probe", list, "+CMEE: 1\nOK\nERROR\n", Result{Final: Error}, nil},
	{"prompt", send, "\r\n> 00AB\x1a\r\n+CMGS: 7\r\nOK\r\n", Result{Final: OK, Submitted: true, Lines: []Line{{Text: "+CMGS: 7"}}}, nil},
	{"prompt on a line", send, "\r\n>\r\n\r\nOK\r\n", Result{Final: OK, Submitted: true}, nil},
	{"error for a prompt", send, "+CMS ERROR: 314\n", Result{Final: CMSError, Code: CMSSIMBusy}, nil},
}

func TestExchangesWhereverReadsEnd(t *testing.T) {
	for _, tt := range exchanges {
		t.Run(tt.name, rapid.MakeCheck(func(t *rapid.T) {
			p := readyPeer()
			p.start(tt.cmd)
			for rest := tt.reply; rest != ""; {
				n := rapid.IntRange(1, len(rest)).Draw(t, "read")
				p.say(rest[:n])
				rest = rest[n:]
			}
			if !reflect.DeepEqual(p.results, []Result{tt.want}) || !slices.Equal(p.urcs, tt.urcs) {
				t.Fatalf("results %#v, URCs %q; want %#v, %q", p.results, p.urcs, tt.want, tt.urcs)
			}
			want := []string{tt.cmd.Text + "\r"}
			if tt.want.Submitted {
				want = append(want, "00AB\x1a")
			}
			if !slices.Equal(p.written, want) || p.Noise() != 0 {
				t.Fatalf("written %q, noise %d", p.written, p.Noise())
			}
		}))
	}
}

func TestGapAfterResult(t *testing.T) {
	p := readyPeer()
	p.start(list)
	p.say("OK\n")
	if p.wait(Gap - 1); p.State() != Resting {
		t.Errorf("state %d within the gap", p.State())
	}
	if p.wait(1); p.State() != Ready {
		t.Errorf("state %d after the gap", p.State())
	}
}

func TestLateResultIsNotTakenForTheNext(t *testing.T) {
	p := readyPeer()
	p.start(list)
	p.wait(list.Timeout + drainTime)
	p.wantWritten(t, "AT+CLCC\r", cancel, "AT+CMEE?\r")
	p.say("OK\n")
	if p.wait(Gap); p.State() != Syncing {
		t.Fatal("a bare OK passed for the probe's answer")
	}
	p.say("+CMEE: 1\nOK\n")
	if p.wait(Gap); p.State() != Ready || len(p.results) != 1 || p.results[0].Final != NoResult {
		t.Errorf("state %d, results %v", p.State(), p.results)
	}
}

func TestSilentAfterThreeProbes(t *testing.T) {
	p := newPeer()
	p.Sync(p.now)
	p.wait(time.Minute)
	p.wantWritten(t, slices.Repeat([]string{cancel, "AT+CMEE?\r"}, 3)...)
	if p.State() != Silent {
		t.Errorf("state %d", p.State())
	}
}

func TestNothingIsWrittenWhileADialIsPending(t *testing.T) {
	p := readyPeer()
	p.start(dial)
	p.say("RING\n?\n> ")
	p.wait(dial.Timeout - 1)
	p.wantWritten(t, "ATD112;\r")
}

func TestAbortWaitsOutTheGuardAndTriesThrice(t *testing.T) {
	p := readyPeer()
	p.start(dial)
	p.Abort(p.now)
	p.wait(125 * time.Millisecond)
	p.wantWritten(t, "ATD112;\r")
	p.wait(10 * time.Second)
	p.wantWritten(t, "ATD112;\r", cancel, cancel, cancel)
	p.say("ABORTED\n")
	if r := p.results[0]; r.Final != Aborted || !r.Interrupted || p.State() != Syncing {
		t.Errorf("result %+v, state %d", r, p.State())
	}
}

func TestAbortHoldsThePayloadBack(t *testing.T) {
	p := readyPeer()
	p.start(send)
	p.Abort(p.now)
	p.say("\r\n> ")
	p.wantWritten(t, "AT+CMGS=1\r", cancel)
	p.say("\r\nOK\r\n")
	if r := p.results[0]; r.Submitted || !r.Interrupted {
		t.Errorf("result %+v", r)
	}
}

func TestMissingPromptTimesOutEarly(t *testing.T) {
	p := readyPeer()
	p.start(send)
	p.wait(promptTimeout)
	p.wantWritten(t, "AT+CMGS=1\r", cancel)
}

func TestNoiseIsCountedInBoundedMemory(t *testing.T) {
	p := readyPeer()
	p.start(list)
	p.say(strings.Repeat("x", 1<<20) + "OK\n?\n" + strings.Repeat("+CLCC: 1\n", 5000))
	if len(p.results) != 0 || p.Noise() != 2 || cap(p.lines.partial) > 2*maxLine {
		t.Errorf("results %v, noise %d, buffer %d", p.results, p.Noise(), cap(p.lines.partial))
	}
	if p.say("OK\n"); len(p.results[0].Lines) != maxAnswerLines {
		t.Errorf("kept %d lines", len(p.results[0].Lines))
	}
}

func TestNameHidesArguments(t *testing.T) {
	for text, want := range map[string]string{"ATD112;": "ATD", `AT+UECALLDATA=1,0,"01"`: "AT+UECALLDATA", "AT+CREG?": "AT+CREG?"} {
		if got := (Command{Text: text}).Name(); got != want {
			t.Errorf("name of %s is %s", text, got)
		}
	}
}

func TestFields(t *testing.T) {
	want := []Field{{"1", false}, {"a,b", true}, {"", false}, {"", true}}
	if got := Fields(` 1, "a,b",,""`); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

// Whatever comes, a command gets one result and the port can be used again.
func FuzzEngine(f *testing.F) {
	for _, tt := range exchanges {
		f.Add(tt.reply)
	}
	f.Fuzz(func(t *testing.T, input string) {
		for _, cmd := range []Command{list, dial, send} {
			p := readyPeer()
			p.start(cmd)
			p.say(input)
			p.wait(time.Hour)
			p.Sync(p.now)
			p.wait(drainTime)
			p.say("\r\n\r\nOK\r\n+CMEE: 1\r\nOK\r\n+CMEE: 1\r\nOK\r\n")
			if p.wait(Gap); len(p.results) != 1 || p.State() != Ready {
				t.Errorf("%s: results %v, state %d", cmd.Text, p.results, p.State())
			}
		}
	})
}
