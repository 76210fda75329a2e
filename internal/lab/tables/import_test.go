package tables

import (
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/lab/tables/csource"
	"github.com/eravd/eravd/pkg/inband"
)

func TestImportRefuses(t *testing.T) {
	r := seeded(1)
	c, other, builtIn := randomTables(r).Coding, randomTables(r).Coding, inband.ProvisionalTables().Description().Coding
	seven := ""
	for _, rv := range c.RVs[1:] {
		seven += array("rv", rv)
	}
	for cause, source := range map[string]string{
		"no scrambler":                   array("b", c.Interleaver) + matrix("c", "%d", c.RVs) + decoys(r),
		"no interleaver":                 array("a", c.Scrambler) + matrix("c", "%d", c.RVs) + decoys(r),
		"7 different arrays":             array("a", c.Scrambler) + array("b", c.Interleaver) + seven,
		"which is the interleaver: x.c:": bigTables(&c) + array("d", other.Interleaver),
		"which is the scrambler":         bigTables(&c) + array("d", other.Scrambler),
		"which is the redundancy":        bigTables(&c) + matrix("d", "%d", other.RVs),
		"placeholder":                    bigTables(&builtIn),
	} {
		got, _, err := importFiles(t, map[string]string{"x.c": source})
		wantError(t, got, err, cause)
	}
}

func TestImportReports(t *testing.T) {
	d := randomTables(seeded(2))
	d.Downlink.Levels.Rest = 11000
	source := "\n\n" + bigTables(&d.Coding) + signalSource(&d) + "int seed = 0x12345679;\n" + array("rotations", []int{0, 4, 8, 12, 16, 20, 24, 28})
	got, report, err := importFiles(t, map[string]string{"x.c": source})
	if err != nil {
		t.Fatal(err)
	}
	wantDiffers := []Finding{{"downlink levels", "plus 25000 minus -15000 rest 11000, built in plus 25000 minus -15000 rest 12000"}}
	if report.Taken[0] != (Finding{"scrambler", "x.c:3 a"}) || !slices.Equal(report.Differs, wantDiffers) ||
		len(report.Missing) != 2 || !says(report.Missing, "CRC generator") || !says(report.Open, "interleaver") {
		t.Errorf("got %+v", report)
	}
	if got := got.Description(); got.Coding.CRCGenerator != d.Coding.CRCGenerator || !strings.Contains(got.Source, "0x12345679") {
		t.Errorf("a lone number must be noted, not taken: %#x, %s", got.Coding.CRCGenerator, got.Source)
	}
}

// FuzzImport puts one more array, of each size that means something, beside good tables.
func FuzzImport(f *testing.F) {
	c := randomTables(seeded(3)).Coding
	good := must(csource.Scan(f.Context(), []csource.File{{Text: bigTables(&c)}}))
	sizes := []int{1, 2, 4, 14, 16, 18, 29, 32, 60, 69, 128, 144, 240, 256, 512, 1148, 1380, 1568, 2080}
	for i := range sizes {
		f.Add(uint8(i), []byte{1, 0, 0, 28, 255}, int64(1))
		f.Add(uint8(i), []byte{1, 255, 255}, int64(-200))
	}
	f.Fuzz(func(t *testing.T, size uint8, pattern []byte, scale int64) {
		pattern = append(pattern, 0)
		a := csource.Array{Dims: []int{sizes[int(size)%len(sizes)]}}
		for i := range a.Dims[0] {
			a.Values = append(a.Values, scale*int64(int8(pattern[i%len(pattern)])))
		}
		got, _, err := Import("fuzz", append(slices.Clone(good), a))
		if err == nil && !slices.Equal(got.Description().Coding.Scrambler, c.Scrambler) || err != nil && !strings.Contains(err.Error(), "cannot tell") {
			t.Errorf("the good tables were lost: %v", err)
		}
	})
}
