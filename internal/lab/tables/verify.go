package tables

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/pkg/inband"
	"github.com/eravd/eravd/pkg/msd"
)

// Verification is a check of imported tables against one recorded call.
type Verification struct {
	Tables *inband.Tables
	// Name goes into the file's note on its source.
	Name     string
	Channels [][]int16
	// Generators are CRC generators to try beside those that the tables name.
	Generators []uint32
	// HLACK is the value that the PSAP is known to have sent, or nil.
	HLACK *inband.HLACK
	// Limit bounds the search for conventions under which a noisy MSD decodes.
	Limit time.Duration
	// Progress, if set, is called during that search.
	Progress func(done, total int)
}

// VerifyReport says what a recording proved.
type VerifyReport struct {
	// Steps is how far the verification got.
	Steps []Finding
	// Settled is what the recording allows no other way. Open is what it cannot tell.
	Settled, Open []Finding
	MSD           [inband.MSDSize]byte
}

type verifier struct {
	*Verification
	before, d inband.Description
	tracks    []recording.Track
	report    VerifyReport
}

// Verify returns the tables with the conventions that the recording shows, as
// verified. For that the CRC must hold, and the MSD, encoded again, must match the
// recorded parity: a CRC alone holds on the systematic bits, whatever the turbo
// code. The report is valid even with an error.
func Verify(ctx context.Context, job Verification) (*inband.Tables, VerifyReport, error) {
	v := verifier{Verification: &job, before: job.Tables.Description(), d: job.Tables.Description()}
	t, err := v.run(ctx)
	return t, v.report, err
}

func (v *verifier) run(ctx context.Context) (*inband.Tables, error) {
	if v.d.Status == inband.Provisional {
		return nil, errors.New("the tables are provisional, and no recording can make them the standard's; import those of TS 26.268 first")
	}
	if err := checkNotPlaceholders(&v.d.Coding); err != nil {
		return nil, err
	}
	var err error
	if v.tracks, err = recording.Read(ctx, v.Tables, v.Channels); err != nil {
		return nil, err
	}
	transfers, err := v.transfers()
	if err != nil {
		return nil, err
	}
	found, err := v.findBlock(ctx, transfers)
	if err != nil {
		return nil, err
	}
	v.step("CRC", "holds for the transfer at %.3f s", float64(found.Sync.Sample)/inband.SampleRate)
	v.settleFraming(found)
	if err := v.settleTurboCode(found); err != nil {
		return nil, err
	}
	v.settleByteOrder(found)
	v.settleMessages(found.transfer)
	v.open("levels, counts", "a recording shows neither the levels as sent nor the protocol's counts")
	return v.finish(ctx, found)
}

func (v *verifier) step(what, format string, args ...any) {
	v.report.Steps = append(v.report.Steps, Finding{what, fmt.Sprintf(format, args...)})
}

func (v *verifier) settled(what, value string, changed bool) {
	if changed {
		value += " (changed)"
	}
	v.report.Settled = append(v.report.Settled, Finding{what, value})
}

func (v *verifier) open(what, why string) { v.report.Open = append(v.report.Open, Finding{what, why}) }

// transfer is one that was heard, with its symbols.
type transfer struct {
	recording.Transfer
	track   *recording.Track
	symbols []recording.Symbol
	end     int64
}

// transfers returns those that are long enough to hold an MSD, the longest first.
func (v *verifier) transfers() ([]*transfer, error) {
	var all []*transfer
	events, syncs := 0, 0
	for i := range v.tracks {
		track := &v.tracks[i]
		events += len(track.Events)
		for _, heard := range track.Transfers() {
			syncs++
			t := &transfer{Transfer: heard, track: track}
			if t.symbols, t.end = track.Symbols(&v.d, heard); symbolBits*len(t.symbols) > blockBits {
				all = append(all, t)
			}
		}
	}
	v.step("signal", "preambles and messages: %d; transfers begun: %d; with a whole redundancy version: %d", events, syncs, len(all))
	switch {
	case events == 0:
		return nil, errors.New("no preamble is heard: the recording has no in-band signal, raw PCM is not mono S16LE at 8 kHz, or the tables' preamble is wrong")
	case syncs == 0:
		return nil, errors.New("no transfer of an MSD is heard: the recording lacks the vehicle's direction, or the tables' layout of a redundancy version is wrong")
	case len(all) == 0:
		return nil, errors.New("no transfer has a whole redundancy version: the recording is cut or damaged, or the tables' layout of one is wrong")
	}
	slices.SortStableFunc(all, func(a, b *transfer) int { return len(b.symbols) - len(a.symbols) })
	return all, nil
}

func (v *verifier) settleFraming(found *decoded) {
	c, before := &v.d.Coding, &v.before.Coding
	c.Scrambler, c.CRCGenerator, c.BlockOrder = found.scrambler, found.generator, found.order
	v.d.Uplink.SymbolLSBFirst = found.symbolLSBFirst

	v.settled("uplink signal", fmt.Sprintf("preamble, layout and symbols of %s mode", found.Sync.Mode), false)
	v.open("uplink signal", fmt.Sprintf("layout and symbols of %s mode, which this transfer does not use", inband.Robust-found.Sync.Mode))
	v.settled("symbol bit order", bitOrder(found.symbolLSBFirst), found.symbolLSBFirst != v.before.Uplink.SymbolLSBFirst)
	v.settled("scrambler", "the CRC holds with it", !slices.Equal(c.Scrambler, before.Scrambler))
	if slices.Contains(xor(found.block, found.scrambler), 1) {
		v.settled("CRC generator", fmt.Sprintf("%#x", c.CRCGenerator), c.CRCGenerator != before.CRCGenerator)
	} else {
		v.open("CRC generator", "the MSD is all zeros, for which every generator holds")
	}
}

func bitOrder(lsbFirst bool) string {
	if lsbFirst {
		return "least significant first"
	}
	return "most significant first"
}

// settleByteOrder goes by content, as the CRC is over the bits in the order sent.
func (v *verifier) settleByteOrder(found *decoded) {
	c := &v.d.Coding
	sent := xor(found.block, found.scrambler)
	valid := func(lsbFirst bool) bool {
		wire := toBytes(sent, lsbFirst)
		m, err := msd.Decode(wire[:])
		if err == nil { // decoding is lenient, and lets some random bytes pass
			_, err = m.MarshalBinary()
		}
		return err == nil
	}
	if low := valid(true); low != valid(false) {
		c.LSBFirst = low
		v.settled("byte bit order", bitOrder(low)+"; only so is the MSD valid", low != v.before.Coding.LSBFirst)
	} else {
		v.open("byte bit order", "the bytes are a valid MSD neither way, or both; kept "+bitOrder(c.LSBFirst)+
			". If that is wrong, a PSAP acknowledges an MSD that it cannot read")
	}
	v.report.MSD = toBytes(sent, c.LSBFirst)
}

// finish has the modem itself read the recording with the new tables.
func (v *verifier) finish(ctx context.Context, found *decoded) (*inband.Tables, error) {
	if err := checkNotPlaceholders(&v.d.Coding); err != nil {
		return nil, err
	}
	const note = "; verified with "
	source, _, _ := strings.Cut(v.d.Source, note)
	v.d.Status, v.d.Source = inband.Verified, fmt.Sprintf("%.3000s%s%.80q", source, note, v.Name)
	t, err := inband.NewTables(v.d)
	if err != nil {
		return nil, err
	}
	if got, ok := found.decode(ctx, t); !ok || got != v.report.MSD {
		return nil, cmp.Or(ctx.Err(), errors.New("the conventions fit, but the modem does not read the MSD with them; try a cleaner recording"))
	}
	return t, nil
}
