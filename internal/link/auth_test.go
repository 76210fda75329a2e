package link

import (
	"fmt"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/pkg/egts"
)

// U-A10.4.7.2a, U-A10.3.5.2.
func TestAuthorisation(t *testing.T) {
	scene(t, func(r *rig) {
		r.Identify(core.ModemIdentified{Maker: "Maker", Model: "M1", IMEI: "00440000000001603", IMSI: "001010000000001"})
		r.queue(1, track())
		wait(3600 * second)
		r.wantDials(0)

		p := r.switchOn()
		first := p.expect("APPDATA AUTH[TERM_IDENTITY MODULE_DATA MODULE_DATA]")
		id := identityIn(first)
		equal(t, "identity", fmt.Sprintln(id.UnitID, id.IMEI.Value, id.IMSI.Value, id.Language.Value, id.SimpleServices),
			"77 004400000000016 0001010000000001 rus true\n")
		equal(t, "serial number", string(first.Records[0].Subrecords[1].(*egts.ModuleData).Serial), "\xdd\xd0\xc0-1")
		p.wantSilence()
		p.confirm(first)
		vehicle := p.expect("APPDATA AUTH[VEHICLE_DATA]")
		equal(t, "vehicle", fmt.Sprint(vehicle.Records[0].Subrecords[0]), "&{XXXTEST0000000001 1 0}")
		p.confirm(vehicle)

		p.wantSilence() // a record's status of 0 does not authorise
		p.ask("RESPONSE OK COMMANDS[AUTH_DENIED]", p.command(1))
		p.ask("RESPONSE OK FIRMWARE[AUTH_DENIED]", p.record(egts.ServiceFirmware, setupFile()))
		p.verdict(egts.ResultInProgress)
		r.wantState(core.LinkConnecting, "")
		p.verdict(egts.ResultOK)
		r.wantState(core.LinkUp, "")
		p.expect(trackSent)
		r.wantCommands()
	}, func(c *Config) { c.VIN, c.VehicleType, c.Serial = "XXXTEST0000000001", 1, "ЭРА-1" })
}

// U-A10.4.7.2b.
func TestUnknownIdentityIsZeros(t *testing.T) {
	for _, said := range []string{"", "模块", "\x00"} {
		scene(t, func(r *rig) {
			r.Identify(core.ModemIdentified{IMEI: said, IMSI: said})
			id := identityIn(r.switchOn().expect(introduction))
			equal(t, "TID", id.UnitID, 0)
			equal(t, "IMEI, IMSI and MSISDN", fmt.Sprintf("%s%s%s", id.IMEI.Value, id.IMSI.Value, id.MSISDN.Value), strings.Repeat("0", 15+16+15))
		}, unconfigured)
	}
}

func TestVerdictAndCommandInOnePacket(t *testing.T) {
	scene(t, func(r *rig) {
		p := r.switchOn()
		p.confirm(p.expect(introduction))
		p.ask("RESPONSE OK AUTH[OK] COMMANDS[OK]", p.record(egts.ServiceAuth, &egts.ResultCode{}), p.command(1))
		r.wantCommands(1)
	})
}

func withPassword(c *Config) { c.User, c.Password = "unit", "s3cret" }

// U-A10.4.7.2c.
func TestPassword(t *testing.T) {
	scene(t, func(r *rig) {
		p := r.switchOn()
		p.confirm(p.expect(introduction))
		p.ask("RESPONSE OK AUTH[DECRYPT_ERROR]", p.record(egts.ServiceAuth, &egts.AuthParams{Cipher: 1}))
		p.wantSilence()
		challenge := &egts.AuthParams{ServerSequence: egts.Some(egts.Text("nonce"))}
		for range maxChallenges {
			p.ask(authTaken, p.record(egts.ServiceAuth, challenge))
			h := p.expect("APPDATA AUTH[AUTH_INFO]")
			info := h.Records[0].Subrecords[0].(*egts.AuthInfo)
			equal(t, "AUTH_INFO", fmt.Sprintln(info.User, info.Password, info.ServerSequence.Value), "unit s3cret nonce\n")
			p.confirm(h)
		}
		p.ask("RESPONSE OK AUTH[PROC_DENIED]", p.record(egts.ServiceAuth, challenge))
		p.verdict(egts.ResultOK)
		r.wantState(core.LinkUp, "")
	}, withPassword)
}

func TestSecretsStayOutOfLogsAndStates(t *testing.T) {
	scene(t, func(r *rig) {
		p := r.switchOn()
		p.confirm(p.expect(introduction))
		p.ask(authTaken, p.record(egts.ServiceAuth, &egts.AuthParams{}))
		p.confirm(p.next())
		secret := order(1)
		secret.AuthCode, secret.Data = egts.Some([]byte("s3cret")), []byte("s3cret")
		damaged := encode(t, egts.NewPacket(9, p.record(egts.ServiceCommands, secret)))
		damaged[len(damaged)-1]++
		p.write(damaged)
		p.expect("RESPONSE DATACRC_ERROR")
		p.verdict(egts.ResultAuthDenied)
		r.reconfigure(func(c *Config) { c.Password = strings.Repeat("s3cret", 6) })
		wait(second)
		r.wantState(core.LinkConnecting, "password: want up to 32")

		told := fmt.Sprintf("%+v %+v", r.logs.All(), eventsOf[core.LinkChanged](r))
		if !strings.Contains(told, "checksum") || strings.Contains(told, "s3cret") || strings.Contains(told, fmt.Sprintf("%x", "s3cret")) {
			t.Errorf("want the bad packet told, and no secret: %s", told)
		}
	}, withPassword)
}

func TestRefusalIsConfirmedAndEndsTheConnection(t *testing.T) {
	for _, tt := range []struct {
		unit    uint32
		refusal egts.Result
	}{{77, egts.ResultAuthDenied}, {77, egts.ResultIDNotFound}, {77, 2}, {0, egts.ResultAuthDenied}} {
		scene(t, func(r *rig) {
			p := r.switchOn()
			p.confirm(p.expect(introduction))
			p.ask("RESPONSE OK AUTH[OK] COMMANDS[AUTH_DENIED]", p.record(egts.ServiceAuth, &egts.ResultCode{Result: tt.refusal}), p.command(1))
			p.wantClosedIn(0)
			r.wantState(core.LinkConnecting, "refused the unit: "+tt.refusal.String())
			wait(30 * second)
			r.accept().admit()
		}, func(c *Config) { c.UnitID = tt.unit })
	}
}

func TestNoVerdict(t *testing.T) {
	scene(t, func(r *rig) {
		p := r.switchOn()
		p.confirm(p.expect(introduction))
		wait(10 * second)
		p.ask("RESPONSE OK") // signs of life do not put the end off
		p.verdict(egts.ResultInProgress)
		p.wantClosedIn(10 * second)
		r.wantState(core.LinkConnecting, errNoVerdict.Error())
	})
}

func setupFile() *egts.FullData {
	return &egts.FullData{Header: egts.ObjectHeader{Type: egts.ObjectConfiguration, Target: egts.TargetUnit}, Data: []byte("file")}
}

// U-A10.4.7.2.9b.
func TestFirstConfigurationOnOneConnection(t *testing.T) {
	for _, refusal := range []egts.Result{egts.ResultIDNotFound, egts.ResultObjectNotFound} {
		scene(t, func(r *rig) {
			r.queue(1, track())
			p := r.switchOn()
			p.confirm(p.expect(introduction))
			p.ask("RESPONSE OK FIRMWARE[OK]", p.record(egts.ServiceFirmware, setupFile()))
			r.reconfigure(func(c *Config) { c.UnitID = 5 })
			p.verdict(refusal)
			wait(settleTime)
			again := p.expect(introduction)
			equal(t, "TID", identityIn(again).UnitID, 5)
			p.confirm(again)
			p.verdict(egts.ResultOK)
			p.expect(trackSent)
			r.wantDials(1)
		}, unconfigured)
	}
}

// U-A10.4.7.2.9b, by commands after the refusal.
func TestUnknownUnitWaitsToBeConfigured(t *testing.T) {
	scene(t, func(r *rig) {
		r.queue(1, track())
		p := r.switchOn()
		p.confirm(p.expect(introduction))
		p.verdict(egts.ResultIDNotFound)
		wait(300 * second)
		r.wantState(core.LinkUnknownUnit, "")
		p.ask(commandTaken, p.command(1))
		r.reconfigure(func(c *Config) { c.UnitID = 5 })
		r.queue(2, answer(1))
		p.confirm(p.expect(answerSent))
		wait(settleTime)
		p.admit().expect(trackSent)
		r.wantDelivered("2:OK")
	}, unconfigured)
}

func TestNewIdentityIsNoRepeat(t *testing.T) {
	scene(t, func(r *rig) {
		p := r.switchOn()
		for unit := range uint32(2) {
			p.records = 0 // a platform that counts from each identity
			p.confirm(p.expect(introduction))
			p.ask(authTaken, p.record(egts.ServiceAuth, &egts.AuthParams{}))
			p.confirm(p.expect("APPDATA AUTH[AUTH_INFO]"))
			if unit == 0 {
				p.verdict(egts.ResultIDNotFound)
				r.reconfigure(func(c *Config) { c.UnitID = 5 })
				wait(settleTime)
			}
		}
	}, unconfigured)
}

func TestUnknownUnitTakesNoSoftware(t *testing.T) {
	part := func(number uint16, kind egts.ObjectType) egts.Subrecord {
		header, _ := egts.ObjectHeader{Type: kind}.AppendBinary(nil)
		return &egts.PartData{Object: 1, Number: number, Total: 3, Data: append(header, 1)}
	}
	scene(t, func(r *rig) {
		p := r.switchOn()
		p.confirm(p.expect(introduction))
		for _, step := range []struct {
			object egts.Subrecord
			want   string
		}{
			{&egts.FullData{Data: []byte("image")}, "AUTH_DENIED"},
			{part(1, egts.ObjectSoftware), "AUTH_DENIED"},
			{part(2, egts.ObjectConfiguration), "AUTH_DENIED"},
			{part(1, egts.ObjectConfiguration), "IN_PROGRESS"},
			{part(1, egts.ObjectSoftware), "AUTH_DENIED"},
			{part(2, egts.ObjectSoftware), "IN_PROGRESS"}, // only data
			{part(3, egts.ObjectSoftware), "OK"},
		} {
			p.ask("RESPONSE OK FIRMWARE["+step.want+"]", p.record(egts.ServiceFirmware, step.object))
		}
		equal(t, "parts taken", r.partsTaken(), 3)
	}, unconfigured)
}

func TestPlatformAdmitsUnitZero(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		r.queue(1, track())
		p.expect(trackSent)
	}, unconfigured)
}

// U-A10.4.7.2d.
func TestListedServices(t *testing.T) {
	scene(t, func(r *rig) {
		r.queue(1, track())
		r.queue(2, answer(1))
		p := r.switchOn()
		p.confirm(p.expect(introduction))
		p.verdict(egts.ResultOK, &egts.ServiceInfo{Service: egts.ServiceCommands})
		p.confirm(p.expect(answerSent))
		r.wantDelivered("1:SRVC_DENIED 2:OK")
		p.ask("RESPONSE OK FIRMWARE[SRVC_DENIED]", p.record(egts.ServiceFirmware, setupFile()))
	})
}

func TestServicesOnRequest(t *testing.T) {
	scene(t, func(r *rig) {
		r.queue(1, track())
		r.queue(2, answer(1))
		p := r.switchOn()
		first := p.expect("APPDATA AUTH[TERM_IDENTITY MODULE_DATA SERVICE_INFO SERVICE_INFO SERVICE_INFO]")
		equal(t, "SSRA", identityIn(first).SimpleServices, false)
		p.confirm(first)
		p.verdict(egts.ResultOK, &egts.ServiceInfo{Service: egts.ServiceFirmware, State: egts.StateDenied})
		p.confirm(p.expect("APPDATA AUTH[SERVICE_INFO SERVICE_INFO]"))
		p.wantSilence()
		p.ask(authTaken, p.record(egts.ServiceAuth, &egts.ServiceInfo{Service: egts.ServiceCommands, Requested: true}))
		p.confirm(p.expect(answerSent))
		r.wantDelivered("2:OK")
		wait(20 * second)
		r.wantDelivered("2:OK 1:SRVC_DENIED")
	}, func(c *Config) { c.ServicesOnRequest = true })
}

// U-A10.4.7.1.
func TestFactoryFitUnitSkipsAuth(t *testing.T) {
	online(t, func(r *rig, p *peer) {
		p.wantSilence()
		p.ask("RESPONSE OK AUTH[SRVC_NFOUND] COMMANDS[OK] FIRMWARE[OK]",
			p.record(egts.ServiceAuth, &egts.ResultCode{Result: egts.ResultAuthDenied}), p.command(1), p.record(egts.ServiceFirmware, setupFile()))
		r.queue(1, track())
		equal(t, "OID", p.expect(trackSent).Records[0].ObjectID, egts.Some[uint32](77))
	}, factoryFit)
}
