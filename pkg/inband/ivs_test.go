package inband

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// story plays a script to an IVS, and names each event with the number of the
// message that caused it, from 0. A | in the script calls Stop.
func story(ivs *IVS, letters string, gain float64) string {
	var told []string
	for i, part := range strings.Split(letters+" .", "|") {
		if i > 0 {
			ivs.Stop()
		}
		_, events := play(ivs.Process, scaled(script(ivs.tables, part), gain))
		for _, e := range events {
			told = append(told, fmt.Sprintf("%s@%d", name(e), e.Sample/ivs.tables.messageSamples()))
		}
	}
	return strings.Join(told, " ")
}

func readyIVS(tb testing.TB, t *Tables) *IVS {
	ivs := NewIVS(t)
	setMSD(tb, ivs, testMSD(1))
	return ivs
}

func TestIVSProtocol(t *testing.T) {
	nacks := func(n int) string { return strings.Repeat("N", n) }
	for _, tt := range []struct{ name, script, want string }{
		{"two STARTs are no lock", "SS", ""},
		{"the third message of the lock may be the START", "NNS", "started@2"},
		{"one preamble may be missed", "S.S.S", "started@4"},
		{"but not two", "S..S..S..S", ""},
		{"unreadable data counts as START", "??????", "started@5"},
		{"but not five times", "?????", ""},
		{"nor between readable messages", "NNN?N?N?N?N?N?N", ""},
		{"idle ignores all else", "NNN AAA 222 PPPPP", ""},
		{"its own push gives no lock", "PP S", ""},
		{"a whole call", "SSS NNN AAAAA 00000", "started@2 ack@7 hlack:0@12"},
		{"clear-down", "SSS N AA 22222", "started@2 ack@5 hlack:2@7"},
		{"one ACK is not believed", "SSS NANAN", "started@2"},
		{"a lost message does not break a run", "SSS N A.A", "started@2 ack@6"},
		{"the PSAP may leave out ACK", "SSS NN 99 AA", "started@2 hlack:9@6"},
		{"a clear-down may follow a positive one", "SSS N 00000 22222", "started@2 hlack:0@5 hlack:2@10"},
		{"HL-ACKs must be equal", "SSS N 020202", "started@2"},
		{"a message needs no preamble once locked", "SSS ^A^A ^5^5", "started@2 ack@4 hlack:5@6"},
		{"two STARTs were under way", "SSS SS SS", "started@2"},
		{"three more restart", "SSS SS SSS", "started@2 restarted@7"},
		{"after a NACK none is stale", "SSS N SSS", "started@2 restarted@6"},
		{"STARTs must be in a row", "SSS N SS N SS", "started@2"},
		{"nine NACKs keep it fast", "SSS" + nacks(9) + "SSS", "started@2 restarted@14"},
		{"ten make it robust", "SSS" + nacks(10) + "SSS", "started@2 restarted:robust@15"},
		{"after rv7 one START does", "SSS" + strings.Repeat("?", 28) + "S", "started@2 restarted:robust@31"},
		{"an ACK after rv7 counts", "SSS" + nacks(28) + "AA", "started@2 ack@32"},
		{"a second request", "SSS" + nacks(10) + "AA 00 SSS N AA 11", "started@2 ack@14 hlack:0@16 started@19 ack@22 hlack:1@24"},
		{"a second request after the lock is lost", "SSS AA .......... SSS", "started@2 ack@4 started@17"},
		{"two STARTs are no second request", "SSS AA SS", "started@2 ack@4"},
		{"seven misses keep the lock", "SSS ....... AA", "started@2 ack@11"},
		{"eight drop it", "SSS ........ AAA", "started@2 ack@13"},
		{"after Stop NACKs are no request", "SSS NN | NNNNNN ????????", "started@2"},
		{"after Stop a START is", "SSS NN | NN S", "started@2 started@7"},
		{"unless it never paused", "SSS SS | SSSS.SS..SSSS", "started@2"},
		{"a pause makes it new", "SSS SS | SS ... S", "started@2 started@10"},
		{"so does another message", "SSS SS | SS N S", "started@2 started@8"},
		{"a late acknowledgement is reported", "SSS NN | AA 00", "started@2 ack@6 hlack:0@8"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			for _, gain := range []float64{1, -1, 0.01} {
				if got := story(readyIVS(t, ProvisionalTables()), tt.script, gain); got != tt.want {
					t.Errorf("%s at gain %g: got %q, want %q", tt.script, gain, got, tt.want)
				}
			}
		})
	}
}

func TestIVSWithoutMSDStaysSilent(t *testing.T) {
	ivs := readyIVS(t, ProvisionalTables())
	story(ivs, "SSS", 1)
	ivs.Reset()
	if got := story(ivs, "SSSSS", 1); got != "" || ivs.Sending() {
		t.Errorf("got %q, sending %t", got, ivs.Sending())
	}
	for _, size := range []int{0, MSDSize + 1} {
		if ivs.SetMSD(make([]byte, size)) == nil {
			t.Errorf("an MSD of %d bytes was accepted", size)
		}
	}
}

func TestIVSPush(t *testing.T) {
	tables := ProvisionalTables()
	ivs := readyIVS(t, tables)
	ivs.Push()
	if sent, _ := play(ivs.Process, script(tables, ".......")); !slices.Equal(sent, script(tables, "PPPPP..")) || ivs.Sending() {
		t.Error("it did not send five requests and fall silent")
	}
	ivs.Push()
	sent, _ := play(ivs.Process, script(tables, "SSS."))
	if !slices.Equal(sent[59:], transferOf(tables, testMSD(1), Fast)[:21]) {
		t.Error("it did not break off to answer START")
	}
	ivs.Stop()
	if sent, _ := play(ivs.Process, script(tables, "NN")); !slices.Equal(sent, script(tables, "..")) || ivs.Sending() {
		t.Error("it went on after Stop")
	}
}

func TestIVSKeepsTheMSDOfATransfer(t *testing.T) {
	tables := ProvisionalTables()
	ivs := readyIVS(t, tables)
	sent, _ := play(ivs.Process, script(tables, "SSS"))
	if err := ivs.SetMSD([]byte{1, 2, 3}); err != nil {
		t.Fatal(err)
	}
	more, _ := play(ivs.Process, script(tables, "NNN SSS NNN AA SSS NNNN"))
	var got [][MSDSize]byte
	for _, e := range monitor(tables, append(sent, more...)) {
		if e.Kind == EventMSD {
			got = append(got, e.MSD)
		}
	}
	if want := [][MSDSize]byte{testMSD(1), testMSD(1), {1, 2, 3}}; !slices.Equal(got, want) {
		t.Errorf("transfer, restart and second request carried %x", got)
	}
}

func TestIVSSendingAndHearing(t *testing.T) {
	tables := ProvisionalTables()
	ivs := readyIVS(t, tables)
	var sending, hearing []int // the frames at which each changes
	for n, frame := range script(tables, "SSS N ^N N AA 00 ...") {
		ivs.Process(&frame, &frame)
		if ivs.Sending() != (len(sending)%2 == 1) {
			sending = append(sending, n)
		}
		if ivs.Hearing() != (len(hearing)%2 == 1) {
			hearing = append(hearing, n)
		}
	}
	if !slices.Equal(sending, []int{59, 159}) || !slices.Equal(hearing, []int{13, 221}) {
		t.Errorf("sending changes at %v, hearing at %v", sending, hearing)
	}
}

func TestIVSFollowsSlips(t *testing.T) {
	tables := ProvisionalTables()
	before, after := flatten(script(tables, "SSS NN")), flatten(script(tables, "NN AA 00 ."))
	for slip := -320; slip <= 320; slip += 4 {
		samples := slices.Concat(before, make([]int16, max(slip, 0)), after[max(-slip, 0):])
		if _, events := play(readyIVS(t, tables).Process, framesOf(samples)); names(events) != "started ack hlack:0" {
			t.Errorf("slip of %d: got %q", slip, names(events))
		}
	}
}

// The preamble of a plain message on a line that has just been inverted is that
// of HL-ACK. However such messages are damaged, they must not end the call.
func TestInversionInMidCallIsNoHLACK(t *testing.T) {
	tables := ProvisionalTables()
	for _, letter := range "SNAP?" {
		for lost := range 1 << 7 { // each choice of the frames after the sync frame
			frames := scaled(script(tables, strings.Repeat(string(letter), 4)), -1)
			for n := range frames {
				if i := n%20 - 13; i >= 0 && lost>>i&1 == 1 {
					frames[n] = Frame{}
				}
			}
			frames = slices.Concat(script(tables, "SSS N"), frames, script(tables, "."))
			if _, events := play(readyIVS(t, tables).Process, frames); strings.Contains(names(events), "hlack") {
				t.Errorf("%c with frames %07b lost: got %q", letter, lost, names(events))
			}
		}
	}
	frames := append(script(tables, "SSS N"), scaled(script(tables, "AA 00 ."), -1)...)
	if _, events := play(readyIVS(t, tables).Process, frames); names(events) != "started ack hlack:0" {
		t.Errorf("undamaged: got %q", names(events))
	}
}

func TestPoorlyReadHLACKsNeedThree(t *testing.T) {
	tables := ProvisionalTables()
	// One frame of each codeword is left, between frames of noise.
	poor, noise := script(tables, "6"), noiseFrames(1, 20, 4800)
	for _, n := range []int{14, 16, 17, 19} {
		poor[n] = noise[n]
	}
	for count, want := range map[int]string{2: "started", 3: "started hlack:6"} {
		frames := slices.Concat(script(tables, "SSS N"), slices.Repeat(poor, count), script(tables, "."))
		if _, events := play(readyIVS(t, tables).Process, frames); names(events) != want {
			t.Errorf("%d of them: got %q, want %q", count, names(events), want)
		}
	}
}

func TestOnlyTwoAndThreeClearDown(t *testing.T) {
	for value := range MaxHLACK + 1 {
		if value.ClearDown() != (value>>1 == 1) {
			t.Errorf("%d: got %t", value, value.ClearDown())
		}
	}
}
