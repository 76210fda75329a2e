package sim

import (
	"strings"
	"testing"
	"time"
)

// Bubble leans on what testing/synctest does not promise. This shows a Go release
// that changes it; the soak command's test does so in an ordinary program.
func TestBubble(t *testing.T) {
	var end time.Time
	if err := Bubble(func() { time.Sleep(1000 * time.Hour); end = time.Now() }); err != nil || !end.Equal(Epoch.Add(1000*time.Hour)) {
		t.Errorf("it ended at %v: %v", end, err)
	}
	for want, f := range map[string]func(){
		"panic: a bug":                         func() { panic("a bug") },
		"all goroutines in bubble are blocked": func() { <-make(chan int) },
		"blocked goroutines remain":            func() { go time.Sleep(time.Hour) },
	} {
		if err := Bubble(f); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
