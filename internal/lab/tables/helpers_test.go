package tables

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/tables/csource"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/inband"
	"github.com/eravd/eravd/pkg/msd"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 26268)) }

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomList(r *rand.Rand, count, limit int) (list []int) {
	for range count {
		list = append(list, r.IntN(limit))
	}
	return list
}

// randomTables has random big tables, and the built-in conventions.
func randomTables(r *rand.Rand) inband.Description {
	d := inband.ProvisionalTables().Description()
	d.Status, d.Coding.Scrambler, d.Coding.Interleaver = inband.Imported, randomList(r, blockBits, 2), r.Perm(blockBits)
	drawRVs(r, &d.Coding)
	return d
}

// drawRVs puts all systematic bits into the even versions, and parity into the rest.
func drawRVs(r *rand.Rand, c *inband.Coding) {
	var places []int
	for i := range codedBits {
		places = append(places, i)
	}
	first := offsetOf(inband.PartSystematic, c.BlockOrder)
	systematic := slices.Clone(places[first:][:blockBits])
	parity := slices.Delete(places, first, first+blockBits)
	shuffle := func(list []int) { r.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] }) }
	for rv := range c.RVs {
		shuffle(parity)
		c.RVs[rv] = slices.Clone(parity[:rvBits])
		if rv%2 == 0 {
			copy(c.RVs[rv], systematic)
		}
		shuffle(c.RVs[rv])
	}
}

// randomStandard has random conventions and waveforms too.
func randomStandard(r *rand.Rand) inband.Description {
	d := randomTables(r)
	c, down := &d.Coding, &d.Downlink
	flip := func() bool { return r.IntN(2) == 0 }
	c.LSBFirst, d.Uplink.SymbolLSBFirst = flip(), flip()
	c.CRCGenerator = pick(r, c.CRCGenerator, reciprocal(c.CRCGenerator), 1<<crcBits|r.Uint32()>>4|1)
	p := pick(r, allPolynomials()[:6]...) // those with a primitive feedback
	c.Feedback, c.Output, c.BlockOrder = p.feedback, p.output, pick(r, permutations(c.BlockOrder)...)
	drawRVs(r, c)
	down.PushCode, down.PushNegated = r.IntN(4), inband.Negation{Sync: flip(), Data: flip()}
	down.HLACKNegated.Data = flip()
	down.HLACKBits = pick(r, []int{3, 2, 1, 0}, []int{0, 1, 2, 3}, []int{1, 0, 3, 2}, []int{2, 3, 0, 1})
	down.Codewords[1], down.Codewords[2] = down.Codewords[2], down.Codewords[1]
	d.Preamble.First -= r.IntN(20)
	d.Uplink.Levels.Plus -= int16(r.IntN(3000))
	slices.Reverse(d.Uplink.Fast.Symbols[:4])
	slices.Reverse(d.Uplink.Fast.Symbols[4:])
	return d
}

// validMSD differs by its timestamp.
func validMSD(t *testing.T, r *rand.Rand) (wire [inband.MSDSize]byte) {
	t.Helper()
	m := msd.Message{
		Version: msd.Version2, ID: 1, VehicleType: must(msd.ParseVehicleType("M1")), VIN: must(msd.ParseVIN("ERATESTCAR0000001")),
		Timestamp: msd.Timestamp(r.Uint32()), Position: msd.PositionOf(55.752, 37.618),
	}
	copy(wire[:], must(m.MarshalBinary()))
	return wire
}

// call is what happened between two modems.
type call struct {
	uplink, downlink []int16
	msd              [inband.MSDSize]byte
	hlack            *inband.HLACK
}

const clearDown inband.HLACK = 2

// play has the vehicle push, and the PSAP clear the call down.
func play(t *testing.T, vehicle, centre *inband.Tables, wire [inband.MSDSize]byte, codec channel.Codec) (c call) {
	t.Helper()
	if err := codec.Available(); err != nil {
		testenv.Missing(t, err.Error())
	}
	up, down := must(channel.New(channel.Config{Codec: codec, Delay: 777, Seed: 1})), must(channel.New(channel.Config{Codec: codec, Delay: 901, Seed: 2}))
	defer up.Close()
	defer down.Close()
	ivs, psap := inband.NewIVS(vehicle), inband.NewPSAP(centre)
	if ivs.SetMSD(wire[:]) != nil || psap.SetHLACK(clearDown) != nil {
		t.Fatal("refused")
	}
	ivs.Push()
	var frame inband.Frame
	for n := 0; n < 1000 && (c.hlack == nil || psap.Sending()); n++ {
		for _, e := range ivs.Process(&frame, &frame) {
			if e.Kind == inband.EventHLACK {
				c.hlack = &e.Value
			}
		}
		up.Process(&frame, &frame)
		c.uplink = append(c.uplink, frame[:]...)
		for _, e := range psap.Process(&frame, &frame) {
			if e.Kind == inband.EventMSD {
				c.msd = e.MSD
			}
		}
		down.Process(&frame, &frame)
		c.downlink = append(c.downlink, frame[:]...)
	}
	return c
}

// numbers writes values in a format, twelve to a line.
func numbers[T int | int16](format string, values []T) string {
	var b strings.Builder
	for i, v := range values {
		fmt.Fprintf(&b, format+",", v)
		if i%12 == 11 {
			fmt.Fprintf(&b, " /* %d, } */\n", i)
		}
	}
	return b.String()
}

func array[T int | int16](name string, values []T) string {
	return fmt.Sprintf("const Int16 %s[%d] = {\n%s};\n", name, len(values), numbers("%d", values))
}

func matrix[T int | int16](name, format string, rows [][]T) string {
	text := fmt.Sprintf("static const short %s[][%d] =\n{", name, len(rows[0]))
	for _, row := range rows {
		text += "{" + numbers(format, row) + "}, // next;\n"
	}
	return text + "};\n"
}

func mapped(list []int, f func(int) int) (out []int) {
	for _, v := range list {
		out = append(out, f(v))
	}
	return out
}

func packed(bitList []int, size int, lowFirst bool) (words []int) {
	bitList = append(slices.Clone(bitList), 0, 0, 0, 0)
	if lowFirst {
		bitList = mirrorWords(bitList, size)
	}
	for word := range slices.Chunk(bitList, size) {
		value := 0
		for _, bit := range word {
			value = value<<1 | bit
		}
		words = append(words, value)
	}
	return words
}

func bigTables(c *inband.Coding) string {
	return array("a", c.Scrambler) + array("b", c.Interleaver) + matrix("c", "%d", c.RVs)
}

// signalSource spells out the waveforms, sync frames and codewords.
func signalSource(d *inband.Description) string {
	frame := func(tone []int16, l inband.Levels) []int16 {
		preamble := slices.Repeat([]int16{l.Rest}, d.Preamble.Samples)
		for k, sign := range d.Preamble.Signs {
			preamble[d.Preamble.First+k*d.Preamble.Spacing] = map[rune]int16{'+': l.Plus, '-': l.Minus}[sign]
		}
		return slices.Concat(tone, preamble)
	}
	return array("s1", frame(d.Uplink.Fast.Tone, d.Uplink.Levels)) + array("s2", d.Uplink.Robust.Tone) +
		array("s3", frame(d.Downlink.Tone, d.Downlink.Levels)) + matrix("w1", "%d", d.Uplink.Fast.Symbols) +
		array("w2", d.Uplink.Robust.Symbols[0]) + array("w3", slices.Concat(d.Downlink.Symbols...)) +
		matrix("k", "%#x", d.Downlink.Codewords)
}

// decoys nearly have the shapes of the big tables, and have their likely names.
func decoys(r *rand.Rand) string {
	ramp := slices.Sorted(slices.Values(r.Perm(blockBits)))
	return array("scrambler", randomList(r, blockBits+1, 2)) + array("interleaver", r.Perm(blockBits-1)) +
		array("ramp", ramp) + array("repeats", randomList(r, blockBits, blockBits)) +
		array("puncture", mapped(ramp, func(i int) int { return i % 2 })) + array("rv", randomList(r, rvCount*rvBits, 5000)) +
		array("small", randomList(r, rvBits, 256)) + array("buffer", make([]int, blockBits)) +
		"#if 0\n" + array("old", r.Perm(blockBits)) + "#endif\n/* " + strings.NewReplacer("/*", "", "*/", "").Replace(array("older", r.Perm(blockBits))) + "*/\n"
}

func zipped(files map[string]string) string {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for name, content := range files {
		must(must(w.Create(name)).Write([]byte(content)))
	}
	must(0, w.Close())
	return archive.String()
}

// importFiles imports a folder of the files, or the file if there is only one.
func importFiles(t *testing.T, files map[string]string) (*inband.Tables, ImportReport, error) {
	t.Helper()
	dir := t.TempDir()
	root := dir
	for name, content := range files {
		file := filepath.Join(dir, name)
		must(0, os.MkdirAll(filepath.Dir(file), 0o755))
		must(0, os.WriteFile(file, []byte(content), 0o644))
		if len(files) == 1 {
			root = file
		}
	}
	return Import("test", must(csource.Scan(t.Context(), must(csource.Load(t.Context(), root)))))
}

func says(findings []Finding, what string) bool {
	return slices.ContainsFunc(findings, func(f Finding) bool { return f.What == what })
}

func wantError(t *testing.T, tables *inband.Tables, err error, cause string) {
	t.Helper()
	if tables != nil || err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got tables: %t, error %v; want an error with %q", tables != nil, err, cause)
	}
}
