package tables

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/pkg/inband"
)

const symbolBits = 3

// framing is the conventions on which the CRC of a clean transfer depends.
type framing struct {
	symbolLSBFirst bool
	order          []inband.BlockPart
	scrambler      []int
	generator      uint32
}

// decoded is a transfer whose CRC holds.
type decoded struct {
	*transfer
	framing
	// block is what entered the turbo encoder.
	block []int
}

// tally counts, for each place in the coded block, the zeros and ones received.
type tally [codedBits][2]int

func (t *tally) add(symbols []recording.Symbol, rvs [][]int, lsbFirst bool) *tally {
	for _, s := range symbols {
		for i, place := range rvs[s.RV][symbolBits*s.Index:][:symbolBits] {
			if !lsbFirst {
				i = symbolBits - 1 - i
			}
			t[place][s.Value>>i&1]++
		}
	}
	return t
}

// majority decides a block's worth of bits, and reports whether all were received.
func (t *tally) majority(offset int) (block []int, whole bool) {
	block, whole = make([]int, blockBits), true
	for i, count := range t[offset:][:blockBits] {
		if count[1] > count[0] {
			block[i] = 1
		}
		whole = whole && count != [2]int{}
	}
	return block, whole
}

// findBlock looks for conventions under which the CRC of a transfer holds: first
// on the systematic bits as they are, then through the turbo decoder.
func (v *verifier) findBlock(ctx context.Context, transfers []*transfer) (*decoded, error) {
	framings := v.framings()
	var noisy []*transfer
	for _, t := range transfers {
		found, whole := v.readSystematic(t, framings)
		if found != nil {
			return found, nil
		}
		if !whole || slices.ContainsFunc(t.symbols, func(s recording.Symbol) bool { return s.RV == 0 && !s.Clear }) {
			noisy = append(noisy, t)
		}
	}
	if len(noisy) == 0 {
		v.step("search", "the signal is clean, and the CRC fails under all %d conventions that bear on it", len(framings))
		return nil, errors.New("the CRC does not hold: " + suspects)
	}
	return v.search(ctx, noisy, framings)
}

const suspects = "the scrambler, rv0, the symbols or the CRC generator (see --crc) is not that of the recorded equipment"

// framings returns all that are worth trying, those nearest to the file first.
func (v *verifier) framings() (all []framing) {
	c, lsbFirst := &v.d.Coding, v.d.Uplink.SymbolLSBFirst
	scramblers := [][]int{c.Scrambler, complement(c.Scrambler)}
	for _, size := range wordSizes {
		// Import leaves the packing open only if both ends of the last word are zeros.
		if mirrored := mirrorWords(c.Scrambler, size); !slices.Contains(mirrored[blockBits:], 1) {
			scramblers = append(scramblers, mirrored[:blockBits])
		}
	}
	orders, generators := layouts(c), v.generators()
	for sum := range len(scramblers) + len(generators) {
		for s, scrambler := range scramblers {
			if sum < s || sum-s >= len(generators) {
				continue
			}
			for _, order := range orders {
				all = append(all, framing{lsbFirst, order, scrambler, generators[sum-s]}, framing{!lsbFirst, order, scrambler, generators[sum-s]})
			}
		}
	}
	return all
}

func (v *verifier) generators() (all []uint32) {
	named := slices.Concat(v.Generators, []uint32{v.d.Coding.CRCGenerator, inband.ProvisionalTables().Description().Coding.CRCGenerator})
	_, note, _ := strings.Cut(v.d.Source, generatorNote)
	note, _, _ = strings.Cut(note, ";")
	for word := range strings.FieldsSeq(note) {
		if g, err := strconv.ParseUint(word, 0, 32); err == nil {
			named = append(named, uint32(g))
		}
	}
	for _, g := range named {
		for _, g := range []uint32{g, reciprocal(g)} {
			if IsGenerator(g) && !slices.Contains(all, g) {
				all = append(all, g)
			}
		}
	}
	return all
}

// layouts returns one block order for each placing of the three long parts. The
// twelve tail bits matter too little to stop a decoder. rv0 must be decodable
// alone, so where it covers a part in full, that part is the systematic one.
func layouts(c *inband.Coding) [][]inband.BlockPart {
	var inRV0 [codedBits]bool
	for _, place := range c.RVs[0] {
		inRV0[place] = true
	}
	var all, covered [][]inband.BlockPart
	seen := map[[3]int]bool{}
	for _, order := range permutations(c.BlockOrder) {
		key := [3]int{offsetOf(inband.PartSystematic, order), offsetOf(inband.PartParity1, order), offsetOf(inband.PartParity2, order)}
		if seen[key] {
			continue
		}
		seen[key], all = true, append(all, order)
		if !slices.Contains(inRV0[key[0]:][:blockBits], false) {
			covered = append(covered, order)
		}
	}
	if covered != nil {
		return covered
	}
	return all
}

// readSystematic also reports whether all systematic bits were always at hand.
func (v *verifier) readSystematic(t *transfer, framings []framing) (found *decoded, whole bool) {
	rvs := v.d.Coding.RVs
	// rv0 alone, so that a mistake in another RV's table is told from one in the framing.
	rv0 := inRV(t.symbols, 0)
	tallies := map[bool]*tally{false: new(tally).add(rv0, rvs, false), true: new(tally).add(rv0, rvs, true)}
	whole = true
	for _, f := range framings {
		block, received := tallies[f.symbolLSBFirst].majority(offsetOf(inband.PartSystematic, f.order))
		if whole = whole && received; received && remainder(xor(block, f.scrambler), f.generator) == 0 {
			return &decoded{t, f, block}, whole
		}
	}
	return nil, whole
}

func inRV(symbols []recording.Symbol, rv int) []recording.Symbol {
	return slices.DeleteFunc(slices.Clone(symbols), func(s recording.Symbol) bool { return s.RV != rv })
}

// search gives the transfers to the modem under each framing and turbo code.
func (v *verifier) search(ctx context.Context, transfers []*transfer, framings []framing) (*decoded, error) {
	const mostTransfers = 3
	transfers = transfers[:min(len(transfers), mostTransfers)]
	deadline := time.Now().Add(v.Limit)
	all := v.combinations(transfers[0], framings)
	for i, c := range all {
		if i > 0 && !time.Now().Before(deadline) {
			v.step("search", "the likeliest %d of %d combinations tried", i, len(all))
			return nil, fmt.Errorf("the CRC did not hold within %s; allow more with --limit, or use a cleaner recording", v.Limit)
		}
		if v.Progress != nil {
			v.Progress(i, len(all))
		}
		if found, err := v.try(ctx, transfers, *c.framing, *c.code); found != nil || err != nil {
			return found, err
		}
	}
	v.step("search", "all %d combinations tried", len(all))
	return nil, errors.New("the CRC does not hold: the recording is too noisy, or the interleaver, " + suspects)
}

func (v *verifier) try(ctx context.Context, transfers []*transfer, f framing, code turboCode) (*decoded, error) {
	d := v.d
	c := &d.Coding
	d.Uplink.SymbolLSBFirst, c.BlockOrder, c.Scrambler, c.CRCGenerator = f.symbolLSBFirst, f.order, f.scrambler, f.generator
	code.applyTo(c)
	tables, err := inband.NewTables(d)
	if err != nil {
		return nil, err
	}
	for _, t := range transfers {
		if msd, ok := t.decode(ctx, tables); ok {
			return &decoded{t, f, xor(withCRC(msd, c), f.scrambler)}, nil
		}
	}
	return nil, ctx.Err()
}

// decode has the modem read the transfer.
func (t *transfer) decode(ctx context.Context, tables *inband.Tables) (msd [inband.MSDSize]byte, ok bool) {
	const margin = 2 * inband.FrameSamples
	pcm := t.track.Uplink
	end := t.end
	if t.Outcome.Kind == inband.EventMSD {
		end = max(end, t.Outcome.Sample)
	}
	events := recording.Monitor(ctx, tables, pcm[max(t.Sync.Sample-margin, 0):min(end+margin, int64(len(pcm)))])
	if msds := recording.Only(events, inband.EventMSD); len(msds) > 0 {
		return msds[0].MSD, true
	}
	return msd, false
}
