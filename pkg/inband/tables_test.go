package inband

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

type fataler interface{ Fatal(...any) }

func changed(tb fataler, changes ...func(*Description)) *Tables {
	d := ProvisionalTables().Description()
	for _, change := range changes {
		change(&d)
	}
	tables, err := NewTables(d)
	if err != nil {
		tb.Fatal(err)
	}
	return tables
}

func marshal(tb fataler, t *Tables) []byte {
	text, err := t.MarshalText()
	if err != nil {
		tb.Fatal(err)
	}
	return text
}

// call connects two modems for a pushed transfer with HL-ACK 6. It returns all
// that both sent, and whether the call succeeded.
func call(ivs *IVS, psap *PSAP) (signal []Frame, ok bool) {
	msd := testMSD(9)
	if ivs.SetMSD(msd[:]) != nil || psap.SetHLACK(6) != nil {
		return nil, false
	}
	ivs.Push()
	var up, down Frame
	var delivered bool
	for range 700 {
		for _, e := range ivs.Process(&down, &up) {
			if e.Kind == EventHLACK {
				return signal, delivered && e.Value == 6
			}
		}
		for _, e := range psap.Process(&up, &down) {
			delivered = delivered || e.MSD == msd
		}
		signal = append(signal, up, down)
	}
	return signal, false
}

var conventions = map[string]func(*Description){
	"byte order":  func(d *Description) { d.Coding.LSBFirst = true },
	"CRC":         func(d *Description) { d.Coding.CRCGenerator = 0x10000009 },
	"scrambler":   func(d *Description) { clear(d.Coding.Scrambler) },
	"polynomials": func(d *Description) { d.Coding.Feedback, d.Coding.Output = 11, 15 },
	"interleaver": func(d *Description) { slices.Reverse(d.Coding.Interleaver) },
	"block order": func(d *Description) { slices.Reverse(d.Coding.BlockOrder[3:]) },
	"tail order":  func(d *Description) { slices.Reverse(d.Coding.BlockOrder[1:3]) },
	"RVs":         func(d *Description) { slices.Sort(d.Coding.RVs[0]) },
	"signs":       func(d *Description) { d.Preamble.Signs = d.Preamble.Signs[5:] + d.Preamble.Signs[:5] },
	"spacing":     func(d *Description) { d.Preamble.Spacing, d.Preamble.First = 21, 100 },
	"levels": func(d *Description) {
		d.Uplink.Levels, d.Downlink.Levels = Levels{32767, -9000, 100}, Levels{9000, -32768, 0}
	},
	"fragment":     func(d *Description) { d.Uplink.FragmentSamples = 500 },
	"symbol bits":  func(d *Description) { d.Uplink.SymbolLSBFirst = true },
	"tone":         func(d *Description) { slices.Reverse(d.Uplink.Fast.Tone) },
	"waveforms":    func(d *Description) { d.Uplink.Fast.Symbols = pulseSymbols(8, 16, 0) },
	"RV layout":    func(d *Description) { slices.Reverse(d.Uplink.Fast.Layout) },
	"codewords":    func(d *Description) { slices.Reverse(d.Downlink.Codewords) },
	"symbols":      func(d *Description) { slices.Reverse(d.Downlink.Symbols[:5]) },
	"data frame":   func(d *Description) { d.Downlink.DataFrame = 15 },
	"longer":       func(d *Description) { d.Downlink.MessageFrames, d.Downlink.HLACKFrames = 23, []int{13, 20} },
	"HL-ACK bits":  func(d *Description) { d.Downlink.HLACKBits = []int{1, 0, 3, 2} },
	"HL-ACK sync":  func(d *Description) { d.Downlink.HLACKNegated.Sync = false },
	"HL-ACK data":  func(d *Description) { d.Downlink.HLACKNegated.Data = true },
	"push code":    func(d *Description) { d.Downlink.PushCode = codeSTART },
	"push sync":    func(d *Description) { d.Downlink.PushNegated.Sync = true },
	"push data":    func(d *Description) { d.Downlink.PushNegated.Data = true },
	"push count":   func(d *Description) { d.Counts.PushRequests = 3 },
	"ACKs to send": func(d *Description) { d.Counts.SendACKs = 2 },
}

func TestEachConventionIsObeyed(t *testing.T) {
	builtIn := ProvisionalTables()
	signal := func(tables *Tables) ([]Frame, bool) {
		frames, ok := call(NewIVS(tables), NewPSAP(tables))
		return append(frames, transferOf(tables, testMSD(1), Fast)...), ok
	}
	usual, _ := signal(builtIn)
	for name, change := range conventions {
		if frames, ok := signal(changed(t, change)); !ok || slices.Equal(frames, usual) {
			t.Errorf("%s: call succeeded %t; signal changed %t", name, ok, !slices.Equal(frames, usual))
		}
	}
	if !reflect.DeepEqual(builtIn.Description(), provisional()) {
		t.Error("changing a description changed the tables that it came from")
	}
}

func TestEachCountIsObeyed(t *testing.T) {
	for _, tt := range []struct {
		change       func(*Counts)
		script, want string
	}{
		{func(c *Counts) { c.LockPreambles = 1 }, "S", "started@0"},
		{func(c *Counts) { c.UnlockMisses = 2 }, "NNN..S", ""},
		{func(c *Counts) { c.UnreadableAsStart = 4 }, "????", "started@3"},
		{func(c *Counts) { c.StaleStarts, c.RestartStarts, c.RobustNACKs = 1, 2, 0 }, "SSS SSS", "started@2 restarted:robust@5"},
		{func(c *Counts) { c.AcceptACKs, c.AcceptHLACKs = 1, 3 }, "SSS A 000", "started@2 ack@3 hlack:0@6"},
	} {
		tables := changed(t, func(d *Description) { tt.change(&d.Counts) })
		if got := story(readyIVS(t, tables), tt.script, 1); got != tt.want {
			t.Errorf("%s: got %q, want %q", tt.script, got, tt.want)
		}
	}
	tables := changed(t, func(d *Description) {
		d.Counts.PushPreambles, d.Counts.UnreadableAsPush, d.Counts.LostFragments, d.Counts.SendHLACKs = 1, 2, 1, 1
	})
	for letters, want := range map[string]string{"P.": "push", "??.": "push", "P.?..": "push sync failed"} {
		if _, events := play(NewPSAP(tables).Process, script(tables, letters)); names(events) != want {
			t.Errorf("%s: got %q, want %q", letters, names(events), want)
		}
	}
	if _, ok := call(NewIVS(tables), NewPSAP(tables)); ok {
		t.Error("the PSAP sent more than one HL-ACK")
	}
}

func TestRandomTablesWorkOnlyWithThemselves(t *testing.T) {
	for seed := range uint64(12) {
		random := seeded(seed)
		tables := changed(t, func(d *Description) {
			polynomials := random.Perm(4)
			d.Status, d.Coding.Feedback, d.Coding.Output = Imported, 9+2*polynomials[0], 9+2*polynomials[1]
			d.Coding.Interleaver = random.Perm(len(d.Coding.Interleaver))
			for i := range d.Coding.Scrambler {
				d.Coding.Scrambler[i] = random.IntN(2)
			}
			for _, rv := range d.Coding.RVs {
				for i := range rv {
					rv[i] = random.IntN(codedBits) // repeats and all
				}
			}
		})
		parsed, err := ParseTables(marshal(t, tables))
		if err != nil || parsed.Status() != Imported || !reflect.DeepEqual(parsed.Description(), tables.Description()) {
			t.Fatalf("the file does not read back: %v", err)
		}
		if _, ok := call(NewIVS(tables), NewPSAP(parsed)); !ok {
			t.Fatalf("seed %d: the call failed", seed)
		}
	}
	if _, ok := call(NewIVS(changed(t, conventions["interleaver"], conventions["scrambler"])), NewPSAP(ProvisionalTables())); ok {
		t.Error("the built-in tables read another's MSD")
	}
}

func TestInconsistentTablesAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Description){
		"status: ":                             func(d *Description) { d.Status = "certified" },
		"source: ":                             func(d *Description) { d.Source = "\xff" },
		"coding.crc_generator: ":               func(d *Description) { d.Coding.CRCGenerator >>= 1 },
		"coding.feedback and output: ":         func(d *Description) { d.Coding.Output = d.Coding.Feedback },
		"coding.scrambler: has 1147 entries":   func(d *Description) { d.Coding.Scrambler = d.Coding.Scrambler[1:] },
		"coding.interleaver[9]: repeats 1102":  func(d *Description) { d.Coding.Interleaver[9] = 1102 },
		"coding.block_order[1]: ":              func(d *Description) { d.Coding.BlockOrder[1] = PartSystematic },
		"coding.rvs[7][3]: is 3456":            func(d *Description) { d.Coding.RVs[7][3] = codedBits },
		"coding.rvs: name only 1 ":             func(d *Description) { d.Coding.RVs = slices.Repeat([][]int{make([]int, rvBits)}, 8) },
		"preamble.signs: ":                     func(d *Description) { d.Preamble.Signs = strings.Repeat("+", 69) },
		"preamble.first: is 72":                func(d *Description) { d.Preamble.First++ },
		"downlink.tone: has 511":               func(d *Description) { d.Downlink.Tone = d.Downlink.Tone[1:] },
		"downlink.levels: ":                    func(d *Description) { d.Downlink.Levels.Rest = 30000 },
		"downlink.codewords[2]: is the same":   func(d *Description) { d.Downlink.Codewords[2] = d.Downlink.Codewords[0] },
		"downlink.hlack_frames[1]: is 15":      func(d *Description) { d.Downlink.HLACKFrames[1] = 15 },
		"downlink.hlack_bits[1]: repeats":      func(d *Description) { d.Downlink.HLACKBits[0] = 2 },
		"uplink.fragment_samples: ":            func(d *Description) { d.Uplink.FragmentSamples = 100 },
		"uplink.robust.tone: cannot be told":   func(d *Description) { d.Uplink.Robust.Tone = d.Uplink.Fast.Tone },
		"uplink.fast.symbols[3]: is flat":      func(d *Description) { clear(d.Uplink.Fast.Symbols[3]) },
		"uplink.fast.symbols[1]: cannot be":    func(d *Description) { d.Uplink.Fast.Symbols[1] = d.Uplink.Fast.Symbols[0] },
		"uplink.fast.layout: has 47 frames":    func(d *Description) { d.Uplink.Fast.Layout[1].Frames++ },
		"uplink.robust.layout[2].frames: is 3": func(d *Description) { d.Uplink.Robust.Layout[2].Frames = 3 },
		"counts.accept_acks: is 0":             func(d *Description) { d.Counts.AcceptACKs = 0 },
	} {
		d := ProvisionalTables().Description()
		spoil(&d)
		if _, err := NewTables(d); err == nil || !strings.Contains(err.Error(), "in-band tables: "+want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// sealed returns a tables file with the right checksum for any content.
func sealed(content []byte) []byte {
	f := tablesFile{Format: fileFormat, Version: fileVersion, Tables: content}
	f.CRC32, _ = f.checksum()
	text, _ := json.Marshal(f) // nil if the content is no JSON
	return text
}

func TestDamageNeverGivesOtherTables(t *testing.T) {
	good, want := marshal(t, ProvisionalTables()), provisional()
	rapid.Check(t, func(t *rapid.T) {
		text := slices.Clone(good)
		text[rapid.IntRange(0, len(text)-1).Draw(t, "place")] = rapid.SampledFrom([]byte("0179-, a\x00")).Draw(t, "byte")
		if tables, err := ParseTables(text); err == nil && !reflect.DeepEqual(tables.d, want) {
			t.Fatal("accepted")
		}
	})
}

func TestTablesFile(t *testing.T) {
	good := marshal(t, changed(t, func(d *Description) { d.Source = "<ТС> [\n 1, 2 ]" }))
	replace := func(old, with string) []byte { return bytes.Replace(good, []byte(old), []byte(with), 1) }
	for want, text := range map[string][]byte{
		"damaged or edited":      replace("1102,522", "522,1102"),
		"line 1: unexpected end": nil,
		"line 12: unexpected":    bytes.Join(bytes.Split(good, []byte("\n"))[:12], []byte("\n")),
		"has version 2":          replace(`"version": 1`, `"version": 2`),
		"not a tables file":      []byte(`{"version": 1}`),
		"at most 2097152":        make([]byte, MaxTablesFileSize+1),
		`unknown field "colour"`: sealed([]byte(`{"colour": 1}`)),
		"status: is":             sealed([]byte(`{}`)),
	} {
		if _, err := ParseTables(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	good = replace(`"feedback": 13,`, "")
	good = replace(`"output": 11,`, `"output": 11, "feedback": 13,`)
	if _, err := ParseTables(append([]byte("\uFEFF"), bytes.ReplaceAll(good, []byte("\n"), []byte("\r\n\t"))...)); err != nil {
		t.Errorf("reordered and saved on Windows: %v", err)
	}
}
