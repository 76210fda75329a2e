package inband

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband/internal/turbo"
)

type vector struct {
	File, Direction, Channel string
	Hex                      string `json:"msd_hex"`
	MSDFrame                 int64  `json:"model_msd_frame"`
	Messages                 []vectorMessage
}

type vectorMessage struct {
	Sample        int64
	Message, Mode string
	Value         HLACK
}

func (m vectorMessage) name() string {
	if m.Message == "hlack" {
		return fmt.Sprintf("hlack:%d", m.Value)
	}
	return strings.TrimSuffix(m.Message+":"+strings.TrimPrefix(m.Mode, "fast"), ":")
}

func (v vector) msd(t *testing.T) [MSDSize]byte {
	msd, err := hex.DecodeString(v.Hex)
	if err != nil {
		t.Fatal(err)
	}
	return [MSDSize]byte(msd)
}

func readVector(t *testing.T, file string) []byte {
	raw, err := os.ReadFile(testenv.Vectors(t, "inband", file))
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func pcmOf(raw []byte) []Frame {
	samples := make([]int16, len(raw)/2)
	for i := range samples {
		samples[i] = int16(binary.LittleEndian.Uint16(raw[2*i:]))
	}
	return framesOf(samples)
}

func eachRecording(t *testing.T, match func(vector) bool, test func(*testing.T, vector, []Frame)) {
	vectors := slices.DeleteFunc(testenv.Manifest[vector](t, "inband", "manifest.jsonl"), func(v vector) bool {
		return !strings.HasSuffix(v.File, ".wav") || !match(v)
	})
	if len(vectors) == 0 {
		t.Fatal("no such vectors")
	}
	for _, v := range vectors {
		t.Run(v.File, func(t *testing.T) {
			_, chunk, _ := bytes.Cut(readVector(t, v.File), []byte("data"))
			test(t, v, pcmOf(chunk[4:]))
		})
	}
}

// as far as the provisional tables allow.
func TestVectorsTransmittersMatch(t *testing.T) {
	tables := ProvisionalTables()
	eachRecording(t, func(v vector) bool { return v.Channel == "none" }, func(t *testing.T, v vector, want []Frame) {
		var got []Frame
		ivs, psap, silence := NewIVS(tables), NewPSAP(tables), make([]Frame, len(want))
		switch first := v.Messages[0]; first.Message {
		case "sync":
			setMSD(t, ivs, v.msd(t))
			ivs.SetFirstMode(map[string]Mode{"robust": Robust}[first.Mode])
			got, _ = play(ivs.Process, append(script(tables, "SSS"), silence...))
			got = got[slices.IndexFunc(got, func(f Frame) bool { return f != Frame{} }):][:len(want)]
		case "push":
			ivs.Push()
			got, _ = play(ivs.Process, silence)
		case "start":
			psap.Pull()
			got, _ = play(psap.Process, silence)
		default:
			got = script(tables, map[string]string{"nack": "N", "ack": "A", "hlack": "0123456789abcdef"}[first.Message])
		}
		if !slices.Equal(got, want) {
			t.Error("the samples differ")
		}
	})
}

func TestVectorsCodingStages(t *testing.T) {
	var stages struct {
		vector
		Scrambled, Coded string
		RV               []string
	}
	if err := json.Unmarshal(readVector(t, "stages-example.json"), &stages); err != nil {
		t.Fatal(err)
	}
	tables, msd := ProvisionalTables(), stages.msd(t)
	var coded turbo.Coded
	tables.encode(&coded, &msd)
	check := func(stage string, slots []uint16, want string) {
		var got []byte
		for _, slot := range slots {
			got = append(got, '0'+coded[slot])
		}
		if string(got) != want {
			t.Errorf("%s differs", stage)
		}
	}
	block := blockSlots(tables.d.Coding.BlockOrder)
	check("scrambled", block[:turbo.Bits], stages.Scrambled)
	check("coded", block, stages.Coded)
	for rv := range tables.slots {
		check(fmt.Sprint("rv", rv), tables.slots[rv][:], stages.RV[rv])
	}
}

func TestVectorsPSAPGetsEveryMSD(t *testing.T) {
	eachRecording(t, func(v vector) bool { return v.Hex != "" }, func(t *testing.T, v vector, frames []Frame) {
		psap := NewPSAP(ProvisionalTables())
		if v.Messages[0].Message != "push" {
			psap.Pull()
		}
		_, events := play(psap.Process, frames)
		i := slices.IndexFunc(events, func(e Event) bool { return e.Kind == EventMSD })
		if i < 0 || events[i].MSD != v.msd(t) || events[i].Inverted != strings.Contains(v.Channel, "inverted") {
			t.Fatalf("got %s", names(events))
		}
		if frame := events[i].Sample / FrameSamples; v.MSDFrame > 0 && frame > v.MSDFrame {
			t.Errorf("the MSD took until frame %d, the model's until %d", frame, v.MSDFrame)
		}
	})
}

func TestVectorsIVSIsAcknowledged(t *testing.T) {
	isCall := func(v vector) bool { return v.Direction == "downlink" && v.Channel != "none" }
	eachRecording(t, isCall, func(t *testing.T, v vector, frames []Frame) {
		ivs := NewIVS(ProvisionalTables())
		setMSD(t, ivs, testMSD(1))
		want := "started ack " + v.Messages[len(v.Messages)-1].name()
		if strings.Contains(v.File, "restart") {
			want = strings.Replace(want, " ", " restarted ", 1)
		}
		if _, events := play(ivs.Process, frames); names(events) != want {
			t.Errorf("got %q, want %q", names(events), want)
		}
	})
}

func TestVectorsMonitorFindsWhatWasSent(t *testing.T) {
	eachRecording(t, func(vector) bool { return true }, func(t *testing.T, v vector, frames []Frame) {
		missing, msds := slices.Clone(v.Messages), 0
		tolerance, mayMiss := int64(2), 0
		if strings.Contains(v.Channel, "delay grows by 37") {
			tolerance = 37 // for the message in which it does
		} else if strings.Contains(v.Channel, "lost") {
			mayMiss = 1
		}
		for _, e := range monitor(ProvisionalTables(), frames) {
			i := slices.IndexFunc(missing, func(m vectorMessage) bool { return m.name() == name(e) && abs(m.Sample-e.Sample) <= tolerance })
			switch {
			case i >= 0:
				missing = slices.Delete(missing, i, i+1)
			case e.Kind == EventMSD && e.MSD == v.msd(t):
				msds++
			case e.Kind != EventUnreadable && e.Sample < int64(len(frames)-20)*FrameSamples: // a cut message is not listed
				t.Errorf("%s at %d was not sent", name(e), e.Sample)
			}
		}
		if len(missing) > mayMiss || msds != min(len(v.Hex), 1) {
			t.Errorf("missed %v, and found %d MSDs", missing, msds)
		}
	})
}
