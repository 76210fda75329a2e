package pins

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "github.com/eravd/eravd/internal/testenv"
)

func containsAll(s string, parts ...string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(s, part) })
}

func scanAll(text string) []message {
	var s scanner
	var messages []message
	for i := range len(text) {
		if m, ended := s.scan(text[i]); ended {
			messages = append(messages, m)
		}
	}
	return messages
}

func level(pin Pin, active bool, after time.Duration) message {
	return message{messageLevel, reading{pin: pin, active: active, after: after}}
}

func TestProtocolLines(t *testing.T) {
	noise := message{kind: messageNoise}
	for text, want := range map[string]message{
		"sos=1\n":                         level(SOS, true, 0),
		"\r\n  IGNITION = 0 \r\n":         level(Ignition, false, 0),
		"Crash=0\tAfter=25\r":             level(Crash, false, 25*ms),
		"crash=0 after=0\n":               level(Crash, false, 1),
		"HELLO\n":                         {kind: messageGreeting},
		"sos=10\n":                        noise,
		"sos=\n":                          noise,
		"xsos=1\n":                        noise,
		"ſos=1\n":                         noise,
		"sos=1 aux=1\n":                   noise,
		"sos=1 after=-1\n":                noise,
		"sos=1 after=4294967296\n":        noise,
		strings.Repeat(" ", 64) + "sos\n": noise,
	} {
		if got := scanAll(text); len(got) != 1 || got[0] != want {
			t.Errorf("%q = %+v, want %+v", text, got, want)
		}
	}
}

func findsLineAfter(noise string) bool {
	got := scanAll(noise + "\nsos=1\n")
	return len(got) > 0 && got[len(got)-1] == level(SOS, true, 0)
}

func TestScannerRecoversFromAnyNoise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		if !findsLineAfter(string(rapid.SliceOf(rapid.Byte()).Draw(t, "noise"))) {
			t.Error("the line after the noise was lost")
		}
	})
}

func FuzzScanner(f *testing.F) {
	f.Add("crash=0 after=25\r\nhello")
	f.Fuzz(func(t *testing.T, noise string) {
		if !findsLineAfter(noise) {
			t.Error("the line after the noise was lost")
		}
	})
}

func TestLineAddresses(t *testing.T) {
	for text, want := range map[string]LineAddress{
		"SOS_BTN":           {name: "SOS_BTN"},
		"P8:12":             {name: "P8:12"},
		"GPIOCHIP2 : 17":    {chip: "gpiochip2", offset: 17},
		"/dev/gpiochip0:0":  {chip: "/dev/gpiochip0"},
		"":                  {},
		"17":                {},
		"gpiochip0":         {},
		"gpiochip0:-1":      {},
		"/dev/gpiochip0:PA": {},
	} {
		if got, err := ParseLineAddress(text); got != want || (err != nil) != want.IsZero() {
			t.Errorf("%q = %+v, %v; want %+v", text, got, err, want)
		}
	}
}

func FuzzLineAddress(f *testing.F) {
	f.Add("gpiochip0:17")
	f.Add("/dev/x :1")
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := ParseLineAddress(text); err == nil {
			if again, err := ParseLineAddress(a.String()); again != a {
				t.Errorf("%+v reads back as %+v, %v", a, again, err)
			}
		}
	})
}

// However late timed edges arrive, the levels believed are those that lasted.
func TestDebouncerBelievesExactlyWhatLasted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const period = 10 * ms
		d := debouncer{period: period, known: true, heard: true}
		var now time.Time
		var got, want []bool
		active, stable, lasted := false, false, time.Hour
		for range rapid.IntRange(1, 50).Draw(t, "edges") {
			if lasted >= period && active != stable {
				stable = active
				want = append(want, active)
			}
			active = !active
			now = now.Add(time.Duration(rapid.IntRange(0, 40).Draw(t, "arrival")) * ms)
			if v, changed := d.observe(reading{active: active, after: lasted}, now); changed {
				got = append(got, v.active)
			}
			lasted = time.Duration(rapid.IntRange(1, 20).Draw(t, "length")) * ms
		}
		if !slices.Equal(got, want) {
			t.Errorf("believed %v, want %v", got, want)
		}
	})
}
