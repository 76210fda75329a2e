package wav

import (
	"bytes"
	"io"
	"testing"
)

func TestWriteInterleavesAndPads(t *testing.T) {
	var got bytes.Buffer
	if err := Write(&got, 8000, []int16{1, -2}, []int16{0x1234}); err != nil {
		t.Fatal(err)
	}
	want := "RIFF\x2c\x00\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00\x02\x00\x40\x1f\x00\x00\x00\x7d\x00\x00\x04\x00\x10\x00" +
		"data\x08\x00\x00\x00\x01\x00\x34\x12\xfe\xff\x00\x00"
	if got.String() != want {
		t.Errorf("got  %q\nwant %q", got.String(), want)
	}
}

func TestWriteRefusesWhatNoFileHolds(t *testing.T) {
	if Write(io.Discard, 8000) == nil || Write(io.Discard, 8000, nil, nil, nil) == nil || Write(io.Discard, 0, nil) == nil {
		t.Error("no error")
	}
}
