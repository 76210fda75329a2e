package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
)

func TestExamplesNeedOnlyAVIN(t *testing.T) {
	for name, byModule := range map[string]bool{"quectel": false, "simcom": false, "telit": true} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(t), "configs", "examples", name+".toml"))
		if err != nil {
			t.Fatal(err)
		}
		if c, err := Parse(name, text); err != nil || c.Rules.Configured || !strings.Contains(c.Text, "UNTRIED ON HARDWARE") {
			t.Errorf("%s as shipped must be passive and marked: %v", name, err)
		}
		filled := strings.NewReplacer("configured = false", "configured = true", `vin = ""`, `vin = "ERATESTCAR0000001"`).Replace(string(text))
		c, err := Parse(name, []byte(filled))
		if err != nil {
			t.Fatal(err)
		}
		if way := c.Plan().Way; !c.hasCrashSource() || (way == core.ModuleModem) != byModule {
			t.Errorf("%s: crash source %v, way %v", name, c.hasCrashSource(), way)
		}
	}
}
