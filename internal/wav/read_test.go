package wav

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/eravd/eravd/internal/testenv"
)

func little(values ...any) string {
	var b []byte
	for _, v := range values {
		b, _ = binary.Append(b, binary.LittleEndian, v)
	}
	return string(b)
}

const riff = "RIFF\x00\x00\x00\x00WAVE"

func chunk(id, body string) string { return id + little(uint32(len(body))) + body }

func format(tag, channels uint16, rate uint32, bits uint16, extra string) string {
	return chunk("fmt ", little(tag, channels, rate, uint32(0), channels*bits/8, bits)+extra)
}

var (
	plain = format(tagPCM, 1, Rate, 16, "")
	pair  = little(int16(16384), int16(-8192))
)

// Each file holds a half and minus a quarter of full scale.
var goodFiles = map[string]string{
	"8-bit":      format(tagPCM, 1, Rate, 8, "") + chunk("data", "\xc0\x60"),
	"24-bit":     format(tagPCM, 1, Rate, 24, "") + chunk("data", "\x00\x00\x40\x00\x00\xe0"),
	"32-bit":     format(tagPCM, 1, Rate, 32, "") + chunk("data", little(int32(1<<30), int32(-1<<29))),
	"float 64":   format(tagFloat, 1, Rate, 64, "") + chunk("data", little(0.5, -0.25)),
	"A-law":      format(tagALaw, 1, Rate, 8, "\x00\x00") + chunk("data", "\xa5\x35"),
	"µ-law":      format(tagMuLaw, 1, Rate, 8, "") + chunk("data", "\x8f\x1f"),
	"extensible": format(tagExtensible, 1, Rate, 32, little(uint16(22), uint16(32), uint32(4), uint16(tagFloat), [14]byte{})) + chunk("data", little(float32(0.5), float32(-0.25))),
	"odd chunks": chunk("JUNK", "abc") + "\x00" + plain + chunk("LIST", "a") + chunk("data", pair) + chunk("LIST", "more"),
	"size 0":     plain + "data\x00\x00\x00\x00" + pair,
	"size -1":    plain + "data\xff\xff\xff\xff" + pair,
	"cut off":    plain + "data\x00\x01\x00\x00" + pair + "\x01",
}

func TestReadEncodingsAndChunks(t *testing.T) {
	for name, file := range goodFiles {
		s, err := Read(strings.NewReader(riff + file))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if x := s.Channels[0]; len(x) != 2 || math.Abs(float64(x[0])-0.5) > 0.02 || math.Abs(float64(x[1])+0.25) > 0.01 || s.CutOff != (name == "cut off") {
			t.Errorf("%s: got %+v", name, s)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for cause, file := range map[string]string{
		"is empty":                     "",
		"not a WAV file":               "hello",
		"MP3 is not supported":         "ID3\x04",
		"GSM 6.10 is not":              riff + format(0x31, 1, Rate, 0, ""),
		"IMA ADPCM is not":             riff + format(0x11, 1, Rate, 4, ""),
		"6 channels":                   riff + format(tagPCM, 6, Rate, 16, ""),
		"4000 samples a second":        riff + format(tagPCM, 1, 4000, 16, ""),
		"no format chunk":              riff + chunk("data", pair),
		"ends before its sound":        riff + plain,
		"holds no sound":               riff + plain + chunk("data", ""),
		"in its first 16 MiB":          riff + "JUNK\xff\xff\xff\xff",
		"too long; cut it down to 30m": riff + format(tagPCM, 1, Rate, 8, "") + chunk("data", strings.Repeat("a", int(MaxDuration.Seconds())*Rate+1)),
	} {
		if _, err := Read(strings.NewReader(file)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v; want %q", err, cause)
		}
	}
}

func TestWhatIsWrittenIsRead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pcm := rapid.SliceOfN(rapid.Int16(), 1, 5000).Draw(t, "pcm")
		var file bytes.Buffer
		if err := Write(&file, Rate, nil, pcm); err != nil {
			t.Fatal(err)
		}
		for channel, in := range []io.Reader{strings.NewReader(little(pcm)), &file} {
			s, err := ReadOrRaw(in)
			if err != nil || !slices.EqualFunc(s.Channels[channel], pcm, func(x float32, v int16) bool { return x*32768 == float32(v) }) {
				t.Fatalf("got %v, %v", s, err)
			}
		}
	})
}

func TestResamplingKeepsTheBandAndNothingElse(t *testing.T) {
	for _, rate := range []int{11025, 16000, 22050, 44100, 48000, 44099} {
		for hertz, gain := range map[float64]float64{300: 1, 3700: 1, 4150: 0, 5400: 0} {
			sine := func(n, rate int) float64 { return math.Sin(2 * math.Pi * hertz * float64(n) / float64(rate)) }
			pcm := make([]int16, rate/2)
			for n := range pcm {
				pcm[n] = int16(math.Round(32767 * sine(n, rate)))
			}
			var file bytes.Buffer
			_ = Write(&file, rate, pcm)
			s, err := Read(&file)
			if err != nil || len(s.Channels[0]) != Rate/2 {
				t.Fatalf("%d Hz: %v", rate, err)
			}
			for n := reach; n < Rate/2-reach; n++ {
				if got, want := float64(s.Channels[0][n]), gain*sine(n, Rate); math.Abs(got-want) > 0.001 {
					t.Fatalf("%g Hz at %d: sample %d is %f, want %f", hertz, rate, n, got, want)
				}
			}
		}
	}
}

func TestLevelledRemovesOffsetAndRaisesLevel(t *testing.T) {
	s := Sound{Channels: [][]float32{{0.25 + 1.0/(1<<20), 0.25, 0.25 - 1.0/(1<<20)}, {0.5, 0.5, 0.5}}}
	if got := slices.Concat(s.Levelled()...); !slices.Equal(got, []int16{24000, 0, -24000, 0, 0, 0}) {
		t.Errorf("got %v", got)
	}
}

func FuzzRead(f *testing.F) {
	for _, file := range goodFiles {
		f.Add([]byte(riff + file))
	}
	f.Add([]byte(riff + format(tagPCM, 2, 11025, 16, "") + chunk("data", pair+pair)))
	f.Fuzz(func(t *testing.T, file []byte) {
		s, err := ReadOrRaw(bytes.NewReader(file))
		if err != nil {
			return
		}
		for c, pcm := range s.Levelled() {
			if len(pcm) == 0 || len(pcm) != len(s.Channels[0]) || math.IsNaN(float64(slices.Max(s.Channels[c]))) {
				t.Errorf("%v: channel %d is %v", s.Format, c, s.Channels[c])
			}
		}
	})
}
