package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
)

const (
	maxChannels = 2
	maxRate     = 192000

	tagPCM        = 0x0001
	tagFloat      = 0x0003
	tagALaw       = 0x0006
	tagMuLaw      = 0x0007
	tagExtensible = 0xFFFE

	convertHint = "convert it to a WAV file of PCM, as with: ffmpeg -i IN OUT.wav"
)

// Format is how a file holds its sound.
type Format struct {
	Rate, Channels int
	// Encoding is for people, such as "16-bit PCM" or "A-law".
	Encoding string

	width  int // of a sample, in bytes
	decode func(sample []byte) float32
}

func (f Format) String() string {
	return fmt.Sprintf("%s, %d Hz, %s", [...]string{"", "mono", "stereo"}[f.Channels], f.Rate, f.Encoding)
}

var otherKinds = []struct {
	offset      int
	magic, name string
}{
	{0, "ID3", "MP3"}, {0, "OggS", "Ogg"}, {0, "fLaC", "FLAC"}, {0, "#!AMR", "AMR"}, {4, "ftyp", "MP4"},
	{0, "FORM", "AIFF"}, {0, ".snd", "Sun audio"}, {0, "RIFX", "big-endian WAV"}, {0, "\x1a\x45\xdf\xa3", "WebM"},
	{0, "\xff\xfb\x90", "MP3"},
}

// checkKind looks at the first 12 bytes of a file.
func checkKind(head string) error {
	if head == "" {
		return errors.New("the file is empty")
	}
	if (strings.HasPrefix(head, "RIFF") || strings.HasPrefix(head, "RF64")) && strings.HasSuffix(head, "WAVE") {
		return nil
	}
	for _, kind := range otherKinds {
		if strings.HasPrefix(head[min(kind.offset, len(head)):], kind.magic) {
			return fmt.Errorf("%s is not supported; %s", kind.name, convertHint)
		}
	}
	return fmt.Errorf("%w: it begins with %+q, not RIFF and WAVE", ErrNotWAV, head)
}

var compressions = map[uint16]string{
	0x0002: "Microsoft ADPCM", 0x0011: "IMA ADPCM", 0x0031: "GSM 6.10", 0x0040: "G.721 ADPCM",
	0x0045: "G.726 ADPCM", 0x0064: "G.726 ADPCM", 0x0050: "MPEG audio", 0x0055: "MP3", 0x028F: "G.722",
}

func parseFormat(chunk []byte) (Format, error) {
	const plainSize, subformatAt = 16, 24
	le := binary.LittleEndian
	if len(chunk) < plainSize || le.Uint16(chunk) == tagExtensible && len(chunk) < subformatAt+2 {
		return Format{}, fmt.Errorf("the WAV file's format chunk is too short: %d bytes", len(chunk))
	}
	tag, rate, block, bits := le.Uint16(chunk), le.Uint32(chunk[4:]), int(le.Uint16(chunk[12:])), int(le.Uint16(chunk[14:]))
	if tag == tagExtensible {
		tag = le.Uint16(chunk[subformatAt:])
	}
	f := Format{Rate: int(rate), Channels: int(le.Uint16(chunk[2:])), width: (bits + 7) / 8}
	if f.Channels < 1 || f.Channels > maxChannels {
		return f, fmt.Errorf("the recording has %d channels; must have 1 or 2", f.Channels)
	}
	if rate < Rate || rate > maxRate {
		return f, fmt.Errorf("the recording has %d samples a second; must have %d to %d", rate, Rate, maxRate)
	}
	if block%f.Channels == 0 { // as with 24 bits in 4 bytes
		f.width = max(f.width, block/f.Channels)
	}
	switch {
	case tag == tagPCM && f.width == 1:
		f.Encoding, f.decode = "8-bit PCM", func(b []byte) float32 { return (float32(b[0]) - 128) / 128 }
	case tag == tagPCM && f.width >= 2 && f.width <= 4:
		f.Encoding, f.decode = fmt.Sprintf("%d-bit PCM", bits), decodeSigned
	case tag == tagFloat && (f.width == 4 || f.width == 8):
		f.Encoding, f.decode = fmt.Sprintf("%d-bit float", bits), decodeFloat
	case tag == tagALaw && f.width == 1:
		f.Encoding, f.decode = "A-law", func(b []byte) float32 { return float32(DecodeALaw(b[0])) / (1 << 15) }
	case tag == tagMuLaw && f.width == 1:
		f.Encoding, f.decode = "µ-law", decodeMuLaw
	case compressions[tag] != "":
		return f, fmt.Errorf("%s is not supported; %s", compressions[tag], convertHint)
	default:
		return f, fmt.Errorf("WAV format %#04x with %d bits a sample is not supported; %s", tag, 8*f.width, convertHint)
	}
	return f, nil
}

func decodeSigned(sample []byte) float32 {
	var v uint32
	for _, b := range sample {
		v = v>>8 | uint32(b)<<24
	}
	return float32(int32(v)) / (1 << 31)
}

func decodeFloat(sample []byte) float32 {
	// Some programs write floats on the scale of 16- or 32-bit integers.
	const limit = 1 << 31
	x := float64(math.Float32frombits(binary.LittleEndian.Uint32(sample)))
	if len(sample) == 8 {
		x = math.Float64frombits(binary.LittleEndian.Uint64(sample))
	}
	if math.IsNaN(x) || math.Abs(x) > limit {
		return 0
	}
	return float32(x)
}

// DecodeALaw expands an A-law byte to the middle of its interval (ITU-T G.711).
func DecodeALaw(code byte) int16 {
	code ^= 0x55
	magnitude := int16(code&15)<<4 + 8
	if segment := code >> 4 & 7; segment > 0 {
		magnitude = (magnitude + 256) << (segment - 1)
	}
	if code&0x80 == 0 {
		return -magnitude
	}
	return magnitude
}

// decodeMuLaw follows ITU-T G.711.
func decodeMuLaw(sample []byte) float32 {
	const bias = 132
	code := ^sample[0]
	size := float32((int(code&15)<<3+bias)<<(code>>4&7)-bias) / (1 << 15)
	if code&0x80 != 0 {
		return -size
	}
	return size
}
