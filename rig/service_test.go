//go:build rig

package rig

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/lab/world"
)

func TestUnitFiles(t *testing.T) {
	if out := run(t, "systemd-analyze", "verify", "--man=no", "eravd.service", "eravd-reboot.path", "eravd-reboot.service"); out != "" {
		t.Error(out)
	}
	rating := run(t, "systemd-analyze", "security", "--threshold=25", "eravd.service")
	t.Log(rating[strings.LastIndex(rating, "\n")+1:])
}

func TestModemManagerIsKeptOff(t *testing.T) {
	powerBoard(t)
	if got := run(t, "udevadm", "info", "--query=property", modemPort); !strings.Contains(got, "ID_MM_DEVICE_IGNORE=1") {
		t.Errorf("the port has:\n%s", got)
	}
}

func TestReload(t *testing.T) {
	u := startUnit(t, nil)
	pid := service(t, "MainPID")
	write(t, configFile, "[unit]\nconfigurd = true\n")
	if _, err := try("systemctl", "reload", "eravd"); err == nil {
		t.Error("a wrong file was reloaded")
	}
	u.awaitJournal("did you mean unit.configured?")

	write(t, configFile, string(u.Settings.With(world.Settings{"unit.configured": "false"}).TOML()))
	run(t, "systemctl", "reload", "eravd")
	await(t, "the new status", func() bool { return strings.HasPrefix(service(t, "StatusText"), "Makes no calls") })
	if now := service(t, "MainPID"); now != pid {
		t.Errorf("process %s became %s", pid, now)
	}
	if strings.Contains(u.journal(), world.VIN) {
		t.Error("the VIN is in the journal")
	}
}

func as(user string, command ...string) []string {
	return append([]string{"setpriv", "--reset-env", "--reuid", user, "--regid", "nogroup", "--init-groups"}, command...)
}

func TestBusPolicy(t *testing.T) {
	u := startUnit(t, nil)
	run(t, "useradd", "ordinary")
	run(t, "useradd", "--groups", "eravd-hmi", "hmi")
	run(t, "useradd", "--groups", "eravd-diag", "tester")
	for _, tt := range []struct {
		user, command string
		allowed       bool
	}{
		{"ordinary", "status", false},
		{"ordinary", "sos --yes", false},
		{"ordinary", "parameters", false},
		{"hmi", "status", true},
		{"hmi", "parameters", false},
		{"hmi", "crash --yes", false},
		{"hmi", "memory", false},
		{"tester", "parameters", true},
	} {
		out, err := try(as(tt.user, strings.Fields("eravctl "+tt.command)...)...)
		if (err == nil) != tt.allowed || !tt.allowed && !strings.Contains(out, bus.ErrDenied.Error()) {
			t.Errorf("%s: eravctl %s: %v: %s", tt.user, tt.command, err, out)
		}
	}
	for _, path := range []string{configFile, storeDir} {
		if _, err := try(as("hmi", "test", "-r", path)...); err == nil {
			t.Errorf("hmi may read %s", path)
		}
	}
	u.expectNoCall()

	run(t, as("hmi", "eravctl", "sos", "--yes")...)
	u.awaitMSD(false)
}

func TestDemoFromThePackages(t *testing.T) {
	t.Chdir(os.TempDir())
	var result struct {
		Via string
		MSD struct{ VIN string }
	}
	out := run(t, as("nobody", "eravlab", "demo", "--json")...)
	if err := json.Unmarshal([]byte(out), &result); err != nil || result.Via != "inband" || result.MSD.VIN != world.VIN {
		t.Errorf("%v: %s", err, out)
	}
}
