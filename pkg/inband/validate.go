package inband

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/eravd/eravd/pkg/inband/internal/turbo"
)

const (
	maxSourceBytes     = 4096
	maxCount           = 100
	maxSegments        = 32
	maxSegmentFrames   = 100
	minFragmentPulses  = 15
	maxFragmentSamples = 10 * FrameSamples // so that the search for it stays within the history
	minToneSamples     = 64
)

// validate returns the first mistake. Each step may rely on those before it.
func (d *Description) validate() error {
	if !slices.Contains([]Status{Provisional, Imported, Verified}, d.Status) {
		return fmt.Errorf("status: is %.40q; must be provisional, imported or verified", d.Status)
	}
	if len(d.Source) > maxSourceBytes || !utf8.ValidString(d.Source) {
		return fmt.Errorf("source: must be UTF-8 text of at most %d bytes", maxSourceBytes)
	}
	if err := cmp.Or(within("coding", d.Coding.validate()), within("preamble", d.Preamble.validate()),
		within("counts", d.Counts.validate())); err != nil {
		return err
	}
	if err := d.Downlink.validate(&d.Preamble); err != nil {
		return within("downlink", err)
	}
	return within("uplink", d.Uplink.validate(&d.Preamble, len(d.Downlink.Tone)))
}

func within(field string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s.%w", field, err)
}

func checkRange(field string, value, low, high int) error {
	if value < low || value > high {
		return fmt.Errorf("%s: is %d; must be from %d to %d", field, value, low, high)
	}
	return nil
}

func checkLength(field string, got, want int) error {
	if got != want {
		return fmt.Errorf("%s: has %d entries; must have %d", field, got, want)
	}
	return nil
}

// checkList wants count values, each from 0 to limit-1.
func checkList(field string, list []int, count, limit int) error {
	if i := slices.IndexFunc(list, func(v int) bool { return v < 0 || v >= limit }); i >= 0 {
		return checkRange(fmt.Sprintf("%s[%d]", field, i), list[i], 0, limit-1)
	}
	return checkLength(field, len(list), count)
}

func checkRows(field string, rows [][]int, count, length, limit int) error {
	for i, row := range rows {
		if err := checkList(fmt.Sprintf("%s[%d]", field, i), row, length, limit); err != nil {
			return err
		}
	}
	return checkLength(field, len(rows), count)
}

func checkPermutation(field string, list []int, count int) error {
	if err := checkList(field, list, count, count); err != nil {
		return err
	}
	seen := make([]bool, count)
	for i, v := range list {
		if seen[v] {
			return fmt.Errorf("%s[%d]: repeats %d; each value must occur once", field, i, v)
		}
		seen[v] = true
	}
	return nil
}

func (c *Coding) validate() error {
	if c.CRCGenerator>>crcBits != 1 || c.CRCGenerator&1 == 0 {
		return fmt.Errorf("crc_generator: is %#x; must have degree %d and the term 1", c.CRCGenerator, crcBits)
	}
	if c.Feedback&^0b0110 != 0b1001 || c.Output&^0b0110 != 0b1001 || c.Feedback == c.Output {
		return fmt.Errorf("feedback and output: are %d and %d; must be two of 9, 11, 13 and 15", c.Feedback, c.Output)
	}
	for i, part := range c.BlockOrder {
		if _, known := blockParts[part]; !known || slices.Index(c.BlockOrder, part) != i {
			return fmt.Errorf("block_order[%d]: %.40q is unknown or repeated; each part must occur once", i, part)
		}
	}
	if err := cmp.Or(
		checkLength("block_order", len(c.BlockOrder), len(blockParts)),
		checkList("scrambler", c.Scrambler, turbo.Bits, 2),
		checkPermutation("interleaver", c.Interleaver, turbo.Bits),
		checkRows("rvs", c.RVs, rvCount, rvBits, codedBits),
	); err != nil {
		return err
	}
	if sent := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.RVs...))))); sent < turbo.Bits {
		return fmt.Errorf("rvs: name only %d different bits; an MSD needs at least %d", sent, turbo.Bits)
	}
	return nil
}

func (p *Preamble) validate() error {
	plus, minus := strings.Count(p.Signs, "+"), strings.Count(p.Signs, "-")
	if len(p.Signs) != pulseCount || plus+minus != pulseCount || min(plus, minus) < pulseCount/3 {
		return fmt.Errorf("signs: must be %d of '+' and '-', with at least %d of each", pulseCount, pulseCount/3)
	}
	return cmp.Or(
		checkRange("samples", p.Samples, pulseCount*12, maxSyncFrames*FrameSamples-minToneSamples),
		checkRange("spacing", p.Spacing, 12, (p.Samples-1)/(pulseCount-1)),
		checkRange("first", p.First, 0, p.Samples-1-(pulseCount-1)*p.Spacing))
}

// pulsesInLast counts the pulses in the preamble's last n samples.
func (p *Preamble) pulsesInLast(n int) int {
	skipped := max(p.Samples-n-p.First+p.Spacing-1, 0) / p.Spacing
	return max(pulseCount-skipped, 0)
}

func (l Levels) validate() error {
	if l.Plus <= l.Rest || l.Minus >= l.Rest {
		return fmt.Errorf("levels: plus is %d, rest %d and minus %d; each must be below the one before", l.Plus, l.Rest, l.Minus)
	}
	return nil
}

func checkSymbols(symbols [][]int16, count, length int) error {
	if err := checkLength("symbols", len(symbols), count); err != nil {
		return err
	}
	for i, s := range symbols {
		if err := checkLength(fmt.Sprintf("symbols[%d]", i), len(s), length); err != nil {
			return err
		}
		if slices.Min(s) == slices.Max(s) {
			return fmt.Errorf("symbols[%d]: is flat; must be a waveform", i)
		}
		for j, other := range symbols[:i] {
			if cosine(dot(s, other), dot(s, s), dot(other, other)) > 0.9 {
				return fmt.Errorf("symbols[%d]: cannot be told from symbols[%d]", i, j)
			}
		}
	}
	return nil
}

func (d *Downlink) validate(p *Preamble) error {
	sync := len(d.Tone) + p.Samples
	if len(d.Tone) < minToneSamples || sync%FrameSamples != 0 || sync > maxSyncFrames*FrameSamples {
		return fmt.Errorf("tone: has %d samples; must have at least %d, and with the preamble's %d fill whole frames, %d at most",
			len(d.Tone), minToneSamples, p.Samples, maxSyncFrames)
	}
	first, last := sync/FrameSamples, d.MessageFrames-wordFrames
	if err := cmp.Or(
		d.Levels.validate(),
		checkRows("codewords", d.Codewords, 4, wordSymbols, 16),
		checkSymbols(d.Symbols, 16, wordStride),
		checkRange("message_frames", d.MessageFrames, first+2*wordFrames, first+maxBodyFrames),
		checkRange("data_frame", d.DataFrame, first, last),
		checkLength("hlack_frames", len(d.HLACKFrames), 2),
		checkPermutation("hlack_bits", d.HLACKBits, 4),
		checkRange("push_code", d.PushCode, 0, 3),
	); err != nil {
		return err
	}
	for i, word := range d.Codewords {
		if j := slices.IndexFunc(d.Codewords, func(w []int) bool { return slices.Equal(w, word) }); j < i {
			return fmt.Errorf("codewords[%d]: is the same as codewords[%d]", i, j)
		}
	}
	if slices.Contains(d.HLACKFrames, d.DataFrame) && d.HLACKNegated.Sync == d.HLACKNegated.Data {
		return errors.New("hlack_frames: a codeword at data_frame needs hlack_negated to tell HL-ACK from other messages")
	}
	return cmp.Or(
		checkRange("hlack_frames[0]", d.HLACKFrames[0], first, last-wordFrames),
		checkRange("hlack_frames[1]", d.HLACKFrames[1], d.HLACKFrames[0]+wordFrames, last))
}

func (u *Uplink) validate(p *Preamble, toneSamples int) error {
	if n, most := u.FragmentSamples, min(p.Samples, maxFragmentSamples); n < 0 || n > most || p.pulsesInLast(n) < minFragmentPulses {
		return fmt.Errorf("fragment_samples: is %d; must be at most %d and hold at least %d pulses", n, most, minFragmentPulses)
	}
	if err := cmp.Or(u.Levels.validate(),
		within("fast", u.Fast.validate(toneSamples, u.FragmentSamples)),
		within("robust", u.Robust.validate(toneSamples, u.FragmentSamples))); err != nil {
		return err
	}
	fast, robust := newToneDetector(u.Fast.Tone), newToneDetector(u.Robust.Tone)
	if fast.power(u.Fast.Tone) <= toneMargin*robust.power(u.Fast.Tone) ||
		robust.power(u.Robust.Tone) <= toneMargin*fast.power(u.Robust.Tone) {
		return errors.New("robust.tone: cannot be told from fast.tone")
	}
	return nil
}

func (m *Modulation) validate(toneSamples, fragmentSamples int) error {
	length := 16
	if len(m.Symbols) > 0 && len(m.Symbols[0]) > length {
		length = 32
	}
	if err := cmp.Or(checkLength("tone", len(m.Tone), toneSamples), checkSymbols(m.Symbols, 8, length)); err != nil {
		return err
	}
	if len(m.Layout) > maxSegments {
		return fmt.Errorf("layout: has %d segments; must have at most %d", len(m.Layout), maxSegments)
	}
	frames := map[SegmentKind]int{}
	for i, s := range m.Layout {
		least := 1
		switch s.Kind {
		case SegmentSilence, SegmentData:
		case SegmentFragment:
			least = (fragmentSamples + FrameSamples - 1) / FrameSamples
		default:
			return fmt.Errorf("layout[%d].kind: is %.40q; must be silence, data or fragment", i, s.Kind)
		}
		if err := checkRange(fmt.Sprintf("layout[%d].frames", i), s.Frames, least, maxSegmentFrames); err != nil {
			return err
		}
		frames[s.Kind] += s.Frames
	}
	if want := rvBits / symbolBits * length / FrameSamples; frames[SegmentData] != want {
		return fmt.Errorf("layout: has %d frames of data; %d bits fill %d", frames[SegmentData], rvBits, want)
	}
	if frames[SegmentFragment] == 0 {
		return errors.New("layout: has no fragment; must have one to follow the timing by")
	}
	return nil
}

func (c *Counts) validate() error {
	return cmp.Or(
		checkRange("push_requests", c.PushRequests, 1, maxCount),
		checkRange("lock_preambles", c.LockPreambles, 1, maxCount),
		checkRange("unlock_misses", c.UnlockMisses, 1, maxCount),
		checkRange("unreadable_as_start", c.UnreadableAsStart, 1, maxCount),
		checkRange("restart_starts", c.RestartStarts, 1, maxCount),
		checkRange("stale_starts", c.StaleStarts, 0, maxCount),
		checkRange("robust_nacks", c.RobustNACKs, 0, maxCount),
		checkRange("accept_acks", c.AcceptACKs, 1, maxCount),
		checkRange("accept_hlacks", c.AcceptHLACKs, 1, maxCount),
		checkRange("accept_poor_hlacks", c.AcceptPoorHLACKs, c.AcceptHLACKs, maxCount),
		checkRange("push_preambles", c.PushPreambles, 1, maxCount),
		checkRange("unreadable_as_push", c.UnreadableAsPush, 1, maxCount),
		checkRange("lost_fragments", c.LostFragments, 1, maxCount),
		checkRange("send_acks", c.SendACKs, 0, maxCount),
		checkRange("send_hlacks", c.SendHLACKs, 1, maxCount))
}
