package tables

import (
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/pkg/inband"
)

const (
	syncSamples = 13 * inband.FrameSamples
	rvSamples   = 66 * inband.FrameSamples
)

func verify(t *testing.T, file inband.Description, channels ...[]int16) (*inband.Tables, VerifyReport, error) {
	t.Helper()
	return Verify(t.Context(), Verification{Tables: must(inband.NewTables(file)), Channels: channels, Limit: time.Hour})
}

func TestOwnTablesAreNeverVerified(t *testing.T) {
	own := inband.ProvisionalTables()
	signal := recording.Transmit(own, validMSD(t, seeded(1)), inband.Fast)
	d := own.Description()
	got, _, err := verify(t, d, signal)
	wantError(t, got, err, "provisional")

	d.Status = inband.Imported
	got, _, err = verify(t, d, signal)
	wantError(t, got, err, "placeholder")
}

// The CRC holds in all but the first two cases.
func TestWrongTablesAreNotVerified(t *testing.T) {
	r := seeded(2)
	truth := must(inband.NewTables(randomTables(r)))
	signal := recording.Transmit(truth, validMSD(t, r), inband.Fast)
	tests := []struct {
		cause string
		rvs   int
		spoil func(c *inband.Coding)
	}{
		{"the CRC does not hold", 8, func(c *inband.Coding) { c.Scrambler[700] ^= 1 }},
		{"the CRC does not hold", 8, func(c *inband.Coding) { slices.Reverse(c.RVs[0]) }},
		{"neither direction of the interleaver", 1, func(c *inband.Coding) { c.Interleaver = r.Perm(blockBits) }},
		{"neither direction of the interleaver", 8, func(c *inband.Coding) { c.Interleaver = r.Perm(blockBits) }},
		{"contradicts the table of rv1", 8, func(c *inband.Coding) { c.RVs[1], c.RVs[3] = c.RVs[3], c.RVs[1] }},
		{"contradicts the table of rv6", 8, func(c *inband.Coding) { slices.Reverse(c.RVs[6]) }},
	}
	for _, tt := range tests {
		file := truth.Description()
		tt.spoil(&file.Coding)
		got, _, err := verify(t, file, signal[:syncSamples+tt.rvs*rvSamples])
		wantError(t, got, err, tt.cause)
	}
	for cause, pcm := range map[string][]int16{
		"no preamble":              make([]int16, 8000),
		"whole redundancy version": signal[:syncSamples+rvSamples/2],
	} {
		got, _, err := verify(t, truth.Description(), pcm)
		wantError(t, got, err, cause)
	}
}

func TestWhatARecordingCannotTellStaysOpen(t *testing.T) {
	d := randomTables(seeded(3))
	signal := recording.Transmit(must(inband.NewTables(d)), [inband.MSDSize]byte{}, inband.Fast)
	_, report, err := verify(t, d, signal[:syncSamples+rvSamples])
	if err != nil {
		t.Fatal(err)
	}
	for _, what := range []string{"byte bit order", "CRC generator", "tail order", "redundancy versions", "push", "downlink"} {
		if !says(report.Open, what) {
			t.Errorf("%s is not open: %+v", what, report.Open)
		}
	}
}

func TestMixedRecordingVerifies(t *testing.T) {
	r := seeded(4)
	file := randomTables(r)
	want := file
	want.Coding.LSBFirst, want.Downlink.HLACKBits = true, []int{0, 1, 2, 3}
	truth := must(inband.NewTables(want))
	c := play(t, truth, truth, validMSD(t, r), channel.ALaw)
	for i, x := range c.downlink {
		c.uplink[i] = -c.uplink[i]/2 + x/2
	}
	got, report, err := verify(t, file, c.uplink)
	if err != nil || report.MSD != c.msd || !says(report.Settled, "push") || !says(report.Settled, "HL-ACK") {
		t.Fatalf("%v\n%+v", err, report)
	}
	// Nobody said which value the PSAP sent.
	if want.Downlink.HLACKBits = file.Downlink.HLACKBits; !says(report.Open, "HL-ACK bit order") {
		t.Errorf("got %+v", report)
	}
	checkRecovered(t, got.Description(), want, report)
}

func TestWholeTransfersSettleTheTails(t *testing.T) {
	r := seeded(5)
	file := randomTables(r)
	want := must(inband.NewTables(file)).Description()
	order := want.Coding.BlockOrder
	order[2], order[6] = order[6], order[2]
	for range 10 { // until an MSD has four different tails
		got, report, err := verify(t, file, recording.Transmit(must(inband.NewTables(want)), validMSD(t, r), inband.Robust))
		if err != nil || says(report.Open, "redundancy versions") {
			t.Fatalf("%v\n%+v", err, report)
		}
		if says(report.Settled, "tail order") {
			checkRecovered(t, got.Description(), want, report)
			return
		}
	}
	t.Error("never settled")
}
