package core

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/pkg/egts"
)

func withServer(s *Settings) { s.Fitted.Server = true }

// runLinked runs scenarios on a unit that knows its platform's address.
func runLinked(t *testing.T, scenarios ...scenario) {
	for i, s := range scenarios {
		scenarios[i] = s.given(func(settings *Settings) {
			if withServer(settings); s.with != nil {
				s.with(settings)
			}
		})
	}
	run(t, GOST54620, scenarios...)
}

var (
	linkUp    = event(LinkChanged{State: LinkUp})
	afterTest = steps(registered, aux, sos, answered, transferred, wantMode(ModeERA))
	restarted = steps(restart(second), event(ModemReady{}), registered)
)

func overLink(code egts.Code, data []byte, changes ...func(*order)) step {
	return func(u *unit) {
		o := order{unit: 1, command: egts.CommandData{Type: egts.TypeCommand, ID: 7, Sender: 9, Code: code, Data: data}}
		for _, change := range changes {
			change(&o)
		}
		record := egts.ToUnit(egts.ServiceCommands, 0, &o.command)
		record.ObjectID = egts.Some(o.unit)
		u.send(LinkCommand{Record: &record, Data: &o.command})
	}
}

func setting(o *order) { o.command.Action = egts.ActionSet }

func keeperAgrees(u *unit) {
	c := last[ParameterCommand](u)
	u.send(ParameterDone{Command: c, Answer: c.Data().Confirm(egts.OutcomeOK)})
}

func platformAnswers(result egts.Result) step {
	return func(u *unit) { u.send(LinkDelivered{ID: last[SendOverLink](u).ID, Result: result}) }
}

var taken = platformAnswers(egts.ResultOK)

// allTaken confirms records until the unit has no more.
func allTaken(u *unit) {
	for count := 0; count < len(all[SendOverLink](u)); count++ {
		u.send(LinkDelivered{ID: all[SendOverLink](u)[count].ID})
	}
}

// linked returns the subrecords of one type that were given to the link.
func linked[S egts.Subrecord](u *unit) (found []S) {
	for _, a := range all[SendOverLink](u) {
		if _, err := egts.NewPacket(0, a.Record).MarshalBinary(); err != nil {
			u.fail("%+v: %v", a.Record, err)
		}
		if s, ok := a.Record.Subrecords[0].(S); ok {
			found = append(found, s)
		}
	}
	return found
}

func wantLink(on bool) step {
	return want("link on", func(u *unit) bool { return u.m.link.on && last[SetLink](u).On }, on)
}

func wantLinkOutcomes(outcomes ...egts.Outcome) step {
	return wantList("confirmations over the link", func(u *unit) (got []egts.Outcome) {
		for _, c := range linked[*egts.CommandData](u) {
			if c.Type == egts.TypeConfirmation && c.ID == 7 && c.Sender == 9 {
				got = append(got, c.Outcome)
			}
		}
		return got
	}, outcomes...)
}

func wantNotices(notices ...Notice) step {
	var texts []string
	for _, n := range notices {
		texts = append(texts, noticeTexts[n])
	}
	return wantList("notices", func(u *unit) (got []string) {
		for _, c := range linked[*egts.CommandData](u) {
			if c.Type == egts.TypeMessageFromUnit && c.Sender == 0 {
				got = append(got, string(c.Data))
			}
		}
		return got
	}, texts...)
}

func TestWhenTheLinkIsOn(t *testing.T) {
	runLinked(t,
		story("R-9.3.1a never at rest, registered or not", registered, wait(day), wantCount[SetLink](0)),
		story("R-9.2.3 after a call, and not in it", talking, wantLink(false), hungUp, wantLink(true), wait(2*time.Hour), wantLink(false), wantNetwork(false)),
		story("R-9.2.3 after a test", afterTest, wantLink(true), wait(2*time.Minute), wantLink(false)),
		story("not for a stored MSD", connected, wait(20*second), smsFails, hungUp, orderLeave, smsSent, wait(time.Hour),
			wantNetwork(true), wantLink(false)),
		story("it waits for registration, and then outlasts a gap",
			talking, noService, hungUp, wantLink(false), registered, wantLink(true), noService, wantLink(true)),
		story("an emergency closes it before dialling", afterCall, linkUp, sos, wantLink(false), func(u *unit) {
			for _, d := range u.done[len(u.done)-1:] {
				if _, late := d.action.(SetLink); late {
					u.fail("the link was closed last")
				}
			}
		}, wantCount[Dial](2)),
		story("and so does a call-back", afterCall, rungBack, wantLink(false), answered, hungUp, wantLink(true)),
		story("a platform that keeps talking cannot keep the unit on the network",
			afterTest, linkUp, repeat(200, overLink(0x0199, nil), event(ConfigurationOffered{}), wait(second)), wantLink(false), wantNetwork(false)),
		story("U-A11.4.9.7 not with packet data switched off",
			event(TransportsSwitched{Off: Transports{NoPacket: true}}), afterCall, wantCount[SetLink](0)),
	)
	run(t, GOST54620, story("not without an address", afterCall, wantCount[SetLink](0)))
	run(t, PanEuropean, story("not in this profile", afterCall, wantCount[SetLink](0)).given(withServer))
}

func TestCommandsOverTheLink(t *testing.T) {
	const ok, illegal = egts.OutcomeOK, egts.OutcomeIllegal
	up := steps(afterCall, linkUp)
	code := func(c string) func(*order) { return func(o *order) { o.command.AuthCode = egts.Some([]byte(c)) } }
	guarded := func(s *Settings) { s.Operator.AuthCode = "secret" }
	runLinked(t,
		story("R-9.2.3 U-A10.4.7.3.1a a parameter is set, and confirmed the way that it came",
			up, overLink(0x0223, []byte("1"), setting), keeperAgrees, wantLinkOutcomes(ok), wantCount[SendSMS](0)),
		story("U-A10.5.4a a call and an MSD are ordered by SMS only",
			up, overLink(egts.CodeECallRequest, []byte{0}), overLink(egts.CodeMSDRequest, nil), wait(time.Minute),
			wantLinkOutcomes(illegal, illegal), wantCount[Dial](1), wantCount[SendSMS](0)),
		story("U-A10.4.7.3.1b U-A10.4.7.3.2b U-A10.4.7.3.2c a reset and a new code need the code",
			up, overLink(egts.CodeConfigReset, nil), overLink(egts.CodeSetAuthCode, []byte("x"), code("wrong")),
			wantLinkOutcomes(illegal, illegal), wantCount[ParameterCommand](0),
			overLink(egts.CodeConfigReset, nil, code("secret")), wantCount[ParameterCommand](1)).given(guarded),
		story("a file has no room for the code, so it needs a connection that has shown it",
			up, event(ConfigurationOffered{}), wantOffer(egts.ResultProcessingDenied),
			overLink(egts.CodeStartTest, []byte{0}, code("wrong")), event(ConfigurationOffered{}), wantCount[Configure](0),
			overLink(egts.CodeStartTest, []byte{0}, code("secret")), event(ConfigurationOffered{}), wantCount[Configure](1),
			event(LinkChanged{State: LinkConnecting}), linkUp, event(ConfigurationOffered{}), wantCount[Configure](1)).given(guarded),
		story("commands that wait for the keeper count as answers owed",
			up, repeat(1000, overLink(0x0223, []byte("1"), setting)), wantCount[ParameterCommand](maxLinkAnswers)),
		story("another unit's command is refused",
			up, overLink(egts.CodeRestart, nil, func(o *order) { o.unit = 2 }), wantLinkOutcomes(illegal), allTaken, wantCount[Restart](0)),
		story("U-A10.4.7.3.1c nothing is changed where the maker forbids it, but all can be read",
			up, overLink(0x0223, nil, setting), overLink(0x0223, nil, func(o *order) { o.command.Action = egts.ActionDelete }),
			overLink(egts.CodeConfigReset, nil), overLink(egts.CodeRawData, nil, func(o *order) { o.command.Module = 3 }),
			event(ConfigurationOffered{}), wantCount[Configure](0), wantLinkOutcomes(illegal, illegal, illegal, illegal),
			overLink(0x0223, nil, func(o *order) { o.command.Action = egts.ActionRead }), wantCount[ParameterCommand](1),
		).given(func(s *Settings) { s.Operator.MaySet = false }),
		story("U-A10.4.7.3.2a raw data goes to its module",
			up, overLink(egts.CodeRawData, []byte{3}, func(o *order) { o.command.Module = 3 }), keeperAgrees, wantLinkOutcomes(ok)),
		story("U-A10.4.7.3.2d a restart waits for its confirmation, and keeps the call-back",
			up, overLink(egts.CodeRestart, nil), wantCount[Restart](0), taken, wantCount[Restart](1), restarted, rungBack, wantCount[Answer](1)),
		story("R-9.1.5c deregistration is confirmed before the unit leaves",
			up, overLink(egts.CodeDeregistration, nil), wantLinkOutcomes(ok), wantNetwork(true), taken, wantLink(false), wantNetwork(false)),
		story("or without that, half a minute later", up, overLink(egts.CodeDeregistration, nil), wait(30*second), wantNetwork(false)),
		story("there is nothing to withdraw",
			up, overLink(0, nil, func(o *order) { o.command.Type = egts.TypeWithdrawal }), wantLinkOutcomes(egts.OutcomeNotFound)),
		story("a platform that confirms nothing is owed a bounded number of answers",
			up, repeat(1000, overLink(0x0199, nil)), wantCount[SendOverLink](maxLinkAnswers),
			overLink(egts.CodeRestart, nil), wait(time.Hour), wantCount[Restart](0)),
		story("U-A10.5.2.3 a remote test asks no questions, and reports within seconds",
			afterTest, linkUp, overLink(egts.CodeTestMode, []byte{1}), wantLinkOutcomes(ok), wantMode(ModeTest), wait(remoteTestWait),
			wantDials(TestCall, TestCall), wantLink(true), answered, transferred, wantMode(ModeERA), wantLink(true)),
		story("U-A10.5.2.3 and is ended by command",
			afterTest, linkUp, overLink(egts.CodeTestMode, []byte{1}), wait(remoteTestWait), overLink(egts.CodeTestMode, []byte{0}),
			wantLinkOutcomes(ok, ok), wantMode(ModeERA)),
		story("SOS in a remote test is a real one",
			afterTest, linkUp, overLink(egts.CodeTestMode, []byte{1}), wait(remoteTestWait), sos, wantDials(TestCall, TestCall, ManualECall)),
		story("R-7.6.2 no remote test in a moving vehicle",
			afterTest, linkUp, fixAt(55, 37), overLink(egts.CodeTestMode, []byte{1}), wantLinkOutcomes(illegal), wantMode(ModeERA)),
		story("U-A10.5.4b the numbered tests tell what the self-test knows",
			up, event(FaultChanged{Fault: FaultMicrophone}), event(FaultChanged{Fault: FaultCrashSensor, Active: true}),
			overLink(egts.CodeStartTest, []byte{0}),
			wantList("results", func(u *unit) []byte { return linked[*egts.CommandData](u)[0].Data }, 130, 130, 0, 130, 130, 130, 130, 164),
		),
	)
}

func TestFirstConfiguration(t *testing.T) {
	takeFile := func(u *unit) {
		u.settings.Configured, u.settings.Fitted.Server = true, true
		u.play(event(SettingsChanged{Settings: u.settings}), event(ConfigurationDone{Configure: last[Configure](u)}))
	}
	fileBySMS := func(damage uint16) step {
		return func(u *unit) {
			file := &egts.FullData{Header: egts.ObjectHeader{Type: egts.ObjectConfiguration, Target: egts.TargetUnit}, Data: []byte("unit.id = 5")}
			file.Header.Checksum = egts.Checksum(file.Data) ^ damage
			wire, _ := egts.NewPacket(1, egts.ToUnit(egts.ServiceFirmware, 44, file)).MarshalBinary()
			u.send(SMSReceived{From: operatorNumber, Data: wire})
		}
	}
	waiting := steps(aux, registered)
	run(t, GOST54620,
		story("R-7.3.4b R-7.3.4c U-A10.4.7.2.9a a file by SMS is confirmed over the link that it names",
			waiting, fileBySMS(0), takeFile, wantMode(ModeERA), wantLink(true), wantCount[SendSMS](0),
			want("confirmation", func(u *unit) egts.RecordResponse { return *linked[*egts.RecordResponse](u)[0] }, egts.RecordResponse{Number: 44}),
			taken, wait(setupLinger), wantNetwork(false)).given(unconfigured),
		story("R-7.3.5 a damaged one is refused by SMS", waiting, fileBySMS(1), wantCount[Configure](0), wantMode(ModePassive),
			want("status", func(u *unit) egts.Result { return sent[*egts.RecordResponse](u, operatorNumber)[0].Status }, egts.ResultDataChecksum),
		).given(unconfigured),
		story("R-7.3.4b so are parameters taken", waiting, ordered(0x0404, []byte{1, 0, 0, 0}, setting), keeperAgrees,
			wantOutcomes(egts.OutcomeOK)).given(unconfigured),
		story("R-7.3.7 but no other command", waiting, orderCall(), wantOutcomes(egts.OutcomeIllegal), smsSent, wait(time.Minute), wantDials()).given(unconfigured),
		story("R-7.3.7 and nothing before AUX", registered, fileBySMS(0), ordered(0x0404, nil, setting), wantRejected(2)).given(unconfigured),
		story("a unit in service takes no file by SMS", afterCall, fileBySMS(0), wantCount[Configure](0), wantRejected(1)),
		story("nor one that has an authorisation code", waiting, fileBySMS(0), wantCount[Configure](0)).
			given(func(s *Settings) { s.Configured, s.Operator.AuthCode = false, "secret" }),
	)
	runLinked(t,
		story("R-7.3.4b U-A10.4.7.2.9b a file over the link, which stays for the new number",
			waiting, wantLink(true), event(ConfigurationOffered{ID: 3}), takeFile, wantMode(ModeERA),
			want("answer", last[AnswerOffer], AnswerOffer{ID: 3}), wait(setupLinger-second), wantLink(true), wait(second), wantNetwork(false),
		).given(unconfigured),
	)
}

func TestUpload(t *testing.T) {
	profile := event(AccelerationProfile{Before: 3750 * time.Millisecond, Samples: flatProfile(600)})
	crashed := steps(fixAt(55, 37), crash, profile, registered, answered, transferred, wait(time.Minute), hungUp, linkUp)
	askProfile, askTrack := overLink(egts.CodeAccelRequest, nil), overLink(egts.CodeTrackRequest, nil)
	wantPieces := func(pieces ...[2]int) step { // the crash, and the number of the first sample
		return wantList("pieces", func(u *unit) (got [][2]int) {
			for _, a := range all[SendOverLink](u) {
				if piece, ok := a.Record.Subrecords[0].(*egts.AccelData); ok {
					got = append(got, [2]int{int(a.Record.EventID.Value), int(piece.Samples[0].X)})
				}
			}
			return got
		}, pieces...)
	}
	type p = [2]int
	runLinked(t,
		story("R-6.11.1 nothing goes unasked", crashed, wait(time.Hour), wantCount[SendOverLink](0)),
		story("R-6.8.1 R-6.8.6 R-6.11.1 U-A10.5.3.2 the profile goes piece by piece",
			crashed, askProfile, wantLinkOutcomes(egts.OutcomeOK), wantPieces(p{1, 0}), allTaken, wantPieces(p{1, 0}, p{1, 255}, p{1, 510})),
		story("R-6.9.4 R-9.1.5d the track is asked for by SMS, and goes over the link",
			crashed, ordered(egts.CodeTrackRequest, nil, func(o *order) { o.command.Action = egts.ActionRead }), wantOutcomes(egts.OutcomeOK),
			want("tracks", func(u *unit) int { return len(linked[*egts.TrackData](u)) }, 1)),
		story("R-6.11.5 oldest first; and asked again, the latest alone",
			crashed, crashed, askProfile, allTaken, askProfile, allTaken,
			wantPieces(p{1, 0}, p{1, 255}, p{1, 510}, p{2, 0}, p{2, 255}, p{2, 510}, p{2, 0}, p{2, 255}, p{2, 510})),
		story("R-6.11.5 an upload goes on after a call and a restart, unasked",
			crashed, askProfile, taken, sos, answered, transferred, hungUp, restarted, linkUp, taken, taken,
			wantPieces(p{1, 0}, p{1, 255}, p{1, 255}, p{1, 255}, p{1, 510})),
		story("past the window it runs for as long as it makes progress",
			crashed, wait(2*time.Hour-second), askProfile, wait(25*second), taken, wait(25*second), wantNetwork(true), taken,
			wait(30*second), wantNetwork(false)),
		story("U-A10.4.6.4 a refused piece is kept, and offered again later",
			crashed, askProfile, platformAnswers(egts.ResultIOError), wait(time.Minute), wantPieces(p{1, 0}), wait(4*time.Minute), wantPieces(p{1, 0}, p{1, 0})),
		story("with nothing recorded the answer is no", afterTest, linkUp, askProfile, askTrack, wantLinkOutcomes(egts.OutcomeNegative, egts.OutcomeNegative)),
		story("R-6.8.5 the operator is told of a profile that could not be recorded, once",
			crash, event(AccelerationProfile{}), registered, answered, transferred, hungUp, restarted, linkUp, taken, restarted, linkUp,
			wantNotices(NoticeNoProfile)),
	)
}

func flatProfile(n int) (samples []ProfileSample) {
	for i := range n {
		samples = append(samples, ProfileSample{Millis: uint16(min(i, 1) * 5), X: int16(i)})
	}
	return samples
}

func TestPiecesKeepTheirTimes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		trigger := epoch.Add(millis(rapid.Int64Range(0, 999).Draw(t, "fraction")))
		data := &CrashData{ProfileStart: -3500, Profile: flatProfile(rapid.IntRange(1, 800).Draw(t, "samples"))}
		at := int64(-600_000)
		for _, gap := range rapid.SliceOfN(rapid.OneOf(rapid.Int64Range(90, 1100), rapid.Int64Range(3000, 700_000)), 1, 400).Draw(t, "gaps") {
			at += gap
			data.Track = append(data.Track, TrackPoint{Millis: at, Place: Place{-33.5, -70.25}, Speed: new(MetresPerSecond(100)), Course: new(Degrees(359.7))})
		}

		for from := 0; from < len(data.Profile); {
			subrecord, _ := profilePiece(data, trigger, from)
			piece := subrecord.(*egts.AccelData)
			clock, _ := piece.Start.Time()
			for _, s := range piece.Samples {
				if clock = clock.Add(millis(int64(s.Millis))); int(s.X) != from || !clock.Equal(trigger.Add(millis(int64(5*from-3500)))) {
					t.Fatalf("sample %d is %+v, at %v", from, s, clock)
				}
				from++
			}
		}
		for from := 0; from < len(data.Track); {
			subrecord, count := trackPiece(data, trigger, from)
			piece, end := subrecord.(*egts.TrackData), from+count
			clock, _ := piece.Start.Time()
			for _, p := range piece.Points {
				if clock = clock.Add(time.Duration(p.Tenths) * 100 * time.Millisecond); !p.HasFix {
					continue
				}
				lat, _, _ := p.Degrees()
				late := clock.Sub(trigger.Add(millis(data.Track[from].Millis)))
				if late.Abs() > 100*time.Millisecond || math.Abs(lat+33.5) > 1e-6 || p.Speed != math.MaxInt16 || p.Course != 0 {
					t.Fatalf("point %d is %+v, %v late", from, p, late)
				}
				from++
			}
			if _, err := egts.NewPacket(0, egts.FromUnit(egts.ServiceECall, 0, piece)).MarshalBinary(); err != nil || from != end || count == 0 {
				t.Fatalf("a piece of %d points ends at %d, not %d: %v", count, from, end, err)
			}
		}
	})
}
