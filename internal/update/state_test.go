package update

import (
	"testing"

	"github.com/eravd/eravd/internal/core"
)

// The first release's file. Old software must read what new software leaves, and the reverse.
const installedFile = "eravd-update 1 f32eb5f5\n" +
	`{"stage":"installed","version":"2.0","old_slot":"rootfs.0","boot_id":"b1","attempts":1}` + "\n"

func TestStoredFormat(t *testing.T) {
	want := state{Stage: core.UpdateInstalled, Version: "2.0", OldSlot: "rootfs.0", BootID: "b1", Attempts: 1}
	if got, err := decodeState([]byte(installedFile)); got != want || err != nil || string(want.encode()) != installedFile {
		t.Fatalf("read %+v, %v; wrote %q", got, err, want.encode())
	}
	for i := range len(installedFile) {
		flipped := []byte(installedFile)
		flipped[i] ^= 1
		for _, file := range [][]byte{flipped, flipped[:i]} {
			if got, err := decodeState(file); err == nil || got != idle {
				t.Errorf("%q reads as %+v", file, got)
			}
		}
	}
}

func FuzzState(f *testing.F) {
	f.Add([]byte(`{"stage":"on-trial","old_slot":"A","later":true}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		s, _ := decodeState(append(append(headerFor(body), '\n'), body...))
		if again, err := decodeState(s.encode()); again != s || err != nil {
			t.Errorf("%+v reads back as %+v, %v", s, again, err)
		}
	})
}

func TestValidate(t *testing.T) {
	if err := DefaultConfig().Validate(); err != nil {
		t.Fatal(err)
	}
	for name, spoil := range map[string]func(*Config){
		"updater":          func(c *Config) { c.Updater = "" },
		"size":             func(c *Config) { c.MaxSize = 64 },
		"time":             func(c *Config) { c.InstallTime = 0 },
		"directory":        func(c *Config) { c.Dir = "update" },
		"reboot file":      func(c *Config) { c.RebootFile = "" },
		"no command":       func(c *Config) { c.Updater = Command },
		"relative command": func(c *Config) { c.Command = "swupdate" },
	} {
		c := DefaultConfig()
		if spoil(&c); c.Validate() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
