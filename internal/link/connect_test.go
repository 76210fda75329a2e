package link

import (
	"context"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// U-A10.4.7.3.2f.
func TestRetriesAtItsPeriod(t *testing.T) {
	for pause, period := range map[time.Duration]time.Duration{30 * second: 30 * second, 0: leastPause} {
		scene(t, func(r *rig) {
			r.unreachable = true
			r.Do(core.SetLink{On: true})
			wait(10 * period)
			r.wantDials(11)
			r.wantState(core.LinkConnecting, "no route")
			equal(t, "changes of state", len(eventsOf[core.LinkChanged](r)), 2)
			r.locked(func() { r.unreachable = false })
			wait(period)
			r.accept().admit()
		}, func(c *Config) { c.ReconnectPause = pause })
	}
}

func TestPlatformHangsUp(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		_ = p.conn.Close()
		r.wantState(core.LinkConnecting, errHungUp.Error())
		r.locked(func() { equal(t, "disconnections told", r.disconnects, 1) })
	})
}

func TestSwitchOffActsAtOnce(t *testing.T) {
	states := map[string]func(*rig) *peer{
		"authorising": (*rig).switchOn,
		"in flight":   func(r *rig) *peer { return r.switchOn().admit() },
		"within a packet": func(r *rig) *peer {
			p := r.switchOn().admit()
			p.write(largestPacket(p)[:500])
			return p
		},
		"flooded": func(r *rig) *peer {
			p := r.switchOn().admit()
			p.flood(func() []egts.Record { return nil })
			return p
		},
		"leaving a deaf platform": func(r *rig) *peer {
			r.Do(core.SetLink{On: true})
			p := r.acceptDeaf()
			p.write([]byte("HTTP/1.1 400 Bad Request"))
			return p
		},
		"held by the disk": func(r *rig) *peer {
			r.onPart = func(ctx context.Context, _ egts.Subrecord) egts.Result {
				<-ctx.Done()
				return egts.ResultProcessingDenied
			}
			p := r.switchOn().admit()
			p.send(p.record(egts.ServiceFirmware, setupFile()), p.command(1))
			return p
		},
		"pausing": func(r *rig) *peer {
			p := r.switchOn()
			wait(25 * second)
			return p
		},
	}
	for name, reach := range states {
		t.Run(name, func(t *testing.T) {
			scene(t, func(r *rig) {
				r.queue(1, track())
				p := reach(r)
				synctest.Wait()
				r.Do(core.SetLink{})
				r.wantState(core.LinkOff, "")
				if _, err := p.conn.Write([]byte{1}); err == nil {
					t.Error("the connection is open")
				}
				wait(time.Hour)
				r.wantDials(1)
				r.switchOn().admit().wantSilence()
				r.wantDelivered("")
				r.wantCommands()
			})
		})
	}
}

func TestDialThatHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, func(ctx context.Context, _ string) (net.Conn, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		})
		r.Do(core.SetLink{On: true})
		wait(connectTimeout)
		r.wantState(core.LinkConnecting, "deadline")
		wait(31 * second)
		r.Do(core.SetLink{})
		r.wantState(core.LinkOff, "")
	})
}

func TestOffAndOnInOneBreath(t *testing.T) {
	online(t, func(r *rig, old *peer) {
		r.queue(1, track())
		r.Do(core.SetLink{})
		r.Do(core.SetLink{On: true})
		r.queue(2, answer(1))
		p := r.accept().admit()
		old.wantClosedIn(0)
		p.confirm(p.expect(answerSent))
		r.wantDelivered("2:OK")
	})
}

func TestNewSettingsAreConfirmedUnderTheOld(t *testing.T) {
	for _, change := range []option{func(c *Config) { c.Server = "other.test:1" }, func(c *Config) { c.UnitID++ }, withPassword} {
		online(t, func(r *rig, p *peer) {
			p.ask(commandTaken, p.command(1))
			r.reconfigure(change)
			wait(second)
			r.queue(1, answer(1))
			h := p.expect(answerSent)
			wait(3 * second)
			p.confirm(h)
			r.wantDelivered("1:OK")
			p.wantClosedIn(0)
			wait(leastPause)
			equal(t, "TID", identityIn(r.accept().next()).UnitID, r.cfg.UnitID)
		})
	}
}

func TestNewTimesKeepTheConnection(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.reconfigure(func(c *Config) { c.ResponseTimeout, c.ResendAttempts = 7*second, 0 })
		wait(time.Hour)
		r.queue(1, track())
		p.wantClosedIn(7 * second)
	})
}

func TestUnusableSettingsConnectNowhere(t *testing.T) {
	for mistake, spoil := range map[string]option{
		"no server":         func(c *Config) { c.Server = "" },
		"host:port":         func(c *Config) { c.Server = "platform.test" },
		"port from 1":       func(c *Config) { c.Server = "platform.test:65536" },
		"program's name":    func(c *Config) { c.BearerCommand = []string{""} },
		"or neither":        func(c *Config) { c.TLS.KeyFile = "key.pem" },
		"three letters":     func(c *Config) { c.Language = "ru" },
		"VIN":               func(c *Config) { c.VIN = strings.Repeat("X", 18) },
		"user: want":        func(c *Config) { c.User = "用户" },
		"password: want":    func(c *Config) { c.Password = "a\x00b" },
		"response timeout":  func(c *Config) { c.ResponseTimeout = 0 },
		"attempts":          func(c *Config) { c.ResendAttempts = -1 },
		"pause is negative": func(c *Config) { c.ReconnectPause = -1 },
	} {
		scene(t, func(r *rig) {
			r.Do(core.SetLink{On: true})
			wait(time.Hour)
			r.wantState(core.LinkConnecting, mistake)
			r.wantDials(0)
			r.reconfigure(func(c *Config) { *c = testConfig() })
			r.accept().admit()
		}, spoil)
	}
}

func TestDetailIsOneShortLine(t *testing.T) {
	equal(t, "line", oneLine("a\r\nb\x1b[2J"), "a  b [2J")
	equal(t, "length", len(oneLine(strings.Repeat("x", 5000))), 300)
}
