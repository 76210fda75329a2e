package inband

import (
	"encoding/binary"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband/internal/kernel"
)

// playToAll returns the events of an IVS, a PSAP and a monitor.
func playToAll(t *Tables, frames []Frame) []Event {
	ivs := NewIVS(t)
	_ = ivs.SetMSD([]byte{1}) // cannot fail
	_, fromIVS := play(ivs.Process, frames)
	_, fromPSAP := play(pullingPSAP(t).Process, frames)
	return slices.Concat(fromIVS, fromPSAP, monitor(t, frames))
}

// collage cuts pieces out of real signals and lays them over one another, at
// any gain. Five bytes of the recipe choose each.
func collage(t *Tables, recipe []byte) []Frame {
	sources := [][]int16{
		flatten(script(t, "SSSNAA00P?")), flatten(transferOf(t, testMSD(1), Fast)[:150]),
		flatten(transferOf(t, testMSD(1), Robust)[:150]), flatten(noiseFrames(1, 50, 20000)),
	}
	var samples []int16
	for recipe = recipe[:min(len(recipe), 60)]; len(recipe) >= 5; recipe = recipe[5:] {
		source := sources[recipe[0]%4]
		source = source[len(source)*max(int(recipe[1])-128, 0)/128:]
		source = source[:min(len(source), 97*int(recipe[2]))]
		at := max(len(samples)-13*int(recipe[3]), 0)
		samples = append(samples, make([]int16, max(at+len(source)-len(samples), 0))...)
		for i, x := range source {
			samples[at+i] += int16(min(max(int(x)*int(int8(recipe[4]))/32, -32768), 32767))
		}
	}
	return framesOf(samples)
}

func checkNoWrongMSD(tb fataler, events []Event) {
	for _, e := range events {
		if e.Kind == EventMSD && e.MSD != testMSD(1) {
			tb.Fatal("an MSD that was never sent")
		}
	}
}

func TestAnySignalIsSafe(t *testing.T) {
	names := slices.Sorted(maps.Keys(conventions))
	rapid.Check(t, func(t *rapid.T) {
		tables := changed(t, conventions[rapid.SampledFrom(names).Draw(t, "convention")])
		random, recipe := seeded(rapid.Uint64().Draw(t, "seed")), make([]byte, 30)
		for i := range recipe {
			recipe[i] = byte(random.Uint32())
		}
		checkNoWrongMSD(t, playToAll(tables, collage(tables, recipe)))
	})
}

// The limits of validate must keep every receiver within its history.
func TestExtremeGeometryIsSafe(t *testing.T) {
	for _, preamble := range []Preamble{{Samples: 2176, Spacing: 12}, {Samples: 2176, First: 67, Spacing: 31}, {Samples: 896, Spacing: 13}} {
		tables := changed(t, func(d *Description) {
			preamble.Signs = d.Preamble.Signs
			d.Preamble, d.Uplink.FragmentSamples = preamble, min(preamble.Samples, maxFragmentSamples)
			for _, tone := range []*[]int16{&d.Downlink.Tone, &d.Uplink.Fast.Tone, &d.Uplink.Robust.Tone} {
				*tone = (*tone)[:minToneSamples]
			}
			sync := (preamble.Samples + minToneSamples) / FrameSamples
			d.Downlink.MessageFrames, d.Downlink.DataFrame = sync+maxBodyFrames, sync+1
			d.Downlink.HLACKFrames = []int{sync, sync + maxBodyFrames - wordFrames}
			d.Uplink.Fast.Layout = []Segment{{SegmentData, 46}, {SegmentFragment, 14}}
			d.Uplink.Robust.Layout = []Segment{{SegmentFragment, 14}, {SegmentData, 92}}
		})
		transfer := flatten(transferOf(tables, testMSD(1), Fast)[:140])
		for delay := 0; delay < FrameSamples; delay += 31 {
			cut := 20 * FrameSamples
			samples := slices.Concat(make([]int16, delay), transfer[:cut], transfer[cut+delay:], flatten(script(tables, "SSS.?0")))
			checkNoWrongMSD(t, playToAll(tables, framesOf(samples)))
		}
	}
}

func FuzzPCM(f *testing.F) {
	f.Add([]byte{1, 0, 255, 0, 32, 0, 0, 255, 0, 224})
	for _, frames := range [][]Frame{script(ProvisionalTables(), "S0"), transferOf(ProvisionalTables(), testMSD(1), Fast)[:40]} {
		raw, err := binary.Append(nil, binary.LittleEndian, flatten(frames))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		checkNoWrongMSD(t, playToAll(ProvisionalTables(), append(collage(ProvisionalTables(), raw), pcmOf(raw)...)))
	})
}

func FuzzParseTables(f *testing.F) {
	d := ProvisionalTables().Description()
	f.Add([]byte(`{"preamble":{"samples":1568,"first":0,"spacing":23},"uplink":{"fragment_samples":640},"counts":{"lock_preambles":1}}`))
	f.Add([]byte(`{"downlink":{"message_frames":22,"data_frame":13,"hlack_frames":[15,19],"push_code":1}}`))
	f.Add([]byte(`{"format":"eravd-inband-tables","version":1,"crc32":"a3a6bf43","tables":{}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		if _, err := ParseTables(text); err == nil && len(text) < rvCount*rvBits {
			t.Fatal("a file too short to hold the tables was accepted")
		}
		// As a patch on good tables, the input gets past the checksum.
		patched := d.clone()
		if json.Unmarshal(text, &patched) != nil {
			return
		}
		content, err := json.Marshal(patched)
		if err != nil {
			t.Fatal(err)
		}
		if tables, err := ParseTables(sealed(content)); err == nil {
			call(NewIVS(tables), NewPSAP(tables))
		}
	})
}

func TestKernelsGiveTheSameCall(t *testing.T) {
	tables := ProvisionalTables()
	frames := slices.Concat(script(tables, "SSS AA 22"), transferOf(tables, testMSD(1), Fast)[:300])
	frames = mixed(frames, noiseFrames(4, len(frames), 7500))
	events := playToAll(tables, frames)
	kernel.Portably(func() {
		if portable := playToAll(tables, frames); !reflect.DeepEqual(events, portable) || Kernels() != "generic" {
			t.Errorf("got %s, and portably %s", names(events), names(portable))
		}
	})
	if !slices.ContainsFunc(events, func(e Event) bool { return e.Kind == EventMSD && e.RV > 0 }) {
		t.Errorf("the decoder had no work: %s", names(events))
	}
}

func TestCallsDoNotAllocate(t *testing.T) {
	ivs, psap, monitor := NewIVS(ProvisionalTables()), NewPSAP(ProvisionalTables()), NewMonitor(ProvisionalTables())
	var signal Frame
	var events int
	allocations := testenv.OwnAllocations(func() float64 {
		return testing.AllocsPerRun(1, func() {
			signal = Frame{}
			ivs.Reset()
			psap.Reset()
			_, _ = ivs.SetMSD([]byte{1}), psap.SetHLACK(0) // the events show that they worked
			ivs.Push()
			events = 0
			for range 400 {
				events += len(ivs.Process(&signal, &signal))
				monitor.Process(&signal)
				events += len(psap.Process(&signal, &signal))
			}
		})
	})
	if allocations != 0 || events != 6 {
		t.Errorf("%g allocations in a call with %d events", allocations, events)
	}
}

// Neither modem points to anything but its tables, so its size is its state.
func TestStateIsWithinTheStandardsLimits(t *testing.T) {
	ivs, psap := unsafe.Sizeof(IVS{}), unsafe.Sizeof(PSAP{})
	t.Logf("IVS %d bytes, PSAP %d", ivs, psap)
	if ivs > 20_000 || psap > 40_000 {
		t.Error("TS 26.267 A.4 allows 20 KB and 40 KB")
	}
}
