package update_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/internal/update"
	"github.com/eravd/eravd/pkg/egts"
)

func (r *rig) wantStaged(image []byte) {
	r.t.Helper()
	r.want(core.UpdateStaged, core.NoOutcome, "")
	if files := r.system.Files(); len(files) != 2 || !bytes.Equal(files["staged.raucb"], image) {
		r.t.Fatalf("%d files, and the staged one of %d bytes is not the image", len(files), len(files["staged.raucb"]))
	}
}

// U-A10.4.7.4a, U-A10.4.7.4d.
func TestImageComesWholeOrInParts(t *testing.T) {
	image := slots.Signed("2.0", 65535)
	for _, target := range []egts.Target{egts.TargetUnit, egts.TargetPeripheral} {
		header := headerOf(egts.ObjectSoftware, image)
		header.Target = target
		inBubble(t, func(r *rig) {
			r.wantResults([]egts.Result{r.Take(r.t.Context(), &egts.FullData{Header: header, Data: image})}, ok)
			r.wantStaged(image)
		})
	}
	for _, tt := range []struct{ size, first int }{{65535, 1}, {65535, 0}, {1000, 1}, {1000, 0}, {1, 1}} {
		t.Run(fmt.Sprintf("parts of %d from %d", tt.size, tt.first), func(t *testing.T) {
			inBubble(t, func(r *rig) {
				parts := split(7, headerOf(egts.ObjectSoftware, image), image, tt.size, tt.first)
				r.wantResults(r.send(parts...), append(slices.Repeat([]egts.Result{more}, len(parts)-1), ok)...)
				r.wantStaged(image)
				events := eventsOf[core.UpdateChanged](r)
				if r.last().Version != "2.0" || events[len(events)-2].Percent != 100 || len(events) > 103 {
					r.t.Errorf("%d events that end in %+v", len(events), events[len(events)-2:])
				}
			})
		})
	}
}

// U-A10.4.7.4b.
func TestStrayPartsAreIgnored(t *testing.T) {
	image := slots.Signed("2.0", 4000)
	parts := software(image, 1000)
	stray := func(number, total uint16) *egts.PartData {
		return &egts.PartData{Object: 1, Number: number, Total: total, Data: parts[0].Data}
	}
	const bad = egts.ResultBadData
	inBubble(t, func(r *rig) {
		r.wantResults(r.send(parts[1], stray(5, 4), stray(0, 0)), egts.ResultObjectNotFound, bad, bad)
		r.wantResults(r.send(parts[0], stray(0, 4), stray(5, 4), stray(2, 9), parts[2]), more, bad, bad, bad, bad)
		r.wantResults(r.send(parts[1], parts[1], parts[0], parts[2], parts[3]), more, more, more, more, ok)
		r.Disconnected()
		r.wantResults(r.send(parts[2], parts[3]), more, ok)
		r.wantStaged(image)
		if offers := eventsOf[core.DownloadOffered](r); len(offers) != 1 {
			r.t.Errorf("offers %+v, want one", offers)
		}
	})
	inBubble(t, func(r *rig) {
		r.wantResults(r.send(append([]*egts.PartData{stray(0, 4)}, parts...)...), more, more, more, more, ok)
		r.wantStaged(image)
	})
}

// R-7.8.10b.
func TestDownloadCutAtAnyPart(t *testing.T) {
	image := slots.Signed("2.0", 5000)
	parts := software(image, 1000)
	for cut := 1; cut < len(parts); cut++ {
		for name, after := range map[string]func(*rig){
			"stalls": func(r *rig) {
				time.Sleep(2*time.Minute - time.Second)
				r.want(core.UpdateReceiving, core.NoOutcome, "")
				time.Sleep(2 * time.Second)
				r.want(core.UpdateIdle, core.DownloadFailed, "no progress for 2m")
				r.wantResults(r.send(parts[cut]), egts.ResultTTLExpired)
				r.wantUntouched()
			},
			"R-7.8.11a is aborted": func(r *rig) {
				r.Do(core.AbortDownload{})
				r.want(core.UpdateIdle, core.DownloadFailed, "aborted")
				r.wantResults(r.send(parts[cut:]...), slices.Repeat([]egts.Result{egts.ResultProcessingDenied}, len(parts)-cut)...)
				r.wantUntouched()
				r.stage("2.1")
			},
			"loses power": func(r *rig) {
				r.reboot()
				r.wantResults(r.send(parts[cut]), egts.ResultObjectNotFound)
				r.wantUntouched()
			},
			"goes on": func(r *rig) {
				time.Sleep(time.Minute)
				r.send(parts[cut:]...)
				r.wantStaged(image)
			},
			"starts again": func(r *rig) {
				for _, part := range parts {
					time.Sleep(time.Minute)
					r.send(part)
				}
				r.wantStaged(image)
			},
			"gives way to another": func(r *rig) {
				r.stage("2.1")
				r.wantStaged(slots.Signed("2.1", 3000))
			},
		} {
			t.Run(fmt.Sprintf("after part %d %s", cut, name), func(t *testing.T) {
				inBubble(t, func(r *rig) {
					r.send(parts[:cut]...)
					r.Disconnected()
					after(r)
				})
			})
		}
	}
}

// R-7.8.10a, U-A10.4.7.4c.
func TestBadImageChangesNothing(t *testing.T) {
	good := slots.Signed("2.0", 3000)
	damaged := slices.Clone(good)
	damaged[1500] ^= 0x10
	large := slots.Signed("2.0", maxSize+1)
	for _, tt := range []struct {
		name   string
		parts  []*egts.PartData
		result egts.Result
		cause  string
	}{
		{"damaged on the way", split(1, headerOf(egts.ObjectSoftware, good), damaged, 1000, 1), egts.ResultDataChecksum, "checksum"},
		{"damaged before", software(damaged, 1000), egts.ResultBadData, "no valid signature"},
		{"unsigned", software(slots.Unsigned("2.0", 3000), 1000), egts.ResultBadData, "no valid signature"},
		{"one byte too large", software(large, 60000), egts.ResultNoResources, "limit of 1048576 bytes"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			inBubble(t, func(r *rig) {
				r.wantResults(r.send(tt.parts...)[len(tt.parts)-1:], tt.result)
				r.want(core.UpdateIdle, core.DownloadFailed, tt.cause)
				r.wantUntouched()
				r.wantFault(false)

				r.stage("1.5")
				r.send(tt.parts...)
				r.want(core.UpdateStaged, core.DownloadFailed, tt.cause)
				r.restart()
				r.wantStaged(slots.Signed("1.5", 3000))
			})
		})
	}
}

func TestSizeLimit(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.wantResults(r.send(software(make([]byte, 2*maxSize), 60000)[:2]...), egts.ResultNoResources, egts.ResultNoResources)
		if offers := eventsOf[core.DownloadOffered](r); len(offers) > 0 {
			r.t.Errorf("offered an image that cannot fit")
		}
		largest := slots.Signed("2.0", maxSize)
		r.send(software(largest, 60000)...)
		r.wantStaged(largest)
	})
}

func TestCoreRefusesTheOffer(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.answer = egts.ResultProcessingDenied
		r.wantResults(r.send(software(slots.Signed("2.0", 2000), 1000)...), r.answer, r.answer)
		if offers, changes := eventsOf[core.DownloadOffered](r), eventsOf[core.UpdateChanged](r); len(offers) != 1 || len(changes) != 1 {
			r.t.Errorf("offers %+v, changes %+v; want one offer and only the stage at the start", offers, changes)
		}
		r.wantUntouched()
	})
}

func TestAbortDoesNotWaitForTheDisk(t *testing.T) {
	inBubble(t, func(r *rig) {
		parts := software(slots.Signed("2.0", 4000), 1000)
		r.send(parts[0])
		synctest.Wait()
		r.system.SetFault(slots.Fault{DiskStuck: true})
		began := time.Now()
		time.AfterFunc(time.Second, func() { r.Do(core.AbortDownload{}) })
		r.wantResults(r.send(parts[1:]...), more, egts.ResultProcessingDenied, egts.ResultProcessingDenied)
		if took := time.Since(began); took != time.Second {
			r.t.Errorf("the link was held for %v, want 1s", took)
		}
		r.system.SetFault(slots.Fault{})
		r.wantUntouched()
	})
}

func TestLinkSwitchedOffDoesNotWaitForTheDisk(t *testing.T) {
	inBubble(t, func(r *rig) {
		parts := software(slots.Signed("2.0", 4000), 1000)
		r.system.SetFault(slots.Fault{DiskStuck: true})
		link, off := context.WithTimeout(r.t.Context(), time.Second)
		defer off()
		r.wantResults([]egts.Result{r.Take(link, parts[0])}, egts.ResultProcessingDenied)
		r.system.SetFault(slots.Fault{})
		r.want(core.UpdateIdle, core.DownloadFailed, "link was switched off")
		r.wantUntouched()
	})
}

func TestFullDiskRaisesTheFault(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.system.SetFault(slots.Fault{DiskFull: true})
		r.wantResults(r.send(software(slots.Signed("2.0", 2000), 1000)...)[1:], egts.ResultNoResources)
		r.want(core.UpdateIdle, core.DownloadFailed, "no space left")
		r.wantFault(true)
		r.system.SetFault(slots.Fault{})
		r.wantUntouched()
		r.wantFault(false)
	})
}

// U-A10.4.7.4a.
func TestConfigurationGoesToCore(t *testing.T) {
	file := []byte(strings.Repeat("CCFT = 30\n", 30))
	parts := split(2, headerOf(egts.ObjectConfiguration, file), file, 100, 1)
	wantOffered := func(r *rig, times int) {
		t.Helper()
		offers := eventsOf[core.ConfigurationOffered](r)
		if len(offers) != times || !bytes.Equal(offers[times-1].File, file) {
			r.t.Fatalf("offers %+v; want the file %d times", offers, times)
		}
	}
	t.Run("with no updater", func(t *testing.T) {
		inBubble(t, func(r *rig) {
			r.devices = update.Open(update.DefaultConfig(), nil)
			r.restart()
			r.wantResults(r.send(software(slots.Signed("2.0", 100), 100)...), egts.ResultServiceDenied)
			r.wantResults(r.send(append(parts, parts[2])...), more, more, ok, ok)
			wantOffered(r, 1)
			r.answer = egts.ResultBadData
			r.wantResults(r.send(parts...), more, more, r.answer)
			wantOffered(r, 2)
			r.want(core.UpdateIdle, core.NoOutcome, "")
		})
	})
	t.Run("between the parts of an image and of many others", func(t *testing.T) {
		inBubble(t, func(r *rig) {
			image := slots.Signed("2.0", 3000)
			imageParts := software(image, 1000)
			r.send(imageParts[0])
			for id := range uint16(20) {
				r.send(split(100+id, headerOf(egts.ObjectConfiguration, file), file, 100, 1)[0])
			}
			r.wantResults(r.send(parts[0], imageParts[1], parts[1], imageParts[2], parts[2]), more, more, more, ok, ok)
			wantOffered(r, 1)
			r.wantStaged(image)
		})
	})
	t.Run("unless damaged, cut or too large", func(t *testing.T) {
		inBubble(t, func(r *rig) {
			r.wantResults(r.send(split(2, headerOf(egts.ObjectConfiguration, nil), file, 300, 1)...), egts.ResultDataChecksum)
			r.send(parts[0])
			r.Disconnected()
			r.wantResults(r.send(parts[1]), egts.ResultObjectNotFound)
			large := make([]byte, config.MaxOperatorFileSize+1)
			r.wantResults(r.send(split(2, headerOf(egts.ObjectConfiguration, large), large, 7000, 1)...)[3:], more, egts.ResultNoResources)
			r.wantResults(r.send(split(2, headerOf(2, file), file, 300, 1)...), egts.ResultUnsupportedType)
			if offers := eventsOf[core.ConfigurationOffered](r); len(offers) > 0 {
				r.t.Errorf("%d offers, want none", len(offers))
			}
			largest := large[1:]
			r.wantResults(r.send(split(2, headerOf(egts.ObjectConfiguration, largest), largest, 7000, 1)...)[4:], ok)
		})
	})
}

// The vectors' objects have no signature, so they get as far as the updater.
func TestVectorsPassTheChecksum(t *testing.T) {
	packets := map[string]string{}
	for _, v := range testenv.Manifest[struct{ Name, Hex string }](t, "egts", "packets.jsonl") {
		packets[v.Name] = v.Hex
	}
	inBubble(t, func(r *rig) {
		var results []egts.Result
		for _, name := range []string{"firmware-part-1", "firmware-part-2"} {
			wire, _ := hex.DecodeString(packets[name])
			packet, err := egts.Decode(wire)
			if err != nil {
				r.t.Fatal(err)
			}
			results = append(results, r.Take(r.t.Context(), packet.Records[0].Subrecords[0]))
		}
		r.wantResults(results, more, egts.ResultBadData)
		r.want(core.UpdateIdle, core.DownloadFailed, "not an image")
	})
}

// play takes two bytes a step: what happens, and to which part.
func play(r *rig, script []byte) {
	image, file := slots.Signed("2.0", 400), []byte("CCFT = 30\nCALL_AUTO_ANSWER_TIME = 20\n")
	objects := [][]*egts.PartData{
		software(image, 100),
		split(1, headerOf(egts.ObjectSoftware, image), image, 200, 0),
		split(2, headerOf(egts.ObjectSoftware, slots.Unsigned("3.0", 400)), slots.Unsigned("3.0", 400), 200, 1),
		split(3, headerOf(egts.ObjectConfiguration, file), file, 20, 1),
	}
	for ; len(script) >= 2; script = script[2:] {
		what, which := script[0]%16, script[1]
		parts := objects[which>>2%4]
		part := *parts[int(which%4)%len(parts)]
		switch what {
		case 0:
			r.Do(core.AbortDownload{})
		case 1:
			r.Disconnected()
		case 2:
			time.Sleep(time.Duration(which) * time.Second)
		case 3:
			r.send(&egts.PartData{Object: uint16(which >> 5), Number: uint16(which % 4), Total: uint16(which >> 2 % 8), Data: script[2:]})
		case 4:
			part.Data = part.Data[:int(which)%len(part.Data)]
			r.send(&part)
		case 5:
			r.send(parts...)
		default:
			r.send(&part)
		}
		if staged, exists := r.system.Files()["staged.raucb"]; exists && !bytes.Equal(staged, image) {
			r.t.Fatalf("staged something else than the signed image")
		}
	}
	time.Sleep(3 * time.Minute)
	synctest.Wait()
	if _, left := r.system.Files()["incoming.raucb"]; left || r.last().Stage == core.UpdateReceiving {
		r.t.Fatalf("a download outlasts the stall limit")
	}
	r.Disconnected()
	r.stage("4.0")
}

func TestAnyOrderOfParts(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		script := rapid.SliceOfN(rapid.Byte(), 20, 200).Draw(rt, "script")
		inBubble(t, func(r *rig) {
			defer func() {
				if r.t.Failed() {
					r.t.Logf("script %x", script)
				}
			}()
			play(r, script)
		})
	})
}

func FuzzParts(f *testing.F) {
	f.Add([]byte{6, 0, 6, 1, 1, 0, 6, 2, 6, 3})
	f.Add([]byte{6, 4, 0, 0, 5, 8, 3, 5, 1, 0, 0, 0, 0xff, 0xff, 0, 5, 12})
	f.Fuzz(func(t *testing.T, script []byte) {
		inBubble(t, func(r *rig) { play(r, script[:min(len(script), 400)]) })
	})
}
