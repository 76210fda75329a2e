package gnss

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func versionFrame() []byte {
	payload := make([]byte, 2*softwareSize+hardwareSize)
	copy(payload, "ROM 1.0\x1b[2J")
	copy(payload[softwareSize:], "00080000")
	return ubx(monVER, payload...).wire
}

// checkVersionAfter holds for any bytes: an answer that comes well after them is found.
func checkVersionAfter(fatalf func(string, ...any), noise []byte) {
	var f versionFinder
	var last optional[identity]
	for _, c := range slices.Concat(noise, make([]byte, 1024), []byte{0xB5}, versionFrame()) {
		last = f.push(c)
	}
	if last != some(identity{"00080000", "ROM 1.0"}) || cap(f.frame) > 4096 {
		fatalf("found %+v, holding %d bytes", last, cap(f.frame))
	}
}

func TestDamagedVersionIsSkipped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		frame := versionFrame()
		frame[rapid.IntRange(0, len(frame)-1).Draw(t, "at")] ^= byte(rapid.IntRange(1, 255).Draw(t, "flip"))
		var f versionFinder
		if slices.ContainsFunc(frame, func(c byte) bool { return f.push(c).ok }) {
			t.Fatalf("% x was taken", frame)
		}
		checkVersionAfter(t.Fatalf, frame)
	})
}

func FuzzVersionFinder(f *testing.F) {
	f.Add(versionFrame())
	f.Fuzz(func(t *testing.T, noise []byte) { checkVersionAfter(t.Fatalf, noise) })
}
