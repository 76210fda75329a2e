package wav

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// Write writes one or two channels as a WAV file of 16-bit PCM at rate samples
// a second. The shorter channel is filled up with silence.
func Write(w io.Writer, rate int, channels ...[]int16) error {
	const sampleSize, headerSize = 2, 44
	if len(channels) < 1 || len(channels) > maxChannels {
		return fmt.Errorf("cannot write %d channels; must be 1 or 2", len(channels))
	}
	if rate < 1 || rate > maxRate {
		return fmt.Errorf("cannot write %d samples a second", rate)
	}
	length := max(len(channels[0]), len(channels[len(channels)-1]))
	block := sampleSize * len(channels)
	size := int64(length) * int64(block)
	if size > math.MaxUint32-headerSize {
		return fmt.Errorf("%d bytes of sound are more than a WAV file holds", size)
	}

	le := binary.LittleEndian
	header := le.AppendUint32([]byte("RIFF"), uint32(size+headerSize-8))
	header = le.AppendUint32(append(header, "WAVEfmt "...), 16)
	header = le.AppendUint16(le.AppendUint16(header, tagPCM), uint16(len(channels)))
	header = le.AppendUint32(le.AppendUint32(header, uint32(rate)), uint32(rate*block))
	header = le.AppendUint16(le.AppendUint16(header, uint16(block)), 8*sampleSize)
	header = le.AppendUint32(append(header, "data"...), uint32(size))

	out := bufio.NewWriter(w) // keeps its first error for Flush
	_, _ = out.Write(header)
	for i := range length {
		for _, channel := range channels {
			var sample int16
			if i < len(channel) {
				sample = channel[i]
			}
			_, _ = out.Write(le.AppendUint16(out.AvailableBuffer(), uint16(sample)))
		}
	}
	return out.Flush()
}
