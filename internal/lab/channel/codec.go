package channel

import (
	"fmt"
	"slices"
	"strings"
)

// Codec is a speech codec. The zero value changes nothing.
type Codec uint8

// The codecs. GSM is GSM full rate; it and AMR have A-law on either side.
const (
	None Codec = iota
	ALaw
	GSM
	AMR475
	AMR515
	AMR59
	AMR67
	AMR74
	AMR795
	AMR102
	AMR122
)

var codecNames = []string{
	"none", "alaw", "gsm", "amr4.75", "amr5.15", "amr5.9", "amr6.7", "amr7.4", "amr7.95", "amr10.2", "amr12.2",
}

func (c Codec) String() string {
	if c > AMR122 {
		return fmt.Sprintf("Codec(%d)", c)
	}
	return codecNames[c]
}

// MarshalText returns the codec's name.
func (c Codec) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads a codec's name in any letter case. Spaces, hyphens and
// underscores within it are ignored, as in "AMR 12.2" and "A-law".
func (c *Codec) UnmarshalText(text []byte) error {
	name := strings.NewReplacer(" ", "", "-", "", "_", "", ",", ".").Replace(strings.ToLower(string(text)))
	if name == "gsmfr" {
		name = "gsm"
	}
	i := slices.Index(codecNames, name)
	if i < 0 {
		return fmt.Errorf("unknown codec %.40q; the codecs are %s", text, strings.Join(codecNames, ", "))
	}
	*c = Codec(i)
	return nil
}

// IsAMR reports whether the codec is a mode of AMR, which alone has DTX here.
func (c Codec) IsAMR() bool { return c >= AMR475 && c <= AMR122 }

// Available returns nil, or an error that names the Debian package to install.
func (c Codec) Available() (err error) {
	switch {
	case c > AMR122:
		err = fmt.Errorf("unknown codec %d", c)
	case c == GSM:
		_, err = loadGSM()
	case c.IsAMR():
		_, err = loadAMR()
	}
	return err
}

// coder encodes and decodes a frame in place; a lost one is concealed.
type coder interface {
	transcode(f *Frame, lost bool)
	close()
}

func (c Codec) open(dtx bool) (coder, error) {
	switch {
	case c == GSM:
		return openGSM()
	case c.IsAMR():
		return openAMR(int32(c-AMR475), dtx)
	}
	return plain{}, c.Available()
}

// plain is a line with no speech codec, on which a lost frame is silence.
type plain struct{}

func (plain) transcode(f *Frame, lost bool) {
	if lost {
		*f = Frame{}
	}
}

func (plain) close() {}
