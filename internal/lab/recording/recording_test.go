package recording

import (
	"encoding/hex"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/internal/wav"
	"github.com/eravd/eravd/pkg/inband"
)

type vector struct {
	File, Direction string
	MSD             string `json:"msd_hex"`
	Messages        []struct {
		Message, Mode string
		Sample        int64
		Value         inband.HLACK
	}
}

func load(t *testing.T, file string) []int16 {
	t.Helper()
	in, err := os.Open(testenv.Vectors(t, "inband", file))
	if err != nil {
		t.Fatal(err)
	}
	defer in.Close()
	sound, err := wav.Read(in)
	if err != nil {
		t.Fatal(err)
	}
	return sound.Levelled()[0]
}

func read(t *testing.T, pcm []int16) Track {
	t.Helper()
	tracks, err := Read(t.Context(), inband.ProvisionalTables(), [][]int16{pcm})
	if err != nil {
		t.Fatal(err)
	}
	return tracks[0]
}

func mix(a, b []int16) []int16 {
	sum := make([]int16, len(a))
	for i := range sum {
		sum[i] = a[i]/2 + b[i]/2
	}
	return sum
}

func hasMSD(track Track, want string) bool {
	return slices.ContainsFunc(Only(track.Events, inband.EventMSD), func(e inband.Event) bool { return hex.EncodeToString(e.MSD[:]) == want })
}

func TestVectorsGiveTheirManifest(t *testing.T) {
	const slip = 40 // one message has a slip between its tone and its preamble
	for _, v := range testenv.Manifest[vector](t, "inband", "manifest.jsonl") {
		if !strings.HasSuffix(v.File, ".wav") {
			continue
		}
		pcm := load(t, v.File)
		track := read(t, pcm)
		got := Only(track.Events, append(fromPSAP, inband.EventPush, inband.EventSync)...)
		if len(got) != len(v.Messages) {
			t.Fatalf("%s: %d messages, want %d", v.File, len(got), len(v.Messages))
		}
		for i, want := range v.Messages {
			if e := got[i]; e.Kind.String() != want.Message || e.Value != want.Value || want.Mode != "" && e.Mode.String() != want.Mode ||
				distance(e, inband.Event{Sample: want.Sample}) > slip {
				t.Errorf("%s: got %v at %d, want %+v", v.File, e.Kind, e.Sample, want)
			}
		}
		if v.Direction == "uplink" && v.MSD != "" && !hasMSD(track, v.MSD) {
			t.Errorf("%s: no MSD", v.File)
		}
		if call, isCall := strings.CutSuffix(v.File, "-ul.wav"); isCall && !hasMSD(read(t, mix(pcm, load(t, call+"-dl.wav"))), v.MSD) {
			t.Errorf("%s: no MSD with the downlink mixed in", v.File)
		}
	}
}

func TestBothDirectionsInOneChannel(t *testing.T) {
	const starts = 8
	tables := inband.ProvisionalTables()
	msd := [inband.MSDSize]byte([]byte(strings.Repeat("in-band", 20)))
	downlink := slices.Repeat(newSynthesiser(tables).start, starts)
	for delay := 3500; delay < 6400; delay += 431 {
		track := read(t, mix(downlink, append(make([]int16, delay), Transmit(tables, msd, inband.Fast)...)))
		if sent := track.Transfers(); !hasMSD(track, hex.EncodeToString(msd[:])) || len(sent) != 1 || sent[0].Sync.Sample != int64(delay) ||
			len(Only(track.Events, inband.EventSTART)) != starts || len(track.Events) != starts+2 {
			t.Errorf("delay %d: %d events, %d transfers", delay, len(track.Events), len(sent))
		}
	}
}
