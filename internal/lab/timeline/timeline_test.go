package timeline

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestStory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tl := New()
		tl.Add(Modem, Dial, "AT+CECALL=%d", 3)
		time.Sleep(1500 * time.Millisecond)
		tl.Add(PSAP, MSD, "got it")
		want := "    0.000  modem    AT+CECALL=3\n    1.500  psap     got it\n"
		if got := tl.String(); got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
		if got := tl.Entries(MSD, Reset); len(got) != 1 || got[0].Source != PSAP {
			t.Errorf("Entries(MSD, Reset) = %v", got)
		}
	})
}

func TestFollowMissesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tl := New()
		tl.Add(Modem, Boot, "before")
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Hour, func() {
			tl.Add(Modem, Reset, "last")
			cancel()
		})
		var got []string
		for e := range tl.Follow(ctx) {
			got = append(got, e.Text)
		}
		if want := []string{"before", "last"}; !slices.Equal(got, want) {
			t.Errorf("followed %q, want %q", got, want)
		}
	})
}

func TestWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tl, start := New(), time.Now()
		time.AfterFunc(time.Minute, func() { tl.Add(Modem, Dial, "") })
		dialled := func() bool { return len(tl.Entries(Dial)) > 0 }
		if tl.Wait(t.Context(), time.Second, dialled) {
			t.Error("true before the dial")
		}
		if !tl.Wait(t.Context(), time.Hour, dialled) || time.Since(start) != time.Minute {
			t.Errorf("returned after %v, want true after a minute", time.Since(start))
		}
	})
}
