package tables

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/pkg/inband"
)

// sourceLayouts each write the coding tables as C, with other text beside them.
var sourceLayouts = []struct {
	name  string
	write func(c *inband.Coding, other string) map[string]string
}{
	{"one file", func(c *inband.Coding, other string) map[string]string {
		return map[string]string{"rom.txt": other + bigTables(c) + array("g", unpack(int64(c.CRCGenerator), crcBits+1))}
	}},
	{"folder from Windows, counted from 1, signs", func(c *inband.Coding, other string) map[string]string {
		plusOne := func(i int) int { return i + 1 }
		rvs := "// Таблицы\n"
		for i, rv := range c.RVs {
			rvs += array(fmt.Sprint("t", 9-i), mapped(rv, plusOne))
		}
		crlf := strings.NewReplacer("\n", "\r\n").Replace
		return map[string]string{
			"SRC/RV.C":   must(charmap.Windows1251.NewEncoder().String(crlf(rvs))),
			"SRC/MAIN.H": "\uFEFF" + crlf(fmt.Sprintf("#define G %#xUL\n", c.CRCGenerator)+other),
			"Il.c":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(array("x", mapped(c.Interleaver, plusOne)))),
			"scr.h":      array("y", mapped(c.Scrambler, func(bit int) int { return 2*bit - 1 })),
		}
	}},
	{"zip, packed bytes, inverse first, duplicates", func(c *inband.Coding, other string) map[string]string {
		rom := "unsigned char p[] = {" + numbers("%#02xu", packed(c.Scrambler, 8, false)) + "};\n" +
			array("q", inverse(c.Interleaver)) + array("r", c.Interleaver) + matrix("s", "(Word16)%#o", c.RVs) +
			fmt.Sprintf("const long poly = %#x;\n", c.CRCGenerator&^(1<<crcBits))
		return map[string]string{"26268.zip": zipped(map[string]string{"ivs/rom.c": rom, "../../psap/rom.c": rom, "/x.c": other})}
	}},
	{"nested zip, packed words, macros, columns", func(c *inband.Coding, other string) map[string]string {
		var columns []int
		for i := range rvBits {
			for _, rv := range c.RVs {
				columns = append(columns, rv[i])
			}
		}
		var degrees []int
		for degree := range crcBits + 1 {
			if c.CRCGenerator>>degree&1 == 1 {
				degrees = append(degrees, degree)
			}
		}
		inner := zipped(map[string]string{
			"defs.h": "#define N_RV (1 << 3)\n#define BASE 1000 /* first */\n#define ROM\n",
			"il.inc": numbers("BASE + (%d)", mapped(inverse(c.Interleaver), func(i int) int { return i - 1000 })),
			"rom.c": other + "#ifdef PSAP\nint e[1380][N_RV] ROM = {" + numbers("%d", columns) + "};\n#endif\n" +
				"int f[] = {\n#ifdef OLD\n1, 2,\n#else\n#include \"il.inc\"\n#endif\n};\n" +
				array("g", packed(c.Scrambler, 16, true)) + array("h", degrees),
		})
		return map[string]string{"26268-h00.ZIP": zipped(map[string]string{"26268.doc": "\xd0\xcf", "code/C-source.Zip": inner})}
	}},
}

func TestRandomStandardsAreRecovered(t *testing.T) {
	for seed := range 2 * len(sourceLayouts) {
		layout := sourceLayouts[seed%len(sourceLayouts)]
		t.Run(fmt.Sprint(layout.name, " ", seed), func(t *testing.T) {
			r := seeded(uint64(seed))
			want := randomStandard(r)
			truth := must(inband.NewTables(want))
			recovered, _, err := importFiles(t, layout.write(&want.Coding, decoys(r)+signalSource(&want)))
			if err != nil || recovered.Status() != inband.Imported {
				t.Fatal(err)
			}
			// A second call may settle tails that the first left open, and must undo nothing.
			for range 2 {
				recorded := play(t, truth, truth, validMSD(t, r), channel.ALaw)
				var report VerifyReport
				recovered, report, err = Verify(t.Context(), Verification{
					Tables: recovered, Channels: [][]int16{recorded.uplink, recorded.downlink}, HLACK: new(clearDown), Limit: time.Hour,
				})
				if err != nil || report.MSD != recorded.msd || recovered.Status() != inband.Verified {
					t.Fatalf("%v\n%+v", err, report)
				}
				checkRecovered(t, recovered.Description(), want, report)
			}

			wire := validMSD(t, r)
			for _, codec := range []channel.Codec{channel.None, channel.AMR74} {
				if c := play(t, recovered, truth, wire, codec); c.msd != wire || c.hlack == nil || *c.hlack != clearDown {
					t.Errorf("through %v the PSAP got %x, the vehicle %v", codec, c.msd, c.hlack)
				}
			}
			if c := play(t, inband.ProvisionalTables(), truth, wire, channel.None); c.msd != [inband.MSDSize]byte{} || c.hlack != nil {
				t.Errorf("with the built-in tables the PSAP got %x", c.msd)
			}
		})
	}
}

// checkRecovered allows a difference only in tails that the report calls open.
func checkRecovered(t *testing.T, got, want inband.Description, report VerifyReport) {
	t.Helper()
	if says(report.Open, "tail order") && placesOf(got.Coding.BlockOrder, blockBits) == placesOf(want.Coding.BlockOrder, blockBits) {
		got.Coding.BlockOrder = want.Coding.BlockOrder
	}
	if !reflect.DeepEqual(got.Coding, want.Coding) || got.Preamble != want.Preamble ||
		!reflect.DeepEqual(got.Uplink, want.Uplink) || !reflect.DeepEqual(got.Downlink, want.Downlink) {
		t.Fatalf("recovered tables differ: coding %t, uplink %t, downlink %t\n%+v", !reflect.DeepEqual(got.Coding, want.Coding),
			!reflect.DeepEqual(got.Uplink, want.Uplink), !reflect.DeepEqual(got.Downlink, want.Downlink), report)
	}
}

func TestNoisyRecordingIsSearched(t *testing.T) {
	r := seeded(20)
	file := randomTables(r)
	want := must(inband.NewTables(file)).Description()
	want.Uplink.SymbolLSBFirst, want.Coding.Interleaver = true, inverse(file.Coding.Interleaver)
	want.Coding.CRCGenerator = reciprocal(file.Coding.CRCGenerator)
	slices.Reverse(want.Coding.BlockOrder[3:])
	truth := must(inband.NewTables(want))
	recorded := play(t, truth, truth, validMSD(t, r), channel.AMR59)

	searched := 0
	job := Verification{Tables: must(inband.NewTables(file)), Channels: [][]int16{recorded.uplink}, Progress: func(int, int) { searched++ }}
	got, _, err := Verify(t.Context(), job)
	wantError(t, got, err, "did not hold within 0s")

	job.Limit = time.Hour
	got, report, err := Verify(t.Context(), job)
	if err != nil || searched < 2 || searched > 100 {
		t.Fatalf("%v after %d combinations\n%+v", err, searched, report)
	}
	checkRecovered(t, got.Description(), want, report)
}
