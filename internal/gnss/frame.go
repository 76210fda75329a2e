package gnss

// maxSentence bounds the bytes between "$" and "*". NMEA 0183 allows a sentence
// 82 in all, which many receivers exceed.
const maxSentence = 256

// framer finds sentences in a byte stream. It does not go by lines: sentences
// follow binary frames directly, and are torn, joined and padded.
type framer struct {
	body   [maxSentence]byte
	length int
	state  frameState
	sum    byte   // of the body, and then of the checksum too, which makes it 0
	taken  uint64 // bytes since "$"
	noise  uint64
}

type frameState uint8

const (
	outside frameState = iota
	inBody
	atSumHigh
	atSumLow
)

// push takes one byte. If that completes a sentence with a good checksum, it
// returns what lay between "$" and "*", valid until the next call.
func (f *framer) push(c byte) []byte {
	if c == '$' {
		f.noise += f.taken
		f.state, f.length, f.sum, f.taken = inBody, 0, 0, 1
		return nil
	}
	digit, isHex := hexDigit(c)
	switch {
	case f.state == inBody && c == '*' && hasAddress(f.body[:f.length]):
		f.state = atSumHigh
	case f.state == inBody && c != '*' && c >= ' ' && c <= '~' && f.length < maxSentence:
		f.body[f.length] = c
		f.length++
		f.sum ^= c
	case f.state == atSumHigh && isHex:
		f.sum ^= digit << 4
		f.state = atSumLow
	case f.state == atSumLow && isHex && f.sum == digit:
		f.state, f.taken = outside, 0
		return f.body[:f.length]
	default:
		f.noise += f.taken
		f.state, f.taken = outside, 0
		if c != '\r' && c != '\n' {
			f.noise++
		}
		return nil
	}
	f.taken++
	return nil
}

// hasAddress keeps noise such as "$*00" from passing for a living receiver.
func hasAddress(body []byte) bool {
	const shortest = 4 // "P" and a maker's code
	if len(body) < shortest {
		return false
	}
	if string(body[:shortest]) == "PCD," { // the one maker with two letters
		return true
	}
	for _, c := range body[:shortest] {
		if (c < 'A' || c > 'Z') && (c < '0' || c > '9') {
			return false
		}
	}
	return true
}

func hexDigit(c byte) (byte, bool) {
	switch lower := c | 0x20; {
	case c >= '0' && c <= '9':
		return c - '0', true
	case lower >= 'a' && lower <= 'f':
		return lower - 'a' + 10, true
	}
	return 0, false
}
