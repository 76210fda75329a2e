package soak

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

const (
	seedsVariable = "SOAK_TEST_SEEDS"
	// fatalSeed brings a worker of these tests down.
	fatalSeed = 1_000_001
)

// TestMain makes the test binary a worker, when a test starts it as one.
func TestMain(m *testing.M) {
	var seeds Seeds
	if _, err := fmt.Sscan(os.Getenv(seedsVariable), &seeds.First, &seeds.Count, &seeds.Stride); err != nil {
		runtime.GOMAXPROCS(1)
		os.Exit(m.Run())
	}
	if seeds.First == fatalSeed {
		panic("a bug")
	}
	if err := Work(context.Background(), seeds, Options{Story: true}, os.Stdout); err != nil {
		panic(err)
	}
}

func worker(ctx context.Context, seeds Seeds) (*exec.Cmd, error) {
	self, err := os.Executable()
	process := exec.CommandContext(ctx, self)
	process.Env = append(os.Environ(), fmt.Sprintf("%s=%d %d %d", seedsVariable, seeds.First, seeds.Count, seeds.Stride))
	return process, err
}

func batch(t *testing.T, first uint64, runs, jobs int) (results []Result) {
	t.Helper()
	for r, err := range Batch(t.Context(), first, runs, jobs, worker) {
		if err != nil || r.Seed != first+uint64(len(results)) {
			t.Fatalf("result %d is of seed %d: %v", len(results), r.Seed, err)
		}
		results = append(results, r)
	}
	if len(results) != runs {
		t.Fatalf("%d results of %d runs", len(results), runs)
	}
	return results
}

func TestSoak(t *testing.T) {
	runs := 200
	if testing.Short() {
		runs = 20
	}
	emergencies := 0
	for _, r := range batch(t, 1, runs, runtime.NumCPU()) {
		if emergencies += r.Tally.Emergencies; len(r.Violations) > 0 {
			t.Fatalf("%v\n%s\nreplay: eravlab soak --seed %d --runs 1", r.Violations, r.Story, r.Seed)
		}
	}
	if emergencies < runs/2 {
		t.Errorf("only %d emergencies in %d runs had to be taken", emergencies, runs)
	}
}

// In another process, and after other runs than the first time.
func TestSeedReplays(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector shuffles the goroutines")
	}
	const first, runs = 300, 8
	once, again := batch(t, first, runs, 1), batch(t, first, runs, 3)
	for i := range once {
		a, b := strings.Split(once[i].Story, "\n"), strings.Split(again[i].Story, "\n")
		for line := range min(len(a), len(b)) {
			if a[line] != b[line] {
				t.Fatalf("seed %d, line %d:\n%s\n%s", once[i].Seed, line, a[line], b[line])
			}
		}
		if len(a) != len(b) || len(a) < 5 || once[i].Tally != again[i].Tally || !slices.Equal(once[i].Violations, again[i].Violations) {
			t.Errorf("first %+v\nthen %+v", once[i], again[i])
		}
	}
}

func TestCrashIsItsSeedsViolationAndTheBatchGoesOn(t *testing.T) {
	got := batch(t, fatalSeed, 2, 1)
	if v := got[0].Violations; len(v) != 1 || v[0].Rule != RunsCleanly || !strings.Contains(v[0].What, "panic: a bug") {
		t.Errorf("the fatal seed: %v", v)
	}
	if got[1].Tally.Time == 0 {
		t.Errorf("the next seed: %+v", got[1])
	}
}

func TestSchedulesHoldEveryKindAndQuirk(t *testing.T) {
	seen := map[string]bool{}
	for seed := range uint64(200) {
		s := drawSchedule(1 + seed)
		for _, e := range slices.Concat(s.acts...) {
			seen[e.name] = true
		}
		for _, q := range s.unit.module.Quirks {
			seen[q.String()] = true
		}
	}
	const quirks = 25
	if want := len(slices.Concat(triggers, decoys, mishaps, endings)) + quirks; len(seen) != want {
		t.Errorf("the runs of TestSoak hold %d of %d kinds and quirks", len(seen), want)
	}
}

func BenchmarkRun(b *testing.B) {
	for seed := uint64(1); b.Loop(); seed++ {
		Run(seed, Options{})
	}
}
