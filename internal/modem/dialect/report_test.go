package dialect

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/modem/at"
)

var reports = map[string]Report{
	"RDY":                                  Booted{},
	"RING":                                 Ring{},
	"+CRING: VOICE":                        Ring{},
	"+CRING: FAX":                          Chatter{},
	`+CLIP: "",128,,,,1`:                   Ring{},
	"RINGING":                              Progress{Alerting},
	"VOICE CALL:BEGIN":                     Progress{Active},
	"VOICE CALL: END: 000012":              Progress{Ended},
	"VOICE CALL: OTHER":                    nil,
	"+CREG: 2":                             Service{Domain: Circuit, Status: 2},
	"+CREG:1,5":                            Service{Domain: Circuit, Status: 5},
	"+CREG: 0,1":                           Service{Domain: Circuit, Status: 1, Muted: true},
	`+CREG: 1,"0003","00C3",2`:             Service{Domain: Circuit, Status: 1},
	"+CREG: 1,0003,00C3":                   Service{Domain: Circuit, Status: 1},
	`+CREG: 2,3,"0003","00C3"`:             Service{Domain: Circuit, Status: Denied},
	"+CEREG: 1,1":                          Service{Domain: LTE, Status: 1},
	"+CREG:":                               nil,
	"+CPIN: SIM PIN":                       SIM{"SIM PIN"},
	`+CMTI: "SM",0`:                        Stored{"SM", 0},
	"+CMTI: ,-1":                           Stored{"", -1},
	`+CMTI: "ME;+CFUN=0",1`:                Stored{"", 1},
	"+CDS: ,25":                            Direct{StatusReport: true},
	`+CLCC: 3,0,3,0,0,"112",129,"",0,9`:    Call{3, Alerting, true, true, "112"},
	"+CLCC:1,1,4,0,0":                      Call{1, Incoming, true, false, ""},
	`+CLCC: 1,1,0,1,0,"",128`:              Chatter{},
	"+CLCC: 1,0":                           Chatter{},
	`+QIND: "ccinfo",2,0,-1,0,0,"112",129`: Call{2, Ended, true, true, "112"},
	"+QIND: SMS DONE":                      Chatter{},
	"+UCALLSTAT: 1,7":                      Call{Index: 1, State: Active},
	"+UCALLSTAT: 1,6":                      Call{Index: 1, State: Ended},
	"\xff\xfe":                             nil,
}

func TestParse(t *testing.T) {
	for line, want := range reports {
		if got := Parse(at.Line{Text: line}); got != want {
			t.Errorf("%s: got %#v, want %#v", line, got, want)
		}
	}
}

func TestListedCallsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := Call{
			Index:    rapid.IntRange(1, 7).Draw(t, "index"),
			State:    CallState(rapid.IntRange(0, 6).Draw(t, "state")),
			Number:   rapid.StringMatching(`\+?[0-9]{0,20}`).Draw(t, "number"),
			Detailed: true,
		}
		direction, mode := rapid.IntRange(0, 1).Draw(t, "direction"), rapid.IntRange(0, 2).Draw(t, "mode")
		want.Outgoing = direction == 0
		line := fmt.Sprintf(`+CLCC:%s%d,%d,%d,%d,0,"%s",129%s`, rapid.StringMatching(` ?`).Draw(t, "space"),
			want.Index, direction, want.State, mode, want.Number, rapid.StringMatching(`(,"[a-z,]*"|,[0-9]?)*`).Draw(t, "extra"))
		if got, ok := ParseCall(line); ok != (mode == 0) || ok && got != want {
			t.Fatalf("%s: got %+v, %v", line, got, ok)
		}
	})
}

var causes = map[string]Cause{
	"+CEER: Normal call clearing":                         NormalClearing,
	"+CEER: Normal, unspecified":                          NormalClearing,
	`+CEER: "CC setup error", 16, "Normal call clearing"`: NormalClearing,
	`+CEER: "CC release",31`:                              NormalClearing,
	"+CEER: 16":                                           NormalClearing,
	"+CEER: 8,31,0":                                       NormalClearing,
	"+CEER: 16,41":                                        OtherCause,
	"+CEER: 34":                                           OtherCause,
	"+CEER: Abnormal clearing":                            OtherCause,
	"+CEER: Regular deactivation":                         PacketCause,
	`+CEER: "SM activation error",31,"Rejected, unspecified"`: PacketCause,
	`+CEER: "MM error",16,"MSC not reachable"`:                OtherCause,
	"+CEER: No service available":                             NoService,
	"":                                                        OtherCause,
}

func TestParseCause(t *testing.T) {
	for line, want := range causes {
		if got := ParseCause(line); got != want {
			t.Errorf("%s: got %d, want %d", line, got, want)
		}
	}
}

func TestTelitTransferEvents(t *testing.T) {
	d := mustResolve(t, "telit", Module)
	for line, want := range map[string]core.TransferStep{
		"#ECALLEV:0": core.TransferStarted, "#ECALLEV: 1": core.TransferLinkAck,
		"#ECALLEV:2,0": core.TransferAppAck, "#ECALLEV: 2, 1": core.TransferClearDown,
		"#ECALLEV:7": core.TransferFailed, "#ECALLEV:12,0": core.TransferVoiceFree,
	} {
		if got, ok := d.Transfer(line); !ok || got != want {
			t.Errorf("%s: got %v, %v", line, got, ok)
		}
	}
	for _, line := range []string{"#ECALLEV:11", "#ECALLEV:16", "#ECALLEV:2", "#ECALLEV:2,9", "+CREG: 1"} {
		if got, ok := d.Transfer(line); ok {
			t.Errorf("%s read as %v", line, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for line := range reports {
		f.Add(line)
	}
	for line := range causes {
		f.Add(line)
	}
	d := mustResolve(f, "telit", Module)
	f.Fuzz(func(t *testing.T, line string) {
		ParseCause(line)
		d.Transfer(line)
		switch r := Parse(at.Line{Text: line}).(type) {
		case Call:
			if !r.valid() {
				t.Errorf("%+v", r)
			}
		case Stored:
			if len(r.Memory) > 2 {
				t.Errorf("%q would reach a command", r.Memory)
			}
		}
	})
}
