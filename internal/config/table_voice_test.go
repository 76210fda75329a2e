package config

import (
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/handsfree"
)

func TestVoiceKeys(t *testing.T) {
	parse := func(lines string) (Config, error) {
		return Parse("f", []byte("[unit]\nconfigured = false\n[voice]\n"+lines))
	}
	c, err := parse("send_agc = false\nvolume = -2.5\nsend_equaliser = [\"High-pass 200 Hz\", \"peak 2500 4 1.5\"]\n")
	want := []string{"highpass 200", "peak 2500 4 1.5"}
	if v := c.Voice; err != nil || v.SendAGC || !v.ReceiveAGC || v.Volume != -2.5 || v.Validate(handsfree.Narrowband) != nil ||
		!slices.EqualFunc(v.SendEqualiser, want, func(b handsfree.Band, text string) bool { return b.String() == text }) {
		t.Errorf("%+v, %v", c.Voice, err)
	}
	for line, want := range map[string]string{
		"volume = -40":                     "from -8 to 10",
		`receive_equaliser = "lowpass 90"`: "band 1: the frequency is 90",
		`send_equaliser = [200]`:           "highpass HZ",
	} {
		if _, err := parse(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", line, err, want)
		}
	}
}
