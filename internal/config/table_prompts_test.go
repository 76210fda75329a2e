package config

import (
	"bytes"
	"testing"

	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/pkg/egts"
)

// R-A.1d
func TestLanguageID(t *testing.T) {
	for _, tt := range []struct {
		file string
		want prompt.Language
		id   byte
	}{
		{`unit.configured = false`, prompt.Russian, 0x5F},
		{`unit.profile = "pan-european"`, prompt.English, 0},
		{"prompts.language = \"RU\"\nunit.profile = \"pan-european\"", prompt.Russian, 0x5F},
		{`prompts.language = "tones"`, prompt.TonesOnly, 0},
	} {
		c := parse(t, tt.file)
		answer, _ := (&Keeper{inForce: c}).Obey(command(egts.ActionRead, 0x0410, nil))
		if c.Prompts.Language != tt.want || !bytes.Equal(answer.Data, []byte{tt.id, 0, 0, 0}) {
			t.Errorf("%s: %s, read as % x", tt.file, c.Prompts.Language, answer.Data)
		}
	}
}
