// Package prompt has the sounds with which the unit tells the cabin what it is
// doing (GOST R 54620 7.5.3.5 to 7.5.3.7, 7.6.12): a built-in tone for each
// [core.Prompt], and speech from WAV files where there are any.
package prompt

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/wav"
)

// Rate is the number of samples a second in every sound.
const Rate = wav.Rate

// Language names a folder of spoken prompts.
type Language string

// The languages.
const (
	Russian Language = "ru"
	English Language = "en"
	// TonesOnly reads no files.
	TonesOnly Language = "tones"
)

// Config says where the spoken prompts are.
type Config struct {
	// Folder holds LANGUAGE/PROMPT.wav. If empty, it is the one that was
	// installed with the program.
	Folder   string
	Language Language
}

// All returns every prompt, by name.
func All() []core.Prompt { return slices.Sorted(maps.Keys(signatures)) }

// A Library has a sound for every prompt from the start: its tone, until
// [Library.Load] has found something better. It is safe for concurrent use.
type Library struct {
	folder string // of the language; empty for tones only
	spoken atomic.Pointer[map[core.Prompt][]int16]
}

// NewLibrary reads no file.
func NewLibrary(c Config) *Library {
	l := &Library{}
	l.spoken.Store(new(map[core.Prompt][]int16))
	if c.Folder == "" {
		c.Folder = installedFolder()
	}
	if c.Folder != "" && c.Language != TonesOnly {
		l.folder = filepath.Join(c.Folder, string(c.Language))
	}
	return l
}

// installedFolder goes from PREFIX/bin, so that it holds for any prefix.
func installedFolder() string {
	program, err := os.Executable()
	if err != nil {
		return ""
	}
	return filepath.Join(filepath.Dir(program), "..", "share", "eravd", "prompts")
}

// Sound returns a prompt's samples, which must not be changed. It waits for no
// file.
func (l *Library) Sound(p core.Prompt) []int16 {
	if sound, ok := (*l.spoken.Load())[p]; ok {
		return sound
	}
	return Tone(p)
}

// Load reads the files, whose names may be in any letter case. The error has a
// line for each that was refused. One that is missing is no error.
func (l *Library) Load() error {
	if l.folder == "" {
		return nil
	}
	entries, err := os.ReadDir(l.folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("prompts: %w", err)
	}
	// Of two spellings the later serves, which is that in lower case.
	paths := map[string]string{}
	for _, entry := range entries {
		paths[strings.ToLower(entry.Name())] = filepath.Join(l.folder, entry.Name())
	}
	spoken := map[core.Prompt][]int16{}
	var refused []error
	for _, p := range All() {
		path, found := paths[string(p)+".wav"]
		if !found || p == core.PromptEcho {
			continue
		}
		if sound, err := readFile(path, p); err != nil {
			refused = append(refused, fmt.Errorf("prompt %s: %w", path, err))
		} else {
			spoken[p] = sound
		}
	}
	l.spoken.Store(&spoken)
	return errors.Join(refused...)
}

// String says, on one line, what is spoken and what is a tone.
func (l *Library) String() string {
	spoken := *l.spoken.Load()
	var unspoken []string
	for _, p := range All() {
		if spoken[p] == nil && p != core.PromptEcho {
			unspoken = append(unspoken, string(p))
		}
	}
	switch {
	case l.folder == "":
		return "tones"
	case len(spoken) == 0:
		return fmt.Sprintf("tones, since %q has no spoken ones", l.folder)
	case len(unspoken) == 0:
		return fmt.Sprintf("spoken, from %q", l.folder)
	}
	return fmt.Sprintf("spoken, from %q; tones for %s", l.folder, strings.Join(unspoken, ", "))
}
