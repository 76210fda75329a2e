package conform

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/lab/desk/desktest"
	"github.com/eravd/eravd/internal/lab/world"
)

func mustRun(t *testing.T, o Options, names ...string) []Result {
	t.Helper()
	tests, err := Select(names...)
	if err != nil {
		t.Fatal(err)
	}
	results, err := Run(t.Context(), tests, o)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// story tells the last two steps.
func story(r Result) string {
	var text strings.Builder
	for _, step := range r.Steps[max(0, len(r.Steps)-2):] {
		fmt.Fprintln(&text, step.Clause, step.Action)
		for _, e := range step.Events {
			fmt.Fprintf(&text, "%10.3f  %-7s  %s\n", e.At.Seconds(), e.Source, e.Text)
		}
	}
	return text.String()
}

func wantBest(t *testing.T, results []Result) {
	t.Helper()
	for _, r := range results {
		if r.Verdict != r.Best() {
			t.Errorf("%s is %s, want %s: %s\n%s", r.ID, r.Verdict, r.Best(), r.Failure(), story(r))
		}
		if judged := slices.ContainsFunc(r.Steps, func(s Step) bool { return len(s.Checks) > 0 }); judged == (r.Verdict == Hardware) {
			t.Errorf("%s is %s, with criteria checked: %t", r.ID, r.Verdict, judged)
		}
	}
}

func TestWholeBench(t *testing.T) {
	var names, told []string
	for _, test := range Catalogue() {
		if test.Short || !testing.Short() {
			names = append(names, test.ID)
		}
	}
	wantBest(t, mustRun(t, Options{Progress: func(r Result) { told = append(told, r.ID) }}, names...))
	if !slices.Equal(told, names) {
		t.Errorf("progress came as %v", told)
	}
}

func TestRealProcess(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	t.Parallel()
	wantBest(t, mustRun(t, Options{Daemon: desktest.Build(t, "eravd") + "/eravd"}, "6.2.1", "6.17", "6.23"))
}

func TestCatalogue(t *testing.T) {
	var ids []string
	for _, test := range Catalogue() {
		if slices.Contains(ids, test.ID) || len(test.Clauses) == 0 || test.Best() == Hardware && (test.Left == "" || test.Short) {
			t.Errorf("%s is twice there, names no clause, or needs hardware for no reason", test.ID)
		}
		ids = append(ids, test.ID)
	}
	for clause := 1; clause <= 23; clause++ {
		tests, err := Select(fmt.Sprint("6.", clause))
		if err != nil || (tests[0].Best() == Hardware) != (clause == 22) {
			t.Errorf("6.%d: %v, %v", clause, tests, err)
		}
	}
}

func TestSelect(t *testing.T) {
	for _, tt := range []struct {
		names []string
		want  string
	}{
		{[]string{"6.1"}, "6.1.1 6.1.2"},
		{[]string{"A11.4.1"}, "A11.4.1"},
		{[]string{"6.20", "6.2.", "6.2.1"}, "6.2.1 6.2.2 6.20"},
		{[]string{"a11.4.2", "T-6.3", "\u04306", " 6.4, 6.5\r"}, "6.3 6.4 6.5 A6.4.4 A11.4.2"},
		{[]string{"6.24"}, `there is no test "6.24"; name one`},
		{[]string{""}, `there is no test ""`},
		{[]string{"."}, `there is no test "."`},
		{[]string{"6.8.13"}, `there is no test "6.8.13"; its steps belong to 6.8`},
		{[]string{"A11.4.11"}, "A11.4.11 tests AUTOMATIC_REGISTRATION, which Amendment 1"},
	} {
		tests, err := Select(tt.names...)
		var ids []string
		for _, test := range tests {
			ids = append(ids, test.ID)
		}
		if got := strings.Join(ids, " "); err == nil && got != tt.want || err != nil && !strings.HasPrefix(err.Error(), tt.want) {
			t.Errorf("Select(%q) = %s, %v; want %s", tt.names, got, err, tt.want)
		}
	}
}

func TestRunRefuses(t *testing.T) {
	long, _ := Select("6.15")
	for want, o := range map[string]Options{
		"virtual time only":     {Daemon: "/absent"},
		"own configuration":     {Daemon: "/absent", Settings: world.Settings{"call.can_cancel": "false"}},
		"call.manual_attempts:": {Settings: world.Settings{"call.manual_attempts": "0"}},
	} {
		if _, err := Run(t.Context(), long, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want %q in it", err, want)
		}
	}
}

func TestInterruptGivesNoVerdict(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	tests, _ := Select("6.1.1", "6.14")
	if results, err := Run(ctx, tests, Options{Progress: func(Result) { interrupt() }}); !errors.Is(err, context.Canceled) || results != nil {
		t.Errorf("got %d results, %v", len(results), err)
	}
}
