package modem

import (
	"context"
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/modem/dialect"
)

var telitModule = bench{dialect: "telit", Config: moduleMSD}

func (r *rig) loads(msd []byte) int { return len(r.written(fmt.Sprintf("%X\x1a", msd))) }

func TestModuleIsLoadedAndPushesOnlyIfAsked(t *testing.T) {
	simulate(t, telitModule, func(r *rig) {
		r.online()
		r.connect(1)
		r.Do(core.LoadMSD{Call: 1, MSD: []byte{0xAB}})
		r.Do(core.LoadMSD{Call: 9, MSD: []byte{0xCD}})
		time.Sleep(time.Second)
		r.clear(1)
		r.Do(core.Dial{Call: 2, MSD: testMSD})
		expect(r, 5*time.Second, core.CallConnected{Call: 2})
		r.clear(2)
		r.answerCallBack(3)
		r.require(r.loads(testMSD) == 3 && r.loads([]byte{0xAB}) == 1 && r.loads([]byte{0xCD}) == 0, "wrong loads")
		r.require(len(r.written("AT#MSDPUSH")) == 1, "pushed %d times", len(r.written("AT#MSDPUSH")))
	})
	simulate(t, bench{dialect: "ublox", Config: moduleMSD}, func(r *rig) {
		r.online()
		r.connect(1)
		r.clear(1)
		r.answerCallBack(2)
		for pull := range 2 {
			r.require(len(r.written(fmt.Sprintf(`AT+UECALLDATA=1,%d,"%X"`, pull, testMSD))) == 1, "no load with pull %d", pull)
		}
	})
}

func TestModuleTimersFollowCore(t *testing.T) {
	b := telitModule
	b.TransferTime, b.CallTime, b.WindowTime = 25*time.Second, 30*time.Minute, 2*time.Hour
	simulate(t, b, func(r *rig) {
		r.online()
		r.require(len(r.written("AT#ECALLTMR=5000,2000,5000,25,31\r")) == 1 && len(r.written("AT#ECALLNWTMR=121,121\r")) == 1, "not set")
	})
}

func TestModuleEventsBecomeSteps(t *testing.T) {
	simulate(t, telitModule, func(r *rig) {
		r.online()
		r.inject("#ECALLEV:2,0") // no call
		never[core.Transfer](r, time.Second)
		r.connect(1)
		r.inject("#ECALLEV:11", "#ECALLEV:0", "#ECALLEV:16", "#ECALLEV:0", "#ECALLEV:1", "#ECALLEV:2,0", "#ECALLEV:12",
			"#ECALLEV:0", "#ECALLEV:7", "#ECALLEV:2,1")
		r.expectSteps(core.TransferStarted, core.TransferLinkAck, core.TransferAppAck, core.TransferVoiceFree,
			core.TransferStarted, core.TransferFailed, core.TransferClearDown)
	})
}

func TestConfiguredEventsBecomeSteps(t *testing.T) {
	b := bench{dialect: "ublox", Config: Config{Sender: dialect.Module, Overrides: dialect.Commands{OnAppAck: []string{"+XACK:7"}}}}
	simulate(t, b, func(r *rig) {
		r.online()
		r.connect(1)
		r.inject("+XACK: 70")
		never[core.Transfer](r, time.Second)
		r.inject("+XACK: 7,1")
		expect(r, time.Second, core.Transfer{Call: 1, Step: core.TransferAppAck})
	})
}

func TestRefusedLoadStillDials(t *testing.T) {
	for name, reply := range map[string]string{"error": "ERROR", "no prompt": "OK", "silence": ""} {
		t.Run(name, func(t *testing.T) {
			simulate(t, telitModule, func(r *rig) {
				r.online()
				r.override("AT#MSDSEND", reply)
				r.startDial(1)
				never[core.Transfer](r, 400*time.Millisecond)
				expect(r, 3*time.Second, core.CallConnected{Call: 1})
				expect(r, time.Millisecond, core.Transfer{Call: 1, Step: core.TransferFailed})
				r.inject("#ECALLEV:2,0") // of some older MSD
				never[core.Transfer](r, time.Second)
				r.require(r.net.Dials()[0].Category == cellular.Automatic && len(r.written("AT#MSDPUSH")) == 0, "wrong dial")
			})
		})
	}
}

func TestModulesOwnRedialIsEnded(t *testing.T) {
	simulate(t, telitModule, func(r *rig) {
		r.online()
		r.connect(1)
		r.must(r.net.Drop(cellular.TemporaryFailure))
		next[core.CallEnded](r, time.Second, nil)
		time.Sleep(time.Minute)
		other, err := r.net.SecondAT().Open(context.Background())
		r.must(err)
		_, err = io.WriteString(other, "AT+CECALL=3\r")
		r.must(err)
		time.Sleep(3 * time.Second)
		r.require(r.net.Dials()[1].EndedBy == cellular.ByHost, "the redial is %+v", r.net.Dials()[1])
		r.answerCallBack(2)
		never[core.CallEnded](r, time.Minute)
	})
}

func TestAckAfterARefusedUpdateIsWithheld(t *testing.T) {
	simulate(t, telitModule, func(r *rig) {
		r.online()
		r.connect(1)
		r.override("AT#MSDSEND", "ERROR")
		r.Do(core.LoadMSD{Call: 1, MSD: []byte{0xAB}})
		time.Sleep(3 * time.Second)
		r.require(r.loads([]byte{0xAB}) == 0, "it was loaded after all")
		r.inject("#ECALLEV:2,0") // acknowledges the old MSD
		if e := next[core.Transfer](r, time.Second, nil); e.Step == core.TransferAppAck {
			t.Errorf("core is told %v, and nothing of the refusal", e.Step)
		}
	})
}
