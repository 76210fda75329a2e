package egts

import "testing"

func TestChecksumInTwoSteps(t *testing.T) {
	const check, want = "123456789", 0x29b1 // the check value of CRC-16/CCITT-FALSE
	for cut := range len(check) + 1 {
		if got := UpdateChecksum(Checksum([]byte(check[:cut])), []byte(check[cut:])); got != want {
			t.Errorf("cut at %d: %#x, want %#x", cut, got, want)
		}
	}
}
