// Package wav reads and writes WAV files. Whatever their rate and encoding,
// they are read as telephone sound: 8000 samples a second.
package wav

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"time"
)

const (
	// Rate is the number of samples a second in a [Sound].
	Rate = 8000
	// MaxDuration is the length of the longest recording that is read.
	MaxDuration = 30 * time.Minute

	// maxHeader bounds all that comes before the sound, cover pictures included.
	maxHeader = 16 << 20
	// maxFormat is more than is read of any format chunk.
	maxFormat = 64
)

// ErrNotWAV is wrapped in the error for a file of no known kind, as raw PCM is.
var ErrNotWAV = errors.New("not a WAV file")

// ErrTooLong is wrapped in the error for a recording that passes its limit.
var ErrTooLong = errors.New("the recording is too long")

// Sound is a recording at [Rate].
type Sound struct {
	// Format is what the file held.
	Format Format
	// Channels are equally long, and full scale is 1.
	Channels [][]float32
	// CutOff tells that the file ended before its header said.
	CutOff bool
}

// Duration is the length of the recording.
func (s *Sound) Duration() time.Duration {
	return time.Duration(len(s.Channels[0])) * time.Second / Rate
}

// Levelled returns each channel as 16-bit PCM with no offset and a peak near
// full scale, so that a quiet recording loses nothing to rounding.
func (s *Sound) Levelled() [][]int16 {
	const level = 24000
	all := make([][]int16, len(s.Channels))
	for c, channel := range s.Channels {
		var mean, peak float64
		for _, x := range channel {
			mean += float64(x)
		}
		mean /= float64(len(channel))
		for _, x := range channel {
			peak = max(peak, math.Abs(float64(x)-mean))
		}
		all[c] = make([]int16, len(channel))
		if peak == 0 {
			continue
		}
		for i, x := range channel {
			all[c][i] = int16(math.Round((float64(x) - mean) * level / peak))
		}
	}
	return all
}

// Read reads a WAV file, which may be a stream or be cut off.
func Read(r io.Reader) (*Sound, error) { return ReadAtMost(r, MaxDuration) }

// ReadAtMost is like [Read], with a limit in place of [MaxDuration].
func ReadAtMost(r io.Reader, limit time.Duration) (*Sound, error) {
	return read(bufio.NewReader(r), limit)
}

// ReadOrRaw is like [Read], but takes a file of no known kind for mono S16LE at
// [Rate].
func ReadOrRaw(r io.Reader) (*Sound, error) {
	in := bufio.NewReader(r)
	sound, err := read(in, MaxDuration)
	if errors.Is(err, ErrNotWAV) {
		return readSamples(in, Format{Rate: Rate, Channels: 1, Encoding: "raw S16LE", width: 2, decode: decodeSigned}, unknownSize, MaxDuration)
	}
	return sound, err
}

// unknownSize stands for sound that runs to the end of the file.
const unknownSize = math.MaxInt64

func read(in *bufio.Reader, limit time.Duration) (*Sound, error) {
	const riffHeader = 12
	head, err := in.Peek(riffHeader)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if err := checkKind(string(head)); err != nil {
		return nil, err
	}
	_, _ = in.Discard(riffHeader) // they are in the buffer
	format, size, err := readChunks(in)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the WAV file ends before its sound begins")
	} else if err != nil {
		return nil, err
	}
	return readSamples(in, format, size, limit)
}

// readChunks reads up to the sound, and returns its format and size in bytes.
func readChunks(in *bufio.Reader) (format Format, size int64, err error) {
	for passed := int64(0); ; {
		var header [8]byte
		if _, err := io.ReadFull(in, header[:]); err != nil {
			return format, 0, err
		}
		id, size := string(header[:4]), int64(binary.LittleEndian.Uint32(header[4:]))
		if id == "data" {
			if format.decode == nil {
				return format, 0, errors.New("the WAV file has no format chunk before its sound")
			}
			// A writer that cannot seek leaves 0, or a size near 2 or 4 GiB.
			if size == 0 || size >= 0x7FFF0000 {
				size = unknownSize
			}
			return format, size, nil
		}
		if passed += size + int64(len(header)); passed > maxHeader {
			return format, 0, fmt.Errorf("the WAV file has no sound in its first %d MiB (chunk %q claims %d bytes)", maxHeader>>20, id, size)
		}
		body := make([]byte, min(size, maxFormat))
		if _, err := io.ReadFull(in, body); err != nil {
			return format, 0, err
		}
		if _, err := in.Discard(int(size) - len(body)); err != nil {
			return format, 0, err
		}
		if id == "fmt " {
			if format, err = parseFormat(body); err != nil {
				return format, 0, err
			}
		}
		// Some writers leave out the zero that should follow a chunk of odd size.
		if next, _ := in.Peek(1); size%2 == 1 && len(next) == 1 && next[0] <= ' ' {
			_, _ = in.Discard(1)
		}
	}
}

func readSamples(in io.Reader, format Format, size int64, limit time.Duration) (*Sound, error) {
	block := format.width * format.Channels
	filter := newFilter(format.Rate)
	resamplers := make([]resampler, format.Channels)
	buffer := make([]byte, 4096*block)
	in = io.LimitReader(in, size)
	var total int64
	for more := true; more; {
		n, err := io.ReadFull(in, buffer)
		if more = err == nil; !more && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, err
		}
		total += int64(n)
		for c := range resamplers {
			r := &resamplers[c]
			for at := 0; at+block <= n; at += block {
				r.pending = append(r.pending, format.decode(buffer[at+c*format.width:][:format.width]))
			}
			r.run(filter, !more)
		}
		if time.Duration(len(resamplers[0].out))*time.Second/Rate > limit {
			return nil, fmt.Errorf("%w; cut it down to %v", ErrTooLong, limit)
		}
	}
	if total < int64(block) {
		return nil, errors.New("the recording holds no sound")
	}
	sound := &Sound{Format: format, CutOff: size != unknownSize && total < size}
	for _, r := range resamplers {
		sound.Channels = append(sound.Channels, r.out)
	}
	return sound, nil
}
