package conform

import (
	"testing"
	"time"
)

// Each pattern of the manual is read as itself and as no other, wherever the looking begins.
func TestBlinksAreToldApart(t *testing.T) {
	marks := map[string]string{
		"connecting": "####....", "call-impossible": "#.#.#...........", "sending-msd": "#.", "voice": "##############..",
		"test": "##..##..........", "garage": "#.......................", "ready": "#",
	}
	start := time.Unix(0, 0)
	for shown, pattern := range marks {
		for phase := range len(pattern) {
			var lamp recorder
			for i := range 100 {
				lamp.set(start.Add(time.Duration(i)*beat), pattern[(phase+i)%len(pattern)] == '#')
			}
			for _, p := range []blink{connectingBlink, impossibleBlink, sendingBlink, voiceBlink, testBlink, garageBlink} {
				if _, measured := p.find(lamp, start); (measured != nil) != (p.name == shown) {
					t.Errorf("%s from beat %d, looking for %s: found %v", shown, phase, p.name, measured)
				}
			}
		}
	}
}
