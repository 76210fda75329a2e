package bus

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
)

// systemDefaults is what a system bus allows before any service's policy.
const systemDefaults = `<policy context="default">
  <allow send_type="signal"/>
  <allow send_type="method_return" send_requested_reply="true"/>
  <allow send_type="error" send_requested_reply="true"/>
  <allow receive_sender="*"/>
  <allow send_destination="org.freedesktop.DBus"/>
</policy>`

// mayOwn lets the daemon in, which runs as the same user as the test's client.
const mayOwn = `<policy context="mandatory"><allow own="*"/></policy>`

// policyAs returns the shipped policy as it applies to one role, with the
// test's own user or group in that role.
func policyAs(t *testing.T, role string) string {
	shipped, err := os.ReadFile(filepath.Join(testenv.Root(t), "configs", "dbus", Name+".conf"))
	if err != nil {
		t.Fatal(err)
	}
	policy := systemDefaults
	for _, part := range regexp.MustCompile(`(?s)<policy (\w+)="([^"]+)">(.*?</policy>)`).FindAllStringSubmatch(string(shipped), -1) {
		if part[1] == "context" {
			policy += part[0]
		} else if part[2] == role {
			id := map[string]int{"user": os.Geteuid(), "group": os.Getegid()}[part[1]]
			policy += fmt.Sprintf(`<policy %s="%d">%s`, part[1], id, part[3])
		}
	}
	return policy
}

// TestPolicy shows and G-6.1.1.4b: only a tester reads or clears the
// memory, or simulates a crash.
func TestPolicy(t *testing.T) {
	for role, may := range map[string]struct{ use, diagnose bool }{
		"root": {true, true}, "eravd": {true, true}, "eravd-diag": {true, true}, "eravd-hmi": {true, false}, "other": {false, false},
	} {
		t.Run(role, func(t *testing.T) {
			policy := policyAs(t, role)
			if role != "root" && role != "eravd" {
				err := newUnit(t, bustest.Start(t, policy)).Run(t.Context())
				if err == nil || !strings.Contains(err.Error(), "forbids") {
					t.Errorf("Run = %v", err)
				}
				policy += mayOwn
			}
			u := newUnit(t, bustest.Start(t, policy)).start()
			u.SetStatus(watching)
			client := u.dial()
			check := func(what string, allowed bool, err error) {
				if (allowed && err != nil) || (!allowed && !errors.Is(err, ErrDenied)) {
					t.Errorf("%s: %v", what, err)
				}
			}
			_, err := client.Properties()
			check("status", may.use, err)
			check("SOS", may.use, client.SOS())
			_, err = client.Parameters()
			check("parameters", may.diagnose, err)
			check("parameters, with no interface named", may.diagnose, client.call("ListParameters").Err)
			if may.diagnose {
				check("a simulated crash", true, client.SimulateCrash())
			} else {
				for method := range new(object).methods()[diagnosticsInterface] {
					check(method, false, client.diagnose(method))
					if err := client.call(unitInterface + "." + method).Err; may.use && errorName(err) != standardError+"UnknownMethod" {
						t.Errorf("%s is on the user's interface: %v", method, err)
					}
				}
			}
			if heard := hearsSteps(t, u, client.conn); heard != may.use {
				t.Errorf("hears steps: %v", heard)
			}
		})
	}
}

// hearsSteps ends the daemon after a step, and tells which of the two is heard first.
func hearsSteps(t *testing.T, u *unit, conn *connection) bool {
	signals := make(chan *dbus.Signal)
	conn.Signal(signals)
	if err := new(watcher).subscribe(conn); err != nil {
		t.Fatal(err)
	}
	// The second is taken only after the first has been written.
	for range 2 {
		u.Report(core.Report{Step: core.StepTriggered})
		for u.queued() > 0 {
			conn.BusObject().Call(busName+".GetId", 0)
		}
	}
	u.stop()
	for {
		switch next(t, signals).Name {
		case stepSignal:
			return true
		case busName + ".NameOwnerChanged":
			return false
		}
	}
}

func (u *unit) queued() int {
	u.mu.Lock()
	defer u.mu.Unlock()
	return len(u.queue)
}
