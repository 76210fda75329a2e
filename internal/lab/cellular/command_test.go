package cellular

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// survive feeds input to a module, pausing at each tab, and checks that a host
// can then still make an emergency call.
func survive(t *testing.T, opt Options, input string) {
	ready(t, opt, func(h *host) {
		for part := range strings.SplitSeq(input, "\t") {
			h.write(part + " ")
			time.Sleep(150 * time.Millisecond)
		}
		for _, step := range []string{"\x1b!\r", "AT+CHUP\r", "AT+CFUN=1\r"} {
			h.write(step)
			_ = h.HangUp() // there may be no call
			time.Sleep(time.Hour)
		}
		h.write("ATD112;\r")
		time.Sleep(2 * time.Second) // a module left in eCall-only mode registers first
		if h.lines(); !h.InCall() {
			t.Fatal("the call did not connect")
		}
	})
}

func FuzzCommands(f *testing.F) {
	f.Add(uint8(Telit), "AT#MSDSEND\r0102\x1aAT#MSDPUSH\rAT+CECALL=3\r\t\t\t\t\tAT+CLCC\r")
	f.Add(uint8(Quectel), "AT+QINDCFG=\"ccinfo\",1,0\rAT+CMGF=0\rAT+CMGS=14\r"+submitHex+"\x1a\t\t\tAT+CNMI=2,,0\r")
	f.Add(uint8(SIMComECall), "AT+CMSD=\"01\"\rAT+CECALLTOUT=\"T5\",1\rAT+CECALLS=112,0\r\t\t\t\tAT+VTS=1,10\r")
	f.Fuzz(func(t *testing.T, dialect uint8, input string) {
		if len(input) < 2000 {
			survive(t, Options{Dialect: Dialect(dialect) % (Telit + 1)}, input)
		}
	})
}

// Every command of every dialect, with arguments of the right and wrong kinds.
func TestAnyCommandsLeaveItWorking(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		dialect := Dialect(rapid.IntRange(0, int(Telit)).Draw(rt, "dialect"))
		names := slices.Sorted(maps.Keys(standardCommands()))
		names = append(names, slices.Sorted(maps.Keys(dialect.maker().commands))...)
		args := rapid.SliceOfN(rapid.SampledFrom([]string{"0", "1", "2", "4", "176", "112;", "", `"ME"`, `"01"`, "99999999999"}), 1, 5)
		var input strings.Builder
		for range 40 {
			name := rapid.SampledFrom(names).Draw(rt, "name")
			if base, takesArgs := strings.CutSuffix(name, "="); takesArgs {
				if len(base) <= 2 {
					name = base
				}
				name += strings.Join(args.Draw(rt, "args"), ",")
			}
			input.WriteString("AT" + name + "\r\t")
		}
		survive(t, Options{Dialect: dialect}, input.String())
	})
}
