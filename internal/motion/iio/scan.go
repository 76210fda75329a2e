package iio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

var axisChannels = [3]string{"in_accel_x", "in_accel_y", "in_accel_z"}

const timestampChannel = "in_timestamp"

func scanAttribute(channel, name string) string { return "scan_elements/" + channel + "_" + name }

// element is one channel's place and form in a scan.
type element struct {
	index, offset     int
	bigEndian, signed bool
	bits, shift       int
	size, repeat      int // bytes of a value, and values
}

var typePattern = regexp.MustCompile(`^([bl])e:([su])(\d{1,2})/(8|16|32|64)(?:X([1-9]\d?))?(?:>>(\d{1,2}))?$`)

func parseType(text string) (element, error) {
	m := typePattern.FindStringSubmatch(text)
	if m == nil {
		return element{}, fmt.Errorf("scan type %.40q is not of the form le:s12/16>>4", text)
	}
	number := func(group int) int {
		n, _ := strconv.Atoi(m[group]) // digits, or empty for 0
		return n
	}
	e := element{
		bigEndian: m[1] == "b", signed: m[2] == "s",
		bits: number(3), size: number(4) / 8, repeat: max(1, number(5)), shift: number(6),
	}
	if e.bits == 0 || e.bits+e.shift > 8*e.size {
		return element{}, fmt.Errorf("scan type %q: the bits do not fit their storage", text)
	}
	return e, nil
}

func (e *element) value(scan []byte) int64 {
	var stored uint64
	for i, b := range scan[e.offset : e.offset+e.size] {
		if e.bigEndian {
			stored = stored<<8 | uint64(b)
		} else {
			stored |= uint64(b) << (8 * i)
		}
	}
	atTop := stored << (64 - e.bits - e.shift)
	if e.signed {
		return int64(atTop) >> (64 - e.bits)
	}
	return int64(atTop >> (64 - e.bits))
}

// extremes returns the least and greatest value.
func (e *element) extremes() (low, high float64) {
	half := float64(uint64(1) << (e.bits - 1))
	if e.signed {
		return -half, half - 1
	}
	return 0, 2*half - 1
}

// arrange gives the elements their offsets and returns the size of a scan: they
// lie in order of index, each aligned to its size, and the whole to the largest.
func arrange(elements []*element) int {
	slices.SortFunc(elements, func(a, b *element) int { return a.index - b.index })
	roundUp := func(n, to int) int { return (n + to - 1) / to * to }
	end, largest := 0, 1
	for _, e := range elements {
		length := e.size * e.repeat
		e.offset = roundUp(end, length)
		end, largest = e.offset+length, max(largest, length)
	}
	return roundUp(end, largest)
}
