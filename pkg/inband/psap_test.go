package inband

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func pullingPSAP(t *Tables) *PSAP {
	psap := NewPSAP(t)
	psap.Pull()
	return psap
}

// said returns the messages among frames, as the letters of a script.
func said(t *Tables, frames []Frame) (letters string) {
	for _, e := range monitor(t, frames) {
		letters += map[EventKind]string{
			EventSTART: "S", EventNACK: "N", EventACK: "A", EventHLACK: "0123456789abcdef"[e.Value:][:1],
		}[e.Kind]
	}
	return letters
}

func TestPSAPHearsPush(t *testing.T) {
	tables := ProvisionalTables()
	for letters, want := range map[string]bool{
		"P": false, "PP": true, "P?": true, "?P": true, "P.P": true, "P..P": false,
		"??": false, "???": true, "SSSS": false, "0000": false,
	} {
		for _, gain := range []float64{1, -1} {
			sent, events := play(NewPSAP(tables).Process, scaled(script(tables, letters+".."), gain))
			if (names(events) == "push") != want || strings.HasPrefix(said(tables, sent), "S") != want {
				t.Errorf("%s at gain %g: got %q and said %q", letters, gain, names(events), said(tables, sent))
			}
		}
	}
	oddSign := script(tables, "PP.")
	copy(oddSign, scaled(oddSign[:13], -1))
	copy(oddSign[20:], oddSign[:13])
	if _, events := play(NewPSAP(tables).Process, oddSign); names(events) != "push" {
		t.Errorf("with a negated sync frame: got %q", names(events))
	}
}

func TestPSAPAnswers(t *testing.T) {
	tables := ProvisionalTables()
	heard := slices.Concat(script(tables, "."), transferOf(tables, testMSD(1), Fast)[:80], script(tables, "............"))
	for _, tt := range []struct {
		prepare, onMSD func(*PSAP)
		want           string
	}{
		{want: "SSNNNAAAAA"},
		{prepare: func(p *PSAP) { p.SetACKs(0) }, want: "SSNNN"},
		{prepare: func(p *PSAP) { _ = p.SetHLACK(2) }, want: "SSNNNAAAAA22222"},
		{prepare: func(p *PSAP) { p.SetACKs(0) }, onMSD: func(p *PSAP) { _ = p.SetHLACK(15) }, want: "SSNNNfffff"},
		{prepare: func(p *PSAP) { _ = p.SetHLACK(2) }, onMSD: (*PSAP).OmitHLACK, want: "SSNNNAAAAA"},
		{onMSD: (*PSAP).Pull, want: "SSNNNAAAAASSSSSSS"},
		{onMSD: (*PSAP).Stop, want: "SSNNN"},
	} {
		psap := pullingPSAP(tables)
		if tt.prepare != nil {
			tt.prepare(psap)
		}
		sent, _ := play(func(in, out *Frame) []Event {
			events := psap.Process(in, out)
			if names(events) == "msd" && tt.onMSD != nil {
				tt.onMSD(psap)
			}
			if *out != (Frame{}) && !psap.Sending() {
				t.Fatal("signal while not sending")
			}
			return events
		}, heard)
		if got := said(tables, sent); got != tt.want || psap.Sending() != strings.HasSuffix(got, "S") {
			t.Errorf("said %q, want %q; sending %t", got, tt.want, psap.Sending())
		}
	}
	if NewPSAP(tables).SetHLACK(16) == nil {
		t.Error("a value of five bits was accepted")
	}
}

func TestPSAPReceives(t *testing.T) {
	tables, msd := ProvisionalTables(), testMSD(2)
	fast, robust, other := transferOf(tables, msd, Fast), transferOf(tables, msd, Robust), transferOf(tables, testMSD(3), Fast)
	silenced := func(frames []Frame, from, to int) []Frame {
		frames = slices.Clone(frames)
		clear(frames[from:to])
		return frames
	}
	hum := make([]int16, 100*FrameSamples)
	for n := range hum {
		hum[n] = int16(4000 + 8000*math.Sin(2*math.Pi*50*float64(n)/SampleRate))
	}
	for _, tt := range []struct {
		name  string
		heard []Frame
		want  string
	}{
		{"fast", fast[:80], "sync msd"},
		{"robust", robust[:130], "sync:robust msd:robust"},
		{"inverted", scaled(fast[:80], -1), "sync msd"},
		{"at -60 dB", scaled(fast[:80], 0.001), "sync msd"},
		{"overdriven", scaled(fast[:80], 8), "sync msd"},
		{"under hum and an offset", mixed(scaled(fast[:100], 0.1), framesOf(hum)), "sync msd"},
		{"in noise", mixed(fast[:300], noiseFrames(1, 300, 8000)), "sync msd"},
		{"with the echo of its NACKs", mixed(fast[:160], scaled(script(tables, "NNNNNNNN"), 0.2)), "sync msd"},
		{"rv0 lost", silenced(fast[:300], 14, 75), "sync msd"},
		{"a part of the preamble lost", silenced(fast[:80], 7, 10), "sync msd"},
		{"no tone: fast at first", silenced(fast[:80], 0, 4), "sync msd"},
		{"no tone: robust after a restart", slices.Concat(other[:13], make([]Frame, 60), silenced(robust[:130], 0, 4)),
			"sync sync:robust msd:robust"},
		{"a new sync frame starts afresh", slices.Concat(other[:60], fast[:80]), "sync sync msd"},
		{"pushes are no MSD", slices.Concat(script(tables, "PPP"), fast[:80]), "sync msd"},
		{"a push cut short", slices.Concat(script(tables, "P")[:14], fast[:80]), "sync sync msd"},
		{"a push that lost its code", script(tables, "P?P."), "sync failed"},
		{"fragments are no sync frame", fast[13:], ""},
		{"six fragments missing", slices.Concat(fast[:13], make([]Frame, 132)), "sync failed"},
		{"five are not enough", slices.Concat(fast[:13], make([]Frame, 125)), "sync"},
		{"eight RVs fail", append(hopelessTransfer(tables), Frame{}, Frame{}), "sync failed"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			psap := pullingPSAP(tables)
			_, events := play(psap.Process, tt.heard)
			if names(events) != tt.want {
				t.Fatalf("got %q, want %q", names(events), tt.want)
			}
			if strings.Contains(tt.want, "msd") && events[len(events)-1].MSD != msd {
				t.Error("wrong MSD")
			}
			if sent, _ := play(psap.Process, script(tables, "..")); strings.HasSuffix(tt.want, "failed") && !strings.HasSuffix(said(tables, sent), "S") {
				t.Error("it does not ask again")
			}
		})
	}
}

func TestPSAPFollowsSlips(t *testing.T) {
	tables, msd := ProvisionalTables(), testMSD(4)
	samples := flatten(transferOf(tables, msd, Fast)[:13+2*66])
	for _, slip := range []int{-176, -160, -37, -4, -1, 1, 2, 16, 37, 160, 176} {
		at := 20*FrameSamples + 7
		heard := slices.Concat(make([]int16, 53), samples[:at], make([]int16, max(slip, 0)), samples[at+max(-slip, 0):])
		_, events := play(pullingPSAP(tables).Process, framesOf(heard))
		if names(events) != "sync msd" || events[0].Sample != 53 || events[1].MSD != msd {
			t.Errorf("slip of %d: got %q", slip, names(events))
		}
	}
}

func TestMonitorNeedsNoLock(t *testing.T) {
	tables := ProvisionalTables()
	transfer := transferOf(tables, testMSD(5), Robust)
	recording := slices.Concat(script(tables, "S.7P?N"), transfer[:130], script(tables, "A"), transfer[:60], script(tables, "c"))
	events := monitor(tables, framesOf(append(make([]int16, 77), flatten(scaled(recording, -1))...)))
	const want = "start hlack:7 push nack unreadable sync:robust msd:robust ack sync:robust hlack:12 failed:robust"
	if names(events) != want {
		t.Fatalf("got  %s\nwant %s", names(events), want)
	}
	for i, frame := range map[int]int64{0: 0, 1: 40, 2: 60, 3: 100, 4: 80, 5: 120, 7: 250} {
		if e := events[i]; e.Sample != 77+frame*FrameSamples || !e.Inverted {
			t.Errorf("%s: at sample %d, inverted %t", name(e), e.Sample, e.Inverted)
		}
	}
}
