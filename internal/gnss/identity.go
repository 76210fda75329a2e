package gnss

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// identity is the receiver's answer to a request for its versions.
type identity struct{ hardware, software string }

// parsePMTKRelease reads the release, the build and, if there is one, the model.
func parsePMTKRelease(f fields) sentence {
	return sentence{notice: notice{identity: some(identity{f[3], strings.TrimSpace(f[1] + " " + f[2])})}}
}

func parsePAIRVersion(f fields) sentence {
	return sentence{notice: notice{identity: some(identity{software: f[1]})}}
}

// The sizes in UBX-MON-VER, whose extensions are as long as the software's version.
const (
	ubxHead, ubxSum            = 6, 2
	softwareSize, hardwareSize = 30, 10
	maxExtensions              = 30
)

// versionFinder finds UBX-MON-VER in a byte stream.
type versionFinder struct{ frame []byte }

func (f *versionFinder) push(c byte) optional[identity] {
	start := [...]byte{0xB5, 0x62, monVER >> 8, monVER & 0xFF}
	if n := len(f.frame); n < len(start) && c != start[n] {
		if f.frame = f.frame[:0]; c != start[0] {
			return optional[identity]{}
		}
	}
	if f.frame = append(f.frame, c); len(f.frame) < ubxHead {
		return optional[identity]{}
	}
	frame, size := f.frame, int(binary.LittleEndian.Uint16(f.frame[len(start):]))
	plausible := size >= softwareSize+hardwareSize && size <= hardwareSize+softwareSize*(1+maxExtensions)
	if plausible && len(frame) < ubxHead+size+ubxSum {
		return optional[identity]{}
	}
	if f.frame = frame[:0]; !plausible || !bytes.Equal(frame, ubx(monVER, frame[ubxHead:][:size]...).wire) {
		return optional[identity]{}
	}
	payload := frame[ubxHead:]
	return some(identity{printable(payload[softwareSize:][:hardwareSize]), printable(payload[:softwareSize])})
}

// printable reads a C string, up to the first byte that is no ASCII text.
func printable(field []byte) string {
	for i, c := range field {
		if c < ' ' || c > '~' {
			return string(field[:i])
		}
	}
	return string(field)
}
