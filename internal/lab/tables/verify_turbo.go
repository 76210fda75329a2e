package tables

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/eravd/eravd/pkg/inband"
)

const (
	// decisiveOdds is how much likelier than any other a convention must make
	// the recording, to count as settled.
	decisiveOdds = 1000
	// beyondChance is by how many standard deviations bits must agree more than
	// random ones would. The best of all conventions reaches about 4 by luck.
	beyondChance = 6
)

// turboCode is the conventions of the encoders.
type turboCode struct {
	polynomials
	interleaver []int
	inverted    bool // the interleaver is the inverse of the file's
}

func (t turboCode) applyTo(c *inband.Coding) {
	c.Feedback, c.Output, c.Interleaver = t.feedback, t.output, t.interleaver
}

// turboCodes returns all, beginning with that of c.
func turboCodes(c *inband.Coding) (all []turboCode) {
	own, inverted := polynomials{c.Feedback, c.Output}, inverse(c.Interleaver)
	others := slices.DeleteFunc(allPolynomials(), func(p polynomials) bool { return p == own })
	for _, p := range append([]polynomials{own}, others...) {
		all = append(all, turboCode{p, c.Interleaver, false}, turboCode{p, inverted, true})
	}
	return all
}

// match counts received bits, and those that differ from a re-encoding.
type match struct{ bits, errors int }

func (t *tally) match(offset int, expected []int) (m match) {
	for i, bit := range expected {
		m.bits += t[offset+i][0] + t[offset+i][1]
		m.errors += t[offset+i][1-bit]
	}
	return m
}

func (m match) plus(other match) match { return match{m.bits + other.bits, m.errors + other.errors} }

// errorRate is never 0: no number of good bits proves that the next is good.
func (m match) errorRate() float64 { return float64(m.errors+1) / float64(m.bits+2) }

// confirms wants agreement that is no luck, and is nearer to that of the
// systematic bits than to that of random ones.
func (m match) confirms(systematic match) bool {
	return float64(m.bits-2*m.errors) > beyondChance*math.Sqrt(float64(m.bits)) &&
		m.errorRate() < (2*systematic.errorRate()+0.5)/3
}

func (m match) String() string { return fmt.Sprintf("%d of %d bits agree", m.bits-m.errors, m.bits) }

// hypothesis is a way from the decoded block to the coded one.
type hypothesis struct {
	turboCode
	coded parts
	order []inband.BlockPart
	match
}

// bestHypotheses returns those that the received bits cannot tell from the best.
// The file's own conventions come first, if they are among them.
func bestHypotheses(received *tally, found *decoded, file *inband.Coding) []hypothesis {
	orders := slices.DeleteFunc(permutations(file.BlockOrder), func(order []inband.BlockPart) bool {
		return offsetOf(inband.PartSystematic, order) != offsetOf(inband.PartSystematic, found.order)
	})
	var all []hypothesis
	for _, code := range turboCodes(file) {
		coded := turboEncode(found.block, code.polynomials, code.interleaver)
		type placing struct {
			part   inband.BlockPart
			offset int
		}
		matches := map[placing]match{}
		for _, order := range orders {
			h := hypothesis{turboCode: code, coded: coded, order: order}
			for _, part := range order {
				at := placing{part, offsetOf(part, order)}
				if _, known := matches[at]; !known {
					matches[at] = received.match(at.offset, coded[part])
				}
				h.match = h.plus(matches[at])
			}
			all = append(all, h)
		}
	}
	best := slices.MinFunc(all, func(a, b hypothesis) int { return a.errors - b.errors }).match
	oddsOfBit := max(1/best.errorRate()-1, 2)
	return slices.DeleteFunc(all, func(h hypothesis) bool {
		return math.Pow(oddsOfBit, float64(h.errors-best.errors)) >= decisiveOdds
	})
}

func (h *hypothesis) matchOf(received *tally, parts ...inband.BlockPart) (m match) {
	for _, part := range parts {
		m = m.plus(received.match(offsetOf(part, h.order), h.coded[part]))
	}
	return m
}

// settleTurboCode encodes the decoded block again in every way, and compares
// each with the bits received.
func (v *verifier) settleTurboCode(found *decoded) error {
	c := &v.d.Coding
	received := new(tally).add(found.symbols, c.RVs, found.symbolLSBFirst)
	rivals := bestHypotheses(received, found, &v.before.Coding)
	h := &rivals[0]
	systematic := h.matchOf(received, inband.PartSystematic)
	first, second := h.matchOf(received, inband.PartParity1), h.matchOf(received, inband.PartParity2)
	v.step("encoded again", "systematic: %s; parity 1: %s; parity 2: %s", systematic, first, second)
	if err := v.settleRVs(found, h); err != nil {
		return err
	}
	switch {
	case min(first.bits, second.bits) <= beyondChance*beyondChance:
		return errors.New("the CRC holds, but the transfer has too little parity to prove the turbo code; record one that runs on into rv1")
	case !first.confirms(systematic):
		return errors.New("the CRC holds, but the recorded parity fits no turbo code: the redundancy versions are wrong, or the recording is too short and noisy")
	case !second.confirms(systematic):
		return errors.New("the CRC holds, but the second encoder's parity fits neither direction of the interleaver: it is wrong, or the recording is too short and noisy")
	}
	h.applyTo(c)
	c.BlockOrder = h.order
	v.reportTurboCode(rivals)
	return nil
}

// settleRVs checks the table of each redundancy version that the transfer holds.
// It goes by the parity, as two tables may share the order of the systematic bits.
func (v *verifier) settleRVs(found *decoded, h *hypothesis) error {
	const enoughBits = 200
	var proven, refuted, unseen []string
	systematic := h.matchOf(new(tally).add(inRV(found.symbols, 0), v.d.Coding.RVs, found.symbolLSBFirst), inband.PartSystematic)
	for rv := range rvCount {
		received := new(tally).add(inRV(found.symbols, rv), v.d.Coding.RVs, found.symbolLSBFirst)
		switch parity, name := h.matchOf(received, inband.PartParity1, inband.PartParity2), fmt.Sprint("rv", rv); {
		case parity.confirms(systematic):
			proven = append(proven, name)
		case parity.bits >= enoughBits && parity.errorRate() > (systematic.errorRate()+1)/3:
			refuted = append(refuted, fmt.Sprintf("%s (%s)", name, parity))
		default:
			unseen = append(unseen, name)
		}
	}
	if proven != nil && refuted != nil {
		return fmt.Errorf("the CRC holds, but the recording contradicts the table of %s: the redundancy versions are wrong or out of order",
			strings.Join(refuted, ", "))
	}
	if proven != nil {
		v.settled("redundancy versions", strings.Join(proven, ", "), false)
	}
	if unseen != nil {
		v.open("redundancy versions", "the transfer has too little of "+strings.Join(unseen, ", "))
	}
	return nil
}

func (v *verifier) reportTurboCode(rivals []hypothesis) {
	file := hypothesis{turboCode: turboCodes(&v.before.Coding)[0], order: v.before.Coding.BlockOrder}
	for _, convention := range []struct {
		what  string
		value func(h *hypothesis) string
	}{
		{"turbo polynomials", func(h *hypothesis) string {
			return fmt.Sprintf("feedback %s, output %s", polynomialText(h.feedback), polynomialText(h.output))
		}},
		{"interleaver", func(h *hypothesis) string {
			return map[bool]string{false: "in the file's direction", true: "the inverse of the file's"}[h.inverted]
		}},
		{"block order", func(h *hypothesis) string { return placesOf(h.order, blockBits) }},
		{"tail order", func(h *hypothesis) string { return placesOf(h.order, tailBits) }},
	} {
		value := convention.value(&rivals[0])
		if slices.ContainsFunc(rivals, func(h hypothesis) bool { return convention.value(&h) != value }) {
			v.open(convention.what, "others fit this MSD as well as "+value+"; verify with another MSD or a longer transfer")
		} else {
			v.settled(convention.what, value, value != convention.value(&file))
		}
	}
}

// placesOf lists the parts of one size with their offsets.
func placesOf(order []inband.BlockPart, size int) string {
	var all []string
	for _, part := range order {
		if partSize(part) == size {
			all = append(all, fmt.Sprintf("%s at %d", part, offsetOf(part, order)))
		}
	}
	return strings.Join(all, ", ")
}

func polynomialText(p int) string {
	var terms []string
	for degree, term := range []string{"1", "D", "D²", "D³"} {
		if p>>degree&1 == 1 {
			terms = append(terms, term)
		}
	}
	return strings.Join(terms, "+")
}
