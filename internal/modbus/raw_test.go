package modbus

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"
)

func TestOnlyAWholeFrameIsAnAnswer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pdu := append([]byte{3}, rapid.SliceOfN(rapid.Byte(), 0, MaxPDU-1).Draw(t, "data")...)
		frame := seal(9, pdu)
		if !bytes.Equal(unseal(frame, 9, 3), pdu) || unseal(frame, 8, 3) != nil || unseal(frame, 9, 4) != nil {
			t.Fatalf("% x", frame)
		}
		frame[rapid.IntRange(0, len(frame)-1).Draw(t, "at")] ^= byte(rapid.IntRange(1, 255).Draw(t, "flip"))
		if unseal(frame, 9, 3) != nil {
			t.Fatalf("% x was taken", frame)
		}
	})
}

func FuzzUnseal(f *testing.F) {
	f.Add(seal(1, []byte{3, 2, 0, 7}))
	f.Fuzz(func(t *testing.T, frame []byte) {
		if pdu := unseal(frame, 1, 3); pdu != nil && !bytes.Equal(seal(1, pdu), frame) {
			t.Fatalf("% x gave % x", frame, pdu)
		}
	})
}
