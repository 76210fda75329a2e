package main

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
)

func TestInbandCampaignPlaysEveryCombination(t *testing.T) {
	args := strings.Fields("inband campaign --calls 2 --codec none,ALAW --mode fast,robust --loss 0,2 --delay 0s,300ms")
	if got := eravlab(t, "", args...); got.status != 0 || got.stderr != "" || !strings.Contains(got.stdout, "| robust, 2 % lost |") ||
		!strings.Contains(got.stdout, "32 of 32 MSDs arrived, 0 wrong") || !strings.Contains(got.stdout, "Tables: provisional") {
		t.Errorf("got %+v", got)
	}
	var cells []struct {
		Codec, Mode string
		Delivered   int
		Mean        int `json:"mean_ms"`
	}
	if err := json.Unmarshal([]byte(eravlab(t, "", append(args, "--json")...).stdout), &cells); err != nil || len(cells) != 16 {
		t.Fatalf("%d cells, %v", len(cells), err)
	}
	if c := cells[0]; c.Codec != "none" || c.Mode != "fast" || c.Delivered != 2 || c.Mean < 1200 || c.Mean > 1440 {
		t.Errorf("got %+v", c)
	}
}

func TestInbandFalseAlarms(t *testing.T) {
	got := eravlab(t, "", "inband", "false-alarms", "--hours", "0.005") // two clips, which need no library
	if got.status != 0 || !strings.Contains(got.stdout, "| music   | 10s ") {
		t.Errorf("got %+v", got)
	}
}

func TestCampaignBar(t *testing.T) {
	var out strings.Builder
	bar := campaignBar{out: &out, unit: "calls", begun: time.Now()}
	bar.show(5, 10)
	if want := "\r[###############               ] 5/10 calls, "; !strings.HasPrefix(out.String(), want) {
		t.Errorf("got %q", out.String())
	}
}
